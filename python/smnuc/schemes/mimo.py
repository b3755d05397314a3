"""The schemes whose codewords are made of symbols and a pattern of antennas."""

import math
from dataclasses import dataclass
from itertools import combinations, islice, product

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_int
from smnuc.model.layers import index_bits
from smnuc.model.limits import (
    ANTENNA_COUNTS,
    MAX_ANTENNA_PORTS,
    MAX_ANTENNAS,
    MAX_BITS_PER_USE,
    MAX_CODEBOOK_VALUES,
    MAX_LABELS,
    MAX_LAYERED_BITS,
    MAX_SLOTS,
)

OFDM_IM = "ofdm-im"
CODEWORD_SCHEMES = ("gsm", "gsm-same", "qsm", "smx", "alamouti", OFDM_IM)
LAYERED_SCHEMES = ("gsm", "qsm", "smx")  # which need not be listed
DEFAULT_ACTIVE, DEFAULT_SUBCARRIERS = 2, 4


@dataclass(frozen=True)
class Shape:
    """What a scheme's labels are made of. A label has at most `most_bits`."""

    name: str
    index_bits: int
    symbols: int
    slots: int = 1
    most_bits: int = MAX_BITS_PER_USE

    def default_order(self, qm: int) -> int:
        """The M with which the symbols together carry `qm` bits per slot, rounded up.

        Those of ofdm-im cannot carry many, and get the most that they can.
        """
        bits: int = math.ceil(qm * self.slots / self.symbols)
        if self.name == OFDM_IM:
            bits = min(bits, (self.most_bits - self.index_bits) // self.symbols)
        return 1 << bits

    def bits(self, order: int) -> int:
        """The bits of a codeword whose symbols have `order` points, if that is allowed."""
        bits = self.symbols * (order.bit_length() - 1) + self.index_bits
        if order == 1 and not (self.name.startswith(("gsm", OFDM_IM)) and self.index_bits):
            raise InputError(f"{self.name} needs symbols here: an order of 2 or more")
        if bits > self.most_bits:
            raise InputError(
                f"{self.name} with {self.symbols} symbol(s) of order {order} and "
                f"{self.index_bits} index bits has {bits} bits in a codeword; the limit is "
                f"{self.most_bits}"
            )
        return bits


def shape_of(
    name: str, nt: int, active: int | None = None, subcarriers: int | None = None
) -> Shape:
    """That of one of CODEWORD_SCHEMES, or of "sm", without making its patterns."""
    nt = check_int("Nt", nt, 1, MAX_ANTENNAS)
    if name == "alamouti":
        return structure(name, nt)._shape
    if name == OFDM_IM:
        count = DEFAULT_SUBCARRIERS if subcarriers is None else subcarriers
        count = check_int("subcarriers", count, 2, MAX_SLOTS)
        active = _active(f"subcarriers of {name} with N = {count}", active, count)
        return Shape(name, index_bits(count, active), active, count)
    if name == "qsm":
        _check_quadrature(nt)
        return Shape(name, index_bits(nt, 1, True), 1, most_bits=MAX_LAYERED_BITS)
    active = _active_antennas(name, nt, active)
    if name not in LAYERED_SCHEMES:
        return Shape(name, index_bits(nt, active), 1)
    return Shape(name, index_bits(nt, active), active, most_bits=MAX_LAYERED_BITS)


def _active(what: str, active: int | None, count: int) -> int:
    return check_int(f"the active {what}", DEFAULT_ACTIVE if active is None else active, 1, count)


def _active_antennas(name: str, nt: int, active: int | None) -> int:
    if name.startswith("gsm"):
        return _active(f"antennas of {name} with Nt = {nt}", active, nt)
    return nt if name == "smx" else 1


@dataclass(frozen=True, eq=False)
class Structure:
    """Where the real and the imaginary part of each symbol go, for each value of the index bits.

    Attributes:
        dispersion: shape (patterns, symbols, 2, slots, antennas). A codeword is the sum over its
            symbols of `re dispersion[pattern, symbol, 0] + im dispersion[pattern, symbol, 1]`.
    """

    name: str
    dispersion: NDArray[np.complex128]

    @property
    def index_bits(self) -> int:
        return len(self.dispersion).bit_length() - 1

    @property
    def symbols(self) -> int:
        return self.dispersion.shape[1]

    @property
    def slots(self) -> int:
        return self.dispersion.shape[3]

    @property
    def _shape(self) -> Shape:
        return Shape(self.name, self.index_bits, self.symbols, self.slots)

    def default_order(self, qm: int) -> int:
        """See `Shape`."""
        return self._shape.default_order(qm)

    def bits(self, order: int) -> int:
        """See `Shape`."""
        return self._shape.bits(order)

    def codewords(self, constellation: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """Shape (labels, slots, antennas), unscaled: each symbol's bits in turn, then the index."""
        self.bits(constellation.size)
        symbols = np.array(list(product(constellation, repeat=self.symbols)))
        parts = np.stack([symbols.real, symbols.imag], axis=-1)
        codewords = np.einsum("lsc,pscta->lpta", parts, self.dispersion)
        return codewords.reshape(-1, *codewords.shape[2:])


def structure(name: str, nt: int, active: int | None = None) -> Structure:
    """The structure of one of CODEWORD_SCHEMES but ofdm-im, or of "sm"."""
    nt = check_int("Nt", nt, 1, MAX_ANTENNAS)
    if name == "alamouti":
        return Structure(name, _alamouti(nt))
    if name == "qsm":
        return Structure(name, _quadrature(nt))
    active = _active_antennas(name, nt, active)
    count = 1 << index_bits(nt, active)
    _check_patterns(name, nt, count, 1 if name == "gsm-same" else active)
    patterns = np.array(list(islice(combinations(range(nt), active), count)))
    symbols = np.arange(active) * (name != "gsm-same")
    on_antennas = np.zeros((count, symbols[-1] + 1, nt))  # pattern, symbol, antenna
    on_antennas[np.arange(count)[:, None], symbols, patterns] = 1
    return Structure(name, np.stack([on_antennas, 1j * on_antennas], axis=2)[:, :, :, None, :])


def _check_patterns(name: str, nt: int, count: int, symbols: int = 1) -> None:
    """Refuse, before they are made, patterns that no order could list."""
    if nt > MAX_ANTENNA_PORTS and (
        count > MAX_LABELS or count * symbols * nt > MAX_CODEBOOK_VALUES
    ):
        raise InputError(
            f"{name} with Nt = {nt} has {count.bit_length() - 1} index bits and {symbols} "
            f"symbol(s), which are too many to list; the limit is {MAX_BITS_PER_USE} bits"
        )


def _check_quadrature(nt: int) -> None:
    if nt not in ANTENNA_COUNTS:
        raise InputError(
            f"qsm needs an Nt that is a power of 2, such as 1, 2, 4, 8 or 16, not {nt}"
        )


def _quadrature(nt: int) -> NDArray[np.complex128]:
    _check_quadrature(nt)
    _check_patterns("qsm", nt, nt * nt)
    unit = np.eye(nt)
    pairs = [[unit[real], 1j * unit[imaginary]] for real, imaginary in product(range(nt), repeat=2)]
    return np.array(pairs).reshape(nt * nt, 1, 2, 1, nt)


def _alamouti(nt: int) -> NDArray[np.complex128]:
    """[[a, b], [-conj(b), conj(a)]], whose rows are the slots."""
    if nt != 2:
        raise InputError(f"alamouti needs Nt = 2, not {nt}")
    a = [[[1, 0], [0, 1]], [[1j, 0], [0, -1j]]]
    b = [[[0, 1], [-1, 0]], [[0, 1j], [1j, 0]]]
    return np.array([[a, b]])
