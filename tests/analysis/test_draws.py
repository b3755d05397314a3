import numpy as np

from smnuc import Channel
from smnuc.analysis.draws import draw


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


def test_direction_and_both_correlations_give_the_closed_form_covariance():
    channel = Channel(nr=3, rician_k=1, correlation=0.6, rx_correlation=-0.5, angle_deg=30)
    h, turns = estimates(channel, 4), 1j ** np.arange(4)  # a quarter turn for each antenna
    lags = np.abs(np.arange(4)[:, None] - np.arange(4))
    expected = np.kron(np.outer(turns, turns.conj()) * 0.6**lags / 2, (-0.5) ** lags[:3, :3])
    np.testing.assert_allclose(np.cov(h.reshape(-1, 12).T), expected, atol=0.01)
    np.testing.assert_allclose(h.mean(axis=(0, 2)), turns / np.sqrt(2), atol=0.01)


def test_a_random_direction_is_uniform_within_60_degrees():
    h = estimates(Channel("awgn", angle_deg="random"), 2)[:, :, 0]
    angles_deg = np.degrees(np.arcsin(np.angle(h[:, 1] / h[:, 0]) / np.pi))
    np.testing.assert_allclose(np.percentile(angles_deg, [0, 25, 100]), [-60, -30, 60], atol=0.1)


def test_hopping_makes_the_antennas_alike_and_unrelated():
    h = estimates(Channel(rician_k=9, antenna_gains_db=(0, -9, 3, 0)), 4, hop=True)[:, :, 0]
    np.testing.assert_allclose(h.T @ h.conj() / len(h), np.eye(4), atol=0.01)
