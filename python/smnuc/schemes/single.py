"""One antenna of several: the simplest rival of spatial modulation."""

from dataclasses import replace

import numpy as np

from smnuc.base.errors import check_int
from smnuc.model.channel import Channel
from smnuc.model.codewords import MAX_ANTENNAS
from smnuc.model.samples import prepare_samples
from smnuc.model.signal_set import SignalSet


def widened(signal_set: SignalSet, nt: int, first: int = 0) -> SignalSet:
    """The set on `nt` antennas, from the `first` on. The others are silent."""
    last = check_int("Nt", nt, 1, MAX_ANTENNAS) - signal_set.nt - first
    codewords = np.pad(signal_set.codewords, ((0, 0), (0, 0), (first, last)))
    kept = ("name", "llr_scales", "bit_assignment", "provenance", "hop")
    fields = {key: getattr(signal_set, key) for key in kept}
    return SignalSet.from_codewords(codewords, signal_set.order, **fields)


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
