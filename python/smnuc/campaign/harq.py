"""The throughput and the number of transmissions, from the counts of a link with HARQ."""

import math
from typing import NamedTuple

from smnuc.campaign.statistics import Z95
from smnuc.campaign.tally import Counts

# With no rare frame seen, 3.69 of them are the most that a 95% interval allows.
_UNSEEN = 3.69 - Z95


class Estimate(NamedTuple):
    value: float
    ci95: tuple[float, float]


def _margin(variance: float, step: float) -> float:
    """For a sum over frames, of which one that has not been seen could move it by `step`."""
    return Z95 * math.sqrt(max(variance, 0) + step**2) + _UNSEEN * step


def _made(counts: Counts) -> int:
    return counts.blocks + counts.retransmissions


def _spread(counts: Counts, throughput: float) -> float:
    """The sum over the frames of (delivered - throughput x transmissions)^2."""
    delivered = counts.blocks - counts.errors
    made_for_delivered = delivered + counts.retransmissions - counts.vain_retransmissions
    made_squared = counts.blocks + 2 * counts.retransmissions + counts.squared_retransmissions
    return delivered - 2 * throughput * made_for_delivered + throughput**2 * made_squared


def throughput(counts: Counts, most: int) -> Estimate:
    """Blocks delivered over transmissions made, where a block has `most` at most."""
    made = _made(counts)
    value = (counts.blocks - counts.errors) / made
    spread = _spread(counts, value)
    low, high = _margin(spread, most * value) / made, _margin(spread, 1 - value) / made
    return Estimate(value, (max(0.0, value - low), min(1.0, value + high)))


def transmissions(counts: Counts, most: int) -> Estimate:
    """The mean number for a block."""
    extra = counts.retransmissions / counts.blocks
    spread = counts.squared_retransmissions - extra * counts.retransmissions
    low = _margin(spread, extra) / counts.blocks
    high = _margin(spread, most - 1 - extra) / counts.blocks
    return Estimate(1 + extra, (max(1.0, 1 + extra - low), min(float(most), 1 + extra + high)))


def as_trials(counts: Counts, most: int, target: float) -> tuple[float, float]:
    """(failures, trials) of independent transmissions that say as much about a `target` throughput.

    Those of one block are not independent, so the counts are scaled to the variance that they show.
    """
    made = _made(counts)
    variance = _spread(counts, target) + (most * target) ** 2
    scale = 1.0 if most == 1 else made * target * (1 - target) / variance
    return scale * (made - counts.blocks + counts.errors), scale * made
