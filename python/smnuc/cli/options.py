"""The groups of options that several commands share, and the values that they stand for.

A command calls the `*_from` functions at the top of its `run`, and hands on only values.
"""

import argparse
import logging
from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from typing import Any

from smnuc.base.errors import InputError
from smnuc.cli.parser import Listed
from smnuc.cli.selection import NAMES, Selection
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel, estimation_error_from_db
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_ANTENNAS
from smnuc.model.receiver import WIDTHS, Receiver
from smnuc.model.settings import flag_of, options_of
from smnuc.model.shaping import MATCHERS
from smnuc.schemes.constellations import NUC, SYMBOLS
from smnuc.schemes.mimo import OFDM_IM
from smnuc.schemes.named import (
    BEST,
    DESIGNED,
    DESIGNED_RIVALS,
    DESIGNED_SCHEMES,
    OF_THE_MCS,
    ONE_AXIS,
    SHAPED,
)
from smnuc.schemes.shaped import SHAPING_SETTINGS
from smnuc.schemes.sizes import SIZED_SCHEMES

_FOR_A_LINK = (*DESIGNED, *DESIGNED_RIVALS)
# The names under which each group's options are parsed.
FRAME = tuple(options_of(Frame))
_SCHEME = ("active", "subcarriers", "candidates", "bits_per_use", "symbols", *SHAPING_SETTINGS)
SELECTION = ("scheme", "table", "table_axes", "nt", "order", "hop", *_SCHEME, *FRAME)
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


def order(text: str) -> int | str | None:
    return None if text == OF_THE_MCS else text if text == BEST else int(text)


class _Order(argparse.Action):
    """Keeps whether `mcs` was given, since that is not the default of `pas`."""

    def __call__(self, parser: Any, args: Any, value: Any, flag: str | None = None) -> None:
        args.order, args.order_of_mcs = value, value is None


def add_table_axes_option(group: Any) -> None:
    group.add_argument(
        "--table-axes", metavar="ORDER", help="of a codebook's array, such as slot,antenna,label"
    )


def add_case_options(
    parser: argparse.ArgumentParser, frame_options: Collection[str] = FRAME, sized: bool = True
) -> None:
    """Add the options that fix the antennas, the frame and, if `sized`, the size of the set."""
    group = parser.add_argument_group("antennas and frame")
    group.add_argument(
        "--nt", type=int, help=f"transmit antennas, up to {MAX_ANTENNAS} (default 2)"
    )
    if sized:
        group.add_argument(
            "--order",
            type=order,
            action=_Order,
            metavar="M",
            help="of each symbol, or mcs (default); a coded link also takes best",
        )
        group.add_argument(
            "--active",
            type=int,
            metavar="K",
            help="antennas of gsm, or subcarriers of ofdm-im, at once (default 2)",
        )
        group.add_argument(
            "--subcarriers", type=int, metavar="N", help="in a codeword of ofdm-im (default 4)"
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
        "--scheme", action=Listed, help=f"{', '.join(NAMES)}; commas separate several"
    )
    group.add_argument("--table", action="append", metavar="FILE", help="a table file; may repeat")
    add_table_axes_option(group)
    group.add_argument(
        "--bits-per-use", type=int, metavar="B", help="in place of --order, for every scheme alike"
    )
    group.add_argument("--candidates", type=int, metavar="D", help="of sm-cr (default 16)")
    add_symbols_option(
        group, "qam; nuc is designed for the layers of smx, gsm or qsm", (*SYMBOLS, NUC)
    )
    add_shaping_options(parser)
    add_case_options(parser, frame_options)


def add_shaping_options(parser: argparse.ArgumentParser) -> None:
    chosen = "Those that are not given, and the order, are chosen for the link."
    add = parser.add_argument_group("settings of pas", chosen).add_argument
    add("--matcher", choices=MATCHERS, help="constant composition, or a sphere")
    add("--shaped-bits", type=int, metavar="S", help="amplitude bits of I, and of Q")
    add("--code-rate", type=float, metavar="R", help="of the LDPC code; a higher one shapes more")


def add_symbols_option(group: Any, default: str, choices: Collection[str] = SYMBOLS) -> None:
    group.add_argument(
        "--symbols", choices=choices, help=f"of the built-in schemes (default {default})"
    )


def selection_from(args: argparse.Namespace) -> Selection:
    given = given_options(args, [*SELECTION, "orders"])  # the last is compare's
    names = given["scheme"].split(",") if "scheme" in given else []
    schemes = tuple(dict.fromkeys(name.strip() for name in names))
    frame = {name: given[name] for name in FRAME if name in given}
    if given.get("order") == BEST and "bits_per_use" in given:
        raise InputError("give the order or the bits per channel use, not both")
    _note_idle_sizes(given, schemes)
    further = {name: given[name] for name in _SCHEME if name in given}
    sizes = (args.nt, given.get("order"), frame, further, args.hop)
    tables, jobs = tuple(given.get("table", ())), getattr(args, "jobs", None)
    selection = Selection(schemes, tables, *sizes, jobs, given.get("table_axes"))
    return replace(selection, order_of_mcs=getattr(args, "order_of_mcs", False))


def _note_idle_sizes(given: dict[str, Any], schemes: tuple[str, ...]) -> None:
    if not any(name in ("gsm", "gsm-same", OFDM_IM) for name in schemes):
        note_ignored(given, ["active"], "except on gsm, gsm-same and ofdm-im")
    if OFDM_IM not in schemes:
        note_ignored(given, ["subcarriers"], "except on ofdm-im")
    if "sm-cr" not in schemes:
        note_ignored(given, ["candidates"], "except on sm-cr")
    if (schemes or "orders" not in given) and not set(schemes) & set(SHAPED):
        note_ignored(given, SHAPING_SETTINGS, "except on pas and siso-pas")
    if (schemes or "table" in given) and not set(schemes) & {*SIZED_SCHEMES, *SHAPED} - {"ssk"}:
        note_ignored(given, ["symbols"], "on ssk, or on a table, which has its own points")
    best = given.get("order") == BEST
    for name in schemes:
        if name == ONE_AXIS:
            note_ignored(given, ["bits_per_use", "hop"], f"on {name}")
        elif name in _FOR_A_LINK:
            note_ignored(given, ["order", "bits_per_use"], f"on {name}, which chooses its own size")
        elif best and name in DESIGNED_SCHEMES:
            note_ignored(given, ["order"], f"on {name}, which ships at the order of the MCS")
    if "ssk" in schemes and not best and given.get("order") != 1:
        note_ignored(given, ["order"], "on ssk, which sends no symbol")
    if "table" not in given:
        note_ignored(given, ["table_axes"], "without --table")
        if set(schemes) == {"switched"}:
            note_ignored(given, ["hop"], "on switched, which always hops")
    elif not schemes:
        note_ignored(given, ["bits_per_use", *["order"] * best], "on a table")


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


def add_receiver_options(parser: argparse.ArgumentParser, widths: bool = True) -> None:
    """Without `widths`, the command may have a --word-length of its own."""
    names = [name for name in RECEIVER if widths or name not in WIDTHS]
    add_settings(parser.add_argument_group("receiver"), Receiver, names)


def receiver_from(args: argparse.Namespace, **defaults: Any) -> Receiver:
    return Receiver(**defaults | given_options(args, RECEIVER))


def add_amplifier_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("amplifier")
    model = options_of(Amplifier)["model"]  # whose default is for Python, where one is asked for
    group.add_argument("--amplifier", dest="model", choices=model.choices, help=model.help)
    add_settings(group, Amplifier, set(options_of(Amplifier)) - {"model"})


def amplifier_from(args: argparse.Namespace) -> Amplifier | None:
    given = given_options(args, options_of(Amplifier))
    if given and "model" not in given:
        raise InputError(f"{flag_of(next(iter(given)), Amplifier)} needs --amplifier")
    if "smoothness" in given and given["model"] != "rapp":
        raise InputError(f"--smoothness is a setting of rapp, and not of {given['model']}")
    return Amplifier(**given) if given else None


def add_auto_options(parser: argparse.ArgumentParser, widths: bool = False) -> None:
    """For a command that needs a channel and a receiver only to choose a table or its order."""
    add_channel_options(parser)
    add_receiver_options(parser, widths)


def is_for_a_link(args: argparse.Namespace, used: Collection[str] = ()) -> bool:
    """Whether the table depends on the channel and the receiver.

    If not, their options get a note, except those that are `used` otherwise.
    """
    names = (args.scheme or "").split(",")
    is_designed = args.order == BEST or getattr(args, "symbols", None) == NUC
    if is_designed or any(name.strip() in (*_FOR_A_LINK, *SHAPED) for name in names):
        return True
    reason = "on a table, except on nuc-auto's and nuc-peak's, and with --order best"
    note_ignored(given_options(args), [n for n in (*CHANNEL, *RECEIVER) if n not in used], reason)
    return False


def auto_conditions_from(args: argparse.Namespace) -> tuple[Channel | None, Receiver | None]:
    return (channel_from(args), receiver_from(args)) if is_for_a_link(args) else (None, None)
