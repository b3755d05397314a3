"""Mean losses and gradients over a set of draws, on several cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from smnuc.analysis import kernels
from smnuc.analysis.draws import Complex, Draws, Floats, Ints
from smnuc.analysis.lanes import WIDTH, call
from smnuc.model.signal_set import SignalSet

# Hypotheses times groups in one task: about a millisecond. Tasks do not depend on the number of
# workers, so neither do the sums.
TASK_SIZE = 1 << 17
MAX_TASK_GROUPS = 2048
_NO_WEIGHTS = np.zeros(0, np.float32)


class Reading(NamedTuple):
    """Means over the draws; `kernels.measure` defines them."""

    losses: Floats
    gradient: Complex
    scale_slopes: Floats


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    # Numba's own threading layers abort on calls from two threads, or after a fork. Plain threads
    # do neither, given that a forked child makes a pool of its own.
    return ThreadPoolExecutor(workers, "smnuc-meter")


def in_parallel(function: Any, items: Any, workers: int) -> list[Any]:
    """Map a function that releases the GIL over a list."""
    if workers == 1 or len(items) == 1:
        return [function(item) for item in items]
    return list(_pool(os.getpid(), workers).map(function, items))


def measure(
    kind: int,
    draws: Draws,
    points: Complex,
    labels: Ints,
    snr_db: float,
    *,
    scales: Floats | None = None,
    weights: Floats | None = None,
    probabilities: Floats | None = None,
    workers: int = 1,
) -> Reading:
    """Measure the losses of `kind` and, with `weights`, the gradient of their weighted sum.

    Args:
        points: point p is on antenna p mod Nt; or codewords, of shape (labels, slots, antennas),
            whose silent antennas get no gradient.
        labels: the label of each point.
        probabilities: of each label, for the losses alone.
    """
    plain = points.ndim == 1
    signals = (points,) if plain else _active(points)
    run = _kernel(kind, signals, labels, snr_db, scales, weights, probabilities)
    step = min(TASK_SIZE // len(points), MAX_TASK_GROUPS)

    def task(first: int) -> tuple[Any, ...]:
        return run(draws[first : first + step])[:3]

    parts = in_parallel(task, range(0, len(draws), step), workers)
    reading = Reading(
        *(sum(sums[1:], sums[0]) / (len(draws) * WIDTH) for sums in zip(*parts, strict=True))
    )
    if plain:
        return reading
    gradient = np.zeros_like(points)
    np.put_along_axis(gradient.swapaxes(0, 1), signals[-1], reading.gradient, axis=2)
    return reading._replace(gradient=np.where(points == 0, 0, gradient))


def lane_losses(parts: list[Draws], points: Complex, labels: Ints, snr_db: float) -> Floats:
    """The sums of the LOG_MAP losses in each lane of each part; shape (parts, losses, 16)."""
    signals = (points,) if points.ndim == 1 else _active(points)
    run = _kernel(kernels.LOG_MAP, signals, labels, snr_db, None, None)
    return np.array([run(part)[3] for part in parts], float).reshape(len(parts), -1, WIDTH)


def _kernel(
    kind: int,
    signals: tuple[Any, ...],
    labels: Ints,
    snr_db: float,
    scales: Floats | None,
    weights: Floats | None,
    probabilities: Floats | None = None,
) -> Callable[[Draws], tuple[Any, ...]]:
    kernel = kernels.measure if len(signals) == 1 else kernels.measure_codewords
    bits, noise_variance = labels.size.bit_length() - 1, 10 ** (-snr_db / 10)
    often = np.ones(labels.size) if probabilities is None else labels.size * probabilities[labels]
    factors = (
        np.ones(bits, np.float32) if scales is None else scales.astype(np.float32),
        _NO_WEIGHTS if weights is None else weights.astype(np.float32),
        often.astype(np.float32),
    )

    def run(draws: Draws) -> tuple[Any, ...]:
        arrays = (draws.sent, draws.gains, draws.noise, draws.estimates, *signals, labels)
        noise = (noise_variance, draws.estimation_error, draws.nr)
        return call(kernel, kind, *arrays, *noise, *factors)

    return run


def _active(codewords: Complex) -> tuple[Any, ...]:
    """The values that are sent, padded with zeros, and their antennas: (slots, labels, taps)."""
    by_slot = codewords.swapaxes(0, 1)
    taps = np.count_nonzero(by_slot, axis=2).max()
    antennas = np.argsort(by_slot == 0, axis=2, kind="stable")[:, :, :taps].copy()
    return np.take_along_axis(by_slot, antennas, axis=2).copy(), antennas


def by_antenna(signal_set: SignalSet) -> tuple[Complex, Ints]:
    """The points and their labels, in the order that puts point p on antenna p mod Nt.

    A set without equal shares gives its codewords, as they are.
    """
    if not signal_set.has_equal_shares:
        return signal_set.codewords, np.arange(signal_set.size)
    labels = np.argsort(signal_set.antennas, kind="stable").reshape(signal_set.nt, -1).T.ravel()
    return signal_set.points[labels], labels
