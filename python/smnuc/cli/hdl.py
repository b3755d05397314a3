"""smnuc hdl: Verilog cores for a signal set, with their memories and test benches."""

import argparse
from importlib import import_module

from smnuc.base.errors import InputError
from smnuc.cli import options
from smnuc.cli.output import print_json, printable
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.receiver import without_shortcuts
from smnuc.schemes.named import SHAPED

_OF_THE_CORES = ("nr", "word_length", "llr_bits")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FOLDER", required=True, help="where to write")
    add(
        "--lanes",
        type=int,
        metavar="N",
        help="labels demapped in a clock, a power of 2 (default: up to 8)",
    )
    add("--uses", type=int, metavar="N", help="channel uses of the vectors (default: 5 frames)")
    add("--seed", type=int, help="of the vectors (default 1)")
    options.add_signal_set_options(parser)
    options.add_auto_options(parser, widths=True)


def run(args: argparse.Namespace) -> int:
    if args.demapper not in (None, "fixed"):
        raise InputError(f"the receive core is the demapper fixed, and not {args.demapper}")
    channel, receiver = options.channel_from(args), options.receiver_from(args, demapper="fixed")
    import_module("smnuc.engine.native")  # explains a missing GNU Radio
    from smnuc.hardware.hdl import write_hdl

    selection = options.selection_from(args)
    if set(selection.schemes) & set(SHAPED):  # before its search
        raise InputError("the cores cannot take pas: it is shaped, which needs a matcher")
    conditions = (channel, without_shortcuts(receiver))
    is_designed = options.is_for_a_link(args, used=(*_OF_THE_CORES, "demapper"))
    table = selection.signal_set(*conditions if is_designed else ())
    frame = selection.frame(table)
    settings = options.given_options(args, [*_OF_THE_CORES, "lanes", "uses", "seed"])
    report = write_hdl(table, frame, args.output, **settings)
    warn_if_designed_otherwise(table, frame, nr=channel.nr)
    if args.json:
        print_json({"output": args.output} | report)
        return 0
    text = (
        "{output}: {name}, Nt {nt}, Nr {nr}, with {word_length}-bit words and {llr_bits}-bit LLRs. "
        "With LANES = {lanes}, the receive core takes {clocks_per_use} clocks for a channel use."
    )
    print(printable(text.format(output=args.output, **report)))
    return 0
