"""Reading a signal set from JSON, delimited text, NumPy, MATLAB or HDF5 files."""

import io
import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from smnuc.base.errors import InputError
from smnuc.base.files import PathLike
from smnuc.formats.readers.arrays import Arrays, is_from_matlab, read_arrays, strings
from smnuc.formats.readers.sheet import Sheet
from smnuc.formats.readers.source import decode_text, naming, read_bytes
from smnuc.formats.readers.touchstone import is_touchstone
from smnuc.formats.tables.axes import OWN_ORDER, Stated, note_unused, parse_axes
from smnuc.formats.tables.builder import (
    build_signal_set,
    label_values,
    warn_of_unequal_shares,
    whole_numbers,
)
from smnuc.formats.tables.codebook import MAX_VALUES, build_codeword_set, codebook_of_rows
from smnuc.formats.tables.codebook_columns import (
    array_codewords,
    called,
    codebook_array,
    has_several_rows_per_label,
    size_called,
)
from smnuc.formats.tables.columns import Column
from smnuc.formats.tables.document import (
    check_provenance,
    from_document,
    parse_document,
    shaping_of,
)
from smnuc.formats.tables.ignored import note_ignored
from smnuc.formats.tables.names import (
    DERIVED,
    SETTING_KEYS,
    SETTINGS,
    SLOT_NAMES,
    is_key_name,
    name_key,
)
from smnuc.formats.tables.probability_column import (
    as_fractions,
    find_probabilities,
    of_each_label,
    probability_values,
)
from smnuc.formats.tables.roles import assign_roles
from smnuc.formats.tables.text_columns import table_sheet, text_columns
from smnuc.model.limits import MAX_LABELS
from smnuc.model.signal_set import SignalSet

MAX_FILE_BYTES = 128 * MAX_VALUES  # the largest codebook as text, with its fixed-point columns
_log = logging.getLogger(__name__)


def load_table(path: PathLike, axes: str | Sequence[str] | None = None) -> SignalSet:
    """Read a full signal set, a codebook, or a constellation and alpha, at mean power 1.

    The content decides the format. Whatever had to be assumed or was left out is logged as a note,
    and a file that could mean two things raises InputError.

    Names are found in any letter case, and without a unit in brackets. Complex points are `point`,
    `symbol`, `x`, `s` or `z`. Their parts are `re` and `im`, `real` and `imag`, `I` and `Q`, `x`
    and `y`, a real M x 2 or 2 x M matrix, or `magnitude` with `phase_deg` or `phase_rad`. Antennas
    are `antenna`, `ant` or `tx`. Labels are `label`, `bits`, `labeling`, `mapping` or `gray`, as
    numbers or bit strings, or else a matrix of bits or the columns `b0`, `b1`, ... The first bit
    is the most significant, as from `de2bi(..., 'left-msb')`. An `index` gives the labels if there
    are no others. Without names, a full set is `label, antenna, re, im` or `label, antenna, point`.

    Probabilities are `probability`, `prob`, `pmf` or `prior`. A `p`, `P(x)` or `weight` is taken
    for them if it sums to 1 or 100, and a last column without a name if it sums to 1.

    In text, complex numbers may be `0.7+0.7i`, `0.7+j0.7`, `(0.7+0.7j)` or `(0.7,0.7)`. The header
    may be a comment, but one with more words than there are columns, as in AFF3CT's files, is only
    a comment. A first row `0,1` is pandas' header, unless the rows number a power of 2 with it. A
    codebook of one slot may leave out `slot`, unless every label has a row on every antenna.

    A file may have 64 MiB, packed or unpacked, and 1000 arrays. HDF5's links, virtual datasets and
    external storage are never followed. MATLAB's `table`, Octave's `-binary` and pandas' `to_hdf`
    are not read: save CSV or a struct.

    Args:
        axes: the order of a codebook's axes, such as "slot,antenna,label" or ("antenna", "label").
            By default it is "label,slot,antenna", with a warning if another order fits too. Files
            that name their columns, or that gr-smnuc wrote, keep their own order.
    """
    source, order = str(path), parse_axes(axes)
    with naming(path), np.errstate(all="ignore"):
        data = read_bytes(path, MAX_FILE_BYTES)
        if (arrays := read_arrays(data, MAX_FILE_BYTES)) is not None:
            stated = Stated(order, padded=is_from_matlab(io.BytesIO(data)))
            return _from_arrays(arrays, source, stated)
        text = decode_text(data)
        if re.match(r'\s*\{\s*"', text) or Path(path).suffix.lower() == ".json":
            return from_document(parse_document(text), source, order)
        if is_touchstone(text, source):
            raise InputError("this is a network analyser's Touchstone file, and no signal set")
        note_unused(order, source)
        sheet = table_sheet(text, source)
        return _from_columns(text_columns(sheet), source, sheet)


def _from_arrays(arrays: Arrays, source: str, stated: Stated) -> SignalSet:
    """A plain table if the arrays make one, unless the axes, or nt and slots, say otherwise."""
    columns = [Column(title, array) for title, array in arrays.items()]
    codebook = codebook_array(columns, stated.axes)
    if codebook and called(columns, "nt") and called(columns, "slots"):
        if called(columns, "conventions") and codebook.values.ndim == 3:  # an export of ours
            note_unused(stated.axes, source)
            stated = Stated(OWN_ORDER)
        return _from_codebook_array(codebook, columns, source, stated)
    if codebook and codebook.values.ndim == len(stated.axes):
        return _from_codebook_array(codebook, columns, source, stated)
    # A lone matrix is the whole table, whatever it is called.
    lone = len(columns) == 1 and not columns[0].is_vector
    try:
        signal_set = _from_columns([Column("", columns[0].values)] if lone else columns, source)
    except InputError:
        if codebook is None or (codebook.is_bit_matrix and _has_points(columns)):
            raise
        return _from_codebook_array(codebook, columns, source, stated)
    note_unused(stated.axes, source)
    if codebook and not codebook.is_vector and not (codebook.is_bit_matrix and not lone):
        _log.warning(
            "%s: this is read as one point for each label; if %s is a codebook, name each of its "
            "%d axes with --table-axes",
            source,
            codebook,
            codebook.values.ndim,
        )
    return signal_set


def _has_points(columns: list[Column]) -> bool:
    return any(column.is_complex or is_key_name(column.title) for column in columns)


def _from_codebook_array(
    codebook: Column, columns: list[Column], source: str, stated: Stated
) -> SignalSet:
    codewords = array_codewords(codebook, columns, source, stated)
    fields: dict[str, Any] = {"name": Path(source).stem, "order": size_called(columns, "order")}
    settings = {key: role for role, key in SETTING_KEYS.items()}
    shares = find_probabilities([column for column in columns if column is not codebook])
    for column in columns:
        key = name_key(column.title)
        if column is shares:
            fields["probabilities"] = as_fractions(probability_values(column), column, source)
        elif key in settings:
            fields[settings[key]] = _value(settings[key], column, source)
        elif key in ("label", "labels") and not column.counts_rows():
            raise InputError(f"a codebook's labels count along its axis: sort it by {column}")
        elif column is not codebook and key not in ("nt", "slots", "order", *DERIVED):
            note_ignored(column, len(codewords), source)
    return build_codeword_set(source, codewords, **fields)


def _from_columns(columns: list[Column], source: str, sheet: Sheet | None = None) -> SignalSet:
    """Read vectors that have one row for each label, or for each value of a codebook."""
    is_codebook = has_several_rows_per_label(columns)
    if sheet and not is_codebook and len(sheet.rows) > MAX_LABELS:
        raise InputError(f"{len(sheet.rows)} rows is over the limit of {MAX_LABELS}")
    slots = called(columns, *SLOT_NAMES)
    # Without feedback, a variable of this name is a remark, or alpha misspelt.
    prescalings = called(columns, "feedback") and not sheet and called(columns, "prescalings")
    # In a file of another tool's, `nt` is a remark that leaves open where the antennas count from.
    is_ours = not sheet and not is_codebook and called(columns, "conventions")
    nt = called(columns, "nt") if is_ours else None
    shares = find_probabilities(columns)
    apart = (slots if is_codebook else None, prescalings, nt, shares)
    roles = assign_roles([column for column in columns if column not in apart], source)
    shares = roles.pop("probabilities", shares)
    if sheet:
        measured = [column for role, column in roles.items() if role not in ("labels", "antennas")]
        sheet.check_decimal_mark(sorted({place for column in measured for place in column.places}))
    values = _join_parts({role: _value(role, column, source) for role, column in roles.items()})
    values.setdefault("name", Path(source).stem)
    if prescalings:
        values["prescalings"] = prescalings.values
    if is_codebook:
        return _from_rows(values, slots, shares, source)
    if shares:
        values["probabilities"] = as_fractions(probability_values(shares), shares, source)
    if slots and np.unique(slots.values).size > 1:
        _log.warning("%s: each label has one row, so %s is not used: add rows of 0", source, slots)
    if nt:
        return build_signal_set(source, nt=size_called([nt], "nt"), **values)
    signal_set = build_signal_set(source, **values)
    warn_of_unequal_shares(signal_set, source)
    return signal_set


def _from_rows(
    values: dict[str, Any], slot_column: Column | None, shares: Column | None, source: str
) -> SignalSet:
    if values.keys() & {"constellation", "alpha"} or "labels" not in values:
        raise InputError(
            "labels repeat, and a codebook has the columns label, slot, antenna, re, im"
        )
    points, labels = values.pop("points"), label_values(values.pop("labels"))
    antennas = whole_numbers("antenna", values.pop("antennas", np.zeros(points.size)))
    slots = whole_numbers("slot", slot_column.numbers() if slot_column else np.zeros(points.size))
    codewords = codebook_of_rows(labels, slots, antennas, points, source)
    if slot_column is None and codewords.size == points.size:
        raise InputError(
            "each label appears on every antenna, which is ambiguous: if the antennas send at "
            "once, add a column slot; if one sends at a time, give each row a label of its own"
        )
    if shares:
        by_label = of_each_label(probability_values(shares), labels)
        values["probabilities"] = as_fractions(by_label, shares, source)
    return build_codeword_set(source, codewords, **values)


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
    if role in ("name", "provenance", "shaping"):
        if array.dtype.kind not in "US" or array.size > 1:
            raise InputError("it must be text")
        text = strings(array)[0] if array.size else ""
        if role == "shaping":
            return shaping_of(parse_document(text))
        return text if role == "name" else check_provenance(parse_document(text))
    if role in ("feedback", "hop", "on_subcarriers"):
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
