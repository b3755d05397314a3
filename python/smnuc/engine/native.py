"""Loads the compiled kernels and blocks, or says why it cannot."""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from smnuc.base.errors import SetupError

if TYPE_CHECKING:
    from smnuc import _native as native
    from smnuc._native import *  # noqa: F403
else:
    try:
        native = import_module("smnuc._native")
    except ImportError as error:
        raise SetupError(
            f"this needs GNU Radio 3.10 and the compiled part of gr-smnuc ({error}); "
            "'smnuc doctor' explains how to get them"
        ) from error

    def __getattr__(name: str) -> object:
        return getattr(native, name)


if os.environ.get("SMNUC_SIMD"):
    native.set_simd_target(os.environ["SMNUC_SIMD"])
