"""Reading a signal set from JSON, delimited text, NumPy, MATLAB or HDF5 files."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from smnuc.base.errors import InputError
from smnuc.base.files import PathLike
from smnuc.formats.readers.arrays import Arrays, read_arrays, strings
from smnuc.formats.readers.cells import is_complex, is_number, is_placeholder
from smnuc.formats.readers.sheet import Sheet, read_sheet
from smnuc.formats.readers.source import decode_text, listed, naming, read_bytes
from smnuc.formats.tables.builder import MAX_LABELS, build_signal_set
from smnuc.formats.tables.columns import Column, parse_label
from smnuc.formats.tables.document import check_provenance, from_document, parse_document
from smnuc.formats.tables.names import SETTINGS, is_key_name, is_name
from smnuc.formats.tables.roles import assign_roles
from smnuc.model.signal_set import SignalSet

MAX_FILE_BYTES = 8 << 20
_log = logging.getLogger(__name__)


def load_table(path: PathLike) -> SignalSet:
    """Read a full signal set, or a constellation and alpha, and scale it to mean power 1.

    The content decides the format. Whatever had to be assumed or was left out is logged as a note,
    and a file that could mean two things raises InputError.
    """
    source = str(path)
    with naming(path), np.errstate(all="ignore"):
        data = read_bytes(path, MAX_FILE_BYTES)
        if (arrays := read_arrays(data, MAX_FILE_BYTES)) is not None:
            roles = assign_roles(_array_columns(arrays), source)
        else:
            text = decode_text(data)
            if re.match(r'\s*\{\s*"', text) or Path(path).suffix.lower() == ".json":
                return from_document(parse_document(text), source)
            roles = _text_roles(text, source)
        values = {role: _value(role, column, source) for role, column in roles.items()}
        return build_signal_set(source, **{"name": Path(path).stem} | _join_parts(values))


def _array_columns(arrays: Arrays) -> list[Column]:
    columns = [Column(title, array) for title, array in arrays.items()]
    if len(columns) == 1 and not columns[0].is_vector:
        # A lone matrix is the whole table, whatever it is called.
        return [Column("", columns[0].values)]
    return columns


def _with_header(sheet: Sheet, source: str) -> Sheet:
    """Tell the header `0,1` from the point 0 + 1j, by the number of points that each leaves."""
    if (headed := sheet.with_numbered_header()) is None:
        return sheet
    rows = len(sheet.rows)
    one_row = rows == 2 and sheet.width != 3 and all(map(is_complex, sheet.rows[1][1]))
    if rows & (rows - 1) or not is_number(sheet.rows[0][1][0]) or (one_row and sheet.width > 1):
        _log.info("%s: line %d only numbers the columns", source, sheet.rows[0][0])
        return headed
    return sheet


def _text_column(sheet: Sheet, place: int, title: str) -> Column:
    # A constellation and alpha stand side by side, and either may be the longer.
    short = not is_placeholder(title) or any(map(is_key_name, sheet.header or ()))
    try:
        return Column(title, sheet.numbers(place, short=short), (place,))
    except InputError as error:
        fault = str(error)
    cells = [row[place][:100] for _, row in sheet.rows]
    try:
        del cells[sheet.numbers(place, parse_label, short).size :]
    except InputError as error:
        fault = str(error)
        if not short and any(map(is_number, cells)):
            raise
    return Column(title, np.array(cells), (place,), fault)


def _text_columns(sheet: Sheet) -> list[Column]:
    places = tuple(range(sheet.width))
    header = sheet.header
    if header and (is_key_name(header[0]) or not all(map(is_placeholder, header[1:] or header))):
        return [_text_column(sheet, place, title) for place, title in enumerate(header)]
    first = [row[0] for _, row in sheet.rows]
    if sheet.width > 2 and all(is_name(cell) and not is_number(cell) for cell in first):
        rows = zip(first, sheet.matrix(places[1:]), strict=True)
        return [Column(title, values, places[1:]) for title, values in rows]
    titles = header or [f"column {place + 1}" for place in places]
    if len(sheet.rows) > 4 or (len(sheet.rows) > 1 and sheet.width - (not titles[0]) <= 4):
        return [_text_column(sheet, place, title) for place, title in enumerate(titles)]
    # So few and long rows may hold the points side by side.
    index = [] if is_placeholder(titles[0]) else [_text_column(sheet, 0, titles[0])]
    values = sheet.matrix(places[len(index) :])
    if len(values) == 1 and not values.imag.any() and np.unique(values).size < values.size:
        raise InputError("one row of real numbers is ambiguous: save re and im as two columns")
    return [*index, Column("the row" if len(values) == 1 else "", values, places[len(index) :])]


def _text_roles(text: str, source: str) -> dict[str, Column]:
    sheet = _with_header(read_sheet(text, is_name, MAX_LABELS, is_key_name), source)
    if sheet.width > MAX_LABELS + 1:
        raise InputError(f"{sheet.width} columns is over the limit of {MAX_LABELS}")
    if sheet.titles:
        _log.info("%s: skipped as a title: %s", source, listed(sheet.titles, 3))
    roles = assign_roles(_text_columns(sheet), source)
    measured = [column for role, column in roles.items() if role not in ("labels", "antennas")]
    sheet.check_decimal_mark(sorted({place for column in measured for place in column.places}))
    return roles


def _value(role: str, column: Column, source: str) -> Any:
    if role in SETTINGS:
        with naming(column.title):
            return _setting(role, column)
    if role == "labels":
        return column.labels()
    if role not in ("points", "constellation", "alpha"):
        return column.numbers()
    if column.is_pairs:
        way = "columns" if np.squeeze(column.values).shape[1] == 2 else "rows"
        _log.info("%s: the two %s of %s are read as re and im", source, way, column)
    elif role != "alpha" and column.is_numeric and not column.is_complex:
        _log.info("%s: %s is real, so the points have no imaginary part", source, column)
    return column.points()


def _setting(role: str, column: Column) -> Any:
    array = column.values
    if role in ("name", "provenance"):
        if array.dtype.kind not in "US" or array.size > 1:
            raise InputError("it must be text")
        text = strings(array)[0] if array.size else ""
        return text if role == "name" else check_provenance(parse_document(text))
    if role == "feedback":
        if array.size != 1 or array.dtype.kind not in "biuf" or array.item() not in (0, 1):
            raise InputError("it must be 0 or 1")
        return bool(array.item())
    if role == "llr_scales" and not column.is_vector:
        raise InputError(f"it must be a vector, not of shape {array.shape}")
    return array.ravel() if role == "llr_scales" else array


def _join_parts(columns: dict[str, Any]) -> dict[str, Any]:
    """Replace each pair of real and imaginary columns, or of polar ones, by a complex one."""
    polar = {
        part: columns.pop(f"points_{part}")
        for part in ("magnitude", "degrees", "radians", "phase")
        if f"points_{part}" in columns
    }
    if polar:
        columns["points"] = _from_polar(polar)
    for role in ("points", "constellation", "alpha"):
        re, im = columns.pop(f"{role}_re", None), columns.pop(f"{role}_im", None)
        if re is None and im is None:
            continue
        if role in columns:
            raise InputError(f"the {role} are given twice: as one column, and as re and im")
        if re is None or im is None:
            raise InputError(
                f"the {'real' if re is None else 'imaginary'} part of {role} is missing"
            )
        if re.size != im.size:
            raise InputError(f"{role} has {re.size} real parts but {im.size} imaginary parts")
        if np.any(re.imag) or np.any(im.imag):
            raise InputError(f"the re and im of {role} must be real numbers")
        columns[role] = re.real + 1j * im.real
    return columns


def _from_polar(parts: dict[str, Any]) -> Any:
    if set(parts) not in ({"magnitude", "degrees"}, {"magnitude", "radians"}):
        raise InputError("polar points need a magnitude, and either phase_deg or phase_rad")
    magnitude = parts.pop("magnitude")
    ((unit, phase),) = parts.items()
    if magnitude.size != phase.size or magnitude.imag.any() or phase.imag.any():
        raise InputError("each point needs one real magnitude and one real phase")
    return magnitude * np.exp(1j * (np.deg2rad(phase.real) if unit == "degrees" else phase))
