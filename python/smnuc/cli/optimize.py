"""smnuc optimize: design a signal set and write its table."""

import argparse
import logging
import shlex
from dataclasses import replace

from smnuc.schemes.catalogue import table_summary
from smnuc.cli.options import (
    DEFAULT_NT,
    add_case_options,
    add_channel_options,
    add_receiver_options,
    channel_from,
    frame_from,
    given_options,
    receiver_from,
)
from smnuc.cli.output import Progress, print_json, printable
from smnuc.studies.design import optimize
from smnuc.base.files import check_writable
from smnuc.optimiser.search import DesignInterrupted
from smnuc.optimiser.settings import CHANNEL_FILE, FAMILIES, METHODS, OBJECTIVES, Design
from smnuc.model.signal_set import SignalSet
from smnuc.formats.tables.document import save_table

_SETTINGS = (
    *("order", "family", "method", "objective", "snr_db", "max_papr_db", "starts", "finalists"),
    *("slices", "particles", "generations", "xi_db", "seed", "name"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="the table (JSON)")
    parser.add_argument("--name", help="the table's name in reports (default designed)")
    parser.add_argument("--seed", type=int, help="(default 1)")
    parser.add_argument("--jobs", type=int, help="threads (default: all cores)")
    group = parser.add_argument_group("design")
    group.add_argument(
        "--family", choices=FAMILIES, help="constellation times alpha (default), or every point"
    )
    group.add_argument("--method", choices=METHODS, help="(default gradient; pso is the paper's)")
    group.add_argument(
        "--objective",
        choices=OBJECTIVES,
        help="exit is the receiver's predicted threshold (default; ami with pso or --snr)",
    )
    group.add_argument(
        "--snr", dest="snr_db", type=float, metavar="DB", help="design at this Es/N0, unsimulated"
    )
    group.add_argument(
        "--max-papr", dest="max_papr_db", type=float, metavar="DB", help="peak over mean power"
    )
    group.add_argument(
        "--starts", type=int, help="starting sets to try (default 16; Nt = 1: up to 200)"
    )
    group.add_argument(
        "--finalists", type=int, help="sets to compare by coded simulation (default 3; 0 for none)"
    )
    group.add_argument(
        "--slices", type=int, help="of the bit assignment; 1 keeps NR's (default; 8 with --turbo)"
    )
    group.add_argument("--particles", type=int, help="of the swarm (default 40)")
    group.add_argument("--generations", type=int, help="of each swarm (default 150)")
    group.add_argument(
        "--xi", dest="xi_db", type=float, metavar="DB", help="pso's least gain (default 0.05)"
    )
    add_case_options(parser)
    add_channel_options(parser)
    add_receiver_options(parser)


def run(args: argparse.Namespace) -> int:
    design = Design(
        nt=DEFAULT_NT if args.nt is None else args.nt,
        frame=None if args.mcs is None else frame_from(args),
        channel=channel_from(args),
        receiver=receiver_from(args),
        **given_options(args, _SETTINGS),
    )
    check_writable(args.output)

    def save(table: SignalSet) -> SignalSet:
        command = table.provenance["command"]
        if args.channel_file is not None:
            axes = [] if args.channel_axes is None else ["--channel-axes", args.channel_axes]
            command = command.replace(CHANNEL_FILE, shlex.join([args.channel_file, *axes]), 1)
        table = replace(table, provenance={**table.provenance, "command": command})
        save_table(table, args.output)
        return table

    try:
        with Progress() as progress:
            table = save(optimize(design, args.jobs, progress))
    except DesignInterrupted as interruption:
        save(interruption.best)
        logging.getLogger(__name__).warning("the best set so far is in %s", args.output)
        raise
    report = {"output": args.output, **table_summary(table), **table.provenance}
    if args.json:
        print_json(report)
        return 0
    print(printable(f"wrote {args.output}: Nt = {table.nt}, M = {table.order}"))
    lines = {
        "ami": "BICM-AMI {ami:.4f} bits at the design SNR, {design_snr_db:.2f} dB",
        "limit_db": "BICM limit {limit_db:.2f} dB",
        "threshold_db": "simulated threshold {threshold_db:.2f} dB",
        "papr_db": "PAPR {papr_db:.2f} dB",
    }
    for key, line in lines.items():
        if report[key] is not None:
            print(line.format(**report))
    if table.bit_assignment is not None:
        print("the table has its own bit assignment, in place of NR's interleaver")
    return 0
