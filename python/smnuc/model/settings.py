"""How a setting describes itself, so that it is defined once.

A setting is a field of a frozen dataclass. Study files, results and store keys follow from the
fields, and the command line from those that have an `option`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Option:
    """A setting on the command line. `flag` is without its dashes."""

    parse: Callable[[str], Any]
    help: str
    metavar: str | None = None
    choices: Sequence[str] | None = None
    flag: str | None = None


def option(parse: Callable[[str], Any], help: str, **details: Any) -> dict[str, Option]:
    """The `metadata` of a field that has a command-line option."""
    return {"option": Option(parse, help, **details)}


def options_of(settings: Any) -> dict[str, Option]:
    return {f.name: f.metadata["option"] for f in fields(settings) if "option" in f.metadata}


def names_of(settings: Any) -> list[str]:
    """The settings that are plain values, and that a user gives."""
    return [each.name for each in fields(settings) if each.init and each.compare]


def flag_of(name: str, *settings: Any) -> str:
    """The option for a setting of any of the given dataclasses.

    >>> flag_of("re_per_prb")
    '--re-per-prb'
    """
    known = [options[name].flag for options in map(options_of, settings) if name in options]
    return "--" + ((known and known[0]) or name).replace("_", "-")


def numbers(text: str) -> tuple[float, ...]:
    """Parse a comma-separated list."""
    return tuple(float(part) for part in text.split(","))
