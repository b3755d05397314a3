"""The search of `nuc-auto` and `nuc-peak` by analysis alone: a few tables to simulate."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import islice

from smnuc.analysis.protograph import code_block
from smnuc.model.signal_set import SignalSet
from smnuc.model.slow_fading import ranks_frames
from smnuc.optimiser.candidate import Candidate
from smnuc.optimiser.labelling import relabel
from smnuc.optimiser.multistart import FINAL_SCALE_HALVINGS, better, explore, improve, varied_starts
from smnuc.optimiser.resizing import as_start
from smnuc.optimiser.samples import Samples
from smnuc.optimiser.settings import TURBO_SLICES, Design
from smnuc.optimiser.task import Task
from smnuc.schemes.auto import AutoLink

# Margins as for `DecodingModel`. Which is best depends on the link, so the simulation decides.
MARGIN, OTHER_MARGIN = 2.5, 1.25
# The most that a set may cost, in labels at one receive antenna in fast fading.
MOST_WORK = 1024
# Slow fading is designed for this outage, which a few thousand frames hold often enough.
OUTAGE = 0.04

# Takes the name of a step and what makes its table; returns the table, which it may have kept.
Keeper = Callable[[str, Callable[[], SignalSet]], SignalSet]


class _Abandoned(Exception):
    pass


class _Step(Task):
    """One step of the search, which ends soon after another has failed or been interrupted."""

    abandoned: threading.Event

    def samples(self, candidate: Candidate) -> Samples:
        if self.abandoned.is_set():
            raise _Abandoned
        return super().samples(candidate)


def cost_of(table: SignalSet) -> float:
    """The predicted SNR that the search has minimised: the peak's, or else the mean's."""
    return table.provenance.get("peak_snr_db", table.provenance["design_snr_db"])


class Shortlist:
    """Explores several starts at each of three orders, then polishes the best.

    Each step makes a table from settings and tables alone, so that steps can run side by side, and
    `keeper` can resume them.

    Args:
        neighbours: tables of other links to start from, the most promising first.
        progress: called with the share that is done.
        effort: a factor on the starts, the steps and the largest set.
    """

    def __init__(
        self,
        link: AutoLink,
        neighbours: Sequence[SignalSet],
        keeper: Keeper,
        jobs: int,
        progress: Callable[[float], None],
        effort: int,
    ) -> None:
        self._link, self._neighbours, self._keeper = link, neighbours, keeper
        self._jobs, self._progress, self._effort = jobs, progress, effort
        self._abandoned = threading.Event()
        self._slow = ranks_frames(link.channel, link.frame, link.nt, link.hop)

    def tables(self) -> list[SignalSet]:
        """The finalists, whose provenance has their `start` and their `design_snr_db`."""
        steps: dict[str, Callable[[], SignalSet]] = {}
        for bits in reversed(self._sizes()):
            steps[f"fresh-{bits}"] = partial(self._from_shapes, bits)
            near = [table for table in self._neighbours if 0 <= bits - table.bits_per_use <= 1]
            if near:
                steps[f"near-{bits}"] = partial(self._from_tables, bits, near)
        first, *others = sorted(self._run(steps, 0.0, 0.5), key=cost_of)
        # The analysis ranks the starts of one order better than it ranks the orders.
        second = next((table for table in others if table.size != first.size), None)
        steps = {"first": partial(self._polished, first, MARGIN)}
        steps["margin"] = partial(self._polished, first, OTHER_MARGIN)
        if second is not None and cost_of(second) < cost_of(first) + 0.3:
            steps["second"] = partial(self._polished, second, MARGIN)
        return self._run(steps, 0.5, 1.0)

    def _work(self, bits: int) -> float:
        return (1 << bits) * (self._link.channel.nr + 3) / 4 * (3 if self._slow else 1)

    def _sizes(self) -> list[int]:
        """Up to three neighbouring sizes around the one that is most often best."""
        link = self._link
        sizes = link.sizes()
        sizes = [b for b in sizes if self._work(b) <= self._effort * MOST_WORK] or sizes[:1]
        # The best sets carry some bits more than the payload; rounds make use of more still.
        rate = link.frame.spectral_efficiency(sizes[-1])
        likely = 3.2 + 1.3 * rate if link.receiver.turbo > 1 else 2.5 + rate
        likely += math.log2(link.nt) / 3
        # Below a code rate of 1/4, NR cuts a large payload into shorter code blocks.
        lengths = {bits: code_block(link.frame, bits).message_bits for bits in sizes}
        longest = [bits for bits in sizes if lengths[bits] > 0.9 * max(lengths.values())]
        likely = min(likely, longest[-1] + 0.4 * (link.nt > 2) - 0.6)
        return sorted(sorted(sizes, key=lambda bits: abs(bits - likely))[:3])

    def _run(
        self, steps: dict[str, Callable[[], SignalSet]], first_share: float, last_share: float
    ) -> list[SignalSet]:
        with ThreadPoolExecutor(self._jobs) as pool:
            try:
                futures = [pool.submit(self._keeper, *step) for step in steps.items()]
                for done, future in enumerate(futures):
                    self._progress(first_share + (last_share - first_share) * done / len(futures))
                    future.result()
            except BaseException:
                self._abandoned.set()
                raise
        return [future.result() for future in futures]

    def _task(self, bits: int, margin: float = MARGIN) -> Task:
        link = self._link
        design = Design(
            link.nt,
            link.frame,
            (1 << bits) // link.nt,
            link.channel,
            link.receiver,
            family="free",
            slices=TURBO_SLICES,
            target_bler=OUTAGE if self._slow else Design.target_bler,
            hop=link.hop,
            peak=link.peak,
        )
        task = _Step(design, jobs=max(1, self._jobs // 4), margin=margin)
        task.abandoned = self._abandoned
        return task

    def _count(self, bits: int, most: int) -> int:
        return self._effort * int(min(max(512 / self._work(bits), 1), most))

    def _from_shapes(self, bits: int) -> SignalSet:
        task = self._task(bits)
        starts = islice(varied_starts(task, most_shapes=2), 2 * self._count(bits, 3))
        return recorded_table(
            task, better(task, *(explore(task, s, False) for s in starts)), "QAM or APSK"
        )

    def _from_tables(self, bits: int, tables: Sequence[SignalSet]) -> SignalSet:
        task, found = self._task(bits), []
        for table in tables[: 1 + self._count(bits, 2)]:
            start = as_start(table, task, task.first_snr_db)
            best = better(task, start, improve(task, start, 200, 0.04, 600))
            found.append(recorded_table(task, best, table.name))
        return min(found, key=cost_of)

    def _polished(self, table: SignalSet, margin: float) -> SignalSet:
        task, factor = self._task(table.bits_per_use, margin), self._effort
        best = as_start(table, task, table.provenance["design_snr_db"])
        trials = int(min(300, (1 << 14) / self._work(table.bits_per_use)))
        best = polished(task, best, trials, factor)
        return recorded_table(task, best, table.provenance["start"])


def polished(task: Task, best: Candidate, trials: int, factor: int) -> Candidate:
    """Try `trials` changes of labels, descend slowly, and fit the bit assignment and the scales."""
    for _ in range(factor):
        changed = relabel(task.objective, best, task.samples(best).quick, trials, task.rng)
        best = better(task, best, improve(task, changed, 240, 0.03, 1500))
    best = better(task, best, improve(task, best, 400 * factor, 0.01, 1500))
    whole = task.samples(best).whole
    best = task.predictor.with_best_assignment(best, whole, 1000, task.rng)
    best = task.predictor.with_best_scales(best, whole, FINAL_SCALE_HALVINGS)
    return best


def recorded_table(task: Task, candidate: Candidate, start: str) -> SignalSet:
    record = {"start": start, "design_snr_db": round(candidate.cost, 3)}
    if task.design.peak:
        mean_db = round(candidate.cost - candidate.peak_db, 3)
        record |= {"design_snr_db": mean_db, "peak_snr_db": record["design_snr_db"]}
    return replace(task.table(candidate), provenance=record)
