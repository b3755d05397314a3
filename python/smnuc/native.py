"""Loads the compiled kernels and blocks, or says why it cannot."""

import os
from importlib import import_module
from typing import Any

from smnuc.errors import SetupError

try:
    native: Any = import_module("smnuc._native")
except ImportError as error:
    raise SetupError(
        f"this needs GNU Radio 3.10 and the compiled part of gr-smnuc ({error}); "
        "'smnuc doctor' explains how to get them"
    ) from error

if os.environ.get("SMNUC_SIMD"):
    native.set_simd_target(os.environ["SMNUC_SIMD"])


def __getattr__(name: str) -> Any:
    return getattr(native, name)
