"""smnuc compare: every scheme on one link, as a table and a picture."""

import argparse
from collections.abc import Sequence
from typing import Any

from smnuc.campaign.runner import Runner
from smnuc.campaign.tables import Table, decibels, remark
from smnuc.cli import options, reports, simulating
from smnuc.cli.destination import add_file_options, destination_from
from smnuc.cli.output import print_json, print_table, printable
from smnuc.cli.parser import Listed
from smnuc.model.notes import effective
from smnuc.plots import comparison_figure
from smnuc.schemes.named import BEST, ORDERS
from smnuc.studies.comparison import COMPARED, Comparison, compare

_HEADER = ["scheme", "RF chains", "feedback", "M", "PAPR dB", "Es/N0 dB", "95% interval"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bler", type=float, default=1e-2, help="the target (default 0.01)")
    parser.add_argument(
        "--precision",
        type=float,
        metavar="DB",
        help="of each threshold (default 0.1; in slow fading 0.5)",
    )
    parser.add_argument(
        "--equal-peak", action="store_true", help="rank by peak power: the threshold plus the PAPR"
    )
    parser.add_argument(
        "--order",
        dest="orders",
        choices=ORDERS,
        default=BEST,
        help="of the rows with QAM: the best, on the best antennas (default), or the MCS's",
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
    options.add_case_options(parser, sized=False)
    options.add_channel_options(parser)
    options.add_receiver_options(parser)
    parser.add_argument("--seed", type=int, default=1, help="fixes every random number (default 1)")
    simulating.add_runner_options(parser)
    add_file_options(parser)


def _cells(row: dict[str, Any], nt: int, equal_peak: bool) -> list[object]:
    interval = " .. ".join(map(decibels, row["ci95_db"] or ()))
    fewer = row["antennas_used"] < nt and not row["scheme"].startswith(("siso", "switched"))
    return [
        *(row["scheme"], row["rf_chains"], "yes" if row["feedback"] else "no", row["order"]),
        *(decibels(row["papr_db"]), decibels(row["snr_db"]), interval),
        *([decibels(row["peak_snr_db"])] if equal_peak else []),
        decibels(row["gap_db"]),
        remark(row) or (f"uses {row['antennas_used']} of the antennas" if fewer else ""),
    ]


def _table(result: Comparison, nt: int, link_text: str) -> Table:
    header = [*_HEADER, *(["at peak dB"] if result.equal_peak else []), "over Shannon dB", ""]
    lines = [_cells(row, nt, result.equal_peak) for row in result.rows]
    return Table(header, lines, f"{link_text}; Shannon's limit {decibels(result.shannon_db)} dB")


def run(args: argparse.Namespace) -> int:
    selection = options.selection_from(args)
    channel, receiver = options.channel_from(args), options.receiver_from(args)
    tables = selection.loaded_tables()
    nt, frame = selection.antennas(tables, channel), selection.frame(*tables)
    settings: dict[str, Any] = {"schemes": selection.schemes or None, "tables": tables}
    settings |= {"hop": selection.hop, "equal_peak": args.equal_peak}
    settings |= {"order": args.orders, "designed": args.designed}
    settings |= {"bler": args.bler, "precision_db": args.precision, "seed": args.seed}
    reports.note_idle(channel, nt)
    runner, destination = simulating.runner_from(args), destination_from(args, args.store)

    def work(runner: Runner) -> Sequence[Comparison]:
        return [compare(nt, frame, channel, receiver, **settings, runner=runner)]

    (result,), code = simulating.run_campaign(runner, work)
    antennas = f"Nt {nt}{' hopping' if selection.hop else ''}, Nr {channel.nr}"
    payloads = [row["tbs"] for row in result.rows] or [frame.tbs(frame.qm)]
    link_text = reports.link_text(antennas, payloads, frame, effective(channel, nt), receiver)
    table = _table(result, nt, f"{link_text}; BLER {args.bler:g}")
    target = simulating.simd_target(runner)
    if destination.json:
        print_json(result.describe() | {"simd_target": target, "interrupted": bool(code)})
    else:
        print(table.comment)
        print_table(table.header, table.lines)
        for name, reason in result.left_out.items():
            print(printable(f"left out: {name}: {reason}"))
    rows = [row | {"shannon_db": result.shannon_db} for row in result.rows]
    destination.save(rows, [table], lambda look: comparison_figure(result.describe(), options=look))
    if not code:
        reports.note_shortfalls(result.rows)
    return code
