"""Designing `gsm`, `qsm` or `smx` for a link, at the sizes that promise the most."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from smnuc.model.notes import effective
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.model.slow_fading import is_slow
from smnuc.optimiser.settings import TURBO_SLICES, Design
from smnuc.optimiser.shortlist import MOST_WORK, Keeper
from smnuc.schemes.single import channel_of, placed
from smnuc.schemes.sizes import OpenLink
from smnuc.studies.contest import Contest
from smnuc.studies.design import optimize
from smnuc.studies.layer_table import layer_table

# As many sizes as `nuc-auto` explores, from those that QAM leaves within reach of its best.
SIZES, REACH_DB = 3, 4.0
STARTS = 6


def designs(
    link: OpenLink, choices: Sequence[SignalSet], contest: Contest, keeper: Keeper
) -> list[SignalSet]:
    """A design for the best of the `choices`, and for the next best of those with most antennas.

    QAM makes poor use of many antennas, so its own ranking would undervalue them.
    """

    def work(signal_set: SignalSet) -> float:
        return signal_set.size * (link.channel.nr + 3) / 4

    affordable = [each for each in choices if work(each) <= MOST_WORK and each.order > 1]
    ranked = contest.predictions([link.with_set(each) for each in affordable], REACH_DB)
    sizes = [each.signal_set for each in ranked]
    sizes[1:] = sorted(sizes[1:], key=lambda each: -each.antennas_used)
    tables = []
    for size in (sizes or choices[:1])[:SIZES]:
        contest.say(f"designing M = {size.order} on {size.antennas_used} antennas")
        starts = max(2, min(STARTS, round(STARTS * 256 / work(size))))
        tables.append(keeper(size.digest[:16], partial(_designed, link, size, starts, contest)))
    return tables


def on_layers(link: OpenLink, size: SignalSet, jobs: int) -> SignalSet:
    """The set with a NUC on each layer, which is all that a set past 12 bits can have."""
    assert size.layers
    antennas, receiver = size.layers.antennas.tolist(), link.with_set(size).receiver
    case = (len(antennas), link.frame, channel_of(link.channel, antennas), receiver)
    table = layer_table(
        link.name, *case, order=size.order, active=link.active, hop=link.hop, jobs=jobs
    )
    return placed(table, size.nt, antennas)


def _designed(link: OpenLink, size: SignalSet, starts: int, contest: Contest) -> SignalSet:
    antennas = size.codewords.any(axis=(0, 1)).nonzero()[0].tolist()
    # Only what the analysis models, so that it has no cause for notes. The race has all the rest.
    channel = effective(channel_of(link.channel, antennas), len(antennas))
    turbo = link.receiver.turbo
    demapper = None if turbo > 1 else link.receiver.demapper
    slow = is_slow(channel, link.frame, len(antennas), link.hop)
    design = Design(
        len(antennas),
        link.frame,
        size.order,
        channel,
        Receiver(demapper=demapper, iterations=link.receiver.iterations, turbo=turbo),
        family="free",
        peak=contest.at_peak,
        starts=starts,
        finalists=0,
        slices=TURBO_SLICES,
        scheme=link.name,
        active=link.active,
        target_bler=contest.bler if slow else Design.target_bler,
        hop=link.hop,
    )
    # Its record would be of the antennas that it uses, and not of the link's.
    table = replace(optimize(design, contest.jobs), provenance={})
    return table if table.nt == size.nt else placed(table, size.nt, antennas)
