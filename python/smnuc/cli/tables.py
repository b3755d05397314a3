"""smnuc tables: list the shipped tables, or show one signal set."""

import argparse
import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.cli import options
from smnuc.cli.output import print_json, print_table, printable
from smnuc.formats.tables.document import to_document
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.auto import AUTO_SCHEMES
from smnuc.schemes.catalogue import shipped_tables, table_summary
from smnuc.schemes.named import DESIGNED_SCHEMES

_COLUMNS = {
    "scheme": "scheme",
    "nt": "Nt",
    "nr": "Nr",
    "mcs": "MCS",
    "turbo": "turbo",
    "order": "M",
    "design_snr_db": "design SNR dB",
    "ami": "AMI",
    "limit_db": "BICM limit dB",
    "papr_db": "PAPR dB",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With --table, one built-in --scheme, or one designed --scheme and both --nt and --mcs, "
        "it shows that set. Otherwise it lists the shipped tables that match."
    )
    options.add_signal_set_options(parser)
    options.add_auto_options(parser)


def run(args: argparse.Namespace) -> int:
    chosen, conditions = options.selection_from(args), options.auto_conditions_from(args)
    built_in = not set(chosen.schemes) <= {*DESIGNED_SCHEMES, *AUTO_SCHEMES}
    one_case = built_in or None not in (chosen.nt, chosen.mcs)
    if chosen.tables or (len(chosen.schemes) == 1 and one_case):
        _show(chosen.signal_set(*conditions), args.json)
        return 0
    if chosen.hop:
        raise InputError("--hop applies to one table: give --table, or --scheme, --nt and --mcs")
    names: Sequence[str | None] = chosen.schemes or [None]
    tables = [
        table
        for name in names
        for table in shipped_tables(name, chosen.nt, chosen.mcs)
        if chosen.order in (None, table["order"]) and chosen.frame_settings.get("mcs_table", 1) == 1
    ]
    for key in options.given_options(args, ["nr", "turbo"]) if conditions[0] else ():
        tables = [table for table in tables if table[key] == getattr(args, key)]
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
    if not signal_set.has_equal_shares:
        summary = table_summary(signal_set)
        facts |= {key: summary[key] for key in ("bits_per_use", "active_antennas", "rf_chains")}
    facts |= {"papr_db": round(signal_set.papr_db, 2), **signal_set.provenance}
    if signal_set.probabilities is not None:
        facts["entropy"] = round(signal_set.entropy, 4)
    optional = ("shaping", "hop", "on_subcarriers", "quadrature", "llr_scales", "bit_assignment")
    facts |= {key: document[key] for key in optional if key in document}
    if signal_set.alpha is not None:
        facts["alpha"] = ", ".join(f"{value:.6f}" for value in signal_set.alpha)
    for key, value in facts.items():
        print(printable(f"{key}: {value if isinstance(value, str) else json.dumps(value)}"))
    print()
    if signal_set.form == "points":
        _print_points(signal_set)
    elif not signal_set.is_listed:
        _print_layers(signal_set)
    else:
        _print_codewords(signal_set)
    if signal_set.prescalings is not None:
        print()
        rows = ([index, *_cells(row)] for index, row in enumerate(signal_set.prescalings))
        print_table(["candidate", *_antennas(signal_set)], rows)


def _print_points(signal_set: SignalSet) -> None:
    rows = (
        [f"{label:0{signal_set.bits_per_use}b}", antenna, f"{point.real:.6f}", f"{point.imag:.6f}"]
        for label, (antenna, point) in enumerate(
            zip(signal_set.antennas, np.round(signal_set.points, 6) + 0, strict=True)
        )
    )
    _print_labels(signal_set, ["label", "antenna", "re", "im"], rows)


def _print_codewords(signal_set: SignalSet) -> None:
    rows = (
        [f"{label:0{signal_set.bits_per_codeword}b}", slot, *_cells(values)]
        for label, codeword in enumerate(signal_set.codewords)
        for slot, values in enumerate(codeword)
    )
    _print_labels(signal_set, ["label", "slot", *_antennas(signal_set)], rows)


def _print_layers(signal_set: SignalSet) -> None:
    layers = signal_set.layers
    assert layers
    rows = (
        [f"{symbol:0{layers.symbol_bits}b}", *_cells(values)]
        for symbol, values in enumerate(layers.points.T)
    )
    print_table(["symbol", *(f"layer {layer}" for layer in range(layers.count))], rows)


def _print_labels(signal_set: SignalSet, header: list[str], rows: Iterable[list[Any]]) -> None:
    """Rows that start with a label's bits, each with its probability if the set has them."""
    if (shares := signal_set.probabilities) is not None:
        header = [*header, "probability"]
        rows = ([*row, f"{shares[int(row[0], 2)]:.6g}"] for row in rows)
    print_table(header, rows)


def _antennas(signal_set: SignalSet) -> list[str]:
    return [f"antenna {antenna}" for antenna in range(signal_set.nt)]


def _cells(values: NDArray[np.complex128]) -> list[str]:
    return [f"{value:.6f}" if value else "0" for value in np.round(values, 6) + 0]
