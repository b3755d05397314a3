import numpy as np
from scipy.special import exp1

from smnuc import Channel
from smnuc.analysis.draws import draw, outage_fading


def estimates(channel, nt, **options):
    lanes = draw(channel, nt, 4 * nt, 1 << 16, np.random.default_rng(1), **options).estimates
    return np.moveaxis(lanes[..., 0, :] + 1j * lanes[..., 1, :], -1, 1).reshape(-1, nt, channel.nr)


def test_fading_has_the_stated_mean_and_covariance():
    channel = Channel(nr=2, rician_k=3, correlation=0.7, antenna_gains_db=(0, -3, 2, 0))
    h, amplitudes = estimates(channel, 4), channel.amplitudes(4)
    lags = np.abs(np.arange(4)[:, None] - np.arange(4))
    expected = np.kron(np.outer(amplitudes, amplitudes) * 0.7**lags / 4, np.eye(2))
    np.testing.assert_allclose(np.cov(h.reshape(-1, 8).T), expected, atol=0.01)
    np.testing.assert_allclose(h.mean(axis=(0, 2)), amplitudes * np.sqrt(3 / 4), atol=0.01)


def test_feedback_removes_the_phase_at_the_first_receive_antenna_only():
    h = estimates(Channel(nr=2, estimation_error=0.2), 2, feedback=True)
    np.testing.assert_allclose(h[:, :, 0], np.abs(h[:, :, 0]), atol=1e-6)
    assert abs(h[:, :, 1].mean()) < 0.01


def test_outage_frames_are_the_weakest_two_percent():
    rng = np.random.default_rng(1)
    powers = np.abs(outage_fading(Channel(coherence=5000), 1, 3900, 10, rng)) ** 2
    np.testing.assert_allclose(powers.max(), -np.log(0.98), rtol=0.03)
    powers = np.abs(outage_fading(Channel(coherence=100), 1, 3900, 0, rng)) ** 2
    assert np.log1p(powers).mean() < 0.8 * np.e * exp1(1)
    assert outage_fading(Channel(coherence=2), 1, 3900, 0, rng) is None
