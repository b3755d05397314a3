"""Settings that have no effect on a link, or another effect than their user may expect."""

from collections.abc import Sequence
from dataclasses import replace

from smnuc.model import tdl
from smnuc.model.channel import Channel
from smnuc.model.detectors import overload_note
from smnuc.model.link import Link
from smnuc.model.settings import flag_of
from smnuc.model.slow_fading import fades_flatly
from smnuc.model.uncoded import UncodedLink


def idle_reasons(channel: Channel, nt: int) -> dict[str, str]:
    """For each of the channel's settings that is given and has nothing to act on, the reason."""
    reasons = {}
    line_of_sight = channel.is_tdl and tdl.taps(channel.fading, channel.delay_spread_ns).los_power
    if not (channel.fading == "awgn" or channel.rician_k or line_of_sight or channel.correlation):
        why = "in independent Rayleigh fading, which has no direction"
        reasons = dict.fromkeys(("angle_deg", "spacing"), why)
    if not channel.angle_deg:
        reasons["spacing"] = "at broadside: give --angle-deg"
    elif not channel.spacing:
        reasons["angle_deg"] = "at a spacing of 0"
    if len(set(channel.antenna_gains_db)) == 1:
        reasons["antenna_gains_db"] = "with equal gains, since the mean power is always 1"
    if nt == 1:
        reasons |= dict.fromkeys(("correlation", "angle_deg", "spacing"), "on one transmit antenna")
    if channel.nr == 1:
        reasons["rx_correlation"] = "on one receive antenna"
    if channel.fading == "awgn" and not channel.estimation_error:
        reasons |= dict.fromkeys(("coherence", "coherence_uses"), "without fading")
    return {n: why for n, why in reasons.items() if getattr(channel, n) != getattr(Channel, n)}


def idle_settings(channel: Channel, nt: int) -> list[str]:
    """The same as sentences."""
    return [f"{flag_of(n)} has no effect {why}" for n, why in idle_reasons(channel, nt).items()]


def effective(channel: Channel, nt: int) -> Channel:
    """The channel with those settings at their defaults."""
    return replace(channel, **{name: getattr(Channel, name) for name in idle_reasons(channel, nt)})


def link_notes(links: Sequence[Link | UncodedLink]) -> list[str]:
    """What a user should know before reading the results of these links."""
    notes = []
    for link in links:
        channel, slots = link.channel, link.signal_set.slots
        name = "".join(filter(str.isprintable, link.signal_set.name))
        flat = fades_flatly(channel) and not link.own.channel
        if flat and slots > 1 and not channel.coherence_uses:
            notes.append(
                f"--coherence counts codewords, so a fade of {name} lasts "
                f"{channel.fade_uses(slots)} channel uses and holds over its {slots} slots; "
                "--coherence-uses counts channel uses, and 1 gives each slot its own fade"
            )
        detector = link.receiver.detector if isinstance(link, Link) else link.detector
        if note := overload_note(link.signal_set, detector, channel.nr):
            notes.append(note)
    return notes
