"""The text format that Octave's `save` writes by default, as named arrays."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.formats.readers.source import brief

_KEYWORD = re.compile(r"# (\w+): (.*)")
_NUMBERS = re.compile(r"(float )?(complex )?(u?int\d+ |bool )?(scalar|matrix)|bool")


def read_octave_text(text: str) -> dict[str, NDArray[Any]]:
    """The variables, with a struct's fields as `struct.field`."""
    arrays = {}
    parents: list[str | None] = []  # the container of each entry to come; None for a cell array
    entries = f"\n{text}".split("\n# name: ")[1:]
    for entry in entries:
        name, *lines = (line.rstrip() for line in entry.split("\n"))
        keys = {found[1]: found[2] for found in map(_KEYWORD.fullmatch, lines[:6]) if found}
        kind = keys.get("type", "").removeprefix("global ")
        body = [line for line in lines if line and not line.startswith("# ")]
        prefix = parents.pop() if parents else ""
        try:
            if kind in ("scalar struct", "struct", "cell"):
                count = math.prod(_shape(keys, body) if kind == "cell" else [int(keys["length"])])
                inside = (
                    f"{prefix}{name}." if kind == "scalar struct" and prefix is not None else None
                )
                parents += [inside] * min(count, len(entries) - len(parents))
            if prefix is not None and kind != "scalar struct":
                arrays[prefix + name] = _value(kind, keys, body)
        except (ValueError, KeyError, IndexError, ArithmeticError):
            raise InputError(f"the Octave variable {brief(name)} is damaged") from None
    if len(arrays) > 1000:
        raise InputError("it is over the limit of 1000 arrays")
    return arrays


def _shape(keys: dict[str, str], body: list[str]) -> list[int]:
    if "ndims" in keys:
        return [int(size) for size in body[0].split()]
    return [int(keys.get("rows", 1)), int(keys.get("columns", 1))]


def _value(kind: str, keys: dict[str, str], body: list[str]) -> NDArray[Any]:
    if kind.endswith("string"):
        return (
            np.array(body) if len(body) <= 4096 >= max(map(len, body), default=0) else _unread(kind)
        )
    if kind.endswith("range"):
        base, limit, step = map(float, body[0].split()[:3])
        count = int((limit - base) / step + 1e-9) + 1
        return base + step * np.arange(count) if count <= 4096 else _unread("long range")
    if not _NUMBERS.fullmatch(kind):
        return _unread(kind)
    numbers = re.sub("[(,)]", " ", " ".join(body["ndims" in keys :])).replace("NA", "NaN")
    values: NDArray[Any] = np.array(numbers.split(), float)
    values = values.view(np.complex128) if "complex" in kind else values
    # A matrix is written row by row, and an array with `ndims` in the order of its memory.
    return values.reshape(_shape(keys, body), order="F" if "ndims" in keys else "C")


def _unread(kind: str) -> NDArray[Any]:
    return np.array(f"not read: an Octave {kind[:40]}")
