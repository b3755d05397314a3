"""One antenna of several: the simplest rival of spatial modulation."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import check_int
from smnuc.model.channel import Channel
from smnuc.model.limits import MAX_ANTENNAS
from smnuc.model.samples import prepare_samples
from smnuc.model.signal_set import SignalSet


def placed(signal_set: SignalSet, nt: int, antennas: Sequence[int]) -> SignalSet:
    """The set on the given ones of `nt` antennas. The others are silent."""
    return signal_set.on_antennas(antennas, nt)


def widened(signal_set: SignalSet, nt: int, first: int = 0) -> SignalSet:
    """The set on `nt` antennas, from the `first` on."""
    nt = check_int("Nt", nt, 1, MAX_ANTENNAS)
    return placed(signal_set, nt, range(first, first + signal_set.nt))


def antennas_of(channel: Channel) -> int:
    """The transmit antennas that a channel's gains or samples describe; 0 if it has neither."""
    return len(channel.antenna_gains_db) if channel.samples is None else channel.samples.shape[2]


def fitted(signal_set: SignalSet, channel: Channel) -> SignalSet:
    """A set with fewer antennas than a channel describes, on the strongest of those."""
    if signal_set.nt >= (nt := antennas_of(channel)):
        return signal_set
    return placed(signal_set, nt, strongest_antennas(channel, nt, signal_set.nt))


def has_equal_antennas(channel: Channel) -> bool:
    return channel.samples is None and not channel.antenna_gains_db


def _powers(channel: Channel, nt: int) -> NDArray[np.float64]:
    powers = 1.0 if channel.samples is None else prepare_samples(channel.samples).powers
    return channel.amplitudes(nt) ** 2 * powers


def power_db(channel: Channel, nt: int, antennas: Sequence[int]) -> float:
    """The mean power of h from some antennas, over that from all."""
    return float(10 * np.log10(_powers(channel, nt)[list(antennas)].mean()))


def strongest_antennas(channel: Channel, nt: int, count: int) -> list[int]:
    """The `count` with the most mean power, in their own order. Of equals, the first."""
    ranked = np.argsort(-np.round(_powers(channel, nt), 6), kind="stable")
    return sorted(ranked[:count].tolist())


def placings(channel: Channel, nt: int, count: int) -> list[list[int]]:
    """The strongest antennas and, where their distance matters, those farthest apart."""
    places = [strongest_antennas(channel, nt, count)]
    if count > 1 and (channel.correlation or channel.angle_deg):
        places.append(np.linspace(0, nt - 1, count).round().astype(int).tolist())
    return places


def strongest_antenna(channel: Channel, nt: int) -> int:
    return strongest_antennas(channel, nt, 1)[0]


def channel_of(channel: Channel, antennas: Sequence[int]) -> Channel:
    """What some transmit antennas see of a channel, at a mean power of 1.

    Antennas that are not evenly spaced are taken to be as close as the closest two.
    """
    step = int(min(np.diff(antennas), default=1))
    changes: dict[str, Any] = {"correlation": channel.correlation**step}
    if channel.angle_deg:
        changes["spacing"] = channel.spacing * step
    if channel.antenna_gains_db:
        changes["antenna_gains_db"] = [channel.antenna_gains_db[each] for each in antennas]
    if channel.samples is not None:
        changes["samples"] = channel.samples[:, :, antennas]
    return replace(channel, **changes)


def channel_of_strongest_antenna(channel: Channel) -> Channel:
    """What the strongest of the antennas that a channel describes sees of it."""
    return channel_of_one_antenna(channel, strongest_antenna(channel, antennas_of(channel) or 1))


def channel_of_one_antenna(channel: Channel, antenna: int = 0) -> Channel:
    """What one transmit antenna sees of a channel, at a mean power of 1."""
    of_arrays = ("antenna_gains_db", "correlation", "angle_deg", "spacing")
    changes = {name: getattr(Channel, name) for name in of_arrays}
    if channel.samples is not None and channel.samples.shape[2] > 1:
        changes["samples"] = channel.samples[:, :, antenna : antenna + 1]
    return replace(channel, **changes)
