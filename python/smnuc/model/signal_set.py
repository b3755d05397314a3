"""The signal set: the one value that the optimiser makes and the blocks consume."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.base.errors import InputError, check_int

ANTENNA_COUNTS = (1, 2, 4, 8, 16)
MAX_ORDER = 1024
MAX_BITS_PER_USE = 12
MAX_SLICES = 64
POWER_TOLERANCE = 1e-6


def check_size(nt: Any, order: Any) -> int:
    """Return the bits per channel use of `nt` antennas with `order` points each, if allowed."""
    if isinstance(nt, bool) or nt not in ANTENNA_COUNTS:
        raise InputError(f"Nt must be 1, 2, 4, 8 or 16, not {nt!r}")
    order = check_int("M, the number of points per antenna,", order, 1, MAX_ORDER)
    if order & (order - 1):
        raise InputError(f"M, the number of points per antenna, must be a power of 2, not {order}")
    bits = int(nt * order).bit_length() - 1
    if not 1 <= bits <= MAX_BITS_PER_USE:
        raise InputError(
            f"Nt = {nt} with M = {order} gives {bits} bits per channel use; "
            f"the range is 1 to {MAX_BITS_PER_USE}"
        )
    return bits


@dataclass(frozen=True, eq=False)
class SignalSet:
    """A map from each b-bit label to an antenna and a complex point, with mean power 1.

    The first bit on air is the label's most significant, and is called position 0.

    Attributes:
        points: the point of each label, pre-scaling applied; shape (2^b,).
        antennas: the antenna of each label, from 0. Each antenna has M labels.
        name: free text for reports.
        llr_scales: a factor for each label position, which the Max-Log-MAP demapper applies when
            it has no a-priori LLRs; None for 1.
        bit_assignment: which coded bits go to which label position; None for NR's interleaver.
            With shape (S, b), the channel uses of a code block are cut into S equal slices and
            its rate-matched bits into S b consecutive segments. Slice s carries segment
            `bit_assignment[s, i]` on position i. NR's interleaver is `i S + s`.
        feedback: the transmitter knows h and removes its phase, as in `sm-p`.
        constellation, alpha: for a set of the form `alpha[k] * constellation[m]`, its factors.
        provenance: how the set was made (command, seed, objective, ...), as JSON values. Its
            "mcs", "mcs_table", "frame", "channel" and "receiver" say what it was designed for.
    """

    points: NDArray[np.complex128]
    antennas: NDArray[np.int64]
    name: str = "table"
    llr_scales: NDArray[np.float64] | None = None
    bit_assignment: NDArray[np.int64] | None = None
    feedback: bool = False
    constellation: NDArray[np.complex128] | None = None
    alpha: NDArray[np.complex128] | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, dtype in _ARRAY_FIELDS.items():
            value = getattr(self, name)
            if value is not None or name in ("points", "antennas"):
                object.__setattr__(self, name, _frozen_array(name, value, dtype))
        self._check_labels()
        self._check_receiver_fields()
        self._check_factors()

    @classmethod
    def from_points(cls, points: ArrayLike, antennas: ArrayLike, **fields: Any) -> "SignalSet":
        """Make a set from points of any power, scaling them to mean power 1."""
        values = _frozen_array("points", points, np.complex128)
        return cls(_unit_power(values), np.asarray(antennas), **fields)

    @classmethod
    def from_constellation(
        cls, constellation: ArrayLike, alpha: ArrayLike, **fields: Any
    ) -> "SignalSet":
        """Make `alpha[k] * constellation[m]` with mean power 1; the label is m Nt + k.

        >>> SignalSet.from_constellation([1, -1], [1, 1j]).antennas.tolist()
        [0, 1, 0, 1]
        """
        symbols = _frozen_array("constellation", constellation, np.complex128).ravel()
        gains = _frozen_array("alpha", alpha, np.complex128).ravel()
        check_size(gains.size, symbols.size)
        symbols, gains = _unit_power(symbols), _unit_power(gains)
        points = np.outer(symbols, gains).ravel()
        antennas = np.tile(np.arange(gains.size), symbols.size)
        return cls(points, antennas, constellation=symbols, alpha=gains, **fields)

    @property
    def nt(self) -> int:
        """The number of transmit antennas."""
        return int(self.antennas.max()) + 1

    @property
    def order(self) -> int:
        """M, the number of labels on each antenna."""
        return self.points.size // self.nt

    @property
    def bits_per_use(self) -> int:
        return self.points.size.bit_length() - 1

    @property
    def papr_db(self) -> float:
        """The power of the largest point over the mean power."""
        return float(20 * np.log10(np.abs(self.points).max()))

    @cached_property
    def digest(self) -> str:
        """A hash of all that affects a simulation; the name and the provenance do not.

        Numbers count to 9 decimals: finer than the kernels' single precision, and far coarser than
        the last bits in which machines differ.
        """
        scales = None if self.llr_scales is None else _rounded(self.llr_scales)
        parts = [_rounded(self.points.real), _rounded(self.points.imag), self.antennas, scales]
        values = [None if part is None else part.tolist() for part in [*parts, self.bit_assignment]]
        return hashlib.sha256(json.dumps([values, bool(self.feedback)]).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SignalSet) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<SignalSet {self.name!r}: Nt = {self.nt}, M = {self.order}>"

    def _check_labels(self) -> None:
        count = self.points.size
        if self.points.ndim != 1 or self.antennas.shape != self.points.shape:
            raise InputError("points and antennas must be two lists of the same length")
        if count < 2 or count & (count - 1):
            raise InputError(f"a signal set has 2, 4, 8, ... labels, not {count}")
        if self.antennas.min() < 0:
            raise InputError(f"antennas count from 0, not from {self.antennas.min()}")
        check_size(self.nt, max(1, count // self.nt))
        per_antenna = np.bincount(self.antennas)
        if (per_antenna != self.order).any():
            raise InputError(
                f"every antenna needs the same number of labels, not {per_antenna.tolist()}"
            )
        power = _rms(self.points) ** 2
        if abs(power - 1) > POWER_TOLERANCE:
            raise InputError(
                f"the mean power is {power:.6g}, not 1; SignalSet.from_points scales it"
            )

    def _check_receiver_fields(self) -> None:
        bits, scales, assignment = self.bits_per_use, self.llr_scales, self.bit_assignment
        if scales is not None and (
            scales.shape != (bits,) or scales.min() <= 0 or scales.max() > 100
        ):
            raise InputError(f"llr_scales must be {bits} numbers above 0 and up to 100")
        if assignment is None:
            return
        if assignment.shape[1:] != (bits,) or not 1 <= len(assignment) <= MAX_SLICES:
            raise InputError(f"bit_assignment must have 1 to {MAX_SLICES} rows of {bits} numbers")
        if not np.array_equal(np.sort(assignment, axis=None), np.arange(assignment.size)):
            raise InputError(f"bit_assignment must hold each of 0 to {assignment.size - 1} once")

    def _check_factors(self) -> None:
        symbols, gains = self.constellation, self.alpha
        if symbols is None and gains is None:
            return
        if symbols is None or gains is None:
            raise InputError("constellation and alpha go together")
        if symbols.shape != (self.order,) or gains.shape != (self.nt,):
            raise InputError(f"constellation needs {self.order} values and alpha {self.nt}")
        # Labels are free, so each antenna's points are compared as a set.
        for antenna, gain in enumerate(gains):
            gaps = np.abs(self.points[self.antennas == antenna, None] - gain * symbols)
            if max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) > 1e-5:
                raise InputError(
                    f"the points of antenna {antenna} are not alpha[{antenna}] * constellation"
                )


_ARRAY_FIELDS = {
    "points": np.complex128,
    "antennas": np.int64,
    "llr_scales": np.float64,
    "bit_assignment": np.int64,
    "constellation": np.complex128,
    "alpha": np.complex128,
}


def _frozen_array(name: str, value: Any, dtype: type) -> NDArray[Any]:
    try:
        array = np.array(value)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in ("iufc" if dtype is np.complex128 else "iuf"):
        raise InputError(f"{name} must hold numbers only")
    if not np.isfinite(array).all():
        index = int(np.flatnonzero(~np.isfinite(array))[0])
        raise InputError(f"{name}[{index}] is NaN or infinite")
    if dtype is np.int64 and ((array != np.round(array)) | (np.abs(array) > 2**31)).any():
        raise InputError(f"{name} must hold small whole numbers")
    array = array.astype(dtype)
    array.flags.writeable = False
    return array


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    # Not at a half, where a number that was saved with 10 decimals would lie on the edge.
    return np.floor(values * 1e9 + 0.4567891) / 1e9 + 0.0


def _rms(values: NDArray[np.complex128]) -> float:
    peak = float(np.abs(values).max(initial=0))
    if not 1e-150 < peak < 1e150:
        raise InputError("the points have no power" if peak < 1 else "the points are too large")
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def _unit_power(values: NDArray[np.complex128]) -> NDArray[np.complex128]:
    return np.asarray(values / _rms(values), np.complex128)
