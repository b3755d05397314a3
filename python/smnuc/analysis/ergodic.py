"""The ergodic capacity, which no scheme passes, however long its fades last or often it repeats."""

from collections.abc import Sequence

import numpy as np

from smnuc.analysis.fading import Complex, Floats, fading, normal
from smnuc.analysis.sobol import sobol_points
from smnuc.model.channel import Channel
from smnuc.model.limits import is_large_array

_DRAWS, _MOST_VALUES, _MOST_VALUES_OF_LARGE = 1 << 14, 1 << 18, 1 << 21
_MOST_SOBOL_DIMENSIONS = 256
_TOLERANCE, _MOST_STEPS = 1e-3, 200


def ergodic_capacities(
    nt: int, channel: Channel, snrs_db: Sequence[float], feedback: bool = False
) -> list[float]:
    """The mean of log2 det(I + SNR H Q H^H) at each SNR, for the best covariance Q of trace 1.

    Q is fixed, or with `feedback` chosen for each H.

    >>> [round(bits, 2) for bits in ergodic_capacities(1, Channel("awgn"), [0, 20])]
    [1.0, 6.66]
    """
    h = _draws(nt, channel)
    snrs = 10 ** (np.asarray(snrs_db, float) / 10)
    if feedback or nt == 1 or _is_isotropic(channel):
        gains = np.linalg.svd(h, compute_uv=False) ** 2
        nats = [
            _water_filled(snr * gains) if feedback else np.log1p(snr / nt * gains).sum(1).mean()
            for snr in snrs
        ]
    else:
        nats = [_with_the_best_covariance(np.sqrt(snr) * h) for snr in snrs]
    return [float(each / np.log(2)) for each in nats]


def _is_isotropic(channel: Channel) -> bool:
    """Whether no direction is favoured, so that equal and independent inputs are the best."""
    plain = channel.fading == "rayleigh" and not channel.rician_k
    return plain and not channel.correlation and not channel.antenna_gains_db


def _draws(nt: int, channel: Channel) -> Complex:
    """H with shape (n, nr, nt)."""
    paths, rng = nt * channel.nr, np.random.default_rng(0)
    values = _MOST_VALUES_OF_LARGE if is_large_array(nt, channel.nr) else _MOST_VALUES
    count = min(_DRAWS, 1 << (values // paths).bit_length() - 1)
    if channel.samples is not None:
        count = min(len(channel.samples), 4 * count)
        rows = (np.arange(count) + 0.5) / count
        if count < len(channel.samples):  # even steps could fall in with a period of the file
            rows += (rng.random(count) - 0.5) / count
        unused = np.zeros((count, nt, channel.nr), complex)
        return fading(channel, unused, rows, None).swapaxes(1, 2)
    size = 1 + 2 * paths
    few = size <= _MOST_SOBOL_DIMENSIONS
    uniform = sobol_points(size, count, rng) if few else rng.random((count, size))
    white = normal(uniform[:, 1:]).reshape(count, nt, channel.nr)
    return fading(channel, white, uniform[:, 0], uniform[:, 0]).swapaxes(1, 2)


def _water_filled(snrs: Floats) -> float:
    """The mean nats of modes whose SNRs at full power fall along each row."""
    floors = 1 / np.maximum(snrs, 1e-30)
    # Filling the first k modes alone gives a level that is too high for any k but the right one.
    level = ((1 + floors.cumsum(axis=1)) / np.arange(1, floors.shape[1] + 1)).min(axis=1)
    return float(np.log(np.maximum(level[:, None] / floors, 1)).sum(axis=1).mean())


def _with_the_best_covariance(h: Complex) -> float:
    """The rate is concave in Q, so its tangent at any Q bounds the maximum from above."""
    nr, nt = h.shape[1:]
    covariance, bound = np.eye(nt) / nt, np.inf
    conjugate = h.conj().swapaxes(1, 2)
    for _ in range(_MOST_STEPS):
        received = np.eye(nr) + (h.reshape(-1, nt) @ covariance).reshape(h.shape) @ conjugate
        nats = np.linalg.slogdet(received)[1].mean()
        whitened = np.linalg.solve(received, h).reshape(-1, nt)
        gradient = h.reshape(-1, nt).conj().T @ whitened / len(h)
        slopes, directions = np.linalg.eigh(gradient)
        bound = min(bound, nats + slopes[-1] - np.trace(gradient @ covariance).real)
        if bound - nats <= _TOLERANCE * nats:
            break
        root = directions * np.sqrt(slopes.clip(0)) @ directions.conj().T
        covariance = root @ covariance @ root
        covariance /= np.trace(covariance).real
    return float(bound)
