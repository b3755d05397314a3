"""The cores' arithmetic on whole numbers. A complex word is a last axis of (re, im)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.model.fixed_formats import SCALE_FRACTION, FixedFormats, input_scale, steps_per_nat
from smnuc.model.hopping import PHASE_BITS
from smnuc.model.signal_set import SignalSet

Words = NDArray[np.int64]
_METRICS_AT_ONCE = 1 << 20


def saturated(values: NDArray[Any], width: int) -> Words:
    return values.clip(-(1 << width - 1), (1 << width - 1) - 1).astype(np.int64)


def to_words(values: ArrayLike, scale: float, width: int) -> Words:
    """Complex values times `scale`, rounded to the nearest even and saturated."""
    exact = np.asarray(values, np.complex128) * scale
    return saturated(np.rint(np.stack([exact.real, exact.imag], -1)), width)


def to_values(words: Words, scale: float) -> NDArray[np.complex128]:
    return words @ np.array([1, 1j]) / scale


def rounded_shift(values: Words, shift: Any) -> Words:
    """`values` / 2^shift, rounded half up. A negative shift multiplies."""
    up, down = np.maximum(-shift, 0), np.maximum(shift, 0)
    return ((values << up) + (1 << down >> 1)) >> down


def phase_words(word_length: int) -> Words:
    """The hopper's cosines and sines, with `word_length` fraction bits."""
    turns = np.exp(2j * np.pi * np.arange(1 << PHASE_BITS) / (1 << PHASE_BITS))
    return to_words(turns, 1 << word_length, word_length + 2)


def rotated(words: Words, phases: Words, word_length: int) -> Words:
    (re, im), (cos, sin) = np.moveaxis(words, -1, 0), phase_words(word_length).T[:, phases]
    turned = np.stack([re * cos - im * sin, re * sin + im * cos], -1)
    return saturated(rounded_shift(turned, word_length), word_length)


def noise_scale_word(noise_variance: float, llr_bits: int, error: float = 0) -> int:
    """{exponent, mantissa}, where mantissa 2^exponent / 32 is LLR steps per squared distance.

    Args:
        error: the variance of the error in h, which adds to the noise.

    >>> hex(noise_scale_word(0.1, 6))
    '0x2f0'
    """
    gain = input_scale(3, noise_variance)
    scale = 32 * steps_per_nat(llr_bits) / ((noise_variance + error) * gain**2)
    exponent = next((e for e in range(15) if scale / 2**e < 255.5), 15)
    return exponent << 8 | min(255, round(scale / 2**exponent))


@dataclass(frozen=True)
class DemapperTable:
    """What the receive core's memories hold: three words of each label, and a position's scale."""

    antennas: Words
    points: Words
    energies: Words
    scales: Words

    @classmethod
    def of(cls, signal_set: SignalSet, formats: FixedFormats) -> "DemapperTable":
        # The kernels hold a set in single precision.
        most = (1 << formats.word_length - 1) - 1
        points = signal_set.points.astype(np.complex64)
        words = to_words(points, formats.table_scale, formats.word_length).clip(-most, most)
        energies = rounded_shift((words**2).sum(1), 2 * formats.word_length - formats.feature_bits)
        given = np.ones(formats.bits) if signal_set.llr_scales is None else signal_set.llr_scales
        scales = np.rint(given.astype(np.float32) * (1 << SCALE_FRACTION)).clip(1).astype(np.int64)
        return cls(signal_set.antennas, words, energies, scales)


class Demapped(NamedTuple):
    """The demapper's stages."""

    features: Words  # [use, antenna, (gain, re, im)]
    products: Words  # [use, position], before rounding
    llrs: Words


def features_of(formats: FixedFormats, y: Words, h: Words, mantissas: Words) -> Words:
    (y_re, y_im), (h_re, h_im) = np.moveaxis(y[:, :, None], -1, 0), np.moveaxis(h, -1, 0)
    parts = [h_re**2 + h_im**2, h_re * y_re + h_im * y_im, h_re * y_im - h_im * y_re]
    sums = np.stack(parts, -1).sum(axis=1)
    return rounded_shift(sums * mantissas[:, None, None], formats.feature_shift)


def _differences(
    formats: FixedFormats, table: DemapperTable, features: Words, weights: Words
) -> Words:
    gain, re, im = np.moveaxis(features[:, table.antennas], -1, 0)
    matched = (re * table.points[:, 0] + im * table.points[:, 1]) << formats.raised
    ones = np.arange(len(table.antennas)) >> np.arange(formats.bits)[::-1, None] & 1
    metrics = ((matched - gain * table.energies) >> formats.dropped) + weights @ ones
    best = [metrics[:, row == 1].max(axis=1) - metrics[:, row == 0].max(axis=1) for row in ones]
    return np.transpose(best) - weights


def demap_words(
    formats: FixedFormats,
    table: DemapperTable,
    y: Words,
    h: Words,
    noise_scales: Words,
    priors: Words | None = None,
) -> Demapped:
    """Demap y[use, r] with h[use, r, antenna]. With priors[use, position], LLRs are extrinsic."""
    exponents, most = noise_scales[:, None] >> 8, formats.largest_llr
    features = features_of(formats, y, h, noise_scales & 255)
    weights = np.zeros((len(y), formats.bits), np.int64)
    if priors is not None:
        weights = priors.clip(-most) << formats.fraction >> exponents
    step = max(1, _METRICS_AT_ONCE >> formats.bits)
    pieces = [slice(first, first + step) for first in range(0, len(y), step)]
    differences = np.vstack([_differences(formats, table, features[p], weights[p]) for p in pieces])
    products = differences * (table.scales if priors is None else 1 << SCALE_FRACTION)
    llrs = rounded_shift(products, formats.fraction + SCALE_FRACTION - exponents)
    return Demapped(features, products, llrs.clip(-most, most))
