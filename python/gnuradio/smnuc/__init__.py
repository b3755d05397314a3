"""Spatial modulation blocks, and the values that they take: every name of the `smnuc` package."""

from typing import Any

import smnuc as _package

__all__ = _package.__all__


def __getattr__(name: str) -> Any:
    return getattr(_package, name)


def __dir__() -> list[str]:
    return __all__
