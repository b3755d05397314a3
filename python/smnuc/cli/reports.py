"""Results as the lines and tables that a person reads."""

import logging
from collections.abc import Callable, Sequence

import numpy as np

from smnuc.base.errors import SmnucError
from smnuc.base.snr import MAX_SNR_DB
from smnuc.campaign.export import Row, labelled
from smnuc.cli.output import print_table, printable
from smnuc.model.channel import Channel
from smnuc.model.link import Link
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


def _antennas_text(links: Sequence[Link | UncodedLink]) -> str:
    antennas = sorted({link.signal_set.nt for link in links} - {1}) or [1]
    hopping = " hopping" if all(link.signal_set.hop for link in links) else ""
    return f"Nt {' and '.join(map(str, antennas))}{hopping}, Nr {links[0].channel.nr}"


def uncoded_header(links: Sequence[UncodedLink], simd_target: str) -> str:
    rates = " or ".join(f"{rate:g}" for rate in sorted({link.bits_per_use for link in links}))
    return (
        f"{_antennas_text(links)}, uncoded: {rates} bits per channel use; "
        f"{_channel_text(links[0].channel)}; maximum likelihood; vector target {simd_target}"
    )


def note_unequal_rates(links: Sequence[UncodedLink]) -> None:
    if len({link.bits_per_use for link in links}) > 1:
        rates = ", ".join(f"{link.signal_set.name} {link.bits_per_use:g}" for link in links)
        logger.warning(
            "the bits per channel use differ (%s); --bits-per-use makes them equal",
            printable(rates),
        )


def link_header(links: Sequence[Link], simd_target: str) -> str:
    """The header for links that differ only in their signal sets."""
    receiver, frame, channel = links[0].receiver, links[0].frame, links[0].channel
    payloads = sorted({link.tbs for link in links})
    mcs_table = "" if frame.mcs_table == 1 else f" of table {frame.mcs_table}"
    more = ", pilots" if receiver.estimator == "pilots" else ""
    more += f", up to {receiver.harq} transmissions" if receiver.harq > 1 else ""
    rounds = f"{receiver.turbo} rounds of " if receiver.turbo else ""
    return (
        f"{_antennas_text(links)}, MCS {frame.mcs}{mcs_table}: "
        f"{' or '.join(map(str, payloads))} bits in {frame.channel_uses} channel uses; "
        f"{_channel_text(channel)}; {receiver.demapper}, "
        f"{receiver.decoder}, {rounds}{receiver.iterations} iterations{more}; vector target "
        f"{simd_target}"
    )


def decibels(value: float | None) -> str:
    return "none" if value is None else f"{value:.2f}"


def _bler_cells(row: Row) -> list[str]:
    low, high = row["ci95"]
    return [
        f"{row['snr_db']:g}",
        f"{row['ebn0_db']:.2f}",
        row["blocks"],
        row["errors"],
        f"{row['bler']:.2e}",
        f"{low:.2e} .. {high:.2e}",
        f"{row['ber']:.2e}",
    ]


def _ber_cells(row: Row) -> list[str]:
    (low, high), bound = row["ci95"], row["union_bound"]
    return [
        f"{row['snr_db']:g}",
        f"{row['ebn0_db']:.2f}",
        row["bits"],
        row["bit_errors"],
        f"{row['ber']:.2e}",
        f"{low:.2e} .. {high:.2e}",
        "none" if bound is None else f"{bound:.2e}",
    ]


def _harq_cells(row: Row) -> list[str]:
    def estimate(name: str, digits: int) -> str:
        value, low, high = (f"{each:.{digits}f}" for each in (row[name], *row[f"{name}_ci95"]))
        return f"{value} ({low} .. {high})"

    return [*_bler_cells(row)[:-1], estimate("throughput", 3), estimate("transmissions", 2)]


def _threshold_cells(row: Row) -> list[str]:
    target = f"{row.get('target_throughput') or row['target_bler']:g}"
    if row["snr_db"] is None:
        return [target, "none", "", "", row["blocks"]]
    low, high = row["ci95_db"]
    interval = f"{low:.2f} .. {high:.2f}"
    return [target, f"{row['snr_db']:.2f}", interval, f"{row['ebn0_db']:.2f}", row["blocks"]]


def _table_of(row: Row) -> str:
    return (
        "harq"
        if "transmissions" in row
        else "throughput"
        if "target_throughput" in row
        else row["kind"]
    )


_BLER = ["Es/N0 dB", "Eb/N0 dB", "blocks", "errors", "BLER", "95% interval"]
_THRESHOLD = ["Es/N0 dB", "95% interval", "Eb/N0 dB", "blocks"]
_TABLES: dict[str, tuple[list[str], Callable[[Row], list[str]]]] = {
    "bler": ([*_BLER, "BER"], _bler_cells),
    "harq": ([*_BLER, "throughput", "transmissions"], _harq_cells),
    "ber": (
        ["Es/N0 dB", "Eb/N0 dB", "bits", "errors", "BER", "95% interval", "union bound"],
        _ber_cells,
    ),
    "threshold": (["BLER", *_THRESHOLD], _threshold_cells),
    "throughput": (["throughput", *_THRESHOLD], _threshold_cells),
    "design": (["limit dB", "file"], lambda row: [decibels(row["limit_db"]), row["file"]]),
}


def _remark(row: Row) -> str:
    if row.get("stopped_by") == "floor" and row["floor_bler"] is not None:
        return f"floor at {row['floor_bler']:.2e}"
    if row["complete"] and row.get("estimation_loss_db") is not None:
        return f"pilots lose {row['estimation_loss_db']:.2f} dB"
    return "" if row["complete"] else "incomplete"


def print_rows(rows: Sequence[Row]) -> None:
    for kind, (header, cells) in _TABLES.items():
        chosen = labelled(row for row in rows if _table_of(row) == kind)
        if chosen:
            lines = [[row["scheme"], *cells(row), _remark(row)] for row in chosen]
            print_table(["scheme", *header, ""], lines)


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
