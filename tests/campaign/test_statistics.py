import numpy as np
import pytest
from scipy import stats

from smnuc import Frame, Link, ThresholdSearch, scheme
from smnuc.campaign.statistics import bler_interval, fit_crossing
from smnuc.chunk import FAILURE, Chunk


def test_the_interval_at_the_block_cap_is_clopper_pearson():
    for errors, blocks in ((0, 50), (3, 1000), (50, 50)):
        exact = stats.binomtest(errors, blocks).proportion_ci()
        assert bler_interval(errors, blocks, False) == pytest.approx(tuple(exact))


@pytest.mark.parametrize("rate", [0.001, 0.01, 0.025, 0.05, 0.3, 0.9])
def test_the_interval_covers_under_the_stopping_rule(rate):
    errors, cap = 5, 200
    outcomes = [
        (errors, n, True, stats.nbinom.pmf(n - errors, errors, rate))
        for n in range(errors, cap + 1)
    ]
    outcomes += [(k, cap, False, stats.binom.pmf(k, cap, rate)) for k in range(errors)]
    assert sum(outcome[3] for outcome in outcomes) == pytest.approx(1)
    above = sum(p for *outcome, p in outcomes if bler_interval(*outcome)[0] > rate)
    below = sum(p for *outcome, p in outcomes if bler_interval(*outcome)[1] < rate)
    assert max(above, below) <= 0.025 + 1e-9


def test_points_that_do_not_fall_give_no_crossing():
    assert fit_crossing([(1, 10, 1000), (2, 11, 1000)], 0.01) is None
    assert fit_crossing([(1, 0, 1000), (2, 0, 1000)], 0.01) is None


def search_on(curve, rng, **settings):
    """Run a threshold search on a known BLER curve in place of a link."""
    search = ThresholdSearch(Link(scheme("sm", 2, 16), Frame(16)), **settings)
    for tallies in search.steps():
        for tally in tallies:
            while not tally.done:
                frames = tally.rule.blocks - tally.counts.blocks
                failed = np.flatnonzero(rng.random(frames) < curve(tally.snr_db))
                failures = np.zeros(len(failed), FAILURE)
                failures["frame"] = failed + tally.position
                tally.add(Chunk(tally.position, frames, failures))
    return search.results()[0]


CURVES = {
    "waterfall": (lambda x: stats.norm.cdf(-2.3263 - 5 * (x - 13.87)), 0.01, 0.05, 13.87),
    "steep": (lambda x: stats.norm.cdf(-2.3263 - 30 * (x - 3.01)), 0.01, 0.05, 3.01),
    "logistic": (lambda x: stats.logistic.cdf(-8 * (x + 2)), 0.5, 0.02, -2),
    "outage": (lambda x: -np.expm1(np.log(0.9) * 10 ** ((25 - x) / 10)), 0.1, 0.1, 25),
}


@pytest.mark.parametrize("name", CURVES)
def test_threshold_intervals_cover_the_true_crossing(name):
    curve, target, precision_db, truth = CURVES[name]
    rng = np.random.default_rng(1)
    results = [search_on(curve, rng, bler=target, precision_db=precision_db) for _ in range(400)]
    assert all(result.complete for result in results)
    assert all(np.abs(np.subtract(r.ci95_db, r.snr_db)).max() <= precision_db for r in results)
    # A true coverage of 95% falls below 92.5% of 400 runs about once in a hundred times.
    assert np.mean([r.ci95_db[0] <= truth <= r.ci95_db[1] for r in results]) >= 0.925


def test_most_blocks_are_spent_near_the_target():
    curve = CURVES["waterfall"][0]
    result = search_on(curve, np.random.default_rng(2), precision_db=0.02)
    near = sum(blocks for snr_db, _, blocks in result.points if 0.003 < curve(snr_db) < 0.03)
    assert near > 0.8 * result.blocks


def test_an_error_floor_above_the_target_gives_no_threshold():
    result = search_on(lambda x: 0.1 + 0.9 * (x < 10), np.random.default_rng(3))
    assert (result.snr_db, result.complete) == (None, False)


def test_the_block_limit_ends_a_search_that_cannot_reach_its_precision():
    curve = CURVES["outage"][0]
    result = search_on(curve, np.random.default_rng(4), precision_db=0.002, max_blocks=50_000)
    assert result.blocks <= 50_000
    assert not result.complete
