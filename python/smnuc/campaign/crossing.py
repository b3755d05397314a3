"""The threshold: the SNR at which the BLER crosses a target."""

import math
from dataclasses import dataclass, field
from typing import Any

from smnuc.base.errors import check_float, check_int
from smnuc.base.snr import MAX_SNR_DB, MIN_SNR_DB, check_snr
from smnuc.campaign.bracket import EXISTENCE_RISK, Evidence, Point
from smnuc.campaign.curve import BlerPoint, points_of
from smnuc.campaign.search import Search, Steps, rough_threshold_db
from smnuc.campaign.statistics import bler_interval
from smnuc.campaign.tally import MAX_BLOCKS, StoppingRule, Tally
from smnuc.model.link import Link

_FIRST_STEP_DB = 0.125


@dataclass(frozen=True)
class Threshold:
    """Where the BLER crosses `target_bler`.

    Attributes:
        snr_db, ci95_db: None if no crossing was found. The interval's ends are simulated SNRs, at
            which the BLER is shown to be above and below the target.
        complete: whether the interval is within `precision_db` of `snr_db`.
        points: each SNR that was simulated, as (snr_db, errors, blocks).
        stopped_by: "precision"; "floor" if the BLER is shown to stay above the target; "blocks" at
            the limit of blocks; or "interruption".
        floor_bler, floor_ci95: with no crossing, the BLER at 100 dB, if the search got there.
    """

    link: Link = field(repr=False)
    seed: int
    target_bler: float
    precision_db: float
    snr_db: float | None
    ci95_db: tuple[float, float] | None
    complete: bool
    points: tuple[Point, ...] = field(repr=False)
    stopped_by: str = "precision"
    floor_bler: float | None = None
    floor_ci95: tuple[float, float] | None = None

    @property
    def blocks(self) -> int:
        return sum(blocks for _, _, blocks in self.points)

    @property
    def ebn0_db(self) -> float | None:
        return None if self.snr_db is None else self.link.ebn0_db(self.snr_db)

    def describe(self) -> dict[str, Any]:
        """The threshold and all its settings, as JSON values."""
        names = "snr_db ci95_db ebn0_db blocks target_bler precision_db complete stopped_by"
        names += " floor_bler floor_ci95 seed"
        values = {name: getattr(self, name) for name in names.split()}
        head = {"kind": "threshold", "scheme": self.link.signal_set.name}
        return head | values | self.link.describe()


class _OutOfBlocks(Exception):
    pass


class ThresholdSearch(Search[Threshold]):
    """Shows that the BLER gets below the target, then closes in on the crossing from both sides.

    It assumes only that the BLER does not rise with the SNR, and never counts over `max_blocks`.
    """

    link: Link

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
        self._stopped_by = "interruption"

    @property
    def out_of_blocks(self) -> bool:
        return self._stopped_by == "blocks"

    def points(self) -> list[BlerPoint]:
        """Every SNR that the search has simulated."""
        return points_of(self.probes.values())

    def _evidence(self) -> Evidence:
        counts = ((snr_db, tally.counts) for snr_db, tally in sorted(self.probes.items()))
        points = [(snr_db, c.errors, c.blocks) for snr_db, c in counts if c.blocks]
        return Evidence(points, self.target)

    def _blocks_left(self) -> int:
        return self.max_blocks - sum(tally.counts.blocks for tally in self.probes.values())

    def probe(self, snr_db: float, rule: StoppingRule) -> Tally:
        """As for any search, but cut to the blocks that are left."""
        left = self._blocks_left()
        if left <= 0:
            raise _OutOfBlocks
        known = self.probes.get(self.rounded(snr_db))
        most = left + (known.counts.blocks if known else 0)
        return super().probe(snr_db, StoppingRule(rule.errors, min(rule.blocks, most)))

    def _more(self, snr_db: float, blocks: int) -> Tally:
        known = self.probes.get(self.rounded(snr_db))
        total = blocks + (known.counts.blocks if known else 0)
        return self.probe(snr_db, StoppingRule(errors=0, blocks=min(total, MAX_BLOCKS)))

    def steps(self) -> Steps[None]:
        try:
            cliff = yield from self.find_cliff(self.start_db)
            start = rough_threshold_db(self.link) if cliff is None else cliff
            if (yield from self._get_below(start)) and (yield from self._get_above(start)):
                yield from self._close_in()
                self._stopped_by = "precision"
            else:
                self._stopped_by = "floor"
        except _OutOfBlocks:
            self._stopped_by = "blocks"

    def _get_below(self, start_db: float) -> Steps[bool]:
        """Show that some SNR is below the target, or else that the highest is above it."""
        clean_run = math.ceil(math.log(EXISTENCE_RISK) / math.log1p(-self.target))
        for snr_db in _walk(start_db, MAX_SNR_DB):
            if self._evidence().gets_below():
                return True
            yield [self.probe(snr_db, StoppingRule(errors=1, blocks=clean_run))]
        # There is a floor. The best point runs too, in case the BLER rises again beyond it.
        while not (evidence := self._evidence()).gets_below():
            wanted = evidence.floor_suspects()
            if not wanted:
                return False
            for snr_db, _, blocks in wanted:
                yield [self._more(snr_db, max(clean_run // 4, blocks // 3, 10))]
        return True

    def _get_above(self, start_db: float) -> Steps[bool]:
        """Show that some SNR is above the target. Unless that is high, the cliff already has."""
        blocks = math.ceil(2 * math.log(EXISTENCE_RISK) / math.log(self.target))
        for snr_db in _walk(start_db, MIN_SNR_DB):
            if self._evidence().strict_bracket:
                break
            yield [self._more(snr_db, blocks)]
        return self._evidence().strict_bracket is not None

    def _close_in(self) -> Steps[None]:
        while batches := self._evidence().next_batches(2 * self.precision_db - 1e-6):
            share = min(1, self._blocks_left() / sum(batches.values()))
            cut = {snr_db: math.floor(share * blocks) for snr_db, blocks in batches.items()}
            if not any(cut.values()):
                raise _OutOfBlocks
            yield [self._more(snr_db, blocks) for snr_db, blocks in cut.items() if blocks]

    def results(self) -> list[Threshold]:
        evidence = self._evidence()
        if not evidence.points:
            return []
        settings = (self.link, self.seed, self.target, self.precision_db)
        rest = (tuple(evidence.points), self._stopped_by)
        if not (evidence.gets_below() and evidence.strict_bracket):
            return [Threshold(*settings, None, None, False, *rest, *self._floor())]
        snr_db, complete = evidence.crossing_db(), self._stopped_by == "precision"
        # A search that was cut short has tried many ends, so only the strict ones count.
        low, high = evidence.bracket(final=complete)
        if complete:
            # Inside the margin by a hair, so that the rounding of a sum cannot take it outside.
            reach = self.precision_db - 1e-9
            snr_db = min(max(snr_db, high - reach), low + reach)
        return [Threshold(*settings, snr_db, (low, high), complete, *rest)]

    def _floor(self) -> tuple[float | None, tuple[float, float] | None]:
        tally = self.probes.get(MAX_SNR_DB)
        if not tally or not tally.counts.blocks:
            return None, None
        blocks, errors = tally.counts[:2]
        return errors / blocks, bler_interval(errors, blocks, tally.reached_errors)


def _walk(start_db: float, end_db: float) -> list[float]:
    """SNRs in doubling steps, from one step past `start_db` to `end_db`."""
    snrs, step = [], math.copysign(_FIRST_STEP_DB, end_db - start_db)
    while abs(step) < abs(end_db - start_db):
        start_db += step
        snrs.append(start_db)
        step *= 2
    return [*snrs, end_db]
