"""A NUC on each layer of `smx`, `gsm` or `qsm`, designed on demand."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from smnuc.base.cores import check_jobs
from smnuc.base.errors import InputError, check_choice
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame, nr_table
from smnuc.model.link import Link
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.mimo import LAYERED_SCHEMES
from smnuc.schemes.named import scheme
from smnuc.studies.table_cache import TableCache

# Rises with a change to the design, so that cached tables are made again.
LAYER_VERSION = 1
_FADES = 4096
Progress = Callable[[str], None]


def layer_table(
    name: str,
    nt: int,
    frame: Frame,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    *,
    order: int | None = None,
    active: int | None = None,
    hop: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> SignalSet:
    """`smx`, `gsm` or `qsm` with a constellation on each layer that is designed for a link.

    The design is that of one antenna, in the fading that a layer sees behind an MMSE filter, at the
    link's code rate. It races against QAM on the link itself, so the result may be QAM. The first
    call takes seconds to minutes, and keeps the table as `auto_table` does.

    Args:
        name, nt, order, active, hop: as for `scheme`.
        frame, channel, receiver: the link.
        jobs, progress: as for `auto_table`.

    >>> layer_table("smx", 8, Frame(mcs=4, layers=8), Channel(nr=8), Receiver(detector="lmmse"))
    <SignalSet 'smx': Nt = 8, M = 4>
    """
    check_choice("a scheme with a NUC on each layer", name, LAYERED_SCHEMES)
    sizes: dict[str, Any] = {"order": order, "active": active, "hop": hop, **frame.sizing}
    link = Link(scheme(name, nt, **sizes), frame, channel or Channel(), receiver or Receiver())
    if link.signal_set.order <= 4:  # which has nothing to shape
        return link.signal_set

    def say(stage: str) -> None:
        if progress:
            progress(f"[designing the layers of {name}] {stage}")

    def make() -> SignalSet:
        from smnuc.studies.contest import Contest  # a table that is at hand needs no Numba

        tables = [scheme(name, nt, **sizes, symbols=each) for each in _designs(link, jobs, say)]
        links = [replace(link, signal_set=each) for each in (link.signal_set, *tables)]
        return Contest(0.01, False, check_jobs(jobs), say).winner(links).signal_set

    return TableCache(link.identity() | {"layer_table": LAYER_VERSION}).table(make)


def _designs(link: Link, jobs: int | None, say: Progress) -> list[SignalSet]:
    from smnuc.optimiser.settings import Design
    from smnuc.studies.design import optimize

    order, turbo = link.signal_set.order, link.receiver.turbo
    case = (1, _frame_of_a_layer(link), order, _channel_of_a_layer(link))
    receivers = [Receiver("log-map"), *([Receiver(turbo=turbo)] if turbo > 1 else [])]
    return [optimize(Design(*case, each, starts=4, finalists=0), jobs, say) for each in receivers]


def _frame_of_a_layer(link: Link) -> Frame:
    """The MCS that gives one symbol most nearly the link's code rate."""
    bits, rate = link.signal_set.order.bit_length() - 1, link.tbs / link.coded_bits
    gaps = {}
    for table in (1, 2, 4):
        for mcs in range(len(nr_table(f"mcs_table_{table}"))):
            try:
                Frame(mcs, table).check_decodable(bits)
            except InputError:
                continue
            gaps[Frame(mcs, table)] = abs(Frame(mcs, table).code_rate(bits) - rate)
    return min(gaps, key=gaps.__getitem__)


def _channel_of_a_layer(link: Link) -> Channel:
    """Fades as strong as the layers are behind the filter, where Gaussian inputs would just do."""
    from smnuc.analysis.fading import random_fading

    assert link.signal_set.layers
    count, rng = link.signal_set.layers.count, np.random.default_rng(0)
    h = random_fading(link.channel, link.signal_set.nt, _FADES // count, rng, link.signal_set.hop)
    gains, axes = np.linalg.eigh(h[:, :count] @ h[:, :count].conj().swapaxes(1, 2))
    wanted = link.tbs / link.coded_bits * np.log2(link.signal_set.order)
    for snr in 10 ** (np.arange(-40, 60, 0.5) / 10):
        errors = (np.abs(axes) ** 2 / (1 + snr * gains.clip(min=0))[:, None]).sum(axis=2)
        if -np.log2(errors).mean() >= wanted:
            break
    return Channel(samples=np.sqrt((1 / errors - 1).clip(min=0)).reshape(-1, 1, 1).astype(complex))
