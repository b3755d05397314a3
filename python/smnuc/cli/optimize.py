"""smnuc optimize: design a signal set and write its table."""

import argparse
import logging
import shlex
from dataclasses import replace

from smnuc.base.errors import InputError
from smnuc.base.files import check_writable
from smnuc.cli import options
from smnuc.cli.output import Progress, print_json, printable
from smnuc.formats.tables.document import save_table
from smnuc.model.settings import options_of
from smnuc.model.signal_set import SignalSet
from smnuc.optimiser.command import CHANNEL_FILE
from smnuc.optimiser.search import DesignInterrupted
from smnuc.optimiser.settings import Design
from smnuc.schemes.catalogue import table_summary
from smnuc.studies.design import optimize


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="the table (JSON)")
    parser.add_argument("--jobs", type=int, help="threads (default: all cores)")
    own = set(options_of(Design)) - {"active", "subcarriers", "hop"}  # which are case options
    options.add_settings(parser.add_argument_group("design"), Design, own)
    options.add_case_options(parser)
    options.add_channel_options(parser)
    options.add_receiver_options(parser)
    options.add_amplifier_options(parser)


def run(args: argparse.Namespace) -> int:
    # The design itself says when these have no effect.
    unsaid = dict.fromkeys(("active", "subcarriers"))
    selection = options.selection_from(argparse.Namespace(**vars(args) | unsaid))
    if isinstance(selection.order, str):
        raise InputError("optimize needs a number for --order; --scheme nuc-auto chooses its own")
    channel = options.channel_from(args)
    design = Design(
        nt=selection.antennas([], channel),
        frame=None if selection.mcs is None else selection.frame(),
        order=selection.order,
        channel=channel,
        receiver=options.receiver_from(args),
        amplifier=options.amplifier_from(args),
        **options.given_options(args, options_of(Design)),
    )
    axes = [] if args.channel_axes is None else ["--channel-axes", args.channel_axes]
    channel_words = shlex.join([args.channel_file or CHANNEL_FILE, *axes])
    check_writable(args.output)

    def save(table: SignalSet) -> SignalSet:
        command = table.provenance["command"].replace(CHANNEL_FILE, channel_words, 1)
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
    if drive := report.get("amplifier"):
        print(
            "for an input back-off of {input_backoff_db:.2f} dB, where the peak SNR is "
            "{output_backoff_db:.2f} dB above the SNR".format(**drive)
        )
    if table.hop:
        print("the table hops")
    if table.bit_assignment is not None:
        print("the table has its own bit assignment, in place of NR's interleaver")
    return 0
