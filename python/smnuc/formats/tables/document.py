"""The project's own table file: versioned JSON that keeps every field of a signal set."""

import json
import math
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, suggestion
from smnuc.base.files import PathLike, write_atomically
from smnuc.formats.readers.cells import parse_number
from smnuc.formats.readers.source import brief, naming
from smnuc.formats.tables.builder import MAX_LABELS, build_signal_set
from smnuc.model.signal_set import SignalSet

FORMAT = "smnuc-signal-set"
VERSION = 1
_KEY_TYPES: dict[str, type] = {
    "format": str,
    "version": int,
    "name": str,
    "conventions": str,
    "nt": int,
    "bits_per_use": int,
    "feedback": bool,
    "provenance": dict,
    "llr_scales": list,
    "bit_assignment": list,
    "alpha": list,
    "constellation": list,
    "points": list,
}
_TYPE_NAMES = {
    str: "text",
    int: "a whole number",
    bool: "true or false",
    dict: "an object",
    list: "a list",
}
_ROW_KEYS = ("label", "antenna", "re", "im")


def _pairs(values: NDArray[np.complex128]) -> list[list[float]]:
    return [[value.real, value.imag] for value in values.tolist()]


def to_document(signal_set: SignalSet) -> dict[str, Any]:
    """The signal set as JSON values."""
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "name": signal_set.name,
        "nt": signal_set.nt,
        "bits_per_use": signal_set.bits_per_use,
        "feedback": bool(signal_set.feedback),
        "provenance": dict(signal_set.provenance),
    }
    if signal_set.llr_scales is not None:
        document["llr_scales"] = signal_set.llr_scales.tolist()
    if signal_set.bit_assignment is not None:
        document["bit_assignment"] = signal_set.bit_assignment.tolist()
    if signal_set.constellation is not None and signal_set.alpha is not None:
        document["alpha"] = _pairs(signal_set.alpha)
        document["constellation"] = _pairs(signal_set.constellation)
    document["points"] = [
        {"label": label, "antenna": int(signal_set.antennas[label]), "re": re, "im": im}
        for label, (re, im) in enumerate(_pairs(signal_set.points))
    ]
    return document


def to_text(signal_set: SignalSet, conventions: str = "") -> str:
    """The table file's text, with one line per label and, if given, a note on how to read it."""

    def layout(value: Any) -> str:
        if isinstance(value, list) and isinstance(value[0], list | dict):
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    document = to_document(signal_set) | ({"conventions": conventions} if conventions else {})
    members = [f' "{key}": {layout(value)}' for key, value in document.items()]
    return "{\n" + ",\n".join(members) + "\n}\n"


def parse_document(text: str) -> Any:
    """Parse JSON, and refuse a key that is given twice."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if key in members:
                raise InputError(f"the key {brief(key)} appears twice in one object")
            members[key] = value
        return members

    try:
        return json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}") from None


def _check_keys(members: dict[str, Any], known: Collection[str]) -> None:
    for key in members:
        if key not in known:
            raise InputError(f"unknown key {brief(key)}{suggestion(key, known)}")


def _number(value: Any) -> complex:
    """A number, a pair [re, im], or text such as "0.7+0.7i"."""
    try:
        if isinstance(value, str) and "," not in value:
            return parse_number(value)
        parts = value if isinstance(value, list) else [value, 0]
        if len(parts) == 2 and all(type(part) in (int, float) for part in parts):
            return complex(*parts)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{brief(value)} is not a number")


def _row(row: Any) -> list[complex]:
    if not isinstance(row, dict):
        raise InputError(f"it must be an object with the keys {', '.join(_ROW_KEYS)}")
    _check_keys(row, _ROW_KEYS)
    values = []
    for key in _ROW_KEYS:
        with naming(key):
            if key not in row:
                raise InputError("the key is missing")
            values.append(_number(row[key]))
            if values[-1].imag or not math.isfinite(values[-1].real):
                raise InputError(f"{brief(row[key])} is NaN, infinite or not real")
    return values


def _array(document: dict[str, Any], key: str, parse: Callable[[Any], Any]) -> NDArray[Any]:
    if not 0 < len(document[key]) <= MAX_LABELS:
        raise InputError(f"{key} has {len(document[key])} entries; the range is 1 to {MAX_LABELS}")
    values = []
    for index, entry in enumerate(document[key]):
        with naming(f"{key}[{index}]"):
            values.append(parse(entry))
    return np.array(values)


def check_provenance(value: Any) -> dict[str, Any]:
    """Return `value`, if results can carry it as a JSON object."""
    try:
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        raise InputError("provenance holds a NaN or an infinity, or is nested too deeply") from None
    if not isinstance(value, dict):
        raise InputError("provenance must be a JSON object")
    return value


def _checked_members(document: Any) -> dict[str, Any]:
    if not isinstance(document, dict) or document.get("format", FORMAT) != FORMAT:
        raise InputError(f'this is not a table, which is an object with "format": "{FORMAT}"')
    # The version comes first: a newer file may well have keys that are unknown here.
    version = document.get("version", VERSION)
    if type(version) in (int, float) and version > VERSION:
        raise InputError(
            f"the table has format version {brief(version)}, and this gr-smnuc reads up to "
            f"{VERSION}: upgrade gr-smnuc"
        )
    _check_keys(document, _KEY_TYPES)
    members = {key: value for key, value in document.items() if value is not None}
    for key, value in members.items():
        kind = _KEY_TYPES[key]
        whole = kind is int and type(value) is float and value.is_integer()
        if type(value) is not kind and not whole:
            raise InputError(f"{key} must be {_TYPE_NAMES[kind]}, not {brief(value)}")
    if version != VERSION:
        raise InputError(f"there is no format version {brief(version)}")
    return members


def from_document(document: Any, source: str = "table") -> SignalSet:
    """The signal set that `to_document` described, or one given as a constellation and alpha.

    Args:
        source: the file, which notes name. Its stem names a table that has no name.
    """
    members = _checked_members(document)
    factors = [key for key in ("constellation", "alpha") if key in members]
    given: dict[str, Any] = {key: _array(members, key, _number) for key in factors}
    if "points" in members:
        labels, antennas, re, im = _array(members, "points", _row).real.T
        given |= {"labels": labels, "antennas": antennas, "points": re + 1j * im}
    check_provenance(members.get("provenance", {}))
    copied = ("feedback", "provenance", "llr_scales", "bit_assignment")
    given |= {key: members[key] for key in copied if key in members}
    signal_set = build_signal_set(source, name=members.get("name") or Path(source).stem, **given)
    for key in ("nt", "bits_per_use"):
        if members.get(key, actual := getattr(signal_set, key)) != actual:
            raise InputError(f"{key} is {brief(members[key])}, but the points make it {actual}")
    return signal_set


def save_table(signal_set: SignalSet, path: PathLike) -> None:
    """Write the table file, atomically."""
    write_atomically(path, to_text(signal_set))
