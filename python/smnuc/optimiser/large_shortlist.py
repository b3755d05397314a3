"""The search of `nuc-auto` and `nuc-peak` for a large array, by analysis alone.

It keeps to the paper's family, one constellation and a gain for each antenna, and chooses how a
label's bits are shared between the antennas and the points.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice

from smnuc.model.limits import ANTENNA_COUNTS, MAX_BITS_PER_USE
from smnuc.model.signal_set import SignalSet
from smnuc.optimiser.multistart import better, explore, varied_starts
from smnuc.optimiser.settings import SPARE_BITS, TURBO_SLICES, Design
from smnuc.optimiser.shortlist import MARGIN, Keeper, cost_of, polished, recorded_table
from smnuc.optimiser.task import Task
from smnuc.schemes.auto import AutoLink
from smnuc.schemes.single import channel_of, placed, placings, power_db

# More bits are slow to design and to simulate, and are tried only if the frame needs them.
MOST_BITS = 10
# The antennas are halved until a set is this far behind the best of its size.
BEHIND_DB = 0.3
FINALISTS, STARTS, RELABELLINGS = 2, 4, 100
# About as many sets as a search explores, for its progress.
_USUAL_SETS = 12


class LargeShortlist:
    """Explores each promising number of bits and antennas once, then polishes the best.

    The arguments are as for `Shortlist`.
    """

    def __init__(
        self,
        link: AutoLink,
        keeper: Keeper,
        jobs: int,
        progress: Callable[[float], None],
        effort: int,
    ) -> None:
        self._link, self._keeper, self._jobs = link, keeper, jobs
        self._progress, self._effort = progress, effort
        self._explored: dict[tuple[int, int], float] = {}

    def tables(self) -> list[SignalSet]:
        """The finalists, on the link's antennas."""
        sizes = self._sizes()
        likely = self._link.frame.spectral_efficiency(sizes[0]) + SPARE_BITS
        costs = {bits: self._best_cost(bits) for bits in _nearest(sizes, likely)}
        # The best size must have a worse one on each side.
        while fresh := set(_nearest(sizes, min(costs, key=costs.__getitem__))) - set(costs):
            costs |= {bits: self._best_cost(bits) for bits in sorted(fresh)}
        ranked = sorted(self._explored, key=self._explored.__getitem__)[:FINALISTS]
        tables = []
        for done, (bits, count) in enumerate(ranked):
            if self._explored[bits, count] < self._explored[ranked[0]] + BEHIND_DB:
                self._progress(0.6 + 0.4 * done / len(ranked))
                make = partial(self._table, bits, count, polish=True)
                tables.append(self._keeper(f"polished-{bits}-{count}", make))
        return tables

    def _sizes(self) -> list[int]:
        sizes = [bits for bits in range(1, MAX_BITS_PER_USE + 1) if self._link.carries(bits)]
        return [bits for bits in sizes if bits <= MOST_BITS] or sizes[:1]

    def _best_cost(self, bits: int) -> float:
        link, least = self._link, float("inf")
        for count in reversed(ANTENNA_COUNTS):
            if count > link.nt or not 2 <= (1 << bits) // count <= link.frame.largest_order:
                continue
            self._progress(0.6 * min(1, len(self._explored) / _USUAL_SETS))
            table = self._keeper(f"explored-{bits}-{count}", partial(self._table, bits, count))
            cost = self._explored[bits, count] = cost_of(table)
            if cost > least + BEHIND_DB:
                break
            least = min(least, cost)
        return least

    def _table(self, bits: int, count: int, polish: bool = False) -> SignalSet:
        link = self._link
        antennas = placings(link.channel, link.nt, count)[-1]
        case = (count, link.frame, (1 << bits) // count, channel_of(link.channel, antennas))
        design = Design(*case, link.receiver, slices=TURBO_SLICES, hop=link.hop, peak=link.peak)
        task = Task(design, jobs=self._jobs, margin=MARGIN)
        starts = islice(
            varied_starts(task, most_shapes=2), self._effort * (STARTS if polish else 1)
        )
        best = better(task, *(explore(task, start, False) for start in starts))
        if polish:
            best = polished(task, best, RELABELLINGS, self._effort)
        # Strong antennas need less than the task's channel, whose mean power is 1.
        gain_db = 0.0 if link.hop else power_db(link.channel, link.nt, antennas)
        table = recorded_table(task, replace(best, cost=best.cost - gain_db), "QAM or APSK")
        return table if count == link.nt else placed(table, link.nt, antennas)


def _nearest(sizes: list[int], bits: float) -> list[int]:
    return [each for each in sizes if abs(each - round(bits)) <= 1] or sizes[-1:]
