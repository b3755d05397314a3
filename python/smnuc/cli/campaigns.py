"""What the commands that simulate have in common: their options, their run and their output."""

import argparse
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from smnuc.campaign.export import Row, labelled, save_csv
from smnuc.campaign.runner import Interrupted, Runner
from smnuc.cli import options
from smnuc.cli.main import INTERRUPTED
from smnuc.cli.output import Progress, print_json, print_table, printable
from smnuc.errors import InputError
from smnuc.files import check_writable
from smnuc.link import Link

logger = logging.getLogger(__name__)


def add_link_options(parser: argparse.ArgumentParser) -> None:
    options.add_signal_set_options(parser)
    options.add_channel_options(parser)
    options.add_receiver_options(parser)
    parser.add_argument("--seed", type=int, default=1, help="fixes every random number (default 1)")


def links_from(args: argparse.Namespace) -> list[Link]:
    signal_sets = options.signal_sets_from(args)
    frames = {options.frame_from(args, signal_set) for signal_set in signal_sets}
    if len(frames) > 1:
        raise InputError("the tables were designed for different MCSs: choose one with --mcs")
    frame, channel, receiver = frames.pop(), options.channel_from(args), options.receiver_from(args)
    for signal_set in signal_sets:
        designed_for = signal_set.provenance.get("receiver")
        if not receiver.turbo and isinstance(designed_for, dict) and designed_for.get("turbo"):
            logger.warning(
                "%s is designed for --turbo, and runs without", printable(signal_set.name)
            )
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
    named = [Path(path).resolve() for path in (args.csv, args.plot, store) if path]
    if len(set(named)) < len(named):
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
    from smnuc.native import native

    return "each worker's best" if args.scheduler else native.simd_target()


def print_link(args: argparse.Namespace, link: Link) -> None:
    receiver, frame = link.receiver, link.frame
    rounds = f"{receiver.turbo} rounds of " if receiver.turbo else ""
    print(
        f"Nt {link.signal_set.nt}, MCS {frame.mcs}: {link.tbs} bits in {frame.channel_uses} "
        f"channel uses; {receiver.demapper}, {receiver.decoder}, {rounds}{receiver.iterations} "
        f"iterations; vector target {simd_target(args)}"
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


def print_rows(rows: Sequence[Row]) -> None:
    for kind, (header, cells) in _TABLES.items():
        chosen = labelled(row for row in rows if row["kind"] == kind)
        if chosen:
            lines = [
                [r["scheme"], *cells(r), "" if r["complete"] else "incomplete"] for r in chosen
            ]
            print_table(["scheme", *header, ""], lines)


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
