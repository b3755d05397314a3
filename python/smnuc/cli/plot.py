"""smnuc plot: draw signal sets, saved curves or an EXIT chart."""

import argparse
from typing import Any

import numpy as np

from smnuc import plots
from smnuc.cli.ignored import CHANNEL, FRAME, RECEIVER, note_ignored
from smnuc.cli.options import (
    add_channel_options,
    add_receiver_options,
    add_signal_set_options,
    channel_from,
    frame_from,
    receiver_from,
    signal_set_from,
    signal_sets_from,
)
from smnuc.cli.output import print_json, printable
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.base.errors import InputError
from smnuc.plots.results_file import load_points

KINDS = ("constellation", "bler", "capacity", "exit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", choices=KINDS, default=KINDS[0], help="what to draw")
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="for bler and capacity: that command's --json"
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help=".png, .svg or .pdf")
    parser.add_argument("--title", help="the figure's title")
    parser.add_argument("--labels", action="store_true", help="write each point's label")
    parser.add_argument(
        "--snr", type=float, metavar="DB", help="of the EXIT chart (default: near the threshold)"
    )
    add_signal_set_options(parser)
    add_channel_options(parser)
    add_receiver_options(parser)


def _constellations(args: argparse.Namespace) -> tuple[Any, dict[str, Any]]:
    signal_sets = signal_sets_from(args)
    note_ignored(args, f"snr prb re_per_prb rv {CHANNEL} {RECEIVER}", "on a constellation")
    if args.table and args.scheme is None:
        note_ignored(args, "mcs mcs_table", "on the constellation of a table")
    figure = plots.constellation_figure(signal_sets, labels=args.labels, title=args.title)
    return figure, {"schemes": [signal_set.name for signal_set in signal_sets]}


def _curves(args: argparse.Namespace) -> tuple[Any, dict[str, Any]]:
    settings = f"labels snr scheme table nt mcs order {FRAME} {CHANNEL} {RECEIVER}"
    note_ignored(args, settings, "on saved curves")
    points: list[dict[str, Any]] = []
    for path in args.files:
        # Two files may hold the same scheme under different settings, which must stay two curves.
        taken = {str(point["scheme"]) for point in points}
        for point in load_points(path, args.kind):
            name = str(point["scheme"])
            points.append(point | {"scheme": f"{name} ({path})" if name in taken else name})
    draw = plots.bler_figure if args.kind == "bler" else plots.capacity_figure
    return draw(points, args.title), {"schemes": list(dict.fromkeys(p["scheme"] for p in points))}


def _exit_chart(args: argparse.Namespace) -> tuple[Any, dict[str, Any]]:
    from smnuc.optimiser.receiver_fit import exit_chart

    signal_set = signal_set_from(args)
    note_ignored(args, "labels", "on an EXIT chart")
    args.turbo = 20 if args.turbo is None else args.turbo
    frame = frame_from(args, signal_set)
    channel, receiver = channel_from(args), receiver_from(args)
    warn_if_designed_otherwise(signal_set, frame, channel, receiver)
    chart = exit_chart(signal_set, frame, args.snr, channel, receiver)
    title = f"{signal_set.name}, Nt = {signal_set.nt}, MCS {frame.mcs}, at {chart.snr_db:.2f} dB"
    values = {key: np.asarray(value).tolist() for key, value in vars(chart).items()}
    return plots.exit_figure(chart, args.title or title), values


def run(args: argparse.Namespace) -> int:
    from_files = args.kind in ("bler", "capacity")
    if from_files and not args.files:
        raise InputError(f"give the files that 'smnuc {args.kind} --json' wrote")
    if args.files and not from_files:
        raise InputError(f"this plot reads no {args.files[0]}: choose a set by --table or --scheme")
    plots.check_figure_path(args.output)
    draw = _curves if from_files else _exit_chart if args.kind == "exit" else _constellations
    figure, details = draw(args)
    plots.save_figure(figure, args.output)
    if args.json:
        print_json({"output": args.output, "kind": args.kind, **details})
    else:
        print(printable(f"wrote {args.output}"))
    return 0
