"""The forms in which a signal set can say what each label sends."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.base.errors import InputError, check_int
from smnuc.model.arrays import frozen_array, rounded
from smnuc.model.limits import (
    ANTENNA_COUNTS,
    MAX_ANTENNA_PORTS,
    MAX_ANTENNAS,
    MAX_BITS_PER_USE,
    MAX_CODEBOOK_VALUES,
    MAX_LABELS,
    MAX_SLOTS,
)
from smnuc.model.probabilities import Floats, mean_power

POWER_TOLERANCE = 1e-6


class Placed(NamedTuple):
    """One point for each label, and the antenna that sends it."""

    points: NDArray[np.complex128]
    antennas: NDArray[np.int64]


class LabelMap(ABC):
    """What each of `size` labels sends from `nt` antennas in `slots` slots.

    Attributes:
        form: the name of this kind of map.
        symbol_order: the M of each symbol, if it was stated.
        has_equal_shares: see `SignalSet`.
    """

    form: ClassVar[str]
    size: int
    slots: int
    nt: int
    symbol_order: int | None = None
    has_equal_shares = False

    @property
    @abstractmethod
    def codewords(self) -> NDArray[np.complex128]:
        """All of them, with shape (labels, slots, antennas)."""

    @abstractmethod
    def check_power(self, probabilities: Floats | None) -> None:
        """Refuse a mean power other than 1."""

    @property
    def order(self) -> int:
        return self.symbol_order or self.size

    @property
    def is_listed(self) -> bool:
        """Whether it is small enough to have `codewords`."""
        return self.size <= MAX_LABELS

    @property
    def extremes(self) -> NDArray[np.complex128]:
        """Codewords that between them have the peaks, the antennas and the RF chains of all."""
        return self.codewords

    @cached_property
    def placed(self) -> Placed | None:
        """None if a label takes several slots, or several antennas at once."""
        sent = self.codewords[:, 0]
        active = sent != 0
        if self.slots > 1 or active.sum(axis=1).max() > 1:
            return None
        # A point at the origin is on no antenna. It counts with the first that is in use.
        antennas = np.where(active.any(axis=1), active.argmax(axis=1), active.any(axis=0).argmax())
        points = frozen_array("points", sent.sum(axis=1), np.complex128)
        return Placed(points, frozen_array("antennas", antennas, np.int64))

    def hashed(self) -> list[Any]:
        """Its part of a set's digest. Maps that the kernels round alike must hash alike."""
        if self.has_equal_shares and self.placed:
            points, antennas = self.placed
            return [rounded(points.real), rounded(points.imag), antennas]
        if self.nt <= MAX_ANTENNA_PORTS:
            return [rounded(self.codewords.real), rounded(self.codewords.imag), None]
        # On many antennas, nearly all values are 0.
        places = np.flatnonzero(self.codewords)
        values = self.codewords.ravel()[places]
        return [rounded(values.real), rounded(values.imag), places, np.array(self.codewords.shape)]


class Points(LabelMap):
    """A point and an antenna for each label. Without `nt`, the last antenna is in use."""

    form, slots = "points", 1
    placed: Placed

    def __init__(self, points: Any, antennas: Any, nt: int | None = None) -> None:
        points = frozen_array("points", points, np.complex128)
        antennas = frozen_array("antennas", antennas, np.int64)
        if points.ndim != 1 or antennas.shape != points.shape:
            raise InputError("points and antennas must be two lists of the same length")
        self.placed, self.size = Placed(points, antennas), points.size
        if self.size < 2 or self.size & (self.size - 1) or self.size > MAX_LABELS:
            raise InputError(f"a signal set has 2, 4, 8, ... {MAX_LABELS} labels, not {self.size}")
        if antennas.min() < 0:
            raise InputError(f"antennas count from 0, not from {antennas.min()}")
        last = int(antennas.max())
        self.nt = check_int("Nt", last + 1 if nt is None else nt, 1, MAX_ANTENNAS)
        if last >= self.nt:
            raise InputError(f"antennas count from 0, so Nt = {self.nt} has no antenna {last}")
        self.has_equal_shares = _are_equal(np.bincount(antennas, minlength=self.nt))

    def check_power(self, probabilities: Floats | None) -> None:
        power = mean_power(self.placed.points, probabilities)
        if abs(power - 1) > POWER_TOLERANCE:
            raise InputError(
                f"the mean power is {power:.6g}, not 1; SignalSet.from_points scales it"
            )

    @cached_property
    def codewords(self) -> NDArray[np.complex128]:
        codewords = np.zeros((self.size, 1, self.nt), np.complex128)
        codewords[np.arange(self.size), 0, self.placed.antennas] = self.placed.points
        codewords.flags.writeable = False
        return codewords

    @property
    def order(self) -> int:
        return int(np.bincount(self.placed.antennas).max())


class Codebook(LabelMap):
    """A value for each label, slot and antenna."""

    form = "codewords"

    def __init__(self, codewords: ArrayLike, symbol_order: int | None = None) -> None:
        self._codewords = codebook_array(codewords)
        self.size, self.slots, self.nt = self._codewords.shape
        if symbol_order is not None:
            self.symbol_order = check_int("order", symbol_order, 1, MAX_LABELS)

    def check_power(self, probabilities: Floats | None) -> None:
        energy = mean_power(self._codewords, probabilities)
        if abs(energy - 1) > POWER_TOLERANCE:
            raise InputError(
                f"the mean energy per slot is {energy:.6g}, not 1; SignalSet.from_codewords "
                "scales it"
            )

    @property
    def codewords(self) -> NDArray[np.complex128]:
        return self._codewords

    def simplest(self) -> LabelMap:
        """Points where the antennas have equal shares, so that such a set has only one digest.

        Past 1024 points an antenna, codewords keep the digest that they have always had.
        """
        shares = np.count_nonzero(self.codewords[:, 0], axis=0) if self.nt > 1 else [self.size]
        if self.placed and sum(shares) == self.size and _are_equal(shares) and shares[0] <= 1024:
            return Points(*self.placed)
        return self


def _are_equal(shares: Any) -> bool:
    return len(shares) in ANTENNA_COUNTS and bool(min(shares) == max(shares))


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a codebook of (labels, slots, antennas) that is past the limits."""
    if len(shape) != 3:
        raise InputError(
            f"a codebook has shape (labels, slots, antennas) or (labels, antennas), not {shape}"
        )
    labels, slots, nt = shape
    if labels < 2 or labels & (labels - 1):
        raise InputError(f"a codebook's first axis has 2, 4, 8, ... labels; its shape is {shape}")
    if labels > MAX_LABELS:
        raise InputError(
            f"a codeword carries at most {MAX_BITS_PER_USE} bits, not {labels.bit_length() - 1}"
        )
    if not (1 <= slots <= MAX_SLOTS and 1 <= nt <= MAX_ANTENNAS):
        raise InputError(
            f"a codebook has up to {MAX_SLOTS} slots and {MAX_ANTENNAS} antennas, in the order "
            f"(labels, slots, antennas); its shape is {shape}"
        )
    if labels * slots * nt > MAX_CODEBOOK_VALUES:
        raise InputError(f"a codebook has up to {MAX_CODEBOOK_VALUES} values; its shape is {shape}")


def codebook_array(values: ArrayLike) -> NDArray[np.complex128]:
    """The values with shape (labels, slots, antennas), checked and read-only."""
    if isinstance(values, np.ndarray) and values.ndim in (2, 3):  # before it is copied
        check_shape((len(values), *(1, *values.shape[1:])[-2:]))
    codewords = frozen_array("codewords", values, np.complex128)
    codewords = codewords[:, None, :] if codewords.ndim == 2 else codewords
    check_shape(codewords.shape)
    return codewords
