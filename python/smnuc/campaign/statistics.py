"""The confidence interval of an error rate, and a line through such rates."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, gammaincinv, ndtr, ndtri

Floats = NDArray[np.float64]
Z95 = float(ndtri(0.975))
_FEW_FRAMES, _FEW_FAILURES = 3, 20


def bler_interval(errors: int, blocks: int, stopped_on_errors: bool) -> tuple[float, float]:
    """The exact 95% interval for a run that ends at an error count or at a block cap.

    At the cap this is Clopper and Pearson's. A run that stopped on its last error is negative
    binomial: it would have been no shorter only if its other blocks held one error fewer.

    >>> [round(end, 5) for end in bler_interval(0, 1000, False)]
    [0.0, 0.00368]
    """
    low = betaincinv(errors, blocks - errors + 1, 0.025) if errors else 0.0
    free_errors = errors - stopped_on_errors
    high = betaincinv(free_errors + 1, blocks - errors, 0.975) if errors < blocks else 1.0
    return float(low), float(high)


def ber_interval(
    errors: int, squares: int, most: int, failed: int, frames: int, frame_bits: int, fade_bits: int
) -> tuple[float, float]:
    """A 95% interval for the BER, from the bit errors of independent frames.

    This is the gamma interval of Fay and Feuer (1997) for a sum of rare events of unequal weights.
    The variance is that seen between frames. The upper end allows for one more cluster of errors:
    as large as any seen, or while few have been seen, half of a fade's bits.

    Args:
        errors, squares, most: the sum, the sum of squares and the largest of the frames' errors.
        failed: the frames that had any.
        fade_bits: the most bits whose errors hang together.
    """
    bits, cluster = frames * frame_bits, max(fade_bits / 2, min(fade_bits, 12))
    if not errors:
        return 0.0, min(1.0, float(gammaincinv(1, 0.975)) * cluster / bits)
    # Few frames say little about their spread, and then the errors count as that many clusters.
    variance = squares - errors**2 / frames * max(0, 1 - (_FEW_FRAMES / frames) ** 4)
    # The variance is itself an estimate, and the run stops by its errors: hence a margin on it.
    variance = max(variance, errors / 2) * (1.15 + 2 / frames)
    unseen = min(1, (_FEW_FAILURES / failed) ** 2)
    extra = min(cluster, most + unseen * cluster)

    def quantile(mean: float, variance: float, level: float) -> float:
        return float(gammaincinv(mean**2 / variance, level)) * variance / mean / bits

    high = quantile(errors + extra, variance + extra**2, 0.975)
    return quantile(errors, variance, 0.025), min(1.0, high)


class ProbitLine(NamedTuple):
    """A BLER whose normal quantile falls by `slope` per dB, and is `target` at `crossing_db`.

    The fit's errors in the quantile at `centre_db` and in the slope are independent.
    """

    crossing_db: float
    slope: float
    target: float
    centre_db: float
    centre_variance: float
    slope_variance: float

    def rate(self, snrs_db: Floats) -> Floats:
        return ndtr(ndtri(self.target) - self.slope * (snrs_db - self.crossing_db))


def fit_probit_line(snrs_db: Floats, errors: Floats, blocks: Floats, target: float) -> ProbitLine:
    """Fit independent counts at two SNRs or more, by maximum likelihood."""
    # Where no block failed or none passed, a few blocks at the target keep the line finite.
    one_sided = (errors == 0) | (errors == blocks)
    added = one_sided * np.minimum(0.1 / min(target, 1 - target), blocks)
    rates, blocks = (errors + added * target) / (blocks + added), blocks + added
    line = ndtri(rates)
    for _ in range(8):  # Fisher scoring
        fitted, density = ndtr(line), np.exp(-(line**2) / 2) / math.sqrt(2 * math.pi)
        weights = blocks * density**2 / (fitted * (1 - fitted))
        quantiles = line + (rates - fitted) / density
        centre_db, centre = weights @ snrs_db / weights.sum(), weights @ quantiles / weights.sum()
        offsets = snrs_db - centre_db
        slope = max(-(weights * offsets) @ quantiles / (weights @ offsets**2), 1e-6)
        line = (centre - slope * offsets).clip(-7, 7)
    crossing_db = centre_db + (centre - ndtri(target)) / slope
    variances = 1 / weights.sum(), 1 / (weights @ offsets**2)
    return ProbitLine(*map(float, (crossing_db, slope, target, centre_db, *variances)))


class Crossing(NamedTuple):
    snr_db: float
    ci95_db: tuple[float, float]
    slope: float


def fit_crossing(points: Sequence[tuple[float, int, int]], target: float) -> Crossing | None:
    """The crossing of a waterfall, from (snr_db, errors, blocks) at SNRs chosen beforehand.

    The interval is Fieller's, and holds only if probit(BLER) is straight over the points. Returns
    None if they do not show that the BLER falls.
    """
    if len(points) < 2:
        return None
    snrs_db, errors, blocks = np.array(points, float).T
    line = fit_probit_line(snrs_db, errors, blocks, target)
    # The offsets x from the centre at which (slope (x - gap))^2 is within Z95^2 of its variance.
    gap = line.crossing_db - line.centre_db
    a = line.slope**2 - Z95**2 * line.slope_variance
    b = line.slope**2 * gap
    c = b * gap - Z95**2 * line.centre_variance
    if a <= 0:
        return None
    root = math.sqrt(b * b - a * c)
    ends = line.centre_db + (b - root) / a, line.centre_db + (b + root) / a
    return Crossing(line.crossing_db, ends, line.slope)
