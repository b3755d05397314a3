"""smnuc plot: draw signal sets, saved curves or an EXIT chart."""

import argparse
from typing import Any

import numpy as np

from smnuc import plots
from smnuc.base.errors import InputError
from smnuc.cli import options
from smnuc.cli.figure_options import add_figure_options, figure_options_from
from smnuc.cli.options import CHANNEL, FRAME, RECEIVER, SELECTION, note_ignored
from smnuc.cli.output import print_json, printable
from smnuc.cli.selection import Selection
from smnuc.model.channel import Channel
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.plots import PlotOptions
from smnuc.plots.results_file import load_points
from smnuc.plots.wording import legend_names
from smnuc.schemes.auto import AUTO_SCHEMES

KINDS = ("constellation", "bler", "ber", "throughput", "threshold", "capacity", "exit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", choices=KINDS, default=KINDS[0], help="what to draw")
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="for curves: what a command's --json printed"
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help=".png, .svg or .pdf")
    parser.add_argument("--labels", action="store_true", help="write each point's label")
    parser.add_argument(
        "--snr", type=float, metavar="DB", help="of the EXIT chart (default: near the threshold)"
    )
    add_figure_options(parser, ["threshold"])
    options.add_signal_set_options(parser)
    options.add_channel_options(parser)
    options.add_receiver_options(parser)


Drawing = tuple[Any, dict[str, Any]]  # the figure, and what --json says of it


def _constellations(signal_sets: list[SignalSet], labels: bool, look: PlotOptions) -> Drawing:
    figure = plots.constellation_figure(signal_sets, labels=labels, options=look)
    return figure, {"schemes": [signal_set.name for signal_set in signal_sets]}


def _thresholds(files: list[str], against: str | None, look: PlotOptions) -> Drawing:
    rows = [row for path in files for row in load_points(path, "threshold")]
    names = list(dict.fromkeys(str(row["scheme"]) for row in rows))
    return plots.threshold_figure(rows, against, options=look), {"schemes": names}


def _curves(kind: str, files: list[str], look: PlotOptions) -> Drawing:
    loaded = [(path, point) for path in files for point in load_points(path, kind)]
    first_in: dict[str, str] = {}
    # Two files may differ in what they do not record, so their curves never join.
    points = [
        point | {"label": name if first_in.setdefault(name, path) == path else f"{name} ({path})"}
        for (path, point), name in zip(loaded, legend_names([p for _, p in loaded]), strict=True)
    ]
    figure = getattr(plots, f"{kind}_figure")(points, options=look)
    return figure, {"schemes": list(dict.fromkeys(point["label"] for point in points))}


def _exit_chart(
    selection: Selection,
    snr_db: float | None,
    channel: Channel,
    receiver: Receiver,
    look: PlotOptions,
) -> Drawing:
    from smnuc.optimiser.receiver_fit import exit_chart

    signal_set = selection.signal_set(channel, receiver)
    frame = selection.frame(signal_set)
    warn_if_designed_otherwise(signal_set, frame, channel, receiver)
    chart = exit_chart(signal_set, frame, snr_db, channel, receiver)
    case = f"{signal_set.name}, Nt = {signal_set.nt}, MCS {frame.mcs}, at {chart.snr_db:.2f} dB"
    values = {key: np.asarray(value).tolist() for key, value in vars(chart).items()}
    return plots.exit_figure(chart, case, look), values


def run(args: argparse.Namespace) -> int:
    selection, given = options.selection_from(args), options.given_options(args)
    from_files = args.kind not in ("constellation", "exit")
    if from_files and not args.files:
        raise InputError(f"give the files that 'smnuc {args.kind} --json' wrote")
    if args.files and not from_files:
        raise InputError(f"this plot reads no {args.files[0]}: choose a set by --table or --scheme")
    plots.check_figure_path(args.output)
    look = figure_options_from(args)
    if args.kind != "threshold":
        note_ignored(given, ["against"], "except on thresholds")
    if not from_files:
        note_ignored(given, ["snr_axis"], "on a figure without an SNR axis")

    if from_files:
        note_ignored(given, ["labels", "snr", *SELECTION, *CHANNEL, *RECEIVER], "on saved curves")
        if args.kind == "threshold":
            figure, details = _thresholds(args.files, args.against, look)
        else:
            figure, details = _curves(args.kind, args.files, look)
    elif args.kind == "exit":
        note_ignored(given, ["labels"], "on an EXIT chart")
        conditions = options.channel_from(args), options.receiver_from(args, turbo=20)
        figure, details = _exit_chart(selection, args.snr, *conditions, look)
    else:
        sizing = ("mcs", "mcs_table", "layers") if selection.schemes or not selection.tables else ()
        designed = set(AUTO_SCHEMES) & set(selection.schemes)
        unused = [] if designed else [name for name in FRAME if name not in sizing]
        note_ignored(given, ["snr", *unused], "on a constellation")
        signal_sets = selection.signal_sets(*options.auto_conditions_from(args))
        figure, details = _constellations(signal_sets, args.labels, look)
    plots.save_figure(figure, args.output)
    if args.json:
        print_json({"output": args.output, "kind": args.kind, **details})
    else:
        print(printable(f"wrote {args.output}"))
    return 0
