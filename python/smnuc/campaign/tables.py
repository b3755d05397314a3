"""Results as tables of rounded figures, for the terminal and for LaTeX."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from smnuc.base.errors import InputError
from smnuc.base.files import PathLike, write_atomically
from smnuc.formats.latex import latex_table
from smnuc.model.curve_names import SETTINGS, Results, Row, as_rows, labelled


class Table(NamedTuple):
    header: Sequence[str]
    lines: Sequence[Sequence[object]]
    comment: str = ""


def decibels(value: float | None) -> str:
    return "none" if value is None else f"{value:.2f}"


def _bler_cells(row: Row) -> list[str]:
    low, high = row["ci95"]
    return [
        f"{row['snr_db']:g}",
        f"{row['ebn0_db']:.2f}",
        row["blocks"],
        row["errors"],
        f"{row['bler']:.2e}",
        f"{low:.2e} .. {high:.2e}",
        f"{row['ber']:.2e}",
    ]


def _ber_cells(row: Row) -> list[str]:
    (low, high), bound = row["ci95"], row["union_bound"]
    return [
        f"{row['snr_db']:g}",
        f"{row['ebn0_db']:.2f}",
        row["bits"],
        row["bit_errors"],
        f"{row['ber']:.2e}",
        f"{low:.2e} .. {high:.2e}",
        "none" if bound is None else f"{bound:.2e}",
        "none" if row.get("ser") is None else f"{row['ser']:.2e}",
    ]


def _harq_cells(row: Row) -> list[str]:
    def estimate(name: str, digits: int) -> str:
        value, low, high = (f"{each:.{digits}f}" for each in (row[name], *row[f"{name}_ci95"]))
        return f"{value} ({low} .. {high})"

    return [*_bler_cells(row)[:-1], estimate("throughput", 3), estimate("transmissions", 2)]


def _threshold_cells(row: Row) -> list[str]:
    target = f"{row.get('target_throughput') or row['target_bler']:g}"
    if row["snr_db"] is None:
        return [target, "none", "", "", row["blocks"]]
    low, high = row["ci95_db"]
    interval = f"{low:.2f} .. {high:.2f}"
    return [target, f"{row['snr_db']:.2f}", interval, f"{row['ebn0_db']:.2f}", row["blocks"]]


def _throughput_cells(row: Row) -> list[str]:
    low, high = row["ci95"]
    figures = [f"{row['efficiency']:.3f}", f"{low:.3f} .. {high:.3f}", f"{row['shannon']:.3f}"]
    return [f"{row['snr_db']:g}", row["mcs"], row["order"], *figures]


def _switching_cells(row: Row) -> list[str]:
    sent = [row["mcs"], row["order"], f"{row['rate']:.3f}"]
    return [*sent, *_threshold_cells(row)[:3]]


def _table_of(row: Row) -> str:
    if row["kind"] == "bler" and "transmissions" in row:
        return "harq"
    return "share" if "target_throughput" in row else row["kind"]


_DRIVE = {"input_backoff_db": "back-off dB", "peak_snr_db": "peak SNR dB"}
_BLER = ["Es/N0 dB", "Eb/N0 dB", "blocks", "errors", "BLER", "95% interval"]
_THRESHOLD = ["Es/N0 dB", "95% interval", "Eb/N0 dB", "blocks"]
_TABLES: dict[str, tuple[list[str], Callable[[Row], list[str]]]] = {
    "bler": ([*_BLER, "BER"], _bler_cells),
    "harq": ([*_BLER, "throughput", "transmissions"], _harq_cells),
    "ber": (
        ["Es/N0 dB", "Eb/N0 dB", "bits", "errors", "BER", "95% interval", "union bound", "SER"],
        _ber_cells,
    ),
    "threshold": (["BLER", *_THRESHOLD], _threshold_cells),
    "share": (["throughput", *_THRESHOLD], _threshold_cells),
    "throughput": (
        ["Es/N0 dB", "MCS", "M", "bits per use", "95% interval", "Shannon"],
        _throughput_cells,
    ),
    "switching": (["MCS", "M", "bits sent", "BLER", *_THRESHOLD[:2]], _switching_cells),
    "design": (["limit dB", "file"], lambda row: [decibels(row["limit_db"]), row["file"]]),
}


def remark(row: Row) -> str:
    if row.get("stopped_by") == "floor" and row["floor_bler"] is not None:
        return f"floor at {row['floor_bler']:.2e}"
    if row["complete"] and row.get("table_mcs") not in (None, row.get("mcs")):
        return f"table of MCS {row['table_mcs']}"
    if row["complete"] and row.get("estimation_loss_db") is not None:
        ends = " .. ".join(map(decibels, row.get("estimation_loss_ci95_db") or ()))
        return f"pilots lose {row['estimation_loss_db']:.2f} dB" + (f" ({ends})" if ends else "")
    return "" if row["complete"] else "incomplete"


def _shared_settings(rows: Sequence[Row]) -> str:
    shared = [key for key in SETTINGS if key in rows[0]]
    same = [key for key in shared if all(row.get(key) == rows[0][key] for row in rows)]
    return ", ".join(f"{key} {rows[0][key]}" for key in same if rows[0][key] not in ("", [], None))


def result_tables(rows: Sequence[Row]) -> Iterator[Table]:
    """A table for each kind of result, with the settings that its rows share as its comment."""
    for kind, (header, cells) in _TABLES.items():
        if chosen := [row for row in rows if _table_of(row) == kind]:
            more = _DRIVE if any("amplifier" in row for row in chosen) else {}
            lines = [
                [row["scheme"], *cells(row), *(decibels(row.get(k)) for k in more), remark(row)]
                for row in labelled(chosen)
            ]
            yield Table(["scheme", *header, *more.values(), ""], lines, _shared_settings(chosen))


def save_tables(tables: Iterable[Table], path: PathLike) -> None:
    """Write tables for LaTeX, one below the other."""
    if not (tabulars := [latex_table(*table) for table in tables]):
        raise InputError(f"there are no results to write to {path}")
    write_atomically(path, "\n\\medskip\n".join(tabulars))


def save_latex(rows: Results, path: PathLike) -> None:
    """Write the table that the commands print, as a `tabular` that needs only booktabs.

    Names are escaped, and a comment lists the settings that all rows share.

    Args:
        rows: results, or the `describe()` of each, or what `load_results` returns.
    """
    save_tables(result_tables(as_rows(rows)), path)
