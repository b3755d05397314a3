"""`nuc-auto` and `nuc-peak`: the best tables that we find for a link, shipped or on demand."""

import logging
from collections.abc import Callable
from dataclasses import replace

from smnuc.base.cores import check_jobs
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.limits import is_large_array
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.auto import AutoLink, shipped_table
from smnuc.studies.table_cache import TableCache

logger = logging.getLogger(__name__)
# Rises with a change to the search or to the shipped tables, so that cached tables are made again.
SEARCH_VERSION = 1


def auto_table(
    nt: int,
    frame: Frame,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    hop: bool = False,
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
    peak: bool = False,
) -> SignalSet:
    """The `nuc-auto` table of a link: its order, points, labels and bit assignment are all chosen.

    One antenna sends at a time. Unless the table ships, the first call designs it, which takes a
    minute or two, and keeps it in $SMNUC_CACHE or ~/.cache/smnuc. Where fewer antennas do
    better, the others stay silent, or take turns if the table's `hop` is set; a warning says so.

    Args:
        hop: the table must hop.
        jobs: cores to design on; the table does not depend on it.
        progress: called with a line of text during a design.
        peak: give `nuc-peak`, which needs the least peak SNR, and not the least mean SNR.

    >>> auto_table(4, Frame(mcs=16), Channel(nr=2), Receiver(turbo=20)).nt
    4
    """
    link = AutoLink(nt, frame, channel or Channel(), receiver or Receiver(), hop, peak)
    table = table_of(link, check_jobs(jobs), progress or (lambda text: None))
    if (used := table.antennas_used) < link.nt:
        logger.warning(
            "%s for Nt %d, MCS %d uses %s%s: no table that it found did better with more",
            *(link.name, link.nt, frame.mcs, "one antenna" if used == 1 else f"{used} antennas"),
            ", hopping over all" if table.hop else "",
        )
    return table


def table_of(link: AutoLink, jobs: int, progress: Callable[[str], None]) -> SignalSet:
    if (table := shipped_table(link)) is not None:
        return table
    if link.nt == 1 and link.hop:  # which only turns its phase
        return replace(table_of(link.twin(), jobs, progress), hop=True)
    cache = TableCache(link.identity() | {"search_version": SEARCH_VERSION})

    def make() -> SignalSet:
        from smnuc.studies.auto_design import design  # a table that is at hand needs no Numba

        # The search for a large array tries one antenna itself.
        has_twin = link.nt > 1 and not is_large_array(link.nt, link.channel.nr)
        twin = table_of(link.twin(), jobs, progress) if has_twin else None
        return design(link, twin, cache.step, jobs, progress)

    return cache.table(make)
