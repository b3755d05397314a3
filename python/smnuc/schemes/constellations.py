"""The constellations that the built-in schemes are made of."""

import numpy as np
from numpy.typing import NDArray

from smnuc.model.signal_set import check_order

QAM, PSK = SYMBOLS = ("qam", "psk")
NUC = "nuc"  # in their place, on the layers of a set that is designed for a link


def qam(order: int) -> NDArray[np.complex128]:
    """NR's Gray QAM with mean power 1 (TS 38.211 5.1), indexed by label.

    An odd number of bits gives a rectangle, the spare bit on I. M = 2 is NR's diagonal BPSK, and
    M = 1 is the single point of space shift keying.

    The result has shape (order,), and `order` is that M.

    >>> (qam(4) * np.sqrt(2)).round().tolist()
    [(1+1j), (1-1j), (-1+1j), (-1-1j)]
    """
    bits = check_order(order)
    if order == 1:
        return np.ones(1, np.complex128)
    signs = 1 - 2 * (np.arange(order) >> np.arange(bits)[::-1, None] & 1)

    def axis(rows: NDArray[np.int64]) -> NDArray[np.int64]:
        level = rows[-1]
        for depth, row in enumerate(rows[-2::-1], start=1):
            level = row * (2**depth - level)
        return level

    points = axis(signs[0::2]) + 1j * axis(signs[1::2] if bits > 1 else signs)
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


def psk(order: int) -> NDArray[np.complex128]:
    """Gray PSK of `order` points, indexed by label. Up to 4 points it is `qam`.

    Label `k xor (k >> 1)` lies at the angle (1 - 2 k) pi / M, so that no point is on an axis.

    >>> np.angle(psk(8), deg=True).round(1).tolist()
    [22.5, -22.5, -112.5, -67.5, 67.5, 112.5, -157.5, 157.5]
    """
    if check_order(order) <= 2:
        return qam(order)
    places = np.arange(order)
    return np.exp(1j * np.pi * (1 - 2 * np.argsort(places ^ places >> 1)) / order)
