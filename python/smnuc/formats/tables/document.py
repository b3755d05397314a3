"""The project's own table file: versioned JSON that keeps every field of a signal set."""

import json
import math
from collections.abc import Callable, Collection
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, suggestion
from smnuc.base.files import PathLike, write_atomically
from smnuc.formats.readers.cells import parse_number
from smnuc.formats.readers.source import brief, naming, parse_json
from smnuc.formats.tables.axes import OWN_ORDER, Axes, Stated, arrange, note_unused
from smnuc.formats.tables.builder import build_signal_set, warn_of_unequal_shares
from smnuc.formats.tables.codebook import build_codeword_set
from smnuc.model.limits import MAX_LABELS
from smnuc.model.settings import names_of
from smnuc.model.shaping import Shaping
from smnuc.model.signal_set import SignalSet

FORMAT = "smnuc-signal-set"
# Version 2 adds codewords, prescalings and hop, version 3 points with unequal shares, version 4
# probabilities and shaping, and version 5 layers and on_subcarriers.
VERSION = 5
_KEY_TYPES: dict[str, type] = {
    "format": str,
    "version": int,
    "name": str,
    "conventions": str,
    "nt": int,
    "bits_per_use": int,
    "slots": int,
    "bits_per_codeword": int,
    "order": int,
    "feedback": bool,
    "hop": bool,
    "provenance": dict,
    "llr_scales": list,
    "bit_assignment": list,
    "alpha": list,
    "constellation": list,
    "points": list,
    "prescalings": list,
    "probabilities": list,
    "shaping": dict,
    "codewords": list,
    "codebook": list,
    "on_subcarriers": bool,
    "layers": list,
    "antennas": list,
    "quadrature": bool,
}
_TYPE_NAMES = {
    str: "text",
    int: "a whole number",
    bool: "true or false",
    dict: "an object",
    list: "a list",
}
_POINT_KEYS = ("points", "constellation", "alpha", "prescalings")
_ROW_KEYS = ("label", "antenna", "re", "im")


def _pairs(values: NDArray[np.complex128]) -> list[Any]:
    return np.stack([values.real, values.imag], axis=-1).tolist()


def _sizes(signal_set: SignalSet) -> dict[str, int]:
    if signal_set.form == "points":
        return {"bits_per_use": signal_set.bits_per_use}
    sizes = {"slots": signal_set.slots, "bits_per_codeword": signal_set.bits_per_codeword}
    return sizes | ({"order": signal_set.symbol_order} if signal_set.symbol_order else {})


def _lowest_version(signal_set: SignalSet) -> int:
    if signal_set.on_subcarriers or not signal_set.is_listed:
        return 5
    if signal_set.probabilities is not None or signal_set.shaping:
        return 4
    if not signal_set.has_equal_shares:
        return 3 if signal_set.form == "points" else 2
    return 1 if signal_set.prescalings is None and not signal_set.hop else 2


def to_document(signal_set: SignalSet) -> dict[str, Any]:
    """The signal set as JSON values."""
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": _lowest_version(signal_set),
        "name": signal_set.name,
        "nt": signal_set.nt,
        **_sizes(signal_set),
        "feedback": bool(signal_set.feedback),
        **({"hop": True} if signal_set.hop else {}),
        **({"on_subcarriers": True} if signal_set.on_subcarriers else {}),
        "provenance": dict(signal_set.provenance),
    }
    if signal_set.llr_scales is not None:
        document["llr_scales"] = signal_set.llr_scales.tolist()
    if signal_set.bit_assignment is not None:
        document["bit_assignment"] = signal_set.bit_assignment.tolist()
    if signal_set.constellation is not None and signal_set.alpha is not None:
        document["alpha"] = _pairs(signal_set.alpha)
        document["constellation"] = _pairs(signal_set.constellation)
    if signal_set.prescalings is not None:
        document["prescalings"] = _pairs(signal_set.prescalings)
    if signal_set.probabilities is not None:
        document["probabilities"] = signal_set.probabilities.tolist()
    if signal_set.shaping:
        document["shaping"] = asdict(signal_set.shaping)
    if not signal_set.is_listed and (layers := signal_set.layers):
        places = {"antennas": layers.antennas.tolist(), "quadrature": layers.quadrature}
        return document | places | {"layers": _pairs(layers.points)}
    if signal_set.form == "codewords":
        return document | {"codewords": _pairs(signal_set.codewords)}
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

    return parse_json(text, object_pairs_hook=unique)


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


def _real(value: Any) -> float:
    number = _number(value)
    if number.imag or not math.isfinite(number.real):
        raise InputError(f"{brief(value)} is NaN, infinite or not real")
    return number.real


def _row(row: Any, keys: tuple[str, ...]) -> list[float]:
    if not isinstance(row, dict):
        raise InputError(f"it must be an object with the keys {', '.join(keys)}")
    _check_keys(row, keys)
    values = []
    for key in keys:
        with naming(key):
            if key not in row:
                raise InputError("the key is missing")
            values.append(_real(row[key]))
    return values


def _array(document: dict[str, Any], key: str, parse: Callable[[Any], Any]) -> NDArray[Any]:
    if not 0 < len(document[key]) <= MAX_LABELS:
        raise InputError(f"{key} has {len(document[key])} entries; the range is 1 to {MAX_LABELS}")
    values = []
    for index, entry in enumerate(document[key]):
        with naming(f"{key}[{index}]"):
            values.append(parse(entry))
    return np.array(values)


def _nested_shape(values: Any) -> tuple[int, ...]:
    """The lengths of nested lists, by the first entry of each."""
    shape = []
    while isinstance(values, list):
        shape.append(len(values))
        values = values[0] if values else None
    return tuple(shape)


def _nested_numbers(name: str, values: Any, shape: tuple[int, ...]) -> Any:
    if not shape:
        try:
            return _number(values)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if not isinstance(values, list) or len(values) != shape[0]:
        raise InputError(f"{name} must be a list of {shape[0]} entries, not {brief(values)}")
    return [_nested_numbers(f"{name}[{at}]", value, shape[1:]) for at, value in enumerate(values)]


def check_provenance(value: Any) -> dict[str, Any]:
    """Return `value`, if results can carry it as a JSON object."""
    try:
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        raise InputError("provenance holds a NaN or an infinity, or is nested too deeply") from None
    if not isinstance(value, dict):
        raise InputError("provenance must be a JSON object")
    return value


def shaping_of(members: Any) -> Shaping:
    if not isinstance(members, dict):
        raise InputError(f"it must be an object with the keys {', '.join(names_of(Shaping))}")
    _check_keys(members, names_of(Shaping))
    if missing := [key for key in names_of(Shaping) if key not in members]:
        raise InputError(f"the key {missing[0]} is missing")
    return Shaping(**members)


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
    if version not in range(1, VERSION + 1):
        raise InputError(f"there is no format version {brief(version)}")
    return members


def _shape_of_numbers(key: str, values: Any, stated: Stated) -> tuple[int, ...]:
    """A codebook's shape, without its last axis if that is [re, im]."""
    shape, nt, slots = _nested_shape(values), stated.nt, stated.slots
    if len(shape) not in (3, 4) or shape[-1] != 2:
        return shape
    if len(shape) == 4 or stated.axes:
        return shape[: max(len(shape) - 1, len(stated.axes))]
    as_pairs = slots in (None, 1) and nt in (None, shape[1])
    as_antennas = nt in (None, 2) and (slots == shape[1] if slots else nt or shape[1] <= 2)
    if isinstance(values[0][0][0], str) or not as_pairs:
        return shape
    if as_antennas:
        raise InputError(
            f"{key} of shape {shape} is ambiguous, since its last axis may be [re, im] or two "
            "antennas: give nt and slots, or --table-axes label,antenna or label,slot,antenna"
        )
    return shape[:2]


def _codeword_set(
    members: dict[str, Any], source: str, fields: dict[str, Any], axes: Axes
) -> SignalSet:
    key, *others = (key for key in ("codewords", "codebook", *_POINT_KEYS) if key in members)
    if others:
        raise InputError(f"{key} and {others[0]} are both given: keep one")
    nt, slots, order = (
        int(members[name]) if name in members else None for name in ("nt", "slots", "order")
    )
    if "format" in members and len(_nested_shape(members[key])) == 4:  # as `to_document` has it
        note_unused(axes, source)
        axes = OWN_ORDER
    stated = Stated(axes, nt, slots)
    shape = _shape_of_numbers(key, members[key], stated)
    codewords = arrange(np.array(_nested_numbers(key, members[key], shape)), stated, source)
    return build_codeword_set(source, codewords, order=order, **fields)


def _layered_set(members: dict[str, Any], fields: dict[str, Any]) -> SignalSet:
    if others := members.keys() & {"codewords", "codebook", *_POINT_KEYS}:
        raise InputError(f"layers and {min(others)} are both given: keep one")
    rows = members["layers"]
    points = _nested_numbers("layers", rows, _nested_shape(rows)[:2])
    antennas = _array(members, "antennas", _real) if "antennas" in members else None
    nt = members.get("nt", len(rows) if antennas is None else int(antennas.max()) + 1)
    count = int(nt) if antennas is None else len(antennas)
    made = SignalSet.from_layers(points, count, members.get("quadrature", False), **fields)
    return made if antennas is None else made.on_antennas(antennas, int(nt))


def _plain_set(members: dict[str, Any], source: str, fields: dict[str, Any]) -> SignalSet:
    factors = [key for key in ("constellation", "alpha") if key in members]
    given: dict[str, Any] = {key: _array(members, key, _number) for key in factors}
    if "points" in members:
        shaped = any(isinstance(row, dict) and "probability" in row for row in members["points"])
        if shaped and "probabilities" in fields:
            raise InputError("probabilities and each point's probability are both given: keep one")
        keys = (*_ROW_KEYS, "probability") if shaped else _ROW_KEYS
        labels, antennas, re, im, *shares = _array(members, "points", partial(_row, keys=keys)).T
        given |= {"probabilities": shares[0]} if shaped else {}
        given |= {"labels": labels, "antennas": antennas, "points": re + 1j * im}
    if "prescalings" in members:
        rows = members["prescalings"]
        given["prescalings"] = _nested_numbers("prescalings", rows, _nested_shape(rows)[:2])
    # Up to version 2 every antenna has points, so `nt` is only a check.
    if "nt" in members and members.get("version", VERSION) > 2:
        given["nt"] = int(members["nt"])
    signal_set = build_signal_set(source, **given, **fields)
    if members.get("version", 0) < 3:
        warn_of_unequal_shares(signal_set, source)
    return signal_set


def from_document(document: Any, source: str = "table", axes: Axes = ()) -> SignalSet:
    """The signal set that `to_document` described, a codebook, or a constellation and alpha.

    Args:
        source: the file, which notes name. Its stem names a table that has no name.
        axes: the order of a codebook's axes, in a document that does not name our format.
    """
    members = _checked_members(document)
    check_provenance(members.get("provenance", {}))
    copied = ("feedback", "hop", "on_subcarriers", "provenance", "llr_scales", "bit_assignment")
    fields = {key: members[key] for key in copied if key in members}
    fields["name"] = members.get("name") or Path(source).stem
    if "probabilities" in members:
        fields["probabilities"] = _array(members, "probabilities", _real)
    if "shaping" in members:
        with naming("shaping"):
            fields["shaping"] = shaping_of(members["shaping"])
    if "layers" in members:
        note_unused(axes, source)
        signal_set = _layered_set(members, fields)
    elif idle := members.keys() & {"antennas", "quadrature"}:
        raise InputError(f"unknown key {brief(min(idle))}, except beside layers")
    elif members.keys() & {"codewords", "codebook"}:
        signal_set = _codeword_set(members, source, fields, axes)
    else:
        note_unused(axes, source)
        signal_set = _plain_set(members, source, fields)
    for key in ("nt", "slots", "bits_per_use", "bits_per_codeword", "order"):
        if key in members and members[key] != (actual := getattr(signal_set, key)):
            raise InputError(f"{key} is {brief(members[key])}, but the points make it {actual}")
    return signal_set


def save_table(signal_set: SignalSet, path: PathLike) -> None:
    """Write the table's JSON file, atomically.

    `version` is 5 for a table with `on_subcarriers`, or with `layers`. Those hold the [re, im] of
    each layer's points, and go with `antennas` and `quadrature`; see `SignalSet.from_layers`.
    It is 4 for a table with `probabilities`, which are in the order of its `points`,
    `codewords` or `constellation`. It is 3 for points with unequal shares, 2 for a table with
    `codewords`, `prescalings` or `hop`, and else 1; a newer one is refused when it is read.
    `shaping` holds the fields of a `pas` table's `Shaping`.

    `name` is for reports, and by default the file's stem.
    `nt` counts the antennas, with any that have no points. `slots`,
    `bits_per_use` and `bits_per_codeword` are checked against the points. `codewords` lists
    `[re, im]` pairs by label, slot and antenna, and `order` is the M of their symbols.
    `prescalings` lists the gains that `sm-cr` chooses from, by candidate and antenna. The points
    of a set that hops are those before the hopper. In `provenance`, `mcs` and `mcs_table` are the
    defaults of their options, also for schemes that run beside the table, and `frame`, `channel`
    and `receiver` say what it was designed for. `conventions` is a note for people.
    """
    write_atomically(path, to_text(signal_set))
