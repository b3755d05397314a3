"""The signal sets that searches start from."""

import numpy as np

from smnuc.analysis.draws import Complex, Ints
from smnuc.model.signal_set import SignalSet, check_size
from smnuc.schemes import qam


def _gray_rank(bits: Ints) -> Ints:
    """The place of each column of bits (most significant first) in the Gray sequence."""
    return (1 << np.arange(len(bits)))[::-1] @ (np.cumsum(bits, axis=0) & 1)


def apsk(order: int, ring_bits: int | None = None) -> Complex:
    """Gray-labelled APSK with mean power 1 and radii 1, 2, 3, ..., indexed by label.

    The first two bits give the signs of I and Q, as in NR's QAM. Ring and phase bits then take
    turns. For M = 2^m there are 2^(m // 2 - 1) rings, unless `ring_bits` says otherwise.
    """
    if order <= 4:
        return qam(order)
    spare = order.bit_length() - 3
    ring_bits = spare // 2 if ring_bits is None else ring_bits
    bits = np.arange(order // 4) >> np.arange(spare)[::-1, None] & 1
    is_ring = np.zeros(spare, bool)
    is_ring[[*range(0, spare, 2), *range(1, spare, 2)][:ring_bits]] = True
    angles = (_gray_rank(bits[~is_ring]) + 0.5) * (np.pi / 2) / 2 ** (spare - ring_bits)
    points = mirrored((1 + _gray_rank(bits[is_ring])) * np.exp(1j * angles))
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


def mirrored(quadrant: Complex) -> Complex:
    """All four quadrants from the first; the two leading label bits are the signs of I and Q."""
    return np.concatenate([quadrant, quadrant.conj(), -quadrant.conj(), -quadrant])


def apsk_start(nt: int, order: int) -> SignalSet:
    """The paper's starting set: APSK, with `alpha[k] = exp(j pi k / (sqrt(M) Nt))`.

    That spreads the antennas evenly over the angle between two points of a ring. The paper covers
    even log2 M from 2; other sizes follow the same rule.

    `order` is M, the points on each antenna.

    >>> np.unique(np.abs(apsk_start(2, 16).points).round(3)).tolist()
    [0.632, 1.265]
    """
    check_size(nt, order)
    nt, order = int(nt), int(order)
    per_ring = order >> max(0, (order.bit_length() - 3) // 2)
    alpha = np.exp(2j * np.pi * np.arange(nt) / (per_ring * nt))
    return SignalSet.from_constellation(apsk(order), alpha, name="apsk-start")
