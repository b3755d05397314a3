"""smnuc export: a signal set as a file for other tools."""

import argparse
import sys
from typing import Any

from smnuc.base.errors import InputError
from smnuc.cli import options
from smnuc.cli.output import print_json, printable
from smnuc.formats.tables.export import BINARY_FORMATS, EXPORT_FORMATS, choose_format, export_table
from smnuc.formats.tables.rom import ROMS
from smnuc.schemes.catalogue import table_summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=EXPORT_FORMATS, help="(default: by suffix, or json)")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the file (default: standard output)"
    )
    parser.add_argument(
        "--rom", choices=ROMS, help="one antenna in a word, or all (default: as the table is given)"
    )
    options.add_signal_set_options(parser)
    options.add_auto_options(parser)
    group = parser.add_argument_group("fixed point")
    group.add_argument(
        "--word-length",
        dest="part_bits",
        type=int,
        metavar="BITS",
        help="of re and of im, 2 to 32 (default 16)",
    )
    group.add_argument(
        "--backoff-db",
        type=float,
        metavar="DB",
        help="mean power below full scale (default: the peak just fits)",
    )


def run(args: argparse.Namespace) -> int:
    format = choose_format(args.format, args.output)
    if args.output is None and format in BINARY_FORMATS:
        raise InputError(f"{format} is a binary format: name a file with -o")
    signal_set = options.selection_from(args).signal_set(*options.auto_conditions_from(args))
    export = export_table(
        signal_set, args.output, format, args.part_bits, args.backoff_db, args.rom
    )
    report: dict[str, Any] = {
        "name": signal_set.name,
        "format": format,
        "output": args.output,
        "nt": signal_set.nt,
        "bits_per_use": table_summary(signal_set)["bits_per_use"],
        "slots": signal_set.slots,
        "hop": bool(signal_set.hop),
        "papr_db": signal_set.papr_db,
        "omitted": list(export.omitted),
    }
    summary = f"{signal_set.name}: {signal_set.size} labels, PAPR {signal_set.papr_db:.2f} dB"
    if fixed := export.fixed_point:
        keys = ("word_length", "scale", "backoff_db", "max_error", "error_db")
        report |= {key: getattr(fixed, key) for key in keys}
        error = "none" if fixed.error_db is None else f"{fixed.error_db:.1f} dB"
        summary += (
            f"; {fixed.word_length} bits, scale {fixed.scale:.6g}, back-off {fixed.backoff_db:.2f} "
            f"dB, quantisation error {error} (at most {fixed.max_error:.2g} in re or im)"
        )
    if args.json:
        print_json(report | ({} if args.output else {"content": export.content.decode()}))
        return 0
    if args.output is None:
        sys.stdout.write(export.content.decode())
    print(printable(summary), file=sys.stderr)
    return 0
