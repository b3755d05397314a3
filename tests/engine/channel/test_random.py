import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import smnuc
from smnuc.engine.native import native


def philox(counter, key):
    """Philox4x32-10, from Salmon, Moraes, Dror and Shaw, "Parallel random numbers" (2011)."""
    (a, b, c, d), (k0, k1), mask = counter, key, 0xFFFFFFFF
    for _ in range(10):
        p, q = 0xD2511F53 * a, 0xCD9E8D57 * c
        a, b, c, d = q >> 32 ^ b ^ k0, q & mask, p >> 32 ^ d ^ k1, p & mask
        k0, k1 = (k0 + 0x9E3779B9) & mask, (k1 + 0xBB67AE85) & mask
    return [a, b, c, d]


def words(seed, stream, frame, counters):
    key, tail = (seed % 2**32, seed >> 32), (stream, frame % 2**32, frame >> 32)
    return np.array([philox((i, *tail), key) for i in range(counters)], np.uint64).ravel()


def test_the_generator_is_philox(target):
    # Random123's known answer for a counter and a key of zeros.
    known = [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]
    assert native.random_bytes(16, 0, 0, 0).view("<u4").tolist() == known
    key = (0x123456789ABCDEF0, 7, 0xFEDCBA9876543210)
    assert np.array_equal(native.random_bytes(16 * 37, *key).view("<u4"), words(*key, 37))


def test_gaussians_are_box_muller_in_double_precision(target):
    a, b = words(5, 2, 9, 500).astype(np.int64).reshape(-1, 2).T
    radius = np.sqrt(-np.log((a * 256 + b % 256 + 0.5) / 2**40))
    point = np.exp(0.5j * np.pi * (((b >> 10) + 0.5) / 2**22 - 0.5))
    point = np.where(b >> 8 & 1, 1j * point.conj(), point) * (1 - 2 * (b >> 9 & 1))
    assert np.allclose(smnuc.gaussian(1000, 5, 2, 9), radius * point, atol=5e-6)


@given(st.integers(0, 300), st.integers(0, 300))
def test_any_part_of_a_stream_can_be_drawn_alone(first, count):
    assert np.array_equal(smnuc.gaussian(count, first=first), smnuc.gaussian(600)[first:][:count])


@pytest.fixture(scope="module")
def sample():
    return smnuc.gaussian(1 << 22).astype(np.complex128)


def test_gaussians_are_circular_with_unit_power(sample):
    bound = 4 / np.sqrt(len(sample))
    assert abs(np.mean(np.abs(sample) ** 2) - 1) < bound
    assert abs(sample.mean()) < bound
    assert abs(np.mean(sample**2)) < 1.5 * bound
    part = sample[:500_000]
    assert stats.kstest(part.real * np.sqrt(2), "norm").pvalue > 1e-3
    assert stats.kstest(np.angle(part), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3


def test_both_tails_of_the_power_are_exponential():
    high, low, frames, size = np.array([5, 10, 13, 15]), np.array([1e-3, 1e-5, 1e-6]), 48, 1 << 20
    counts = 0
    for frame in range(frames):
        values = smnuc.gaussian(size, frame=frame)
        power = values.real**2 + values.imag**2
        power = power[(power > 5) | (power < 1e-3), None]
        counts += np.r_[(power > high).sum(axis=0), (power < low).sum(axis=0)]
    expected = frames * size * np.r_[np.exp(-high), -np.expm1(-low)]
    assert (np.abs(counts - expected) < 4 * np.sqrt(expected)).all()


@pytest.mark.parametrize("change", [{}, {"seed": 2}, {"stream": 1}, {"frame": 1}])
def test_values_are_independent_at_every_lag_and_across_seeds_streams_and_frames(change):
    n = 1 << 18
    pair = smnuc.gaussian(n), smnuc.gaussian(n, **change)
    for first, second in (pair, [np.abs(values) ** 2 - 1 for values in pair]):
        correlation = np.abs(np.fft.ifft(np.fft.fft(first) * np.fft.fft(second).conj())) / n
        assert correlation[0 if change else 1 :].max() < 5.5 / np.sqrt(n)
