"""`nuc-1d`: one non-uniform ASK on both axes of one antenna, designed on demand."""

from collections.abc import Callable
from dataclasses import replace

from smnuc.base.cores import check_jobs
from smnuc.base.errors import InputError
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.limits import SQUARE_ORDERS
from smnuc.model.notes import effective
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.auto import AutoLink
from smnuc.schemes.named import BEST, ONE_AXIS, scheme
from smnuc.schemes.single import channel_of_strongest_antenna
from smnuc.studies.table_cache import TableCache

# Rises with a change to the design, so that cached tables are made again.
AXIS_VERSION = 1


def square_qam(frame: Frame, order: int | str | None) -> SignalSet:
    """The QAM that a design starts from, under the design's name."""
    size = order if isinstance(order, int) else 2**frame.bits_per_use
    if size not in SQUARE_ORDERS:
        raise InputError(f"{ONE_AXIS} is square, with 4, 16, 64, ... 4096 points, and not {size}")
    frame.check_decodable(size.bit_length() - 1)
    return replace(scheme("siso", 2, order=size), name=ONE_AXIS)


def axis_table(
    frame: Frame,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    order: int | str | None = None,
    *,
    peak: bool = False,
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> SignalSet:
    """The `nuc-1d` table of a `frame`, `channel` and `receiver`, for the strongest antenna alone.

    The first call designs it, which takes seconds, and keeps it as `auto_table` does.

    Args:
        order: a square number of points, or by default that of the MCS. With "best", four times
            that is tried too. With 4 points there is nothing to design.
        peak: design for the peak SNR.
        jobs, progress: as for `auto_table`.

    >>> axis_table(Frame(mcs=4), order=4)
    <SignalSet 'nuc-1d': Nt = 1, M = 4>
    """
    alone = channel_of_strongest_antenna(channel or Channel())
    link = AutoLink(1, frame, alone, receiver or Receiver(), peak=peak)
    start = square_qam(frame, order)

    def table_of(size: int) -> SignalSet:
        cache = TableCache(link.identity() | {ONE_AXIS: AXIS_VERSION, "order": size})
        return start if size == 4 else cache.table(lambda: _designed(link, size, jobs, progress))

    if order != BEST:
        return table_of(start.order)

    def race() -> SignalSet:
        from smnuc.studies.contest import Contest  # a table that is at hand needs no Numba

        links = [link.with_set(table_of(size)) for size in (start.order, 4 * start.order)]
        return Contest(0.01, peak, check_jobs(jobs), lambda stage: None).winner(links).signal_set

    return TableCache(link.identity() | {ONE_AXIS: AXIS_VERSION, "order": BEST}).table(race)


def _designed(
    link: AutoLink, order: int, jobs: int | None, progress: Callable[[str], None] | None
) -> SignalSet:
    from smnuc.optimiser.settings import Design
    from smnuc.studies.design import optimize

    # Only what the analysis models, so that it has no cause for notes.
    turbo, iterations = link.receiver.turbo, link.receiver.iterations
    demapper = None if turbo > 1 else link.receiver.demapper
    receiver = Receiver(demapper=demapper, iterations=iterations, turbo=turbo)
    settings = (1, link.frame, order, effective(link.channel, 1), receiver)
    design = Design(*settings, family="1d", finalists=0, name=ONE_AXIS, peak=link.peak)
    say = progress and (lambda text: progress(f"[designing {ONE_AXIS}, M {order}] {text}"))
    return optimize(design, jobs, say)
