"""A signal set told by its parts, so that it need not be listed."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.base.errors import InputError, check_int
from smnuc.model.arrays import frozen_array, rounded
from smnuc.model.label_maps import POWER_TOLERANCE, LabelMap
from smnuc.model.limits import MAX_ANTENNAS, MAX_BITS_PER_USE, MAX_LAYERED_BITS, MAX_ORDER
from smnuc.model.probabilities import Floats

Complex = NDArray[np.complex128]


def index_bits(antennas: int, layers: int, quadrature: bool = False) -> int:
    """The bits that choose among so many antennas."""
    return (antennas**2 if quadrature else math.comb(antennas, layers)).bit_length() - 1


def combination(antennas: int, chosen: int, number: int) -> list[int]:
    """The one with this number, in lexicographic order.

    >>> combination(4, 2, 3)
    [1, 2]
    """
    found, antenna = [], 0
    for left in range(chosen - 1, -1, -1):
        while number >= (starting_here := math.comb(antennas - 1 - antenna, left)):
            number, antenna = number - starting_here, antenna + 1
        found.append(antenna)
        antenna += 1
    return found


class Layers(LabelMap):
    """A symbol on each layer, and an index that puts the layers on antennas.

    Attributes:
        points: shape (layers, M), with mean power 1 over all layers together.
        antennas: those of the `nt` that are in use.
        quadrature: the index names one antenna for the real part, and one for the imaginary.
    """

    form, slots, placed = "layers", 1, None

    def __init__(
        self, points: ArrayLike, antennas: Iterable[int], nt: int, quadrature: bool = False
    ) -> None:
        self.nt = check_int("Nt", nt, 1, MAX_ANTENNAS)
        self.points: Complex = frozen_array("the layers' points", points, np.complex128)
        self.antennas = frozen_array("the layers' antennas", list(antennas), np.int64)
        self.quadrature, used = bool(quadrature), self.antennas
        if used.ndim != 1 or not used.size or (np.diff([-1, *used, self.nt]) < 1).any():
            raise InputError(f"the layers' antennas must rise, from 0 to {self.nt - 1} at most")
        shape = self.points.shape
        if len(shape) != 2 or shape[1].bit_count() != 1 or shape[1] > MAX_ORDER:
            raise InputError(
                f"points must have a row of 1, 2, 4, ... {MAX_ORDER} for each layer, not {shape}"
            )
        most = min(used.size, MAX_LAYERED_BITS)
        self.count = check_int(f"the layers on {used.size} antennas", shape[0], 1, most)
        if self.quadrature and (self.count > 1 or used.size.bit_count() != 1):
            raise InputError("a quadrature index needs one layer, and a power of 2 of antennas")
        self.symbol_order, self.symbol_bits = shape[1], shape[1].bit_length() - 1
        self.index_bits = index_bits(used.size, self.count, self.quadrature)
        bits = self.count * self.symbol_bits + self.index_bits
        self.size = 1 << check_int("the bits of a label", bits, 1, MAX_LAYERED_BITS)

    @property
    def power(self) -> float:
        return float((np.abs(self.points) ** 2).mean(axis=1).sum())

    def check_power(self, probabilities: Floats | None) -> None:
        if abs(self.power - 1) > POWER_TOLERANCE:
            raise InputError(
                f"the mean power is {self.power:.6g}, not 1; SignalSet.from_layers scales it"
            )

    def sent(self, symbols: NDArray[np.int64], indices: Sequence[int]) -> Complex:
        """What each row of `symbols` sends under each index, as (rows, indices, antennas)."""
        values = self.points[np.arange(self.count), symbols]
        sent, used = np.zeros((len(values), len(indices), self.nt), np.complex128), self.antennas
        for column, index in zip(sent.swapaxes(0, 1), indices, strict=True):
            if self.quadrature:
                real, imaginary = used[list(divmod(index, used.size))]
                column[:, real] += values[:, 0].real
                column[:, imaginary] += 1j * values[:, 0].imag
            else:
                column[:, used[combination(used.size, self.count, index)]] = values
        return sent

    @cached_property
    def codewords(self) -> Complex:
        if not self.is_listed:
            raise InputError(
                f"a set of {self.size.bit_length() - 1} bits cannot be listed, which this needs; "
                f"the limit is {MAX_BITS_PER_USE} bits. It runs in links with the detector lmmse "
                "or ep, and is saved as JSON"
            )
        symbols = np.indices([self.order] * self.count, sparse=True) if self.order > 1 else []
        rows = np.zeros((self.size >> self.index_bits, self.count), np.int64)
        for layer, each in enumerate(np.broadcast_arrays(*symbols)):
            rows[:, layer] = each.ravel()
        return self.sent(rows, range(1 << self.index_bits)).reshape(self.size, 1, self.nt)

    @cached_property
    def extremes(self) -> Complex:
        strongest = np.abs(self.points).argmax(axis=1)
        unlike = np.append((strongest[0] + 1) % self.order, strongest[1:])
        count = self.antennas.size
        step = count + 1 if self.quadrature else 1
        indices = [*range(0, min(count * step, 1 << self.index_bits), step), self.index_bits > 0]
        return self.sent(np.array([strongest, unlike]), indices).reshape(-1, 1, self.nt)

    def hashed(self) -> list[Any]:
        shape = np.array([self.nt, self.quadrature, *self.antennas])
        return [rounded(self.points.real), rounded(self.points.imag), shape, None]


def layers_of(labels: LabelMap) -> Layers | None:
    """The layers that give the same map, if there are any."""
    if isinstance(labels, Layers):
        return labels
    if labels.slots > 1:
        return None
    if labels.placed:  # without its codewords, which on many antennas are large
        points, antennas = labels.placed
        used = np.unique(antennas)
        if labels.size % used.size:
            return None
        symbols, places = points.reshape(-1, used.size), antennas.reshape(-1, used.size)
        alike = (places == used).all() and (symbols == symbols[:, :1]).all()
        return Layers(symbols[:, :1].T, used, labels.nt) if alike else None
    codewords = labels.codewords[:, 0]
    used, count = np.flatnonzero(codewords.any(axis=0)), int(np.count_nonzero(codewords, 1).max())
    for layers, quadrature in ((count, False), (1, True)):
        shift = index_bits(used.size, layers, quadrature)
        bits, rest = divmod(labels.size.bit_length() - 1 - shift, layers)
        if rest or bits < 0 or (quadrature and used.size.bit_count() > 1):
            continue
        rows = [
            codewords[np.arange(1 << bits) << shift + bits * (layers - 1 - layer), used[layer]]
            for layer in range(min(layers, MAX_LAYERED_BITS))
        ]
        found = Layers(rows, used, labels.nt, quadrature)
        if found.size == labels.size and np.allclose(found.codewords[:, 0], codewords, 0, 1e-9):
            return found
    return None
