"""Checking, scaling and rounding the arrays of a signal set."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError


def frozen_array(name: str, value: Any, dtype: type) -> NDArray[Any]:
    try:
        array = np.array(value)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in ("iufc" if dtype is np.complex128 else "iuf"):
        raise InputError(f"{name} must hold numbers only")
    if not np.isfinite(array).all():
        index = ", ".join(map(str, np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]))
        raise InputError(f"{name}[{index}] is NaN or infinite")
    if dtype is np.int64 and ((array != np.round(array)) | (np.abs(array) > 2**31)).any():
        raise InputError(f"{name} must hold small whole numbers")
    array = array.astype(dtype)
    array.flags.writeable = False
    return array


def rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """To the 9 decimals that a table's hash takes."""
    # Not at a half, where a number that was saved with 10 decimals would lie on the edge.
    return np.floor(values * 1e9 + 0.4567891) / 1e9 + 0.0


def rms(values: NDArray[np.complex128]) -> float:
    peak = float(np.abs(values).max(initial=0))
    if not 1e-150 < peak < 1e150:
        raise InputError("the points have no power" if peak < 1 else "the points are too large")
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def unit_power(values: NDArray[np.complex128]) -> NDArray[np.complex128]:
    return np.asarray(values / rms(values), np.complex128)
