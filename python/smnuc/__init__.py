"""Spatial modulation with shaped constellations on a 5G NR LDPC link.

`__init__.pyi` lists the public names, for editors and for this module. Each loads on first use, so
that signal sets, the optimiser and the exports work without GNU Radio, and a command pays only for
what it runs.
"""

import os
import re
from functools import cache
from importlib import import_module
from typing import Any

from smnuc import _moved

__version__ = "0.3.0"
_moved.install()


@cache
def _homes() -> dict[str, str]:
    """The module of each public name, by the stub's lines `from MODULE import NAME as NAME`."""
    with open(os.path.join(os.path.dirname(__file__), "__init__.pyi")) as stub:
        lines = re.findall(r"^from (smnuc\.\S+) import (\w+) as ", stub.read(), re.MULTILINE)
    return {name: module for module, name in lines}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted(_homes())
    if name in _homes():
        return getattr(import_module(_homes()[name]), name)
    if name in ("burst", "grc", "plots", "schemes") or f"smnuc.{name}" in _moved.MOVED:
        return import_module(f"smnuc.{name}")
    raise AttributeError(f"module 'smnuc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(_homes())
