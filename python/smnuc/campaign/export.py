"""Results as flat rows, for CSV files and pandas."""

import contextlib
import csv
import io
import logging
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import Any

from smnuc.base.errors import import_extra
from smnuc.base.files import PathLike, spreadsheet_text, write_atomically
from smnuc.campaign.store import Store
from smnuc.campaign.stored_rows import is_fitted
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver

Row = Mapping[str, Any]
KINDS = ("bler", "ber", "threshold", "design")
# What tells two curves of one scheme apart, besides their tables.
_SETTINGS = (
    *("nt", "hop"),
    *(field.name for part in (Frame, Channel, Receiver) for field in fields(part)),
    *("own_channel", "own_detector", "own_code", "seed", "simulation_version"),
)
_INTERVALS = {
    "ci95": ("ci95_low", "ci95_high"),
    "ci95_db": ("ci95_low_db", "ci95_high_db"),
    "throughput_ci95": ("throughput_ci95_low", "throughput_ci95_high"),
    "transmissions_ci95": ("transmissions_ci95_low", "transmissions_ci95_high"),
    "floor_ci95": ("floor_ci95_low", "floor_ci95_high"),
}


def _flat(row: Row) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if key in _INTERVALS:
            flat.update(zip(_INTERVALS[key], value or (None, None), strict=True))
        else:
            flat[key] = " ".join(map(str, value)) if isinstance(value, list | tuple) else value
    return flat


def save_csv(rows: Iterable[Row], path: PathLike) -> None:
    """Write the `describe()` of results. An interval takes two columns; a list, one with spaces."""
    flat = [_flat(row) for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(key for row in flat for key in row)))
    writer.writeheader()
    for row in flat:
        writer.writerow(
            {k: spreadsheet_text(v) if isinstance(v, str) else v for k, v in row.items()}
        )
    write_atomically(path, text.getvalue())


def _by_curve(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each curve's points together and by rising SNR, whichever finished first."""
    curves: dict[Any, list[dict[str, Any]]] = {}
    for index, row in enumerate(rows):
        curve = str([row.get(key) for key in ("kind", "scheme", "table_sha256", *_SETTINGS)])
        curves.setdefault(curve if row["kind"] in ("bler", "ber") else index, []).append(row)
    return [
        row for each in curves.values() for row in sorted(each, key=lambda r: r.get("snr_db", 0))
    ]


def load_results(store: PathLike) -> list[dict[str, Any]]:
    """Every BLER and BER point, threshold and design in a result store, with its settings."""
    with contextlib.closing(Store(store, create=False)) as opened:
        rows = [row for row in opened.results() if row["kind"] in KINDS]
    if fitted := sum(map(is_fitted, rows)):
        logging.getLogger(__name__).warning(
            "%s: %d of the thresholds come from a fit that assumed a waterfall, and are wrong if "
            "the curve has a floor. Run their study again to bracket them",
            store,
            fitted,
        )
    return _by_curve(rows)


def results_dataframe(store: PathLike) -> Any:
    """The same as a pandas DataFrame, with the columns of the CSV file."""
    return import_extra("pandas", "pandas").DataFrame(map(_flat, load_results(store)))


def labelled(rows: Iterable[Row]) -> list[dict[str, Any]]:
    """Add to each row's `scheme` the settings in which the rows differ, to name its curve."""
    rows = list(rows)
    # A row from before a setting existed had it at its default.
    defaults = Channel().describe() | asdict(Receiver()) | {"hop": False}
    varying = [
        key for key in _SETTINGS if len({str(row.get(key, defaults.get(key))) for row in rows}) > 1
    ]
    names = [
        ", ".join(
            [row["scheme"], *(f"{key} {str(row[key])[:40]}" for key in varying if key in row)]
        )
        for row in rows
    ]
    orders: dict[str, set[int]] = {}
    for name, row in zip(names, rows, strict=True):
        orders.setdefault(name, set()).add(row["order"])
    names = [
        name if len(orders[name]) == 1 else f"{name}, order {row['order']}"
        for name, row in zip(names, rows, strict=True)
    ]
    tables: dict[str, set[str]] = {}
    for name, row in zip(names, rows, strict=True):
        tables.setdefault(name, set()).add(row["table_sha256"])
    return [
        {**row, "scheme": name if len(tables[name]) == 1 else f"{name} #{row['table_sha256'][:6]}"}
        for name, row in zip(names, rows, strict=True)
    ]
