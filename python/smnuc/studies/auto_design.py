"""Designing `nuc-auto` or `nuc-peak`: the optimiser's shortlist races the simpler schemes."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from importlib import import_module
from typing import Any

from smnuc import __version__
from smnuc.analysis.capacity import CapacityMeter, RateOutOfReach
from smnuc.base.errors import InputError
from smnuc.base.progress import with_bar
from smnuc.campaign.curve import BlerPoint
from smnuc.campaign.race import CONFIRMATION_SEED, RACE_SEED, race, side_by_side
from smnuc.campaign.runner import Interrupted, QuietRunner, Runner
from smnuc.campaign.tally import StoppingRule
from smnuc.model.limits import is_large_array
from smnuc.model.link import Link
from smnuc.model.signal_set import SignalSet
from smnuc.model.slow_fading import is_slow
from smnuc.optimiser.command import auto_command_line
from smnuc.optimiser.large_shortlist import LargeShortlist
from smnuc.optimiser.shortlist import Keeper, Shortlist, cost_of
from smnuc.schemes import DESIGNED_SCHEMES, scheme
from smnuc.schemes.auto import AutoLink, shipped_table
from smnuc.schemes.single import (
    has_equal_antennas,
    strongest_antenna,
    widened,
)
from smnuc.studies.best import best_order
from smnuc.studies.neighbours import neighbours

TARGET_BLER = 0.01
RACE_ERRORS = 24
# A table whose BLER is not a tenth of the target this much further on has a floor.
FLOOR_REACH_DB = 0.4


def design(
    link: AutoLink,
    twin: SignalSet | None,
    keeper: Keeper,
    jobs: int,
    progress: Callable[[str], None],
    effort: int = 1,
) -> SignalSet:
    """The winner, with a record of how it won. `twin` is the table of one antenna alone."""
    import_module("smnuc.engine.native")  # fails now, and not after the search

    def stage(title: str, first: float, last: float) -> Callable[[float], None]:
        def show(share: float) -> None:
            done = first + (last - first) * share
            case = f"Nt {link.nt}, MCS {link.frame.mcs}"
            progress(with_bar(done, f"designing {link.name} for {case}: {title}"))

        return show

    near = neighbours(link)
    starts = near if twin is None else [near[0], replace(twin, name="one antenna"), *near[1:]]
    search = (keeper, jobs, stage("searching", 0, 0.6), effort)
    if is_large_array(link.nt, link.channel.nr):
        shortlist = LargeShortlist(link, *search).tables()
        stage("choosing the order of sm", 0.6, 0.6)(0)
        case = (link.nt, link.frame, link.channel, link.receiver)
        plain = best_order("sm", *case, hop=link.hop, equal_peak=link.peak, jobs=jobs)
    else:
        shortlist, plain = Shortlist(link, starts, *search).tables(), None
    simpler = _simpler(link, twin, plain)
    links = _links(link, [*simpler, *shortlist, *_shipped_rivals(link, near)])

    runner, errors = QuietRunner(jobs), RACE_ERRORS * effort
    start_db = min(map(cost_of, shortlist)) - 0.3
    show = stage("racing the finalists", 0.6, 0.85)
    try:
        points = race(links, TARGET_BLER, errors, start_db, RACE_SEED, runner, show, link.peak)
        stage("confirming on fresh frames", 0.85, 1)(0)
        slow = is_slow(link.channel, link.frame, link.nt, link.hop)
        winner = _confirmed(points, simpler, errors, not slow, runner, link.peak)
    except Interrupted:  # its points are no results of the caller's
        raise KeyboardInterrupt from None
    return _recorded(link, winner, jobs)


def _named(table: SignalSet, start: str) -> SignalSet:
    return replace(table, provenance={"start": start})


def _simpler(link: AutoLink, twin: SignalSet | None, plain: SignalSet | None) -> list[SignalSet]:
    """One antenna, as designed and as QAM, standing and hopping; and plain spatial modulation.

    That has the MCS's order, unless it is given.
    """
    frame, nt = link.frame, link.nt
    singles = [_named(scheme("siso", 2, **frame.sizing), "siso")]
    if nt == 1:
        return singles
    if twin is not None:
        singles.insert(0, _named(twin, "one antenna"))
    # Where a frame meets every fade of equal antennas, taking turns changes nothing.
    turns = link.hop or is_slow(link.channel, frame, nt) or not has_equal_antennas(link.channel)
    hops = [True] if link.hop else [False, True] if turns else [False]
    antenna = strongest_antenna(link.channel, nt)
    rivals = [replace(widened(s, nt, antenna), hop=hop) for s in singles for hop in hops]
    with contextlib.suppress(InputError):  # it may have too many bits
        plain = plain or scheme("sm", nt, **frame.sizing, hop=link.hop)
        rivals.append(_named(plain, "sm"))
    return rivals


def _shipped_rivals(link: AutoLink, near: Sequence[SignalSet]) -> list[SignalSet]:
    """The named tables of this Nt and MCS, and the nearest neighbours that fit, all unchanged."""
    alike = [table for table in near if table.nt == link.nt][:1]
    fewer = [widened(table, link.nt) for table in near if 1 < table.nt < link.nt][:1]
    rivals = [_named(table, table.name) for table in alike + fewer]
    if link.peak and (for_the_mean := shipped_table(replace(link, peak=False))) is not None:
        rivals.append(_named(for_the_mean, for_the_mean.name))
    for name in DESIGNED_SCHEMES:
        with contextlib.suppress(InputError):  # they ship for some links only
            rivals.append(_named(scheme(name, link.nt, **link.frame.sizing), name))
    return [replace(table, hop=link.hop) for table in rivals]


def _links(link: AutoLink, tables: Sequence[SignalSet]) -> list[Link]:
    links = []
    for table in dict.fromkeys(tables):
        with contextlib.suppress(InputError):  # a small set may not carry a small frame
            links.append(link.with_set(table))
    return links


def _confirmed(
    raced: Sequence[BlerPoint],
    simpler: Sequence[SignalSet],
    errors: int,
    has_waterfall: bool,
    runner: Runner,
    at_peak: bool,
) -> BlerPoint:
    """Run the leaders and the best simpler scheme on fresh frames. A tie goes to the simpler."""
    ranked = sorted(raced, key=lambda point: point.bler)
    simplest = next((point for point in ranked if point.link.signal_set in simpler), ranked[0])
    reach = 2.5 * max(ranked[0].bler, TARGET_BLER)
    leaders = [p for p in ranked if (p in ranked[:3] or p is simplest) and p.bler <= reach]
    links = [point.link for point in leaders]
    snr_db = ranked[0].snr_db + at_peak * ranked[0].link.signal_set.papr_db
    blocks = round(errors / TARGET_BLER)
    rule = StoppingRule(2 * errors, blocks)
    fresh = side_by_side(links, snr_db, rule, CONFIRMATION_SEED, runner, at_peak)
    scores = [
        (old.errors + new.errors) / (old.blocks + new.blocks) * (0.9 if old is simplest else 1)
        for old, new in zip(leaders, fresh, strict=True)
    ]
    order = sorted(range(len(links)), key=scores.__getitem__)
    for index in order if has_waterfall and len(order) > 1 else []:
        # Twice the errors that a BLER of a tenth of the leader's own would give.
        rule = StoppingRule(max(3, round(scores[index] * blocks / 5)), blocks)
        further_db = snr_db + FLOOR_REACH_DB
        (further,) = side_by_side([links[index]], further_db, rule, RACE_SEED, runner, at_peak)
        if further.errors < rule.errors and scores[index] <= 2 * scores[order[0]]:
            return fresh[index]
    return fresh[order[0]]


def _recorded(link: AutoLink, winner: BlerPoint, jobs: int) -> SignalSet:
    table, frame = winner.link.signal_set, link.frame
    meter = CapacityMeter(table, link.channel, draws=1 << 14, jobs=jobs)
    try:
        limit_db = meter.limit_db(frame)
    except RateOutOfReach:
        limit_db = None
    record: dict[str, Any] = {
        "command": auto_command_line(link),
        "version": __version__,
        "start": table.provenance["start"],
        "antennas_used": table.antennas_used,
        "target_bler": TARGET_BLER,
        "mcs": frame.mcs,
        "mcs_table": frame.mcs_table,
        "frame": asdict(frame),
        "channel": link.channel.describe(),
        "receiver": asdict(link.receiver),
        "design_snr_db": winner.snr_db,
        "confirmation": {"errors": winner.errors, "blocks": winner.blocks},
        "ami": round(meter.at(winner.snr_db).bicm, 3),
        "limit_db": limit_db,
    }
    if link.peak:
        record["peak_snr_db"] = round(winner.snr_db + table.papr_db, 3)
    return replace(table, name=link.name, provenance=record)
