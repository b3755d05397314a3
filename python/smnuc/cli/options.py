"""The groups of options that several commands share, and the values that they stand for.

A command calls the `*_from` functions at the top of its `run`, and hands on only values.
"""

import argparse
import logging
from collections.abc import Collection, Iterable
from dataclasses import fields
from typing import Any

from smnuc.base.errors import InputError
from smnuc.cli.parser import Listed
from smnuc.cli.selection import Selection
from smnuc.model.channel import Channel, estimation_error_from_db
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver
from smnuc.model.settings import flag_of, options_of
from smnuc.schemes import SCHEMES
from smnuc.schemes.auto import AUTO

# The names under which each group's options are parsed.
FRAME = tuple(options_of(Frame))
_SCHEME = ("active", "candidates", "bits_per_use")
SELECTION = ("scheme", "table", "nt", "order", "hop", *_SCHEME, *FRAME)
CHANNEL = (*options_of(Channel), "estimation_error_db", "channel_file", "channel_axes")
RECEIVER = tuple(options_of(Receiver))


def add_settings(group: Any, settings: type, only: Collection[str] | None = None) -> None:
    """Add the options that a dataclass's fields describe. One that is not given parses as None."""
    defaults = {field.name: field.default for field in fields(settings)}
    for name, option in options_of(settings).items():
        if only is not None and name not in only:
            continue
        default = defaults[name]
        shown = default and isinstance(default, int | float | str)
        value: dict[str, Any] = {"action": "store_true"}
        if option.parse is not bool:
            value = {"type": option.parse, "choices": option.choices, "metavar": option.metavar}
        text = option.help + (f" (default {default})" if shown else "")
        group.add_argument(flag_of(name, settings), dest=name, help=text, **value)


def given_options(args: argparse.Namespace, names: Iterable[str] | None = None) -> dict[str, Any]:
    """The options that the user gave, or those of them named, so that the rest keep defaults."""
    values = {name: getattr(args, name, None) for name in (vars(args) if names is None else names)}
    return {name: v for name, v in values.items() if v is not None and v is not False}


def note_ignored(given: Collection[str], names: Iterable[str], reason: str) -> None:
    """Say which of the named options were given, and have no effect."""
    for name in names:
        if name in given:
            logging.getLogger(__name__).warning(
                "%s has no effect %s", flag_of(name, Channel), reason
            )


def add_case_options(
    parser: argparse.ArgumentParser, frame_options: Collection[str] = FRAME, sized: bool = True
) -> None:
    """Add the options that fix the antennas, the frame and, if `sized`, the size of the set."""
    group = parser.add_argument_group("antennas and frame")
    group.add_argument("--nt", type=int, help="transmit antennas, up to 16 (default 2)")
    if sized:
        group.add_argument(
            "--order", type=int, metavar="M", help="of each symbol (default: by the MCS)"
        )
        group.add_argument(
            "--active", type=int, metavar="K", help="antennas of gsm at once (default 2)"
        )
    group.add_argument(
        "--hop", action="store_true", help="change the antennas and their phases with each codeword"
    )
    add_settings(group, Frame, frame_options)


def add_signal_set_options(
    parser: argparse.ArgumentParser, frame_options: Collection[str] = FRAME
) -> None:
    """Add --scheme and --table, and the options of `add_case_options`."""
    group = parser.add_argument_group("signal set")
    group.add_argument(
        "--scheme", action=Listed, help=f"{', '.join(SCHEMES)}; commas separate several"
    )
    group.add_argument("--table", action="append", metavar="FILE", help="a table file; may repeat")
    group.add_argument(
        "--bits-per-use", type=int, metavar="B", help="in place of --order, for every scheme alike"
    )
    group.add_argument("--candidates", type=int, metavar="D", help="of sm-cr (default 16)")
    add_case_options(parser, frame_options)


def selection_from(args: argparse.Namespace) -> Selection:
    given = given_options(args, SELECTION)
    names = given["scheme"].split(",") if "scheme" in given else []
    schemes = tuple(dict.fromkeys(name.strip() for name in names))
    frame = {name: given[name] for name in FRAME if name in given}
    if not any(name.startswith("gsm") for name in schemes):
        note_ignored(given, ["active"], "except on gsm and gsm-same")
    if "sm-cr" not in schemes:
        note_ignored(given, ["candidates"], "except on sm-cr")
    if AUTO in schemes:
        note_ignored(given, ["order", "bits_per_use"], f"on {AUTO}, which chooses its own size")
    if "table" in given and not schemes:
        note_ignored(given, ["bits_per_use"], "on a table")
    further = {name: given[name] for name in _SCHEME if name in given}
    tables, jobs = tuple(given.get("table", ())), getattr(args, "jobs", None)
    return Selection(schemes, tables, args.nt, given.get("order"), frame, further, args.hop, jobs)


def add_channel_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("channel")
    add_settings(group, Channel, set(options_of(Channel)) - {"estimation_error"})
    error = group.add_mutually_exclusive_group()
    add_settings(error, Channel, {"estimation_error"})
    error.add_argument("--estimation-error-db", type=float, metavar="DB", help="the same in dB")
    group.add_argument("--channel-file", metavar="FILE", help="measured h: .npy, .mat, .h5 or CSV")
    group.add_argument(
        "--channel-axes", metavar="ORDER", help="of that file, such as n,nr,nt or n,path,nt,nr"
    )


def channel_from(args: argparse.Namespace) -> Channel:
    given = given_options(args, options_of(Channel))
    if args.estimation_error_db is not None:
        given["estimation_error"] = estimation_error_from_db(args.estimation_error_db)
    if args.channel_file is not None:
        from smnuc.formats.channels.reader import load_channel_samples

        given["samples"] = load_channel_samples(args.channel_file, args.channel_axes)
    elif args.channel_axes is not None:
        raise InputError("--channel-axes describes a --channel-file, and there is none")
    return Channel(**given)


def add_receiver_options(parser: argparse.ArgumentParser) -> None:
    add_settings(parser.add_argument_group("receiver"), Receiver)


def receiver_from(args: argparse.Namespace, **defaults: Any) -> Receiver:
    return Receiver(**defaults | given_options(args, RECEIVER))


def add_auto_options(parser: argparse.ArgumentParser) -> None:
    """For a command that needs a channel and a receiver only to choose `nuc-auto`'s table."""
    add_channel_options(parser)
    add_receiver_options(parser)


def auto_conditions_from(args: argparse.Namespace) -> tuple[Channel | None, Receiver | None]:
    if AUTO in (name.strip() for name in (args.scheme or "").split(",")):
        return channel_from(args), receiver_from(args)
    note_ignored(given_options(args), [*CHANNEL, *RECEIVER], f"on a table, except on {AUTO}'s")
    return None, None
