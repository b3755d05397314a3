"""Scrambled Sobol points that depend on the seed alone.

SciPy's scrambling uses its generator differently from version to version. Its plain sequence is
fixed by Joe and Kuo's direction numbers, so only that is taken from it.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

_DIGITS = 30


@lru_cache(maxsize=32)
def _basis(dimensions: int, doublings: int) -> NDArray[np.uint32]:
    """Points 1, 2, 4, ... as integers. Point i is the XOR of those that the bits of i select."""
    points = qmc.Sobol(dimensions, scramble=False).random_base2(doublings)
    return (points[1 << np.arange(doublings)] * 2**_DIGITS).astype(np.uint32)


def sobol_points(dimensions: int, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """`count` points, a power of 2, under Matousek's linear scramble and a digital shift."""
    basis = _basis(dimensions, count.bit_length() - 1)
    # NumPy promises that the raw stream of a seed never changes.
    raw = rng.bit_generator.random_raw((_DIGITS + 1, dimensions))
    shift, *columns = (raw >> np.uint64(64 - _DIGITS)).astype(np.uint32)
    scrambled = np.zeros_like(basis)
    for digit, column in enumerate(columns):
        # A digit keeps itself and flips a random set of the less significant ones.
        own = np.uint32(1 << digit)
        scrambled ^= np.where(basis & own, own | column % own, np.uint32(0))
    points = np.empty((count, dimensions), np.uint32)
    points[0] = shift
    for doubling, vector in enumerate(scrambled):
        points[1 << doubling : 2 << doubling] = points[: 1 << doubling] ^ vector
    return points / 2**_DIGITS
