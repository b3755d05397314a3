"""The errors that users see as one line, and the checks that raise them."""

import difflib
import math
import numbers
from collections.abc import Collection
from importlib import import_module
from types import ModuleType
from typing import Any


class SmnucError(Exception):
    """A failure whose message says all that the user needs."""


class InputError(SmnucError, ValueError):
    """A setting or a file is wrong."""


class SetupError(SmnucError, ImportError):
    """Something that the feature needs is not installed."""


def check_int(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int, if it is a whole number from `low` to `high`."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not low <= value <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def check_float(name: str, value: Any, low: float, high: float) -> float:
    """Return `value` as a float, if it is a finite number from `low` to `high`."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not real or not low <= value <= high or not math.isfinite(value):
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value) + 0.0  # turns -0.0 into 0.0, so equal settings print and hash alike


def check_types(**given: tuple[Any, type]) -> None:
    """Refuse an argument, given as `name=(value, kind)`, that is of another kind."""
    for name, (value, kind) in given.items():
        if not isinstance(value, kind):
            raise InputError(f"{name} must be a {kind.__name__}, not {value!r}")


def suggestion(word: Any, known: Collection[str]) -> str:
    """Return a "did you mean" clause for a mistyped word, or nothing if no known word is close."""
    close = difflib.get_close_matches(str(word).lower(), list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return `value`, if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{name} must be one of {', '.join(choices)}, not {value!r}{suggestion(value, choices)}"
        )
    return value


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or name the extra that provides it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise SetupError(
            f"this needs {module} ({error}): install gr-smnuc with its '{extra}' extra, "
            f"as in pip install '.[{extra}]'"
        ) from error
