"""Names for the curves of a set of results, from the settings in which they differ."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from smnuc.base.errors import InputError
from smnuc.model.amplifier import AMPLIFIER_SETTINGS
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver

Row = Mapping[str, Any]
Results = Iterable[Any]  # result objects, or their rows
Speller = Callable[[str, Any], str]
# What tells two curves of one scheme apart, besides their tables.
SETTINGS = (
    *("nt", "hop"),
    *(field.name for part in (Frame, Channel, Receiver) for field in fields(part)),
    *AMPLIFIER_SETTINGS,
    *("own_channel", "own_detector", "own_code", "seed", "simulation_version"),
)
# Each scheme has its own, so they are named only where two curves would otherwise be one.
SIZES = (
    "symbols",
    "subcarriers",
    "active",
    "candidates",
    "order",
    "antennas_used",
    "bits_per_use",
    "matcher",
    "shaped_bits",
    "code_rate",
    "table_sha256",
)
_FIXED_BY_SCHEME = {"siso": "nt", "switched": "hop"}


def as_row(result: Any) -> Row:
    """A result as JSON values, whether it comes as an object or as its `describe()`."""
    row = result.describe() if hasattr(result, "describe") else result
    if not isinstance(row, Mapping):
        raise InputError(f"expected a result or its describe(), not {reprlib.repr(result)}")
    return row


def as_rows(results: Any) -> list[Row]:
    """The same for several results, or for one."""
    several = isinstance(results, Iterable) and not isinstance(results, Mapping | str)
    return [as_row(each) for each in (results if several else [results])]


def along_its_curve(row: Row) -> Row:
    """A row of a curve along which the MCS changes, with only the settings of the whole curve."""
    if not isinstance(ladder := row.get("ladder"), Mapping):
        return row
    return {**{k: v for k, v in row.items() if k not in ("mcs", "hop", *SIZES)}, **ladder}


def as_typed(key: str, value: Any) -> str:
    """A setting as a study file names it."""
    return f"#{str(value)[:6]}" if key == "table_sha256" else f"{key} {str(value)[:40]}"


def _follows_from_rounds(row: Row, key: str) -> bool:
    turbo = row.get("turbo")
    known = type(turbo) is int and 0 <= turbo <= 200
    return known and row.get(key) == getattr(Receiver(turbo=row["turbo"]), key)


def setting_of(row: Row, key: str, default: Any = None) -> Any:
    """A row's setting as it was asked for. A back-off that was searched is a result."""
    if key == "input_backoff_db" and row.get("backoff_searched"):
        return "best"
    return row.get(key, default)


def differing(rows: Sequence[Row], keys: Iterable[str] = SETTINGS) -> list[str]:
    """The settings in which the rows differ, without those that another setting explains."""
    # A row from before a setting existed had it at its default.
    defaults = Channel().describe() | asdict(Receiver()) | {"hop": False, "layers": 1}

    def differs(key: str) -> bool:
        if key in ("demapper", "iterations") and all(_follows_from_rounds(r, key) for r in rows):
            return False
        free = (row for row in rows if _FIXED_BY_SCHEME.get(str(row.get("scheme"))) != key)
        return len({str(setting_of(row, key, defaults.get(key))) for row in free}) > 1

    return list(filter(differs, keys))


def curve_names(
    rows: Sequence[Row],
    spell: Speller = as_typed,
    keys: Iterable[str] = SETTINGS,
    along: str | None = None,
) -> list[str]:
    """Each row's scheme, with the settings that tell its curve from the others.

    Args:
        spell: the words for a setting and its value; none to leave it out.
        along: a setting that changes along each curve, and so names none.
    """
    rows = [along_its_curve(row) for row in rows]
    varying = [key for key in differing(rows, keys) if key != along]
    parts = [
        [str(row.get("scheme", "")), *(spell(k, setting_of(row, k)) for k in varying if k in row)]
        for row in rows
    ]
    for key in (key for key in SIZES if key != along):
        seen: dict[tuple[tuple[str, ...], str], set[str]] = {}
        for words, row in zip(parts, rows, strict=True):
            seen.setdefault((tuple(words), str(row.get(along or ""))), set()).add(str(row.get(key)))
        shared = {words for (words, _), values in seen.items() if len(values) > 1}
        for words, row in zip(parts, rows, strict=True):
            if tuple(words) in shared and key in row:
                words.append(spell(key, row[key]))
    return [", ".join(filter(None, words)) for words in parts]


def labelled(rows: Iterable[Row]) -> list[dict[str, Any]]:
    """The rows, each with the name of its curve as its `scheme`."""
    rows = list(rows)
    return [{**row, "scheme": name} for row, name in zip(rows, curve_names(rows), strict=True)]
