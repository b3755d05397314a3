"""Signal sets that use several antennas at once, or several slots."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.base.errors import InputError, check_int
from smnuc.model.arrays import frozen_array, rms, rounded, unit_power
from smnuc.model.signal_set import (
    ANTENNA_COUNTS,
    MAX_BITS_PER_USE,
    MAX_ORDER,
    POWER_TOLERANCE,
    SignalSet,
)

MAX_ANTENNAS = 16
MAX_SLOTS = 8


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a codebook of (labels, slots, antennas) that is past the limits."""
    if len(shape) != 3:
        raise InputError(
            f"a codebook has shape (labels, slots, antennas) or (labels, antennas), not {shape}"
        )
    labels, slots, nt = shape
    if labels < 2 or labels & (labels - 1):
        raise InputError(f"a codebook's first axis has 2, 4, 8, ... labels; its shape is {shape}")
    if labels > 1 << MAX_BITS_PER_USE:
        raise InputError(
            f"a codeword carries at most {MAX_BITS_PER_USE} bits, not {labels.bit_length() - 1}"
        )
    if not (1 <= slots <= MAX_SLOTS and 1 <= nt <= MAX_ANTENNAS):
        raise InputError(
            f"a codebook has up to {MAX_SLOTS} slots and {MAX_ANTENNAS} antennas, in the order "
            f"(labels, slots, antennas); its shape is {shape}"
        )


def _codebook(values: ArrayLike) -> NDArray[np.complex128]:
    if isinstance(values, np.ndarray) and values.ndim in (2, 3):  # before it is copied
        check_shape((len(values), *(1, *values.shape[1:])[-2:]))
    codewords = frozen_array("codewords", values, np.complex128)
    codewords = codewords[:, None, :] if codewords.ndim == 2 else codewords
    check_shape(codewords.shape)
    return codewords


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CodewordSet(SignalSet):
    """What `SignalSet.from_codewords` makes of a codebook that is not plain spatial modulation.

    It has no `points` and `antennas`, so code that takes one antenna per label refuses it.

    Attributes:
        codewords: shape (labels, slots, antennas), with a mean energy of 1 per slot.
        symbol_order: the M of each symbol, where the codewords are made of symbols.
    """

    codewords: NDArray[np.complex128] = field()
    symbol_order: int | None = None
    points: NDArray[np.complex128] = field(init=False)
    antennas: NDArray[np.int64] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "codewords", _codebook(self.codewords))
        if self.symbol_order is not None:
            order = check_int("order", self.symbol_order, 1, 1 << MAX_BITS_PER_USE)
            object.__setattr__(self, "symbol_order", order)
        energy = rms(self.codewords) ** 2 * self.nt
        if abs(energy - 1) > POWER_TOLERANCE:
            raise InputError(
                f"the mean energy per slot is {energy:.6g}, not 1; SignalSet.from_codewords "
                "scales it"
            )
        for name in ("constellation", "alpha", "prescalings"):
            if getattr(self, name) is not None:
                raise InputError(f"{name} applies only to a set with one active antenna")
        if self.feedback and (self.slots > 1 or self.active_antennas > 1):
            raise InputError("feedback applies only to a set with one active antenna and one slot")
        self._freeze("llr_scales", "bit_assignment")
        self._check_receiver_fields()

    def __getattr__(self, name: str) -> NoReturn:
        if name in ("points", "antennas"):
            raise InputError(
                f"{self.name!r} is not plain spatial modulation (it has up to "
                f"{self.active_antennas} of {self.nt} antennas active, over {self.slots} slot(s)), "
                "and this needs one point on one antenna for each label"
            )
        raise AttributeError(f"a signal set has no attribute {name!r}")

    @property
    def is_plain(self) -> bool:
        return False

    @property
    def nt(self) -> int:
        return self.codewords.shape[2]

    @property
    def slots(self) -> int:
        return self.codewords.shape[1]

    @property
    def size(self) -> int:
        return len(self.codewords)

    @property
    def order(self) -> int:
        return self.symbol_order or self.size

    def _hashed_points(self) -> list[Any]:
        return [rounded(self.codewords.real), rounded(self.codewords.imag), None]


def from_codewords(codewords: ArrayLike, order: int | None, fields: dict[str, Any]) -> SignalSet:
    values = _codebook(codewords)
    labels, slots, nt = values.shape
    # A set at power 1 is left alone, so that a saved table keeps its numbers.
    if abs(rms(values) ** 2 * nt - 1) > POWER_TOLERANCE:
        values = unit_power(values) / np.sqrt(nt)
    active = values[:, 0] != 0
    if slots == 1 and nt in ANTENNA_COUNTS and labels <= nt * MAX_ORDER:
        one_each = (active.sum(axis=1) == 1).all() and (active.sum(axis=0) == labels / nt).all()
        if one_each or nt == 1:
            return SignalSet(values[:, 0].sum(axis=1), active.argmax(axis=1), **fields)
    return CodewordSet(codewords=values, symbol_order=order, **fields)
