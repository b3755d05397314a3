"""What each scheme delivers at its best MCS, and the SNRs at which to switch MCS."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from smnuc.base.errors import InputError, check_types
from smnuc.base.files import PathLike
from smnuc.base.snr import check_snrs
from smnuc.campaign.best_mcs import DEFAULT_BLOCKS, BestMcs, BestMcsSearch, Ladder
from smnuc.campaign.crossing import Threshold, ThresholdSearch
from smnuc.campaign.export import save_csv
from smnuc.campaign.runner import Interrupted, QuietRunner, Runner
from smnuc.formats.switching import is_csv, save_switching_document
from smnuc.model.channel import Channel
from smnuc.model.designed_for import mismatch_warnings
from smnuc.model.frame import Frame
from smnuc.model.link import Link
from smnuc.model.notes import link_notes
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.studies.ladders import OpenLadder, check_mcs_list

DEFAULT_BLER = 0.1
PRECISION_DB, SLOW_PRECISION_DB = 0.1, 1.0
Row = dict[str, Any]


@dataclass(frozen=True)
class Throughput:
    """What `throughput` found. Each row also has the settings of its link.

    Attributes:
        points: for each scheme and SNR, `scheme`, `snr_db`, `mcs`, `efficiency` (the payload bits
            delivered per channel use), its `ci95`, and `shannon`.
        switching: `scheme`, `mcs`, and the `snr_db` at which a first transmission of that MCS meets
            the target BLER, or None if it never does; with `ci95_db`, and the `rate` that is sent.
        signal_sets: those of the rows of `switching`, by their `table_sha256`.
    """

    points: Sequence[Row]
    switching: Sequence[Row]
    signal_sets: Mapping[str, SignalSet] = field(default_factory=dict, repr=False)

    @property
    def blocks(self) -> int:
        """All that were simulated for the points and the switching table."""
        return sum(row["blocks"] + row.get("choice_blocks", 0) for row in self.rows())

    def rows(self) -> list[Row]:
        """The points and then the switching table, for `save_latex`."""
        return [*self.points, *self.switching]

    def describe(self) -> dict[str, Any]:
        """The result as JSON values."""
        return {"blocks": self.blocks, "points": [*self.points], "switching": [*self.switching]}

    def save_switching(self, path: PathLike) -> None:
        """Write `switching` for `load_switching`: as JSON with its signal sets, or to a .csv."""
        if is_csv(path):
            save_csv(self.switching, path)
        else:
            save_switching_document(self.switching, self.signal_sets, path)


@dataclass(frozen=True)
class ThroughputPlan:
    """The ladders to climb, and how closely. Making one checks it, and simulates nothing."""

    ladders: Sequence[OpenLadder]
    snrs_db: Sequence[float]
    bler: float = DEFAULT_BLER
    blocks: int = DEFAULT_BLOCKS
    precision_db: float | None = None
    seeds: Sequence[int] = (1,)

    def __post_init__(self) -> None:
        if not self.ladders or not self.snrs_db:
            raise InputError("a throughput needs at least one scheme or table, and one SNR")
        sketch = self.ladders[0].sketch()
        for seed in self.seeds:
            BestMcsSearch(sketch, self.snrs_db[0], 0, self.blocks, seed)
            self.threshold_search(sketch, sketch.links[0], seed)

    def threshold_search(self, ladder: Ladder, link: Link, seed: int) -> ThresholdSearch:
        precision_db = self.precision_db
        if precision_db is None:
            precision_db = SLOW_PRECISION_DB if ladder.is_slow else PRECISION_DB
        once = replace(link, receiver=replace(link.receiver, harq=1))
        return ThresholdSearch(once, self.bler, precision_db, seed)

    def run(self, runner: Runner) -> Throughput:
        """Ctrl-C raises Interrupted, whose one result is the Throughput so far."""
        with runner.open_store():  # a store that cannot be written does not wait for a design
            pass
        ladders = [each.built(runner, self.bler) for each in self.ladders]
        _note(ladders)
        curves = [
            _Curve(ladder, seed, whole=given.mcs_list is not None)
            for ladder, given in zip(ladders, self.ladders, strict=True)
            for seed in self.seeds
        ]
        quiet = QuietRunner(runner.jobs, runner.scheduler, runner.store, runner.progress)
        try:
            self._simulate(curves, quiet)
        except Interrupted:
            raise Interrupted([_collected(curves)]) from None
        return _collected(curves)

    def _simulate(self, curves: Sequence["_Curve"], runner: Runner) -> None:
        from smnuc.analysis.ergodic import ergodic_capacities

        limits = cache(ergodic_capacities)
        for curve in curves:
            link, nt = curve.ladder.links[0], curve.ladder.settings["nt"]
            bounds = limits(nt, link.channel, tuple(self.snrs_db), bool(link.signal_set.feedback))
            curve.points = [
                BestMcsSearch(curve.ladder, snr_db, bound, self.blocks, curve.seed)
                for snr_db, bound in zip(self.snrs_db, bounds, strict=True)
            ]
        searches: list[Any] = [search for curve in curves for search in curve.points]
        while searches:
            runner.run(searches)
            searches = []
            for curve in curves:
                for rung in curve.wanted_rungs(min(self.snrs_db), max(self.snrs_db)):
                    link = curve.ladder.links[rung]
                    curve.steps[rung] = self.threshold_search(curve.ladder, link, curve.seed)
                    searches.append(curve.steps[rung])


@dataclass
class _Curve:
    """The searches of one ladder and seed. With `whole`, every rung gets a threshold."""

    ladder: Ladder
    seed: int
    whole: bool
    points: list[BestMcsSearch] = field(default_factory=list)
    steps: dict[int, ThresholdSearch] = field(default_factory=dict)

    def winners(self) -> list[BestMcs]:
        return [result for search in self.points for result in search.results()]

    def thresholds(self) -> list[Threshold]:
        return [result for _, search in sorted(self.steps.items()) for result in search.results()]

    def wanted_rungs(self, low_db: float, high_db: float) -> Sequence[int]:
        """Those from the lowest winner to the highest, and on until they span the SNRs."""
        every = [link.frame.mcs for link in self.ladder.links]
        if not self.steps:
            won = [every.index(each.link.frame.mcs) for each in self.winners()]
            return range(len(every)) if self.whole else range(min(won), max(won) + 1)
        found = [each.snr_db for each in self.thresholds()]
        below = min(self.steps) > 0 and not any(x is not None and x <= low_db for x in found)
        above = max(self.steps) < len(every) - 1 and found[-1] is not None and found[-1] <= high_db
        return [min(self.steps) - 1] * below + [max(self.steps) + 1] * above


def _collected(curves: Sequence[_Curve]) -> Throughput:
    steps = [(curve.ladder, each) for curve in curves for each in curve.thresholds()]
    return Throughput(
        [each.describe() for curve in curves for each in curve.winners()],
        [each.describe() | {"kind": "switching"} | of.describe(each.link) for of, each in steps],
        {each.link.signal_set.digest: each.link.signal_set for _, each in steps},
    )


def _note(ladders: Sequence[Ladder]) -> None:
    """A runner's notes, but for the MCS and the repeats, which no one table can be designed for."""
    links = [link for ladder in ladders for link in ladder.links]
    uses = [
        (link.signal_set, {k: v for k, v in link.settings().items() if k not in ("mcs", "harq")})
        for link in links
    ]
    for sentence in dict.fromkeys([*mismatch_warnings(uses), *link_notes(links)]):
        logging.getLogger(__name__).warning("%s", sentence)


def throughput(
    nt: int,
    snrs_db: Iterable[float] | float | str,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    *,
    schemes: Iterable[str] | None = None,
    tables: Iterable[SignalSet] = (),
    mcs_list: Iterable[int] | str | None = None,
    frame: Frame | None = None,
    order: int | str | None = None,
    active: int | None = None,
    candidates: int | None = None,
    bits_per_use: int | None = None,
    symbols: str | None = None,
    hop: bool = False,
    bler: float = DEFAULT_BLER,
    blocks: int = DEFAULT_BLOCKS,
    precision_db: float | None = None,
    seed: int = 1,
    runner: Runner | None = None,
    matcher: str | None = None,
    shaped_bits: int | None = None,
    code_rate: float | None = None,
    subcarriers: int | None = None,
) -> Throughput:
    """Find the MCS that delivers most at each SNR, and the SNR from which each MCS can be used.

    Ctrl-C raises Interrupted, whose one result is the Throughput so far.

    Args:
        schemes: names, as for `compare`; "sm" if there are no `tables` either.
        tables: signal sets, each of which serves every MCS that it can carry.
        mcs_list: the MCSs to choose from; by default all. A scheme such as "nuc-auto" is designed
            for each that is listed. Without a list, each MCS takes the nearest table that ships.
        frame: the size of the frame and the MCS table. Its MCS plays no part.
        order, active, candidates, subcarriers, bits_per_use, symbols, hop: as for `scheme`. An
            order of "best" is the `best_order` of each MCS.
        bler, precision_db: the target of the switching table, and the precision of its SNRs; by
            default 0.1 dB, or 1 dB in slow fading.
        blocks: on which each point is measured, once its MCS is chosen.
        runner: where it runs and is stored.
        matcher, shaped_bits, code_rate: of "pas"; see `pas_table`.

    >>> found = throughput(2, [6, 16], schemes=["sm"], mcs_list=[4, 16], blocks=50)
    >>> [(point["mcs"], round(point["efficiency"], 1)) for point in found.points]
    [(4, 0.6), (16, 2.6)]
    """
    link = (frame or Frame(0), channel or Channel(), receiver or Receiver())
    check_types(frame=(link[0], Frame), channel=(link[1], Channel), receiver=(link[2], Receiver))
    tables = list(tables)
    for table in tables:
        check_types(tables=(table, SignalSet))
    if schemes is None:
        schemes = [] if tables else ["sm"]
    sizes: dict[str, Any] = {
        "order": order,
        "active": active,
        "subcarriers": subcarriers,
        "candidates": candidates,
        "symbols": symbols,
    }
    shaping = {"matcher": matcher, "shaped_bits": shaped_bits, "code_rate": code_rate}
    given = {**sizes, "bits_per_use": bits_per_use, **shaping}
    sizes = {k: v for k, v in given.items() if v is not None}
    names = dict.fromkeys([schemes] if isinstance(schemes, str) else schemes)
    sources: list[str | SignalSet] = [*names, *tables]
    listed = check_mcs_list(mcs_list, link[0])
    ladders = [OpenLadder(each, nt, *link, listed, hop, sizes) for each in sources]
    snrs_db = list(dict.fromkeys(check_snrs(snrs_db)))
    plan = ThroughputPlan(ladders, snrs_db, bler, blocks, precision_db, [seed])
    return plan.run(runner or Runner())
