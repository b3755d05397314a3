import numpy as np
import pytest
from scipy import stats

from smnuc.campaign.statistics import bler_interval, fit_crossing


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


def test_a_fit_at_fixed_snrs_covers_the_crossing_of_a_waterfall():
    rng, snrs = np.random.default_rng(1), np.array([-0.3, -0.15, 0.05])
    rates = stats.norm.cdf(stats.norm.ppf(0.01) - 4 * snrs)
    fits = [
        fit_crossing(
            [(x, rng.binomial(3000, p), 3000) for x, p in zip(snrs, rates, strict=True)], 0.01
        )
        for _ in range(600)
    ]
    assert 0.92 < np.mean([fit.ci95_db[0] <= 0 <= fit.ci95_db[1] for fit in fits]) < 0.98
    assert np.mean([fit.slope for fit in fits]) == pytest.approx(4, rel=0.02)
