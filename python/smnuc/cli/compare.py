"""smnuc compare: every scheme on one link, as a table and a picture."""

import argparse
from collections.abc import Iterable, Sequence
from typing import Any

from smnuc.campaign.runner import Runner
from smnuc.campaign.tables import Table, decibels, remark
from smnuc.cli import options, reports, simulating
from smnuc.cli.destination import add_file_options, destination_from
from smnuc.cli.output import print_json, print_table, printable
from smnuc.cli.parser import Listed
from smnuc.model.notes import effective
from smnuc.plots import comparison_figure, cost_figure
from smnuc.schemes.constellations import PSK
from smnuc.schemes.named import BEST, ORDERS
from smnuc.schemes.shaped import SHAPING_SETTINGS
from smnuc.studies.comparison import COMPARED, Comparison, compare

_HEADER = ["scheme", "RF chains", "feedback", "M", "PAPR dB", "Es/N0 dB", "95% interval"]
_COSTS = {"metrics_per_use": "metrics/use", "rounds": "rounds", "iterations": "iterations"}
_FIGURES = {"ranking": comparison_figure, "cost": cost_figure}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bler", type=float, default=1e-2, help="the target (default 0.01)")
    parser.add_argument(
        "--precision",
        type=float,
        metavar="DB",
        help="of each threshold (default 0.1; in slow fading 0.5)",
    )
    parser.add_argument(
        "--equal-peak",
        action="store_true",
        help="choose and rank by the peak SNR, as --amplifier does",
    )
    options.add_symbols_option(parser, "qam; with --equal-peak, the better")
    parser.add_argument(
        "--order",
        dest="orders",
        choices=ORDERS,
        default=BEST,
        help="of the built-in rows: the best, on the best antennas (default), or the MCS's",
    )
    parser.add_argument(
        "--designed", action="store_true", help="also design gsm, qsm and smx, which takes minutes"
    )
    parser.add_argument(
        "--scheme", action=Listed, help=f"only these rows, of {', '.join(COMPARED)}"
    )
    parser.add_argument(
        "--table", action="append", metavar="FILE", help="a table file, as a further row"
    )
    options.add_table_axes_option(parser)
    options.add_shaping_options(parser)
    options.add_case_options(parser, sized=False)
    options.add_channel_options(parser)
    options.add_receiver_options(parser)
    options.add_amplifier_options(parser)
    parser.add_argument("--seed", type=int, default=1, help="fixes every random number (default 1)")
    simulating.add_runner_options(parser)
    add_file_options(parser, tuple(_FIGURES))


def _cells(
    row: dict[str, Any], nt: int, peaks: Iterable[str], names_detector: bool
) -> list[object]:
    interval = " .. ".join(map(decibels, row["ci95_db"] or ()))
    always_one = row["scheme"].startswith(("siso", "switched", "nuc-1d", "ofdm-im"))
    fewer = row["antennas_used"] < nt and not always_one
    order = f"{row['order']}-PSK" if row["symbols"] == PSK else row["order"]
    cost = row["receiver_cost"]
    notes = [f"uses {row['antennas_used']} of the antennas" if fewer else "", _shaping(row)]
    notes.append(f"{row['detector']} detector" if names_detector else "")
    return [
        *(row["scheme"], row["rf_chains"], "yes" if row["feedback"] else "no", order),
        *(decibels(row["papr_db"]), decibels(row["snr_db"]), interval),
        *(decibels(row[key]) for key in (*peaks, "gap_db")),
        *(f"{cost[key]:.{0 if cost[key] >= 100 else 1}f}" if cost else "" for key in _COSTS),
        remark(row) or "; ".join(filter(None, notes)),
    ]


def _shaping(row: dict[str, Any]) -> str:
    if "matcher" not in row:
        return ""
    return f"{row['matcher']}, {row['shaped_bits']} shaped, code rate {row['code_rate']:.3g}"


def _table(result: Comparison, nt: int, detector: str, link_text: str) -> Table:
    amplified = any("amplifier" in row for row in result.rows)
    peaks = {"input_backoff_db": "back-off dB"} if amplified else {}
    peaks |= {"peak_snr_db": "at peak dB"} if result.equal_peak else {}
    header = [*_HEADER, *peaks.values(), "over Shannon dB", *_COSTS.values(), ""]
    lines = [_cells(row, nt, peaks, row["detector"] != detector) for row in result.rows]
    return Table(header, lines, f"{link_text}; Shannon's limit {decibels(result.shannon_db)} dB")


def run(args: argparse.Namespace) -> int:
    selection = options.selection_from(args)
    channel, receiver = options.channel_from(args), options.receiver_from(args)
    amplifier, tables = options.amplifier_from(args), selection.loaded_tables()
    nt, frame = selection.antennas(tables, channel), selection.frame(*tables)
    settings: dict[str, Any] = {"schemes": selection.schemes or None, "tables": tables}
    settings |= {"hop": selection.hop, "equal_peak": args.equal_peak}
    settings |= {"order": args.orders, "designed": args.designed}
    settings |= {"symbols": args.symbols, "amplifier": amplifier}
    settings |= {"bler": args.bler, "precision_db": args.precision, "seed": args.seed}
    settings |= {name: getattr(args, name) for name in SHAPING_SETTINGS}
    reports.note_idle(channel, nt)
    runner, destination = simulating.runner_from(args), destination_from(args, args.store)

    def work(runner: Runner) -> Sequence[Comparison]:
        return [compare(nt, frame, channel, receiver, **settings, runner=runner)]

    (result,), code = simulating.run_campaign(runner, work)
    antennas = f"Nt {nt}{' hopping' if selection.hop else ''}, Nr {channel.nr}"
    payloads = [row["tbs"] for row in result.rows] or [frame.tbs(frame.bits_per_use)]
    link_text = reports.link_text(antennas, payloads, frame, effective(channel, nt), receiver)
    table = _table(
        result,
        nt,
        receiver.detector,
        f"{link_text}{reports.amplifier_text(amplifier)}; BLER {args.bler:g}",
    )
    target = simulating.simd_target(runner)
    if destination.json:
        print_json(result.describe() | {"simd_target": target, "interrupted": bool(code)})
    else:
        print(table.comment)
        print_table(table.header, table.lines)
        for name, reason in result.left_out.items():
            print(printable(f"left out: {name}: {reason}"))
    rows = [row | {"shannon_db": result.shannon_db} for row in result.rows]
    figure = _FIGURES[destination.drawing or "ranking"]
    destination.save(rows, [table], lambda look: figure(result.describe(), options=look))
    if not code:
        reports.note_shortfalls(result.rows)
    return code
