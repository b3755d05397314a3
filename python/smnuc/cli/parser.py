"""argparse, made to raise InputError and never to drop a value in silence."""

import argparse
import logging
import re
from typing import Any, NoReturn

from smnuc.base.errors import InputError


def count(text: str) -> int:
    """A whole number, which may be written as 1e8."""
    value = float(text)
    if not value.is_integer():
        raise ValueError(text)
    return int(value)


class Listed(argparse.Action):
    """For a comma-separated list: repeating the option, or giving it several words, adds to it."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        before = getattr(namespace, self.dest)
        words = [values] if isinstance(values, str) else values
        setattr(namespace, self.dest, ",".join(words if before is None else [before, *words]))


class _Single(argparse.Action):
    """For one value: the last counts, as usual, and a note says so."""

    _given = False

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        if self._given and getattr(namespace, self.dest) != values:
            logging.getLogger(__name__).warning("%s is given twice, and only the last counts", flag)
        self._given = True
        setattr(namespace, self.dest, values)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviated flags would break whenever a later flag shares their prefix.
        super().__init__(allow_abbrev=False, **options)
        self.register("action", None, _Single)
        # Lets "--snr -2:0:0.5" and "--snr -2,-1" through as values.
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")
