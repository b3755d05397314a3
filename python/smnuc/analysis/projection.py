"""Many receive antennas as three, for a signal that comes from one transmit antenna.

y = h_s x + z lies in the plane of h_s and z, whatever x and the SNR are. So |y - h_k x'|^2 needs of
each h_k only its two coordinates in that plane, and its distance from it. Nothing is approximated.
"""

import numpy as np

from smnuc.analysis.fading import Complex

DIMENSIONS = 3


def plane_of(own: Complex, noise: Complex) -> Complex:
    """Two orthonormal vectors that span both; shape (..., 2, nr) from two of (..., nr)."""
    lengths = np.linalg.norm(own, axis=-1, keepdims=True)
    first = np.where(lengths > 0, own, np.arange(own.shape[-1]) == 0) / (lengths + (lengths == 0))
    rest = noise - first * np.sum(first.conj() * noise, axis=-1, keepdims=True)
    return np.stack([first, rest / np.linalg.norm(rest, axis=-1, keepdims=True)], axis=-2)


def projected(vectors: Complex, planes: Complex) -> Complex:
    """Each of k vectors against each of p planes.

    Shapes (n, k, nr) and (n, p, 2, nr) give (n, p, k, 3).
    """
    count, each, _, nr = planes.shape
    within = planes.reshape(count, 2 * each, nr).conj() @ vectors.swapaxes(1, 2)
    within = within.reshape(count, each, 2, -1)
    powers = np.sum(vectors.real**2 + vectors.imag**2, axis=2)[:, None]
    beside = np.sqrt(np.maximum(powers - np.sum(within.real**2 + within.imag**2, axis=2), 0))
    return np.concatenate([within, beside[:, :, None]], axis=2).swapaxes(2, 3)
