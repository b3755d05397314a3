"""What the two methods share: the draws, the objectives, and the best candidate so far."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from smnuc.analysis import kernels
from smnuc.analysis.capacity import shannon_db
from smnuc.analysis.decoding import DecodingModel
from smnuc.analysis.draws import Complex, draw, most_draws
from smnuc.analysis.outage import Outage
from smnuc.base.cores import check_jobs
from smnuc.model.amplifier import Amplifier
from smnuc.model.limits import is_large_array
from smnuc.model.signal_set import SignalSet
from smnuc.optimiser.candidate import Candidate
from smnuc.optimiser.dispersed import Dispersed
from smnuc.optimiser.driven import Driven, at_full_drive
from smnuc.optimiser.families import Family, Shared
from smnuc.optimiser.objectives import Information, Limit, Threshold
from smnuc.optimiser.one_axis import OneAxis
from smnuc.optimiser.samples import Samples
from smnuc.optimiser.settings import Design
from smnuc.schemes import qam

# Takes a signal set and a guess in dB, and returns its simulated threshold in dB.
Simulate = Callable[[SignalSet, float], float]
Progress = Callable[[str], None]

# This far above the Shannon limit, noise no longer separates good sets from bad ones.
CEILING_ABOVE_SHANNON_DB = 40.0
# Keeps the search's draws apart from those on which the result is reported.
_SEARCH_STREAM = 1 << 31
_OUTAGE_DRAWS = 1 << 15


class Task:
    """One run of the optimiser. `margin` is as for `DecodingModel`."""

    def __init__(
        self,
        design: Design,
        simulate: Simulate | None = None,
        progress: Progress | None = None,
        jobs: int | None = None,
        margin: float = 0.0,
    ) -> None:
        self.design, self.workers, self._margin = design, check_jobs(jobs), margin
        self.simulate = simulate if design.simulates else None
        self.say = progress or (lambda text: None)
        self.rng = np.random.default_rng([design.seed, _SEARCH_STREAM])
        self.best: Candidate | None = None
        self.threshold_db: float | None = None
        self.rate = design.frame.spectral_efficiency(design.bits_per_use) if design.frame else 1.0
        self.kind = kernels.MAX_LOG if design.used_objective == "gmi" else kernels.LOG_MAP
        self._ceiling_db = shannon_db(self.rate) + CEILING_ABOVE_SHANNON_DB
        self.first_snr_db = shannon_db(self.rate) + 5 if design.snr_db is None else design.snr_db
        self._slots = None if design.layout is None else design.layout.slots
        self._latest: tuple[object, Samples] | None = None

    def samples(self, candidate: Candidate) -> Samples:
        """The draws to judge a candidate on: the same for all, unless designing for outage."""
        if not self.design.for_outage:
            return self._common_samples
        points, labels, snr_db = candidate.points, candidate.labels, candidate.snr_db
        # Frames keep their order over a small change of SNR.
        key = (points.tobytes(), labels.tobytes(), round(snr_db / 2))
        if self._latest is None or self._latest[0] != key:
            iterative = self.design.receiver.turbo > 1
            fades = self._outage.worst(points, labels, snr_db, iterative, self.workers)
            rng = np.random.default_rng([self.design.seed, _SEARCH_STREAM + 1])
            self._latest = key, self._drawn(_OUTAGE_DRAWS, rng, fades)
        return self._latest[1]

    def _drawn(self, count: int, rng: np.random.Generator, fades: Complex | None = None) -> Samples:
        design, slots, size = self.design, self._slots, 1 << self.design.bits_per_use
        channel, nt = design.channel, design.nt
        if is_large_array(nt, channel.nr):
            count = min(count, most_draws(nt, channel.nr, slots is None) // 2)
        else:
            count = min(count, (1 << 21) // (nt * channel.nr))
        whole = draw(channel, nt, size, count, rng, fades=fades, slots=slots, hop=design.hop)
        # A point's draws hold the true channel of its own antenna only.
        return Samples(whole, size, nt if slots is None else 1, self.rng)

    @cached_property
    def _common_samples(self) -> Samples:
        return self._drawn(1 << 17, self.rng)

    @cached_property
    def _outage(self) -> Outage:
        design = self.design
        assert design.frame is not None
        case = (design.channel, design.frame, design.nt, 1 << design.bits_per_use)
        return Outage(*case, design.target_bler, self.rng, slots=self._slots, hop=design.hop)

    @cached_property
    def shared(self) -> Family:
        """The family that the gradient method starts in."""
        design = self.design
        layout, order, amplifier = design.layout, design.used_order, design.amplifier
        family = Shared(design.nt, order) if layout is None else Dispersed.shared(layout, order)
        if design.family == "1d":
            return OneAxis(1, order)
        if amplifier is None or amplifier.input_backoff_db is None:
            return family
        return Driven(family.nt, order, family, amplifier, design.plain.rf_chains)

    @cached_property
    def qam(self) -> Candidate:
        """The scheme as it is without a design, but for the limit on its peak power."""
        family = self.shared
        variables = family.variables(qam(family.order), np.ones(family.nt, complex))
        variables = family.within_peak(variables, self.design.max_papr_db)
        return Candidate.of(family, variables, self.first_snr_db)

    @cached_property
    def predictor(self) -> Threshold:
        """The predicted threshold of the design's frame and receiver."""
        assert self.design.frame is not None
        case = (self.design.frame, self.design.bits_per_use, self.design.receiver)
        model = DecodingModel(*case, margin=self._margin)
        return Threshold(model, self.workers, self.rate, self._ceiling_db, self.design.at_peak)

    @cached_property
    def objective(self) -> Information:
        """The objective of the gradient method."""
        if self.design.snr_db is not None:
            return Information(self.kind, self.workers)
        if self.design.used_objective == "exit":
            return self.predictor
        return Limit(self.kind, self.workers, self.rate, self._ceiling_db, self.design.at_peak)

    def offer(self, candidate: Candidate) -> None:
        """Remember a candidate if it is the best so far, in case the run is interrupted."""
        if self.best is None or candidate.cost < self.best.cost:
            self.best = candidate

    def table(self, candidate: Candidate) -> SignalSet:
        return candidate.signal_set(name=self.design.name, hop=self.design.hop)

    def driving(self, candidate: Candidate) -> tuple[SignalSet, Amplifier]:
        """The table, and the design's amplifier at the drive, that send the candidate."""
        if isinstance(family := candidate.family, Driven):
            return self.table(replace(candidate, family=family.inputs)), family.amplifier
        assert self.design.amplifier is not None
        return at_full_drive(self.table(candidate), self.design.amplifier)

    def predicted_db(self, candidate: Candidate) -> float:
        return self.predictor.assess(candidate, self.samples(candidate).quick)[0].cost

    def measured(self, candidate: Candidate) -> Candidate:
        """The candidate with its threshold as its cost: simulated if allowed, else predicted."""
        cost, peak_db = self.predicted_db(candidate), self._peak_db(candidate)
        if self.simulate is not None:
            # A block of finite length needs about this much more than the analysis says.
            cost = self.simulate(self.table(candidate), cost - peak_db + 0.5) + peak_db
        return replace(candidate, cost=cost)

    def _peak_db(self, candidate: Candidate) -> float:
        """What a cost holds beside the mean SNR."""
        return candidate.peak_db if self.design.at_peak else 0.0

    def choose(self, candidate: Candidate) -> None:
        """Make a measured candidate the result."""
        self.best = candidate
        if self.simulate is not None:
            self.threshold_db = candidate.cost - self._peak_db(candidate)
