"""Results as the lines and tables that a person reads."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np

from smnuc.base.errors import SmnucError
from smnuc.base.snr import MAX_SNR_DB
from smnuc.campaign.tables import result_tables
from smnuc.cli.output import print_table, printable
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.curve_names import Row, labelled
from smnuc.model.frame import Frame
from smnuc.model.link import Link
from smnuc.model.notes import effective, idle_settings
from smnuc.model.receiver import Receiver
from smnuc.model.uncoded import UncodedLink

logger = logging.getLogger(__name__)


def _numbers(value: float | list[float]) -> str:
    return ",".join(f"{number:g}" for number in np.atleast_1d(value))


def _channel_text(channel: Channel) -> str:
    plain = Channel().describe() | dict.fromkeys(("fading", "nr", "samples_sha256"))
    changed = [
        f"{key} {value if isinstance(value, str) else _numbers(value)}"
        for key, value in channel.describe().items()
        if plain[key] not in (None, value)
    ]
    return ", ".join([f"{channel.fading} channel", *changed])


def note_idle(channel: Channel, nt: int) -> None:
    """Say which of the channel's options have no effect with `nt` antennas."""
    for sentence in idle_settings(channel, nt):
        logger.warning("%s", sentence)


def _channel_in_effect(links: Sequence[Link | UncodedLink]) -> Channel:
    return effective(links[0].channel, max(link.signal_set.nt for link in links))


def _antennas_text(links: Sequence[Link | UncodedLink]) -> str:
    antennas = sorted({link.signal_set.nt for link in links} - {1}) or [1]
    hopping = " hopping" if all(link.signal_set.hop for link in links) else ""
    return f"Nt {' and '.join(map(str, antennas))}{hopping}, Nr {links[0].channel.nr}"


def uncoded_header(links: Sequence[UncodedLink], simd_target: str) -> str:
    rates = " or ".join(f"{rate:g}" for rate in sorted({link.bits_per_use for link in links}))
    detector = links[0].detector
    detection = "maximum likelihood" if detector == "exact" else f"{detector} detector"
    return (
        f"{_antennas_text(links)}, uncoded: {rates} bits per channel use; "
        f"{_channel_text(_channel_in_effect(links))}; {detection}; "
        f"vector target {simd_target}"
    )


def note_unequal_rates(links: Sequence[UncodedLink]) -> None:
    if len({link.bits_per_use for link in links}) > 1:
        rates = ", ".join(f"{link.signal_set.name} {link.bits_per_use:g}" for link in links)
        logger.warning(
            "the bits per channel use differ (%s); --bits-per-use makes them equal",
            printable(rates),
        )


def conditions_text(channel: Channel, receiver: Receiver) -> str:
    more = ", fast" if receiver.fast else ""
    more += f", {receiver.detector} detector" if receiver.detector != "exact" else ""
    more += f" of {receiver.list_size} labels" if receiver.list_size else ""
    more += f" of {receiver.passes} passes" if receiver.passes else ""
    if receiver.demapper == "fixed":
        more += f", {receiver.word_length}-bit words, {receiver.llr_bits}-bit LLRs"
    more += ", pilots" if receiver.estimator == "pilots" else ""
    more += f", up to {receiver.harq} transmissions" if receiver.harq > 1 else ""
    rounds = f"{receiver.turbo} rounds of " if receiver.turbo else ""
    return (
        f"{_channel_text(channel)}; {receiver.demapper}, "
        f"{receiver.decoder}, {rounds}{receiver.iterations} iterations{more}"
    )


def link_text(
    antennas: str, payloads: Iterable[int], frame: Frame, channel: Channel, receiver: Receiver
) -> str:
    mcs_table = "" if frame.mcs_table == 1 else f" of table {frame.mcs_table}"
    layers = "" if frame.layers == 1 else f" on {frame.layers} layers"
    return (
        f"{antennas}, MCS {frame.mcs}{mcs_table}{layers}: "
        f"{' or '.join(map(str, sorted(set(payloads))))} bits in {frame.channel_uses} channel "
        f"uses; {conditions_text(channel, receiver)}"
    )


def amplifier_text(amplifier: Amplifier | None) -> str:
    """What follows the `link_text`."""
    if amplifier is None:
        return ""
    smoothness = f" of smoothness {amplifier.smoothness:g}" if amplifier.model == "rapp" else ""
    drive = ", at the best back-off" if amplifier.input_backoff_db is None else ""
    unknown = ", unknown to the receiver" if amplifier.unknown else ""
    return f"; {amplifier.model} amplifier{smoothness}{drive}{unknown}"


def link_header(links: Sequence[Link], simd_target: str) -> str:
    """The header for links that differ only in their signal sets."""
    shared = (links[0].frame, _channel_in_effect(links), links[0].receiver)
    text = link_text(_antennas_text(links), (link.tbs for link in links), *shared)
    return f"{text}{amplifier_text(links[0].amplifier)}; vector target {simd_target}"


def print_rows(rows: Sequence[Row]) -> None:
    for table in result_tables(rows):
        print_table(table.header, table.lines)


def _shortfall(row: Row) -> str:
    if row["snr_db"] is not None:
        return f"{row['scheme']} reached the block limit before the precision; raise --blocks"
    target = f"BLER of {row['target_bler'] or 0:g}"
    if "target_throughput" in row:
        target = f"throughput of {row['target_throughput']:g}"
    text = f"{row['scheme']} shows no crossing of a {target}"
    if row["stopped_by"] == "floor":
        text += f" at any SNR up to {MAX_SNR_DB:g} dB, so no threshold exists"
    else:
        text += " within --blocks"
    if row["floor_ci95"]:
        low, high = row["floor_ci95"]
        text += f": its floor is {row['floor_bler']:.3g} (95% interval {low:.3g} to {high:.3g})"
    return text


def note_shortfalls(rows: Sequence[Row], fail: bool = False) -> None:
    """Warn of each threshold that fell short; with `fail`, one that was not found is an error."""
    short = [row for row in labelled(rows) if row["kind"] == "threshold" and not row["complete"]]
    missing = next((row for row in short if row["snr_db"] is None and fail), None)
    for row in short:
        if row is not missing:
            logger.warning("%s", printable(_shortfall(row)))
    if missing:
        raise SmnucError(printable(_shortfall(missing)))
