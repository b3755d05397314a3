"""smnuc tables: list the shipped tables, or show one signal set."""

import argparse
import json
from collections.abc import Sequence

import numpy as np

from smnuc.base.errors import InputError
from smnuc.cli.options import add_signal_set_options, selection_from
from smnuc.cli.output import print_json, print_table, printable
from smnuc.formats.tables.document import to_document
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.catalogue import shipped_tables, table_summary

_COLUMNS = {
    "scheme": "scheme",
    "nt": "Nt",
    "mcs": "MCS",
    "order": "M",
    "design_snr_db": "design SNR dB",
    "ami": "AMI",
    "limit_db": "BICM limit dB",
    "papr_db": "PAPR dB",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With --table, or with one --scheme and both --nt and --mcs, it shows that set. "
        "Otherwise it lists the shipped tables that match."
    )
    add_signal_set_options(parser)


def run(args: argparse.Namespace) -> int:
    chosen = selection_from(args)
    if chosen.tables or (len(chosen.schemes) == 1 and None not in (chosen.nt, chosen.mcs)):
        _show(chosen.signal_set(), args.json)
        return 0
    names: Sequence[str | None] = chosen.schemes or [None]
    tables = [
        table
        for name in names
        for table in shipped_tables(name, chosen.nt, chosen.mcs)
        if chosen.order in (None, table["order"]) and chosen.frame_settings.get("mcs_table", 1) == 1
    ]
    if not tables:
        raise InputError("no shipped table matches; 'smnuc optimize' designs one")
    if args.json:
        print_json({"tables": tables})
        return 0
    rows = (
        [f"{table[key]:.2f}" if isinstance(table[key], float) else table[key] for key in _COLUMNS]
        + ["NR" if table["standard_interleaver"] else "own"]
        for table in tables
    )
    print_table([*_COLUMNS.values(), "interleaver"], rows)
    return 0


def _show(signal_set: SignalSet, as_json: bool) -> None:
    document = to_document(signal_set)
    if as_json:
        print_json(table_summary(signal_set) | document)
        return
    facts = {"name": signal_set.name, "nt": signal_set.nt, "order": signal_set.order}
    facts |= {"papr_db": round(signal_set.papr_db, 2), **signal_set.provenance}
    facts |= {key: document[key] for key in ("llr_scales", "bit_assignment") if key in document}
    if signal_set.alpha is not None:
        facts["alpha"] = ", ".join(f"{value:.6f}" for value in signal_set.alpha)
    for key, value in facts.items():
        print(printable(f"{key}: {value if isinstance(value, str) else json.dumps(value)}"))
    print()
    rows = (
        [f"{label:0{signal_set.bits_per_use}b}", antenna, f"{point.real:.6f}", f"{point.imag:.6f}"]
        for label, (antenna, point) in enumerate(
            zip(signal_set.antennas, np.round(signal_set.points, 6) + 0, strict=True)
        )
    )
    print_table(["label", "antenna", "re", "im"], rows)
