"""Threshold searches on BLER curves that are known exactly, in place of a link."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from smnuc import Frame, Link, ThresholdSearch, scheme
from smnuc.engine.chunk import FAILURE, Chunk

LINK = Link(scheme("sm", 2, 16), Frame(16))


def waterfall(slope, target=0.01):
    """A straight probit through the target at 0 dB. The default link's slope is 4.2 per dB."""
    return lambda x: ndtr(ndtri(target) - slope * x)


def decade_per_10_db(x):
    return min(1, 0.01 * 10 ** ((10 - x) / 10))


def with_floor(floor, curve):
    return lambda x: floor + (1 - floor) * curve(x)


def search_on(curve, rng, **settings):
    search = ThresholdSearch(LINK, **settings)
    for tallies in search.steps():
        for tally in tallies:
            while not tally.done:
                frames = tally.rule.blocks - tally.counts.blocks
                failures = np.zeros(rng.binomial(frames, curve(tally.snr_db)), FAILURE)
                failed = np.sort(rng.choice(frames, len(failures), replace=False))
                failures["frame"] = failed + tally.position
                tally.add(Chunk(tally.position, frames, failures))
    return search


def trials(curve, seeds, **settings):
    """(result, true crossing or None) for each seed, with the curve moved to about 14 dB."""
    target = settings.get("bler", 0.01)
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        shift = rng.uniform(13.4, 14.4)
        result = search_on(lambda x, by=shift: curve(x - by), rng, **settings).results()[0]
        crosses = curve(80) < target
        yield result, shift + brentq(lambda x: curve(x) - target, -80, 80) if crosses else None


def holds(result, truth):
    return truth is not None and result.ci95_db[0] <= truth <= result.ci95_db[1]
