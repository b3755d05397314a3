"""Reading a signal set from JSON, delimited text, NumPy or MATLAB files."""

import logging
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.errors import InputError, suggestion
from smnuc.files import PathLike
from smnuc.readers.arrays import Arrays, read_arrays
from smnuc.readers.sheet import parse_number, read_sheet
from smnuc.readers.source import brief, decode_text, naming, read_bytes
from smnuc.signal_set import SignalSet
from smnuc.table_builder import MAX_LABELS, build_signal_set
from smnuc.table_json import check_provenance, from_document, parse_document

MAX_FILE_BYTES = 8 << 20
_log = logging.getLogger(__name__)

# What each column or variable may be called, in lower case and without punctuation.
_SPELLINGS = {
    "labels": "label labels bits bitlabel bitstring",
    "antennas": "antenna antennas ant tx antennaindex antennaidx txantenna",
    "points": "point points x symbol symbols value iq",
    "points_re": "re real i inphase realpart pointre xre rex",
    "points_im": "im imag imaginary q quadrature imagpart imaginarypart pointim xim imx",
    "constellation": "constellation const s",
    "constellation_re": "constellationre constellationreal sre sreal res",
    "constellation_im": "constellationim constellationimag sim simag ims",
    "alpha": "alpha alphas prescaling",
    "alpha_re": "alphare alphareal realpha",
    "alpha_im": "alphaim alphaimag imalpha",
    "llr_scales": "llrscales",
    "bit_assignment": "bitassignment",
    "feedback": "feedback",
    "name": "name",
    "provenance": "provenance",
    # What `smnuc export` adds for other tools.
    "derived": "reint imint scale wordlength conventions",
}
_ROLES = {word: role for role, words in _SPELLINGS.items() for word in words.split()}
_SETTINGS = ("llr_scales", "bit_assignment", "feedback", "name", "provenance")


def load_table(path: PathLike) -> SignalSet:
    """Read a full signal set, or a constellation and alpha, and scale it to mean power 1.

    The content decides the format. Whatever had to be assumed is logged as a note, and a file that
    could mean two things raises InputError.
    """
    source = str(path)
    with naming(path), np.errstate(all="ignore"):
        data = read_bytes(path, MAX_FILE_BYTES)
        if (arrays := read_arrays(data, MAX_FILE_BYTES)) is not None:
            columns = _array_columns(arrays, source)
        else:
            text = decode_text(data)
            if re.match(r'\s*\{\s*"', text) or Path(path).suffix.lower() == ".json":
                return from_document(parse_document(text), source)
            columns = _text_columns(text, source)
        return build_signal_set(source, **{"name": Path(path).stem} | _join_parts(columns))


def _role(title: str) -> str | None:
    return _ROLES.get(re.sub(r"[\W_]", "", title.lower()).replace("\u03b1", "alpha"))


def _assign_roles(titles: Iterable[str], source: str, skip: Iterable[str] = ()) -> dict[str, str]:
    """Map each role to the column that has it."""
    roles: dict[str, str] = {}
    unknown = []
    for title in titles:
        role = _role(title)
        if role is None or role in skip:
            unknown.append(title)
        elif role in roles:
            raise InputError(f"{brief(roles[role])} and {brief(title)} both name the {role}")
        elif role != "derived":
            roles[role] = title
    # Without antennas or alpha, the unknown column may well be one of those.
    complete = any(role.startswith(("antennas", "alpha")) for role in roles)
    for title in filter(None, unknown):
        if not complete:
            raise InputError(
                f"{brief(title)} is not a known name (label, antenna, re, im, point, "
                f"constellation, alpha){suggestion(title, _ROLES)}"
            )
        _log.info("%s: %s is ignored", source, brief(title))
    return roles


def _unnamed_roles(columns: list[NDArray[Any]], source: str) -> dict[str, NDArray[Any]]:
    layouts = {
        (1, False): ["points"],
        (1, True): ["points"],
        (2, False): ["points_re", "points_im"],
        (3, True): ["labels", "antennas", "points"],
        (4, False): ["labels", "antennas", "points_re", "points_im"],
    }
    roles = layouts.get((len(columns), any(np.any(column.imag) for column in columns)))
    counts = len(columns) == 2 and (np.diff(np.sort(columns[0].real)) == 1).all()
    if roles is None or counts:
        raise InputError(
            f"{len(columns)} columns without names are ambiguous: name them label, antenna, re, "
            "im, or constellation, alpha (in a header, or as arrays of a .npz or .mat file)"
        )
    _log.info("%s: the columns have no names, and are read as %s", source, ", ".join(roles))
    return dict(zip(roles, columns, strict=True))


def _parse_label(cell: str) -> complex:
    """Bit strings are kept as their digits, since only the whole column shows their base."""
    if cell.lower().startswith(("0b", "0x")):
        return int(f"{int(cell, 0):b}")
    return parse_number(cell.replace(" ", "") if re.fullmatch("[01 ]+", cell) else cell)


def _text_columns(text: str, source: str) -> dict[str, Any]:
    sheet = read_sheet(text, lambda title: _role(title) is not None, MAX_LABELS)
    if sheet.header is None:
        sheet.check_decimal_mark(range(sheet.width)[-2:])
        return _unnamed_roles([sheet.numbers(index) for index in range(sheet.width)], source)
    roles = _assign_roles(sheet.header, source, skip=_SETTINGS)
    places = {role: sheet.header.index(title) for role, title in roles.items()}
    sheet.check_decimal_mark([places[role] for role in places.keys() - {"labels", "antennas"}])
    # A constellation and alpha stand side by side, and either may be the longer.
    short = "antennas" not in places
    return {
        role: sheet.numbers(place, _parse_label if role == "labels" else parse_number, short)
        for role, place in places.items()
    }


def _numeric(name: str, array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name or 'the array'} must hold numbers")
    return array.astype(np.complex128)


def _array_columns(arrays: Arrays, source: str) -> dict[str, Any]:
    if len(arrays) == 1:
        ((title, array),) = arrays.items()
        if _role(title) is None or np.squeeze(array).ndim > 1:
            matrix = np.squeeze(_numeric(title, array))
            if matrix.ndim not in (1, 2) or not matrix.size or matrix[0].size > 4:
                raise InputError(
                    f"an array of shape {array.shape} is ambiguous, since it does not say which "
                    "label each point has: save points and antennas, or constellation and alpha"
                )
            return _unnamed_roles(list(matrix.reshape(len(matrix), -1).T), source)
    columns = {}
    for role, title in _assign_roles(arrays, source).items():
        with naming(title):
            columns[role] = _array_value(role, arrays[title])
    return columns


def _array_value(role: str, array: NDArray[Any]) -> Any:
    if role in ("name", "provenance"):
        if array.dtype.kind != "U" or array.size > 1:
            raise InputError("it must be text")
        text = _strings(array)[0] if array.size else ""
        return text if role == "name" else check_provenance(parse_document(text))
    if role == "feedback":
        if array.size != 1 or array.dtype.kind not in "biuf" or array.item() not in (0, 1):
            raise InputError("it must be 0 or 1")
        return bool(array.item())
    if role == "bit_assignment":
        return array
    if np.squeeze(array).ndim > 1:
        raise InputError(f"it must be a vector, not of shape {array.shape}")
    if role == "labels" and array.dtype.kind == "U":
        try:
            return np.array([_parse_label(text) for text in _strings(array)], np.complex128)
        except (ValueError, OverflowError):
            raise InputError("each label must be a number or a bit string") from None
    return array.ravel() if role == "llr_scales" else _numeric("it", array).ravel()


def _strings(array: NDArray[np.str_]) -> list[str]:
    # Decoded here, because NumPy fails badly on a damaged character.
    codes = array.ravel().astype(array.dtype.newbyteorder("<")).tobytes()
    text, width = codes.decode("utf-32-le", errors="replace"), array.dtype.itemsize // 4
    return [text[index * width : (index + 1) * width].rstrip("\0") for index in range(array.size)]


def _join_parts(columns: dict[str, Any]) -> dict[str, Any]:
    """Replace each pair of real and imaginary columns by a complex one."""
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
