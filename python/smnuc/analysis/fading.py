"""The channel's h from independent random numbers, as the link's kernels make it."""

import numpy as np
from numpy.typing import NDArray

from smnuc.model import tdl
from smnuc.model.channel import RANDOM_ANGLE_DEG, Channel
from smnuc.model.hopping import PHASE_BITS

Complex = NDArray[np.complex128]
Floats = NDArray[np.float64]


def normal(uniform: Floats) -> Complex:
    """CN(0, 1) from pairs of columns. In polar form the power is stratified on its own."""
    angle = (2 * np.pi * uniform[:, 1::2]).astype(np.float32)
    return np.sqrt(-np.log1p(-uniform[:, 0::2])) * (np.cos(angle) + 1j * np.sin(angle))


def white_noise(shape: tuple[int, ...], rng: np.random.Generator) -> Complex:
    """Independent CN(0, 1)."""
    return normal(rng.random((int(np.prod(shape)), 2))).reshape(shape)


def _rician_k(channel: Channel) -> float:
    """The K of one element of the grid, to which a TDL channel's taps add up."""
    if not channel.is_tdl:
        return channel.rician_k
    los_power = tdl.taps(channel.fading, channel.delay_spread_ns).los_power
    return los_power / (1 - los_power)


def _correlated(white: Complex, rho: float, axis: int) -> Complex:
    values = white.copy()
    along = np.moveaxis(values, axis, 0)
    for index in range(1, len(along) if rho else 0):
        along[index] = rho * along[index - 1] + np.sqrt(1 - rho**2) * along[index]
    return values


def fading(channel: Channel, white: Complex, rows: Floats, directions: Floats | None) -> Complex:
    """The channel's h with shape (n, nt, nr), from CN(0, 1) of that shape.

    Args:
        rows: n uniform values, which pick among measured samples.
        directions: n uniform values, which only a random angle needs.
    """
    nt = white.shape[1]
    amplitudes = channel.amplitudes(nt)[:, None]
    if channel.samples is not None:
        chosen = channel.samples[(rows * len(channel.samples)).astype(np.int64)]
        return amplitudes * chosen.transpose(0, 2, 1)
    if channel.fading == "awgn":
        h = amplitudes * np.ones_like(white)
    else:
        scattered = _correlated(white, channel.rx_correlation, axis=2)
        scattered, k = _correlated(scattered, channel.correlation, axis=1), _rician_k(channel)
        h = amplitudes * (np.sqrt(k / (k + 1)) + np.sqrt(1 / (k + 1)) * scattered)
    if channel.angle_deg == "random":
        assert directions is not None
        return h * channel.steering(nt, RANDOM_ANGLE_DEG * (2 * directions - 1))[..., None]
    return h * channel.steering(nt, channel.angle_deg)[:, None] if channel.angle_deg else h


def hopped(h: Complex, uniform: Floats) -> Complex:
    """What the antennas of a set that hops see of h, from 1 + Nt uniform values for each h."""
    count, nt = h.shape[:2]
    antennas = ((nt * uniform[:, :1]).astype(np.int64) + np.arange(nt)) % nt
    steps = 1 << PHASE_BITS
    turns = np.exp(2j * np.pi * np.arange(steps) / steps)[(steps * uniform[:, 1:]).astype(np.int64)]
    return h[np.arange(count)[:, None], antennas] * turns[..., None]


def random_fading(
    channel: Channel, nt: int, count: int, rng: np.random.Generator, hop: bool = False
) -> Complex:
    """Independent values of h, with shape (count, nt, nr)."""
    white, rows = white_noise((count, nt, channel.nr), rng), rng.random(count)
    h = fading(channel, white, rows, rng.random(count) if channel.angle_deg == "random" else None)
    return hopped(h, rng.random((count, 1 + nt))) if hop else h
