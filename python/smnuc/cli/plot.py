"""smnuc plot: draw signal sets, saved curves or an EXIT chart."""

import argparse
from typing import Any

import numpy as np

from smnuc import plots
from smnuc.base.errors import InputError
from smnuc.cli import options
from smnuc.cli.options import CHANNEL, FRAME, RECEIVER, SELECTION, note_ignored
from smnuc.cli.output import print_json, printable
from smnuc.cli.selection import Selection
from smnuc.model.channel import Channel
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.receiver import Receiver
from smnuc.plots.results_file import load_points

KINDS = ("constellation", "bler", "ber", "capacity", "exit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", choices=KINDS, default=KINDS[0], help="what to draw")
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="for bler, ber and capacity: that command's --json"
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help=".png, .svg or .pdf")
    parser.add_argument("--title", help="the figure's title")
    parser.add_argument("--labels", action="store_true", help="write each point's label")
    parser.add_argument(
        "--snr", type=float, metavar="DB", help="of the EXIT chart (default: near the threshold)"
    )
    options.add_signal_set_options(parser)
    options.add_channel_options(parser)
    options.add_receiver_options(parser)


Drawing = tuple[Any, dict[str, Any]]  # the figure, and what --json says of it


def _constellations(selection: Selection, labels: bool, title: str | None) -> Drawing:
    signal_sets = selection.signal_sets()
    figure = plots.constellation_figure(signal_sets, labels=labels, title=title)
    return figure, {"schemes": [signal_set.name for signal_set in signal_sets]}


def _curves(kind: str, files: list[str], title: str | None) -> Drawing:
    points: list[dict[str, Any]] = []
    for path in files:
        # Two files may hold the same scheme under different settings, which must stay two curves.
        taken = {str(point["scheme"]) for point in points}
        for point in load_points(path, kind):
            name = str(point["scheme"])
            points.append(point | {"scheme": f"{name} ({path})" if name in taken else name})
    draw = getattr(plots, f"{kind}_figure")
    return draw(points, title), {"schemes": list(dict.fromkeys(p["scheme"] for p in points))}


def _exit_chart(
    selection: Selection,
    snr_db: float | None,
    channel: Channel,
    receiver: Receiver,
    title: str | None,
) -> Drawing:
    from smnuc.optimiser.receiver_fit import exit_chart

    signal_set = selection.signal_set()
    frame = selection.frame(signal_set)
    warn_if_designed_otherwise(signal_set, frame, channel, receiver)
    chart = exit_chart(signal_set, frame, snr_db, channel, receiver)
    case = f"{signal_set.name}, Nt = {signal_set.nt}, MCS {frame.mcs}, at {chart.snr_db:.2f} dB"
    values = {key: np.asarray(value).tolist() for key, value in vars(chart).items()}
    return plots.exit_figure(chart, title or case), values


def run(args: argparse.Namespace) -> int:
    selection, given = options.selection_from(args), options.given_options(args)
    from_files = args.kind not in ("constellation", "exit")
    if from_files and not args.files:
        raise InputError(f"give the files that 'smnuc {args.kind} --json' wrote")
    if args.files and not from_files:
        raise InputError(f"this plot reads no {args.files[0]}: choose a set by --table or --scheme")
    plots.check_figure_path(args.output)

    if from_files:
        note_ignored(given, ["labels", "snr", *SELECTION, *CHANNEL, *RECEIVER], "on saved curves")
        figure, details = _curves(args.kind, args.files, args.title)
    elif args.kind == "exit":
        note_ignored(given, ["labels"], "on an EXIT chart")
        conditions = options.channel_from(args), options.receiver_from(args, turbo=20)
        figure, details = _exit_chart(selection, args.snr, *conditions, args.title)
    else:
        sizing = ("mcs", "mcs_table") if selection.schemes or not selection.tables else ()
        unused = ["snr", *(name for name in FRAME if name not in sizing), *CHANNEL, *RECEIVER]
        note_ignored(given, unused, "on a constellation")
        figure, details = _constellations(selection, args.labels, args.title)
    plots.save_figure(figure, args.output)
    if args.json:
        print_json({"output": args.output, "kind": args.kind, **details})
    else:
        print(printable(f"wrote {args.output}"))
    return 0
