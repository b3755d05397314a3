import hashlib

import numpy as np
from scipy.stats import qmc

from smnuc import Channel
from smnuc.analysis.draws import draw
from smnuc.analysis.sobol import sobol_points


def test_the_points_of_a_seed_are_pinned():
    digits = (sobol_points(528, 1024, np.random.default_rng(1)) * 2**30).astype("<u4")
    assert hashlib.sha256(digits.tobytes()).hexdigest()[:16] == "ee61692392ccc319"


def test_the_draws_of_a_seed_are_pinned():
    draws = draw(Channel(), 2, 8, 128, np.random.default_rng(1))
    assert draws.sent.tolist() == [3, 1, 0, 5, 2, 7, 4, 6]
    np.testing.assert_allclose(
        draws.noise[-1, 0, 0, :3], [-0.415677, -0.301759, 0.536392], atol=1e-5
    )


def test_each_run_of_the_points_is_evenly_spread():
    for run in sobol_points(6, 1024, np.random.default_rng(2)).reshape(4, 256, 6):
        assert (np.arange(256) == np.sort((run * 256).astype(int), axis=0).T).all()
        assert len(np.unique((run[:, :2] * 16).astype(int), axis=0)) == 256


def test_integrals_are_unbiased_and_as_accurate_as_with_scipys_scramble():
    def error(points):
        return np.prod(2 * points, axis=1).mean() - 1

    ours = np.array([error(sobol_points(3, 1024, np.random.default_rng(k))) for k in range(300)])
    theirs = [error(qmc.Sobol(3, seed=k).random(1024)) for k in range(300)]
    assert abs(ours.mean()) < 3 * ours.std() / np.sqrt(ours.size)
    assert np.median(np.abs(ours)) < 1.5 * np.median(np.abs(theirs))
