"""What the commands that simulate have in common: their options, their run and their output."""

import argparse
import logging
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from smnuc.campaign.export import Row, labelled, save_csv
from smnuc.campaign.runner import Interrupted, Runner
from smnuc.model.channel import Channel
from smnuc.cli import options
from smnuc.cli.main import INTERRUPTED
from smnuc.cli.output import Progress, print_json, print_table, printable
from smnuc.base.errors import InputError, SmnucError
from smnuc.base.files import check_writable, same_file
from smnuc.model.link import Link
from smnuc.base.snr import MAX_SNR_DB

logger = logging.getLogger(__name__)


def add_link_options(parser: argparse.ArgumentParser) -> None:
    options.add_signal_set_options(parser)
    options.add_channel_options(parser)
    options.add_receiver_options(parser)
    parser.add_argument("--seed", type=int, default=1, help="fixes every random number (default 1)")


def links_from(args: argparse.Namespace) -> list[Link]:
    signal_sets = options.signal_sets_from(args)
    frame = options.frame_from(args, *signal_sets)
    channel, receiver = options.channel_from(args), options.receiver_from(args)
    return [Link(signal_set, frame, channel, receiver) for signal_set in signal_sets]


def add_runner_options(parser: argparse.ArgumentParser, store: bool = True) -> None:
    group = parser.add_argument_group("where it runs; the counts are the same")
    group.add_argument("--jobs", type=int, help="flowgraphs at once (default: one per core)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, instead")
    if store:
        group.add_argument("--store", metavar="FILE", help="an SQLite file to save to and resume")


def add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--csv", metavar="FILE", help="also write the results as CSV")
    parser.add_argument("--plot", metavar="FILE", help="also draw them: .png, .svg or .pdf")


def check_files(args: argparse.Namespace) -> None:
    store = getattr(args, "store", None)
    named = [path for path in (args.csv, args.plot, store) if path]
    if any(same_file(*pair) for pair in combinations(named, 2)):
        raise InputError("the store, --csv and --plot must be different files")
    if args.csv:
        check_writable(args.csv)
    if args.plot:
        from smnuc.plots import check_figure_path

        check_figure_path(args.plot)


def run_campaign(
    args: argparse.Namespace, work: Callable[[Runner], Sequence[Any]]
) -> tuple[Sequence[Any], int]:
    """Return the results, all or as far as Ctrl-C let them get, and the exit code."""
    check_files(args)
    with Progress() as progress:
        runner = Runner(args.jobs, args.scheduler, args.store, progress)
        try:
            return work(runner), 0
        except Interrupted as interrupted:
            results = interrupted.results
    logger.warning("interrupted: these results are what was known by then")
    return results, INTERRUPTED


def simd_target(args: argparse.Namespace) -> str:
    from smnuc.engine.native import native

    return "each worker's best" if args.scheduler else native.simd_target()


def print_link(args: argparse.Namespace, links: Sequence[Link]) -> None:
    """The header for links that differ only in their signal sets."""
    receiver, frame, channel = links[0].receiver, links[0].frame, links[0].channel
    antennas = sorted({link.signal_set.nt for link in links} - {1}) or [1]
    payloads = sorted({link.tbs for link in links})
    mcs_table = "" if frame.mcs_table == 1 else f" of table {frame.mcs_table}"
    plain = Channel().describe() | {key: None for key in ("fading", "nr", "samples_sha256")}
    changed = [
        f"{key} {','.join(f'{number:g}' for number in np.atleast_1d(value))}"
        for key, value in channel.describe().items()
        if plain[key] not in (None, value)
    ]
    rounds = f"{receiver.turbo} rounds of " if receiver.turbo else ""
    print(
        f"Nt {' and '.join(map(str, antennas))}, Nr {channel.nr}, MCS {frame.mcs}{mcs_table}: "
        f"{' or '.join(map(str, payloads))} bits in {frame.channel_uses} channel uses; "
        f"{', '.join([f'{channel.fading} channel', *changed])}; {receiver.demapper}, "
        f"{receiver.decoder}, {rounds}{receiver.iterations} iterations; vector target "
        f"{simd_target(args)}"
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


def _threshold_cells(row: Row) -> list[str]:
    if row["snr_db"] is None:
        return [f"{row['target_bler']:g}", "none", "", "", row["blocks"]]
    low, high = row["ci95_db"]
    return [
        f"{row['target_bler']:g}",
        f"{row['snr_db']:.2f}",
        f"{low:.2f} .. {high:.2f}",
        f"{row['ebn0_db']:.2f}",
        row["blocks"],
    ]


_TABLES: dict[str, tuple[list[str], Callable[[Row], list[str]]]] = {
    "bler": (
        ["Es/N0 dB", "Eb/N0 dB", "blocks", "errors", "BLER", "95% interval", "BER"],
        _bler_cells,
    ),
    "threshold": (["BLER", "Es/N0 dB", "95% interval", "Eb/N0 dB", "blocks"], _threshold_cells),
    "design": (["limit dB", "file"], lambda row: [decibels(row["limit_db"]), row["file"]]),
}


def _remark(row: Row) -> str:
    if row.get("stopped_by") == "floor" and row["floor_bler"] is not None:
        return f"floor at {row['floor_bler']:.2e}"
    return "" if row["complete"] else "incomplete"


def print_rows(rows: Sequence[Row]) -> None:
    for kind, (header, cells) in _TABLES.items():
        chosen = labelled(row for row in rows if row["kind"] == kind)
        if chosen:
            lines = [[row["scheme"], *cells(row), _remark(row)] for row in chosen]
            print_table(["scheme", *header, ""], lines)


def _shortfall(row: Row) -> str:
    if row["snr_db"] is not None:
        return f"{row['scheme']} reached the block limit before the precision; raise --blocks"
    text = f"{row['scheme']} shows no crossing of a BLER of {row['target_bler']:g}"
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


def write_files(args: argparse.Namespace, rows: Sequence[Row], points: Sequence[Row]) -> None:
    """Write `rows` to --csv and draw `points` into --plot, where those are asked for."""
    if args.csv and rows:
        save_csv(rows, args.csv)
    if args.plot and points:
        from smnuc.plots import bler_figure, save_figure

        save_figure(bler_figure(labelled(points)), args.plot)
    elif args.plot:
        logger.warning("there are no BLER points, so %s was not drawn", args.plot)


def report(args: argparse.Namespace, document: Row, rows: Sequence[Row]) -> None:
    if args.json:
        print_json(document)
    else:
        print_rows(rows)


def report_mixed(args: argparse.Namespace, rows: Sequence[Row], **extra: Any) -> None:
    """Print and write results of any kinds."""
    points = [row for row in rows if row["kind"] == "bler"]
    document = {
        "points": points,
        "thresholds": [row for row in rows if row["kind"] == "threshold"],
        "designs": [row for row in rows if row["kind"] == "design"],
    }
    report(args, extra | document, rows)
    write_files(args, rows, points)
