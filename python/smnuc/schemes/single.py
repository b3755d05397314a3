"""One antenna of several: the simplest rival of spatial modulation."""

from dataclasses import replace

import numpy as np

from smnuc.base.errors import check_int
from smnuc.model.channel import Channel
from smnuc.model.codewords import MAX_ANTENNAS
from smnuc.model.samples import prepare_samples
from smnuc.model.signal_set import SignalSet


def on_one_antenna(single: SignalSet, nt: int, antenna: int = 0) -> SignalSet:
    """A set of one antenna as a set of `nt`, the others silent."""
    codewords = np.zeros((single.size, 1, check_int("Nt", nt, 1, MAX_ANTENNAS)), np.complex128)
    codewords[:, 0, antenna] = single.points
    kept = ("name", "llr_scales", "bit_assignment", "provenance", "hop")
    fields = {key: getattr(single, key) for key in kept}
    return SignalSet.from_codewords(codewords, single.order, **fields)


def antennas_used(signal_set: SignalSet) -> int:
    """The antennas that ever send, before any hopping."""
    return int(signal_set.codewords.any(axis=(0, 1)).sum())


def has_equal_antennas(channel: Channel) -> bool:
    return channel.samples is None and not channel.antenna_gains_db


def strongest_antenna(channel: Channel, nt: int) -> int:
    """The first of those with the most mean power."""
    powers = 1.0 if channel.samples is None else prepare_samples(channel.samples).powers
    return int(np.argmax(np.round(channel.amplitudes(nt) ** 2 * powers, 6)))


def channel_of_one_antenna(channel: Channel, antenna: int = 0) -> Channel:
    """What one transmit antenna sees of a channel, at a mean power of 1."""
    of_arrays = ("antenna_gains_db", "correlation", "angle_deg", "spacing")
    changes = {name: getattr(Channel, name) for name in of_arrays}
    if channel.samples is not None and channel.samples.shape[2] > 1:
        changes["samples"] = channel.samples[:, :, antenna : antenna + 1]
    return replace(channel, **changes)
