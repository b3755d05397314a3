"""The threshold: the SNR at which the BLER crosses a target."""

import math
from dataclasses import dataclass, field
from typing import Any

from scipy.special import ndtri

from smnuc.campaign.curve import BlerPoint, points_of
from smnuc.campaign.search import Search, Steps
from smnuc.campaign.statistics import Crossing, fit_crossing, probit
from smnuc.campaign.tally import MAX_BLOCKS, StoppingRule, Tally
from smnuc.errors import check_float, check_int
from smnuc.link import Link
from smnuc.snr import check_snr

# In probit units, where 0.4 is a factor of about 3 at a BLER of 0.01: how far from the crossing
# new points go at most, and how far the line that is fitted reaches.
_SPREAD, _WINDOW = 0.2, 0.9
# Fewer errors than this would not justify the interval's normal approximation.
_LEAST_ERRORS = 30


@dataclass(frozen=True)
class Threshold:
    """Where the BLER crosses `target_bler`.

    Attributes:
        snr_db, ci95_db: None if no crossing was found.
        complete: whether the interval is within `precision_db` of `snr_db`.
        points: each SNR that was simulated, as (snr_db, errors, blocks).
    """

    link: Link = field(repr=False)
    seed: int
    target_bler: float
    precision_db: float
    snr_db: float | None
    ci95_db: tuple[float, float] | None
    complete: bool
    points: tuple[tuple[float, int, int], ...] = field(repr=False)

    @property
    def blocks(self) -> int:
        return sum(blocks for _, _, blocks in self.points)

    @property
    def ebn0_db(self) -> float | None:
        return None if self.snr_db is None else self.link.ebn0_db(self.snr_db)

    def describe(self) -> dict[str, Any]:
        """The threshold and all its settings, as JSON values."""
        names = "snr_db ci95_db ebn0_db blocks target_bler precision_db complete seed"
        values = {name: getattr(self, name) for name in names.split()}
        head = {"kind": "threshold", "scheme": self.link.signal_set.name}
        return head | values | self.link.describe()


class ThresholdSearch(Search[Threshold]):
    """Brackets the crossing, then adds blocks on both sides of it until the interval is narrow."""

    def __init__(
        self,
        link: Link,
        bler: float = 1e-2,
        precision_db: float = 0.05,
        seed: int = 1,
        start_db: float | None = None,
        max_blocks: int | None = None,
    ) -> None:
        super().__init__(link, seed)
        self.target = check_float("the target BLER", bler, 1e-7, 0.9)
        self.precision_db = check_float("the precision in dB", precision_db, 0.002, 10)
        self.start_db = None if start_db is None else check_snr(start_db)
        if max_blocks is None:
            max_blocks = min(MAX_BLOCKS, round(10_000 / min(self.target, 0.01)))
        self.max_blocks = check_int("blocks", max_blocks, 1, MAX_BLOCKS)
        self._crossing: Crossing | None = None
        self._complete = False
        self.out_of_blocks = False

    def points(self) -> list[BlerPoint]:
        """Every SNR that the search has simulated."""
        return points_of(self.probes.values())

    def _counts(self) -> list[tuple[float, int, int]]:
        counts = ((snr_db, tally.counts) for snr_db, tally in sorted(self.probes.items()))
        return [(snr_db, c.errors, c.blocks) for snr_db, c in counts if c.blocks]

    def _probit_at(self, snr_db: float) -> float:
        counts = self.probes[snr_db].counts
        return probit(counts.errors, counts.blocks)

    def steps(self) -> Steps[None]:
        cliff = yield from self.find_cliff(self.start_db)
        if cliff is None:
            return
        errors = 6 if self.target < 0.1 else 30
        rule = StoppingRule(errors, math.ceil(errors / self.target))
        ends = yield from self.bracket(cliff, 0.125, rule)
        if ends is None:
            return
        low, high = ends
        while high - low > 0.02 and self._probit_at(low) - self._probit_at(high) > _WINDOW:
            low, high = yield from self.halve(low, high, rule)
        above, below = self._probit_at(low), self._probit_at(high)
        slope = max(above - below, 2 * _SPREAD) / (high - low)
        centre = low + (above - float(ndtri(self.target))) / slope
        yield from self._refine(min(max(centre, low), high), slope, rule.blocks)

    def _refine(self, centre: float, slope: float, least_batch: int) -> Steps[None]:
        batch, spread = least_batch, _SPREAD / slope
        while (left := self.max_blocks - sum(point[2] for point in self._counts())) > 1:
            offset = max(spread, 0.001)
            pair = [self._more(centre + side * offset, min(batch, left // 2)) for side in (-1, 1)]
            yield pair
            reach = max(_WINDOW / slope, 2 * offset)
            near = [point for point in self._counts() if abs(point[0] - centre) <= reach]
            crossing = fit_crossing(near, self.target)
            if crossing is None:  # much steeper than it seemed, or flatter
                drop = self._probit_at(pair[0].snr_db) - self._probit_at(pair[1].snr_db)
                slope = drop / (2 * offset) if drop > _WINDOW else max(slope / 2, 0.01)
                batch, spread = batch * 3 // 2, _SPREAD / slope
                continue
            self._crossing = crossing
            excess = crossing.margin_db / self.precision_db
            if excess <= 1 and sum(point[1] for point in near) >= _LEAST_ERRORS:
                self._complete = True
                return
            centre = min(max(crossing.snr_db, centre - reach), centre + reach)
            slope = crossing.slope
            # Closing in keeps the bend of the true curve small beside the interval.
            spread = min(_SPREAD / slope, 2 * crossing.margin_db)
            blocks = sum(point[2] for point in near)
            batch = max(least_batch, min(blocks, round(0.55 * blocks * (excess**2 - 1))))
        self.out_of_blocks = True

    def _more(self, snr_db: float, blocks: int) -> Tally:
        tally = self.probe(snr_db, StoppingRule(errors=0, blocks=1))
        tally.extend(StoppingRule(errors=0, blocks=tally.counts.blocks + blocks))
        return tally

    def results(self) -> list[Threshold]:
        snr_db, ci95_db = self._crossing[:2] if self._crossing else (None, None)
        settings = (self.link, self.seed, self.target, self.precision_db)
        points = tuple(self._counts())
        return [Threshold(*settings, snr_db, ci95_db, self._complete, points)] if points else []
