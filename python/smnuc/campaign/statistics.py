"""Confidence intervals for an error rate, and for the SNR at which it crosses a target."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

# A search chooses its points, and its moment to stop, from the data. With the normal 1.96 its
# interval then covers only about 92% of the time; the tests hold this value to 95% on known curves.
Z95 = 2.3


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


class Crossing(NamedTuple):
    snr_db: float
    ci95_db: tuple[float, float]
    slope: float  # the fall of probit(BLER) per dB

    @property
    def margin_db(self) -> float:
        return max(self.snr_db - self.ci95_db[0], self.ci95_db[1] - self.snr_db)


def probit(errors: float, blocks: float) -> float:
    """The normal quantile of an observed rate, kept finite."""
    return float(ndtri((errors + 0.5) / (blocks + 1)))


def fit_crossing(points: Sequence[tuple[float, int, int]], target: float) -> Crossing | None:
    """Fit a straight probit(BLER) to independent (snr_db, errors, blocks) by maximum likelihood.

    The likelihood does not depend on why each point stopped. The interval is Fieller's. Returns
    None if the points do not show that the BLER falls.
    """
    if len(points) < 2:
        return None
    snrs, errors, blocks = np.array(points, float).T
    origin = snrs.mean()
    design = np.stack([np.ones_like(snrs), snrs - origin], axis=1)
    line = ndtri((errors + 0.5) / (blocks + 1))
    for _ in range(25):  # Fisher scoring
        rate, density = ndtr(line), np.exp(-(line**2) / 2) / math.sqrt(2 * math.pi)
        weighted = design.T * (blocks * density**2 / (rate * (1 - rate)))
        covariance = np.linalg.pinv(weighted @ design)
        coefficients = covariance @ weighted @ (line + (errors / blocks - rate) / density)
        line, previous = (design @ coefficients).clip(-7, 7), line
        if np.abs(line - previous).max() < 1e-7:
            break
    else:
        return None
    gap, slope = coefficients[0] - ndtri(target), coefficients[1]
    # The SNRs x at which (gap + slope x)^2 is within Z95^2 of its variance.
    a = slope**2 - Z95**2 * covariance[1, 1]
    b = gap * slope - Z95**2 * covariance[0, 1]
    c = gap**2 - Z95**2 * covariance[0, 0]
    if slope >= 0 or a <= 0:
        return None
    root = math.sqrt(max(0.0, b * b - a * c))
    ends = float(origin + (-b - root) / a), float(origin + (-b + root) / a)
    return Crossing(float(origin - gap / slope), ends, float(-slope))
