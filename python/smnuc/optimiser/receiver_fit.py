"""A given signal set and its receiver: the best LLR scales, and the EXIT chart."""

import math
from dataclasses import dataclass, replace

import numpy as np

from smnuc.analysis import kernels, pexit
from smnuc.analysis.capacity import shannon_db
from smnuc.analysis.decoding import (
    DECODED,
    MIN_SLICES,
    DecodingModel,
    mask_bits,
    shaped_assignment,
    standard_assignment,
    subdivided,
)
from smnuc.analysis.draws import Complex, Draws, Floats, draw_for, manner_of
from smnuc.analysis.lanes import WIDTH
from smnuc.analysis.meter import by_antenna
from smnuc.analysis.outage import Outage
from smnuc.base.cores import check_jobs
from smnuc.base.errors import InputError, check_types
from smnuc.base.snr import check_snr
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.link import Link, check_seed
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.model.slow_fading import ranks_frames
from smnuc.optimiser.candidate import Candidate
from smnuc.optimiser.families import Free
from smnuc.optimiser.objectives import Information, Threshold
from smnuc.optimiser.task import CEILING_ABOVE_SHANNON_DB

DRAWS, QUICK_DRAWS = 1 << 16, 1 << 14
SWAPS = 1000
CHART_POINTS = 51
CHART_BLER = 0.01


@dataclass(frozen=True)
class ExitChart:
    """Mutual information, in bits per coded bit, between the demapper and the decoder.

    The two curves take all bits alike. The trajectory follows each part of the code word on its
    own, so it can pass where the curves cross.

    Attributes:
        predicted_threshold_db: where a block of infinite length decodes; None if nowhere.
        prior: the grid, from 0 to 1, of both curves' inputs.
        demapper: the extrinsic information of each label position (rows) at each prior.
        decoder: the decoder's extrinsic information after all of the receiver's iterations.
        trajectory: the mean (prior, extrinsic) information at each corner of the rounds' staircase.
    """

    snr_db: float
    predicted_threshold_db: float | None
    prior: Floats
    demapper: Floats
    decoder: Floats
    trajectory: Floats


def _prepared(
    signal_set: SignalSet,
    snr_db: float,
    channel: Channel | None,
    seed: int,
    fades: Complex | None = None,
    count: int = DRAWS,
) -> tuple[Candidate, Draws]:
    check_types(signal_set=(signal_set, SignalSet), channel=(channel or Channel(), Channel))
    bits, (points, labels) = signal_set.bits_per_codeword, by_antenna(signal_set)
    given = signal_set.bit_assignment
    assignment = standard_assignment(bits // signal_set.slots) if given is None else given.copy()
    if signal_set.shaping:
        assignment = shaped_assignment(assignment, signal_set.shaping)
    family = Free(signal_set.nt, signal_set.order)
    rng = np.random.default_rng(check_seed(seed))
    draws = draw_for(signal_set, channel or Channel(), count, rng, fades)
    candidate = Candidate(family, points, labels, np.ones(bits), assignment, snr_db)
    return replace(candidate, probabilities=signal_set.probabilities), draws


def with_llr_scales(
    signal_set: SignalSet,
    snr_db: float,
    channel: Channel | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> SignalSet:
    """The same set, with the LLR scales that maximise its Max-Log-MAP GMI at `snr_db`."""
    candidate, draws = _prepared(signal_set, check_snr(snr_db), channel, seed)
    signal_set.require_equal_use("the fit of LLR scales")
    fitted = Information(kernels.MAX_LOG, check_jobs(jobs)).with_best_scales(candidate, draws, 10)
    return replace(signal_set, llr_scales=fitted.scales.round(3))


def _bits_per_use(signal_set: SignalSet) -> int:
    if signal_set.span > 1:
        raise InputError(
            f"the analysis has no model of {signal_set.name}, whose codewords the code takes "
            "whole: simulate this link"
        )
    return int(signal_set.bits_per_use)


def _predictor(
    link: Link, below_db: float, jobs: int, guard: bool = False
) -> tuple[Threshold, Candidate, Draws]:
    signal_set, frame = link.signal_set, link.frame
    channel = link.channel if link.channel.is_tdl else replace(link.channel, coherence_uses=0)
    per_use, slots, shaping = _bits_per_use(signal_set), signal_set.slots, signal_set.shaping
    model = DecodingModel(
        frame, per_use, link.receiver, guard, slots=slots, margin=1.0, shaping=shaping
    )
    rate = frame.spectral_efficiency(per_use)
    ceiling_db = min(shannon_db(rate) + CEILING_ABOVE_SHANNON_DB, below_db)
    start_db = ceiling_db if below_db < math.inf else shannon_db(rate) + 5
    candidate, draws = _prepared(signal_set, start_db, channel, 1, count=QUICK_DRAWS)
    if (step := len(draws) * WIDTH // QUICK_DRAWS) > 1:
        # A large set has more draws than that. Its labels take turns by power, to keep the mean.
        powers = (np.abs(candidate.points.reshape(signal_set.size, -1)) ** 2).sum(axis=1)
        draws = draws[np.argsort(powers[draws.sent].round(6), kind="stable")[step // 2 :: step]]
    return Threshold(model, jobs, rate, ceiling_db), candidate, draws


def with_bit_assignment(link: Link, jobs: int) -> SignalSet:
    """The link's set, with the `bit_assignment` that the analysis finds best for its receiver."""
    predictor, candidate, draws = _predictor(link, math.inf, jobs, guard=True)
    parts = -(-MIN_SLICES // len(candidate.assignment))
    finer = replace(candidate, assignment=subdivided(candidate.assignment, parts))
    found = predictor.with_best_assignment(finer, draws, SWAPS, np.random.default_rng(1))
    return replace(link.signal_set, bit_assignment=found.assignment)


def predicted_db(link: Link, below_db: float, jobs: int) -> float:
    """A quick estimate of the threshold, or infinity if that is not below `below_db`.

    It is that of one transmission with a known h, in fading that averages out within a frame.
    """
    predictor, candidate, draws = _predictor(link, below_db, jobs)
    if below_db < math.inf:  # most sets end here, after one look
        losses = predictor.read(candidate, draws).losses
        if predictor.model.evolve(losses, candidate.assignment)[0] >= DECODED:
            return math.inf
    found_db = predictor.assess(candidate, draws)[0].cost
    return found_db if found_db < predictor.ceiling_db else math.inf


def exit_chart(
    signal_set: SignalSet,
    frame: Frame,
    snr_db: float | None = None,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> ExitChart:
    """Analyse an iterative receiver (by default 20 rounds), by default just above its threshold.

    The analysis is of one transmission, a known h, the log-MAP demapper and the sum-product
    decoder, and refuses other receivers. In slow fading it runs on the 2% of frames that the set
    does worst in, which stand for a BLER of 1%; for a large array, on all frames.
    """
    receiver = receiver or Receiver(turbo=20)
    check_types(signal_set=(signal_set, SignalSet), frame=(frame, Frame))
    check_types(receiver=(receiver, Receiver))
    signal_set.require_equal_use("an EXIT chart")
    bits = signal_set.bits_per_codeword
    if receiver.turbo < 2:
        raise InputError("an EXIT chart needs an iterative receiver: --turbo 2 or more")
    models = {"demapper": "log-map", "decoder": "sum-product", "estimator": "ideal", "harq": 1}
    for name, modelled in models.items():
        if (given := getattr(receiver, name)) != modelled:
            raise InputError(f"the EXIT chart models only --{name} {modelled}, not {given}")
    snr_db = None if snr_db is None else check_snr(snr_db)
    per_use, slots = _bits_per_use(signal_set), signal_set.slots
    rate, steps = frame.spectral_efficiency(per_use), receiver.turbo * (receiver.iterations or 1)
    model = DecodingModel(frame, per_use, receiver, guard=False, max_iterations=steps, slots=slots)
    ceiling_db = shannon_db(rate) + CEILING_ABOVE_SHANNON_DB
    predictor = Threshold(model, check_jobs(jobs), rate, ceiling_db)
    channel, nt = channel or Channel(), signal_set.nt
    candidate, draws = _prepared(signal_set, shannon_db(rate) + 5, channel, seed)
    if ranks_frames(channel, frame, nt, signal_set.hop, slots):
        rng, manner = np.random.default_rng([seed, 1]), manner_of(signal_set)
        outage = Outage(channel, frame, nt, signal_set.size, CHART_BLER, rng, **manner)
        for _ in range(2):  # the second time, near the threshold
            ranked_by = (candidate.points, candidate.labels, candidate.snr_db)
            fades = outage.worst(*ranked_by, iterative=True, workers=check_jobs(jobs))
            draws = _prepared(signal_set, candidate.snr_db, channel, seed, fades)[1]
            candidate = predictor.assess(candidate, draws)[0]
    needed_db = predictor.assess(candidate, draws)[0].cost
    snr_db = round(min(needed_db, ceiling_db) + 0.1, 2) if snr_db is None else snr_db
    entropies = predictor.read(replace(candidate, snr_db=snr_db), draws).losses

    grid, slopes = np.linspace(0, 1, CHART_POINTS), np.empty((CHART_POINTS, bits))
    for prior, row in zip(grid, slopes, strict=True):
        pexit.entropy_slopes(entropies, np.full(bits, prior), row, *np.empty((2, 2 << bits)))
    unknown_bits = mask_bits(bits).sum(axis=1)
    decoder = [
        model.evolve((1 - each) * unknown_bits, candidate.assignment)[2][-1] for each in grid
    ]
    _, _, priors, extrinsics = model.evolve(entropies, candidate.assignment)
    corners = [np.repeat(each.mean(axis=1), 2) for each in (priors, extrinsics)]
    trajectory = np.column_stack([corners[0], np.append(0, corners[1][:-1])])
    found_db = round(needed_db, 2) if needed_db < ceiling_db else None
    return ExitChart(snr_db, found_db, grid, 1 + slopes.T, np.mean(decoder, axis=1), trajectory)
