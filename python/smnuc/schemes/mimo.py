"""The schemes whose codewords are made of symbols and a pattern of antennas."""

import math
from dataclasses import dataclass
from itertools import combinations, islice, product

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_int
from smnuc.model.limits import (
    ANTENNA_COUNTS,
    MAX_ANTENNA_PORTS,
    MAX_ANTENNAS,
    MAX_BITS_PER_USE,
    MAX_CODEBOOK_VALUES,
    MAX_LABELS,
)

CODEWORD_SCHEMES = ("gsm", "gsm-same", "qsm", "smx", "alamouti")
DEFAULT_ACTIVE = 2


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

    def default_order(self, qm: int) -> int:
        """The M with which the symbols together carry `qm` bits per slot, rounded up."""
        return 2 ** math.ceil(qm * self.slots / self.symbols)

    def bits(self, order: int) -> int:
        """The bits of a codeword whose symbols have `order` points, if that is allowed."""
        bits = self.symbols * (order.bit_length() - 1) + self.index_bits
        if order == 1 and not (self.name.startswith("gsm") and self.index_bits):
            raise InputError(f"{self.name} needs symbols here: an order of 2 or more")
        if bits > MAX_BITS_PER_USE:
            raise InputError(
                f"{self.name} with {self.symbols} symbol(s) of order {order} and "
                f"{self.index_bits} index bits has {bits} bits in a codeword; the limit is "
                f"{MAX_BITS_PER_USE}"
            )
        return bits

    def codewords(self, constellation: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """Shape (labels, slots, antennas), unscaled: each symbol's bits in turn, then the index."""
        self.bits(constellation.size)
        symbols = np.array(list(product(constellation, repeat=self.symbols)))
        parts = np.stack([symbols.real, symbols.imag], axis=-1)
        codewords = np.einsum("lsc,pscta->lpta", parts, self.dispersion)
        return codewords.reshape(-1, *codewords.shape[2:])


def structure(name: str, nt: int, active: int | None = None) -> Structure:
    """The structure of one of CODEWORD_SCHEMES, or of "sm"."""
    nt = check_int("Nt", nt, 1, MAX_ANTENNAS)
    if name == "alamouti":
        return Structure(name, _alamouti(nt))
    if name == "qsm":
        return Structure(name, _quadrature(nt))
    if name.startswith("gsm"):
        active = DEFAULT_ACTIVE if active is None else active
        active = check_int(f"the active antennas of {name} with Nt = {nt}", active, 1, nt)
    else:
        active = nt if name == "smx" else 1
    count = 1 << (math.comb(nt, active).bit_length() - 1)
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


def _quadrature(nt: int) -> NDArray[np.complex128]:
    if nt not in ANTENNA_COUNTS:
        raise InputError(
            f"qsm needs an Nt that is a power of 2, such as 1, 2, 4, 8 or 16, not {nt}"
        )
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
