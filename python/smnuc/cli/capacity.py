"""smnuc capacity: mutual information over SNR, and the SNR at which it carries the payload."""

import argparse
import logging
from dataclasses import asdict
from typing import Any

from smnuc.analysis.capacity import DEFAULT_DRAWS, CapacityMeter, RateOutOfReach
from smnuc.base.errors import InputError
from smnuc.base.snr import parse_snrs
from smnuc.cli import options
from smnuc.cli.figure_options import add_figure_options, figure_options_from
from smnuc.cli.output import Progress, print_json, print_table, printable
from smnuc.cli.parser import Listed
from smnuc.cli.reports import note_idle
from smnuc.cli.selection import Selection
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.frame import Frame
from smnuc.model.signal_set import SignalSet
from smnuc.plots import capacity_figure, check_figure_path, save_figure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--snr",
        action=Listed,
        metavar="LIST",
        help="Es/N0 in dB: values and START:STOP:STEP (default: the limit)",
    )
    parser.add_argument(
        "--draws", type=int, help=f"codewords (default {DEFAULT_DRAWS}; fewer for a large array)"
    )
    parser.add_argument("--seed", type=int, default=1, help="of the draws (default 1)")
    parser.add_argument("--jobs", type=int, help="threads (default: all cores)")
    parser.add_argument("--plot", metavar="FILE", help="draw the curves: .png, .svg or .pdf")
    add_figure_options(parser)
    options.add_signal_set_options(parser)
    options.add_channel_options(parser)


def _limit_db(meter: CapacityMeter, frame: Frame | None, kind: str) -> float | None:
    try:
        return meter.limit_db(frame, kind) if frame else None
    except RateOutOfReach as error:
        logging.getLogger(__name__).warning("%s", error)
        return None


def _frame(selection: Selection, needed: bool, *signal_sets: SignalSet) -> Frame | None:
    """The frame of --mcs, or else the one that the sets were designed for."""
    designed = [each for each in signal_sets if each.provenance.get("mcs") is not None]
    if selection.mcs is None and not designed and not needed:
        return None
    # Without --mcs each table keeps its own; with it, all must agree on the MCS table.
    return selection.frame(*(designed[:1] if selection.mcs is None else designed))


def run(args: argparse.Namespace) -> int:
    selection, given = options.selection_from(args), options.given_options(args)
    channel = options.channel_from(args)
    signal_sets = selection.signal_sets(channel)
    snrs_db = None if args.snr is None else parse_snrs(args.snr)
    frames = [_frame(selection, snrs_db is None, each, *signal_sets) for each in signal_sets]
    if args.plot is not None:
        check_figure_path(args.plot)
    look = figure_options_from(args, args.plot is not None)
    if args.plot is not None and look.snr_axis == "ebn0" and not all(frames):
        raise InputError("Eb/N0 is per payload bit, so --snr-axis ebn0 needs --mcs")
    of_frames = ["coherence", "coherence_uses", "delay_spread_ns", "doppler_hz", "scs_khz"]
    if any(each.on_subcarriers for each in signal_sets):  # for which a fade must hold
        of_frames = of_frames[2:]
    options.note_ignored(given, of_frames, "on capacity, which is a mean over the fading")
    note_idle(channel, max(each.nt for each in signal_sets))
    if channel.is_tdl and any(each.slots > 1 for each in signal_sets):
        logging.getLogger(__name__).warning("capacity takes h to hold over a codeword's slots")
    options.note_ignored(given, ["rv"], "on capacity")
    if not any(frames):
        options.note_ignored(given, ["mcs_table", "layers", "prb", "re_per_prb"], "without --mcs")
    limits: list[dict[str, Any]] = []
    points: list[dict[str, Any]] = []
    with Progress() as progress:
        for signal_set, frame in zip(signal_sets, frames, strict=True):
            name, bits = signal_set.name, signal_set.bits_per_use
            while any(name == limit["scheme"] for limit in limits):
                name += "'"
            warn_if_designed_otherwise(signal_set, frame, channel)
            meter = CapacityMeter(signal_set, channel, args.draws, args.seed, args.jobs, progress)
            limit_db = _limit_db(meter, frame, "bicm")
            limits.append(
                {
                    "scheme": name,
                    "spectral_efficiency": frame.spectral_efficiency(bits) if frame else None,
                    "limit_db": limit_db,
                    "cm_limit_db": _limit_db(meter, frame, "cm"),
                }
            )
            for snr_db in snrs_db or ([] if limit_db is None else [limit_db]):
                ebn0_db = frame.ebn0_db(snr_db, bits) if frame else None
                points.append({"scheme": name, **asdict(meter.at(snr_db)), "ebn0_db": ebn0_db})
    if not points:
        raise InputError("there is no limit to report: give --snr")
    if args.json:
        print_json({**limits[0], "limits": limits, "channel": channel.describe(), "points": points})
    else:
        _print(limits, points)
    if args.plot is not None:
        rates = {limit["spectral_efficiency"] for limit in limits}
        figure = capacity_figure(points, None, rates.pop() if len(rates) == 1 else None, look)
        save_figure(figure, args.plot)
    return 0


def _decibels(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _print(limits: list[dict[str, Any]], points: list[dict[str, Any]]) -> None:
    rows = (
        [
            point["scheme"],
            _decibels(point["snr_db"]),
            _decibels(point["ebn0_db"]),
            *(f"{point[key]:.4f}" for key in ("bicm", "bicm_standard_error", "cm", "gmi")),
            " ".join(f"{value:.3f}" for value in point["per_bit"]),
        ]
        for point in points
    )
    header = ["scheme", "Es/N0 dB", "Eb/N0 dB", "BICM", "std. error", "CM", "max-log GMI"]
    print_table([*header, "BICM per bit"], rows)
    for limit in limits:
        if limit["spectral_efficiency"] is not None:
            print(
                f"{printable(limit['scheme'])}: {limit['spectral_efficiency']:.4f} bits per use "
                f"need {_decibels(limit['limit_db'])} dB (BICM), "
                f"{_decibels(limit['cm_limit_db'])} dB (CM)"
            )
