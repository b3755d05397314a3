"""The groups of options that several commands share, and the settings they stand for."""

import argparse
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from smnuc.model.channel import Channel, estimation_error_from_db
from smnuc.cli.parser import Listed
from smnuc.model.designed_for import designed_mcs
from smnuc.base.errors import InputError
from smnuc.model.frame import Frame
from smnuc.model.receiver import DECODERS, DEMAPPERS, Receiver
from smnuc.schemes import SCHEMES, scheme
from smnuc.model.signal_set import SignalSet
from smnuc.formats.tables.reader import load_table

DEFAULT_NT = 2


def given_options(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of the named options that the user gave, so that the rest keep their defaults."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def _given(args: argparse.Namespace, settings: type) -> dict[str, Any]:
    return given_options(args, (field.name for field in fields(settings)))


def add_case_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that fix the size of the signal set and the frame."""
    group = parser.add_argument_group("antennas and frame")
    group.add_argument("--nt", type=int, help="transmit antennas: 1, 2, 4, 8 or 16 (default 2)")
    group.add_argument("--mcs", type=int, help="NR MCS index, which fixes the payload")
    group.add_argument("--mcs-table", type=int, help="NR MCS table, 1 to 3 (default 1)")
    group.add_argument("--order", type=int, metavar="M", help="points per antenna (default 2^Qm)")
    group.add_argument("--prb", type=int, help="resource blocks, 1 to 275 (default 25)")
    group.add_argument("--re-per-prb", type=int, help="channel uses in each (default 156)")
    group.add_argument("--rv", type=int, help="redundancy version, 0 to 3 (default 0)")


def add_signal_set_options(parser: argparse.ArgumentParser) -> None:
    """Add --scheme and --table, and the options of `add_case_options`."""
    group = parser.add_argument_group("signal set")
    group.add_argument(
        "--scheme", action=Listed, help=f"{', '.join(SCHEMES)}; commas separate several"
    )
    group.add_argument("--table", action="append", metavar="FILE", help="a table file; may repeat")
    add_case_options(parser)


def frame_from(args: argparse.Namespace, *signal_sets: SignalSet) -> Frame:
    """The frame of the options. Tables supply the MCS and the MCS table that they were made for."""
    settings, *others = designed_mcs(signal_sets, _given(args, Frame))
    if "mcs" not in settings:
        raise InputError("--mcs is needed, to fix the payload")
    if any(other["mcs"] != settings["mcs"] for other in others):
        raise InputError("the tables were designed for different MCSs: choose one with --mcs")
    if others:
        raise InputError(
            "the tables were designed for different MCS tables: choose one with --mcs-table"
        )
    return Frame(**settings)


def signal_sets_from(args: argparse.Namespace) -> list[SignalSet]:
    """The sets of --scheme, then those of --table; `sm` if neither is given."""
    tables = [load_table(path) for path in args.table or []]
    for path, table in zip(args.table or [], tables, strict=True):
        if args.nt not in (None, table.nt):
            raise InputError(f"{path} has Nt = {table.nt}, but --nt is {args.nt}")
        if args.order not in (None, table.order):
            raise InputError(f"{path} has M = {table.order}, but --order is {args.order}")
    if tables and args.scheme is None:
        return tables
    nt = args.nt if args.nt is not None else tables[0].nt if tables else DEFAULT_NT
    frame = frame_from(args, *tables)
    listed = "sm" if args.scheme is None else args.scheme
    names = dict.fromkeys(name.strip() for name in listed.split(","))
    return [scheme(name, nt, frame.mcs, frame.mcs_table, args.order) for name in names] + tables


def signal_set_from(args: argparse.Namespace) -> SignalSet:
    """The signal set of a command that takes only one."""
    signal_sets = signal_sets_from(args)
    if len(signal_sets) > 1:
        raise InputError(f"this command takes one signal set, not {len(signal_sets)}")
    return signal_sets[0]


def add_channel_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channel")
    group.add_argument(
        "--channel", dest="fading", choices=("rayleigh", "awgn"), help="(default rayleigh)"
    )
    group.add_argument("--channel-file", metavar="FILE", help="measured h: .npy, .mat, .h5 or CSV")
    group.add_argument(
        "--channel-axes", metavar="ORDER", help="of that file, such as n,nr,nt or n,path,nt,nr"
    )
    group.add_argument("--nr", type=int, help="receive antennas, 1 to 8 (default 1)")
    group.add_argument("--coherence", type=int, metavar="USES", help="block fading length")
    group.add_argument("--rician-k", type=float, metavar="K", help="Rician K, linear")
    group.add_argument(
        "--correlation", type=float, metavar="RHO", help="between neighbouring transmit antennas"
    )
    group.add_argument(
        "--antenna-gains-db", type=numbers, metavar="LIST", help="relative gains, such as 0,-3"
    )
    error = group.add_mutually_exclusive_group()
    error.add_argument(
        "--estimation-error", type=float, metavar="VAR", help="variance of the error in h"
    )
    error.add_argument("--estimation-error-db", type=float, metavar="DB", help="the same in dB")


def numbers(text: str) -> tuple[float, ...]:
    """Parse a comma-separated list."""
    return tuple(float(part) for part in text.split(","))


def channel_from(args: argparse.Namespace) -> Channel:
    given = _given(args, Channel)
    if args.estimation_error_db is not None:
        given["estimation_error"] = estimation_error_from_db(args.estimation_error_db)
    if args.channel_file is not None:
        from smnuc.formats.channels.reader import load_channel_samples

        given["samples"] = load_channel_samples(args.channel_file, args.channel_axes)
    elif args.channel_axes is not None:
        raise InputError("--channel-axes describes a --channel-file, and there is none")
    return Channel(**given)


def add_receiver_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("receiver")
    group.add_argument("--demapper", choices=DEMAPPERS, help="(default max-log; turbo: log-map)")
    group.add_argument("--decoder", choices=DECODERS, help="check rule (default sum-product)")
    group.add_argument(
        "--iterations", type=int, help="of the decoder (default 20); with --turbo, per round"
    )
    group.add_argument("--turbo", type=int, metavar="N", help="rounds of iterative demapping")


def receiver_from(args: argparse.Namespace) -> Receiver:
    return Receiver(**_given(args, Receiver))
