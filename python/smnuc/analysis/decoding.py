"""Predicting when a receiver decodes, and choosing which coded bits go to which label position."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from smnuc.analysis import kernels, pexit
from smnuc.analysis.draws import Floats, Ints
from smnuc.analysis.lanes import call
from smnuc.analysis.protograph import code_block, light_words, protograph
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver
from smnuc.model.shaping import Shaping

# The residual at which a block counts as decoded.
DECODED = 1e-5
# The most that the union bound on light words may be at the threshold. It is loose: the floor
# that is simulated 1.5 dB above the threshold lies some 100 times lower.
MAX_WORD_BOUND = 1e-3
# Priors are averaged over a segment, so the analysis uses at least this many slices.
MIN_SLICES = 8
# Past this many, more iterations move the prediction by less than its error.
MAX_ITERATIONS = 200
REACH_DB = 2.0
_STEP_DB = 0.02
# What a code block of K bits needs above its analysis, fitted to simulations: a + b / sqrt(K).
FIXED_LOSS_DB, LENGTH_LOSS_DB = 0.15, 14.0


def standard_assignment(bits: int, slices: int = 1) -> Ints:
    """NR's interleaver as a `bit_assignment`."""
    return np.arange(bits * slices).reshape(bits, slices).T.copy()


def shaped_assignment(assignment: Ints, shaping: Shaping) -> Ints:
    """As the encoder has it: the shaped positions come first, and the others keep their order."""
    (slices, bits), ranks = assignment.shape, assignment + assignment.size
    ranks[:, shaping.positions] = standard_assignment(bits, slices)[:, shaping.positions]
    return ranks.argsort(axis=None).argsort().reshape(slices, bits)


def subdivided(assignment: Ints, parts: int) -> Ints:
    """The same assignment with each slice cut into `parts`."""
    finer = assignment[:, None, :] * parts + np.arange(parts)[:, None]
    return finer.reshape(-1, assignment.shape[1])


def mask_bits(bits: int) -> Floats:
    """Row u holds the bits of u, from position 0."""
    return (np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1).astype(float)


@dataclass(frozen=True)
class LocalLosses:
    """The demapper's losses near one SNR, as a straight line in dB."""

    losses: Floats
    per_db: Floats

    def at(self, shift_db: float) -> Floats:
        return self.losses + shift_db * self.per_db


class DecodingModel:
    """The EXIT analysis of one frame and receiver. `kind` names the losses that it takes.

    With `guard`, a block counts as decoded only once its error floor is low too. No more than
    `max_iterations` are followed over all rounds. `bits` is per channel use, and the losses are
    those of a codeword of `slots` uses.

    The decoder is given weaker LLRs, by `margin` times what a block of its length loses at a BLER
    of 1%. A margin on the SNR would not do: where the other bits of a label are what limits the
    demapper, it takes several dB to make up for a little information.
    """

    def __init__(
        self,
        frame: Frame,
        bits: int,
        receiver: Receiver,
        guard: bool = True,
        max_iterations: int = MAX_ITERATIONS,
        slots: int = 1,
        margin: float = 0.0,
        shaping: Shaping | None = None,
    ) -> None:
        self._frame, self._bits, self._shaping = frame, bits, shaping
        self._rounds = max(1, receiver.turbo)
        self._iterations = min(receiver.iterations or 1, max_iterations // self._rounds)
        once = kernels.LOG_MAP if receiver.demapper == "log-map" else kernels.MAX_LOG
        self.kind = kernels.SUBSETS if self._rounds > 1 else once
        # Without priors, the loss of a set of bits is the sum of their own.
        self._label_bits = bits * slots
        self._sums = mask_bits(self._label_bits)
        block = code_block(frame, bits, shaping)
        self._words = light_words(block.base_graph)
        self._word_weight = block.lifting_size * DECODED / MAX_WORD_BOUND if guard else 0.0
        loss_db = FIXED_LOSS_DB + LENGTH_LOSS_DB / np.sqrt(block.message_bits)
        self._derating = float(10 ** (-margin * loss_db / 10))

    def evolve(
        self, losses: Floats, assignment: Ints, with_gradient: bool = False
    ) -> tuple[float, Floats, Floats, Floats]:
        """See `pexit.evolve`; the gradient is in `losses`."""
        iterative = self.kind == kernels.SUBSETS
        if iterative and len(assignment) < MIN_SLICES:
            assignment = subdivided(assignment, -(-MIN_SLICES // len(assignment)))
        residual, gradient, priors, extrinsics = call(
            pexit.evolve,
            protograph(self._frame, self._bits, assignment.size, self._shaping),
            pexit.tables(),
            losses if iterative else self._sums @ losses[: self._label_bits],
            assignment,
            self._rounds,
            self._iterations,
            self._words,
            # NR's own order spares the light words; a finer assignment has to be made to.
            self._word_weight if len(assignment) > 1 else 0.0,
            with_gradient,
            self._derating,
        )
        return residual, gradient if iterative else gradient @ self._sums, priors, extrinsics

    def shift_db(self, local: LocalLosses, assignment: Ints, reach_db: float = REACH_DB) -> float:
        """How far the threshold lies above the SNR of `local`, within the reach."""
        low, high = -reach_db, reach_db
        while high - low > 0.004:
            middle = (low + high) / 2
            decoded = self.evolve(local.at(middle), assignment)[0] < DECODED
            low, high = (low, middle) if decoded else (middle, high)
        # Once decoded, the residual sinks below the tables' range and no longer tells anything.
        return low

    def weights(self, losses: Floats, assignment: Ints) -> Floats:
        """How much each loss matters here, scaled so that a loss in every bit counts as 1."""
        gradient = self.evolve(losses, assignment, True)[1]
        iterative = self.kind == kernels.SUBSETS
        bits = self._label_bits
        bit_counts = self._sums.sum(axis=1) if iterative else np.ones(bits)
        scale = gradient @ bit_counts
        if scale > 1e-100:
            return gradient / scale
        # A decoder that never starts gives no direction, so the BICM loss stands in.
        if not iterative:
            return bit_counts / bits
        return (bit_counts == bits) - (bit_counts == bits - 1) / bits

    def assign(
        self, local: LocalLosses, assignment: Ints, trials: int, rng: np.random.Generator
    ) -> Ints:
        """Lower the threshold by swaps of whole positions, then by `trials` swaps of segments.

        Shaped bits stay where they are.
        """
        fixed = self._shaping.positions if self._shaping else ()
        free = [position for position in range(self._bits) if position not in fixed]
        best, slices = assignment, len(assignment)
        shift_db = self.shift_db(local, best)
        losses = local.at(shift_db)
        residual = self.evolve(losses, best)[0]
        decodes = self.evolve(local.at(shift_db + _STEP_DB), best)[0] < DECODED

        def keep_if_better(trial: Ints) -> bool:
            nonlocal best, shift_db, losses, residual
            found = self.evolve(losses, trial)[0]
            if found >= residual * (1 - 1e-6):
                return False
            # A swap may lower the residual here by trading the waterfall for a floor.
            if decodes and self.evolve(local.at(shift_db + _STEP_DB), trial)[0] >= DECODED:
                return False
            best, residual = trial, found
            # Residuals rank assignments only near the threshold, so the SNR follows it down.
            while residual < DECODED and shift_db > -REACH_DB:
                shift_db -= _STEP_DB
                losses = local.at(shift_db)
                residual = self.evolve(losses, best)[0]
            return True

        def swapped(one: object, other: object) -> Ints:
            trial = best.copy()
            trial[one], trial[other] = best[other], best[one]  # type: ignore[call-overload]
            return trial

        pairs = list(combinations(free, 2))
        while sum(keep_if_better(swapped(np.s_[:, i], np.s_[:, j])) for i, j in pairs):
            pass
        slots = list(combinations(product(range(slices), free), 2)) if slices > 1 else []
        while slots and trials > 0:
            order = rng.permutation(len(slots))[:trials]
            improved = sum(keep_if_better(swapped(*slots[index])) for index in order)
            trials = trials - len(order) if improved else 0
        return best
