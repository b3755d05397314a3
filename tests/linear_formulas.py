"""LMMSE and expectation propagation in plain NumPy, on sets small enough to list."""

import numpy as np
from scipy.special import logsumexp


def label_bits(signal_set):
    count = signal_set.bits_per_codeword
    return np.arange(signal_set.size)[:, None] >> np.arange(count)[::-1] & 1


def llrs_of(values, bits, priors, max_log=False):
    """Extrinsic, from the log-likelihood of each label."""
    values, join = values + priors @ bits.T, np.max if max_log else logsumexp
    sides = [[join(values[:, bit == side], axis=1) for bit in bits.T] for side in (0, 1)]
    return (np.array(sides[1]) - np.array(sides[0])).T - priors


def moments(values, x):
    shares = np.exp(values - logsumexp(values, axis=1, keepdims=True))
    mean = shares @ x
    return mean, np.einsum("ul,ulk->uk", shares, np.abs(x - mean[:, None]) ** 2)


def unbiased(y, h, noise, mean, variance):
    """Each column's estimate and its noise, after cancelling the others' means."""
    estimates, noises = [], []
    for k in range(h.shape[2]):
        others = np.delete(h, k, axis=2)
        spread = (others * np.delete(variance, k, axis=1)[:, None]) @ others.conj().swapaxes(1, 2)
        weights = np.linalg.solve(
            spread + noise[:, None, None] * np.eye(y.shape[1]), h[..., k, None]
        )
        rest = y - (others @ np.delete(mean, k, axis=1)[..., None])[..., 0]
        gain = (weights[..., 0].conj() * h[..., k]).sum(axis=1).real
        estimates.append((weights[..., 0].conj() * rest).sum(axis=1) / gain)
        noises.append(1 / gain)
    return np.array(estimates).T, np.array(noises).T


def least_variance(signal_set):
    """Of the I or the Q of an antenna, however sure the priors are."""
    return 1e-7 / signal_set.layers.count


def lmmse(signal_set, y, h, noise, priors, max_log=False):
    x, bits = signal_set.codewords[:, 0], label_bits(signal_set)
    mean, variance = moments(priors @ bits.T, x)
    estimate, spread = unbiased(y, h, noise, mean, variance.clip(2 * least_variance(signal_set)))
    values = -(np.abs(estimate[:, None] - x) ** 2 / spread[:, None]).sum(axis=2)
    return llrs_of(values, bits, priors, max_log)


def real(values):
    """I and Q of each value, in turn."""
    return np.stack([values.real, values.imag], axis=-1).reshape(*values.shape[:-1], -1)


def ep(signal_set, y, h, noise, priors, passes=6, max_log=False):
    """With the moments over all labels, and the damping that the manual states."""
    x, bits = real(signal_set.codewords[:, 0]), label_bits(signal_set)
    columns = np.stack([h, 1j * h], axis=-1).reshape(*h.shape[:2], -1)
    y, h = real(y), real(columns.swapaxes(1, 2)).swapaxes(1, 2)
    least, step = least_variance(signal_set), 1 - 0.02 ** (1 / max(passes - 1, 1))
    mean, variance = moments(priors @ bits.T, x)
    variance = variance.clip(least)
    for _ in range(passes):
        estimate, spread = unbiased(y, h, noise / 2, mean, variance)
        values = -((estimate[:, None] - x) ** 2 / (2 * spread[:, None])).sum(axis=2)
        wanted_mean, wanted = moments(values + priors @ bits.T, x)
        precision = 1 / wanted.clip(least) - 1 / spread
        exists = precision * wanted.clip(least) > 1e-4
        new_mean = (wanted_mean / wanted.clip(least) - estimate / spread) / precision
        mean = np.where(exists, mean + step * (new_mean - mean), mean)
        variance = np.where(exists, variance + step * (1 / precision - variance), variance)
    return llrs_of(values, bits, priors, max_log)
