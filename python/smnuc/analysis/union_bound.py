"""The union bound on the bit error rate of maximum-likelihood detection.

    BER <= sum over labels i and j of (bits that differ) P(i -> j) / (labels x bits)

With D the difference of two codewords, each receive antenna sees the squared distance |D h|^2. For
Gaussian h its moment generating function M is known, and Craig's formula gives the exact pairwise
error probability: the mean over 0 < t < pi / 2 of M(-1 / (4 N0 sin^2 t))^Nr / 2.
"""

from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import check_types
from smnuc.base.snr import check_snr
from smnuc.model.channel import Channel
from smnuc.model.limits import MAX_ANTENNA_PORTS
from smnuc.model.link import channel_for
from smnuc.model.signal_set import SignalSet

Floats = NDArray[np.float64]
Complex = NDArray[np.complex128]
_NODES = 64
_PAIRS_AT_ONCE, _VALUES_AT_ONCE = 1 << 15, 1 << 20
# Pairs whose spreads and means agree to this relative step are taken together, at their mean.
_LOG_STEP = 1e-3


def has_union_bound(signal_set: SignalSet, channel: Channel) -> bool:
    """Whether h is Gaussian, the same for every codeword, and known."""
    if signal_set.feedback or channel.estimation_error or channel.samples is not None:
        return False
    if not signal_set.is_listed:
        return False
    if channel.is_tdl and signal_set.slots > 1:
        return False
    if channel.splits_codewords(signal_set.slots) and channel.coherence_uses > 1:
        return False
    mean, covariance = replace(channel, angle_deg=0).moments(signal_set.nt)
    alike = not mean.any() and np.allclose(covariance, np.eye(signal_set.nt))
    return alike or not (signal_set.hop or channel.angle_deg == "random")


class UnionBound:
    """The pairs of one set in one channel, worked out once for any SNR."""

    def __init__(self, signal_set: SignalSet, channel: Channel) -> None:
        slots, antennas = signal_set.slots, np.arange(channel.nr)
        fixed = replace(channel, angle_deg=0) if channel.angle_deg == "random" else channel
        mean, covariance = fixed.moments(signal_set.nt)
        # The receive antennas as independent branches: each one's share of the spread and the mean.
        spreads, axes = np.linalg.eigh(channel.rx_correlation ** abs(antennas - antennas[:, None]))
        self._branches = Counter(zip(spreads.clip(min=0), axes.sum(axis=0) ** 2, strict=True))
        codewords = signal_set.codewords
        # How alike the scattered parts of two slots are.
        alike = np.eye(slots) if channel.splits_codewords(slots) else np.ones((slots, slots))
        if slots == 1 and signal_set.nt > MAX_ANTENNA_PORTS:
            shapes, weights = _by_inner_products(codewords[:, 0], mean, covariance)
        else:
            shapes, weights = _by_differences(codewords, mean, covariance, alike)
        # Longer fades change nothing: a mean does not depend on how errors come together.
        self._shapes, self._weights = _merged(shapes, weights)
        self._weights *= 2 / (signal_set.size * signal_set.bits_per_codeword)

    def at(self, snr_db: float) -> float:
        nodes, node_weights = np.polynomial.legendre.leggauss(_NODES)
        scales = 10 ** (check_snr(snr_db) / 10) / (4 * np.sin((nodes + 1) * np.pi / 4) ** 2)
        spreads, means = np.split(self._shapes, 2, axis=1)
        total = 0.0
        for scale, node_weight in zip(scales, node_weights, strict=True):
            exponents = np.zeros(len(spreads))
            for (of_spread, of_mean), count in self._branches.items():
                spread, mean = scale * of_spread * spreads, scale * of_mean * means
                exponents += count * (np.log1p(spread) + mean / (1 + spread)).sum(axis=1)
            total += node_weight / 4 * (self._weights @ np.exp(-exponents))
        return float(total)


def union_bound(
    signal_set: SignalSet, snr_db: float, channel: Channel | None = None
) -> float | None:
    """An upper bound on the uncoded BER at Es/N0 = `snr_db`, which is tight at high SNR.

    Returns None where there is no such formula: for measured samples, an estimation error or
    feedback, and where hopping, a random angle or a delay line changes h's statistics within a run,
    or fades end within some codewords only.

    >>> from smnuc import scheme
    >>> round(union_bound(scheme("siso", 1, order=2), 10), 5)  # (1 - sqrt(10 / 11)) / 2
    0.02327
    """
    channel = channel or Channel()
    check_types(signal_set=(signal_set, SignalSet), channel=(channel, Channel))
    channel = channel_for(signal_set, channel)
    signal_set.require_equal_use("the union bound")
    if not has_union_bound(signal_set, channel):
        return None
    return UnionBound(signal_set, channel).at(snr_db)


def _by_differences(
    codewords: Complex, mean: Complex, covariance: Complex, alike: Floats
) -> tuple[Floats, Floats]:
    """The `_shape` of pairs of labels, and the bits in which they differ."""
    first, second, weights = _distinct_pairs(codewords)
    shapes = np.empty((len(weights), 2 * codewords.shape[1]))
    step = min(_PAIRS_AT_ONCE, _VALUES_AT_ONCE // codewords[0].size)
    for start in range(0, len(weights), step):
        part = slice(start, start + step)
        differences = codewords[first[part]] - codewords[second[part]]
        shapes[part] = _shape(differences, mean, covariance, alike)
    return shapes, weights


def _by_inner_products(x: Complex, mean: Complex, covariance: Complex) -> tuple[Floats, Floats]:
    """The same for codewords of one slot, at a cost of Nt for each pair and not of its square."""
    weighted, means, labels = x @ covariance, x @ mean, np.arange(len(x))
    powers, ones = np.sum(weighted * x.conj(), axis=1).real, _ones(len(x))
    parts = []
    for rows in np.array_split(labels[:-1], -(-(len(x) ** 2) // _VALUES_AT_ONCE)):
        later = rows[:, None] < labels
        spreads = powers[rows, None] + powers - 2 * (weighted[rows] @ x.conj().T).real
        shapes = spreads[later].clip(min=0), np.abs(means[rows, None] - means)[later] ** 2
        parts.append(_merged(np.column_stack(shapes), ones[rows[:, None] ^ labels][later] * 1.0))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _ones(size: int) -> NDArray[np.uint8]:
    return np.array([label.bit_count() for label in range(size)], np.uint8)


def _distinct_pairs(
    codewords: Complex,
) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """A pair of labels for each difference, and the differing bits of all pairs that have it."""
    size = len(codewords)
    first, second = (each.astype(np.int32) for each in np.triu_indices(size, 1))
    ones = _ones(size)
    # Equal differences, and in practice no others, have equal projections on a random direction.
    parts = codewords.reshape(size, -1).view(np.float64)
    projections = parts @ np.random.default_rng(0).normal(size=parts.shape[1])
    keys = np.rint(1e13 * np.abs(projections[first] - projections[second]))
    _, chosen, groups = np.unique(keys, return_index=True, return_inverse=True)
    return first[chosen], second[chosen], np.bincount(groups, ones[first ^ second]).astype(float)


def _shape(
    differences: Complex,
    mean: Complex,
    covariance: Complex,
    alike: Floats,
) -> Floats:
    """D h as independent Gaussians: their variances, and then their squared means."""
    spread = alike * (differences @ covariance @ differences.conj().transpose(0, 2, 1))
    if differences.shape[1] == 1:
        return np.column_stack([spread[:, 0].real.clip(min=0), np.abs(differences @ mean) ** 2])
    variances, axes = np.linalg.eigh(spread)
    means = np.einsum("psa,ps->pa", axes.conj(), differences @ mean)
    return np.column_stack([variances.clip(min=0), np.abs(means) ** 2])


def _merged(shapes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    shapes = np.where(shapes < 1e-13, 0, shapes)  # rounding errors of what is really 0
    cells = np.rint(np.log(shapes + 1e-20) / _LOG_STEP)
    keys = cells @ np.random.default_rng(0).normal(size=cells.shape[1])
    groups = np.unique(keys, return_inverse=True)[1]
    totals = np.bincount(groups, weights).astype(float)
    means = [np.bincount(groups, weights * column) / totals for column in shapes.T]
    return np.column_stack(means), totals
