import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import smnuc
from float_link import cn
from smnuc import Channel, InputError

USES = 200_000
CLOSE = 5 / np.sqrt(USES)


def draw(nt=4, uses=USES, **settings):
    return smnuc.fading(nt, uses, Channel(**settings))[0]


def covariance(h):
    rows = h.reshape(len(h), -1).astype(np.complex128)
    return rows.T @ rows.conj() / len(rows)


def test_rayleigh_coefficients_are_independent_with_unit_power():
    h = draw(nr=2)
    assert np.allclose(covariance(h), np.eye(8), atol=CLOSE)
    assert abs(np.mean(h[1:] * h[:-1].conj())) < CLOSE
    assert stats.kstest(np.abs(h[:, 1, 2]) ** 2, "expon").pvalue > 1e-3


@pytest.mark.parametrize("rho", [0.5, 0.9, -0.7, 1.0])
def test_transmit_correlation_is_exponential_and_receive_antennas_stay_independent(rho):
    expected = np.kron(np.eye(2), rho ** np.abs(np.arange(4)[:, None] - np.arange(4)))
    assert np.allclose(covariance(draw(nr=2, correlation=rho)), expected, atol=CLOSE)


@pytest.mark.parametrize("k", [0.5, 3, 20])
def test_rician_amplitudes_follow_the_rice_distribution(k):
    h = draw(2, rician_k=k)[:, 0, 1]
    assert abs(h.mean() - np.sqrt(k / (k + 1))) < CLOSE
    rice = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert stats.kstest(np.abs(h), rice.cdf).pvalue > 1e-3


def test_antenna_gains_keep_their_ratio_and_a_mean_power_of_1():
    powers = covariance(draw(2, antenna_gains_db=(0, -10))).diagonal()
    assert np.allclose(powers, [20 / 11, 2 / 11], rtol=CLOSE)


def test_awgn_has_no_fading():
    assert (draw(2, 100, fading="awgn", nr=3) == 1).all()


@given(st.sampled_from([2, 7, 100, 999, 1000, 5000]), st.sampled_from([1, 16]))
def test_block_fading_holds_each_draw_and_starts_anew_in_each_frame(coherence, nt):
    settings = {"estimation_error": 0.1, "correlation": 0.3}
    fast = smnuc.fading(nt, 3000, Channel(**settings), channel_uses=1000)
    slow = smnuc.fading(nt, 3000, Channel(coherence=coherence, **settings), channel_uses=1000)
    use = np.arange(3000)
    for held, drawn in zip(slow, fast, strict=True):
        assert np.array_equal(held, drawn[use // 1000 * 1000 + use % 1000 // coherence])


@pytest.mark.parametrize("variance", [0.01, 0.3])
def test_the_estimation_error_has_its_variance_and_is_orthogonal_to_the_estimate(variance):
    h, estimate = smnuc.fading(2, USES, Channel(estimation_error=variance))
    assert np.mean(np.abs(h - estimate) ** 2) == pytest.approx(variance, rel=CLOSE)
    assert abs(np.mean((h - estimate) * estimate.conj())) < CLOSE * np.sqrt(variance)
    assert np.array_equal(h, draw(2))


def test_measured_rows_play_in_order_from_a_uniform_start_with_unit_power():
    samples = 3 * cn(np.random.default_rng(0), 7, 2, 4)
    scaled = samples / np.sqrt(np.mean(np.abs(samples) ** 2))
    h = smnuc.fading(4, 10 * 700, Channel(samples=samples), channel_uses=10)[0]
    rows = np.abs(h[:, None, 0, 0] - scaled[:, 0, 0]).argmin(axis=1)
    assert np.allclose(h, scaled[rows], atol=1e-6)
    assert (np.diff(rows.reshape(-1, 10)) % 7 == 1).all()
    assert stats.chisquare(np.bincount(rows[::10])).pvalue > 1e-3


@pytest.mark.parametrize(
    ("nt", "nr"), [(1, 1), (2, 1), (2, 8), (4, 3), (4, 4), (5, 1), (3, 3), (16, 8)]
)
def test_y_is_h_x_plus_noise_of_total_variance_n0(target, nt, nr):
    rng, uses = np.random.default_rng(1), 5001
    x, h = cn(rng, nt, uses), cn(rng, uses, nr, nt)
    noise = smnuc.apply_channel(0 * x, h, 7)
    assert np.allclose(
        smnuc.apply_channel(x, h, 7), np.einsum("nrk,kn->nr", h, x) + noise, atol=1e-5
    )
    assert np.allclose(covariance(noise) * 10**0.7, np.eye(nr), atol=4 / np.sqrt(uses))


def test_noise_is_independent_of_the_fading_with_the_same_seed():
    h = draw(1)
    noise = smnuc.apply_channel(np.zeros((1, USES)), h, 0)
    assert abs(np.mean(noise * h[:, 0].conj())) < CLOSE


def test_the_prescaler_removes_the_phase_at_the_first_receive_antenna(target):
    rng = np.random.default_rng(2)
    x, h = cn(rng, 4, 301), cn(rng, 301, 2, 4)
    h[5, 0, 1] = 0
    turn = np.exp(-1j * np.angle(h[:, 0]))
    turned, effective = smnuc.prescale(x, h)
    assert np.allclose(turned, x * turn.T, atol=1e-5)
    assert np.allclose(effective, h * turn[:, None], atol=1e-5)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"nr": 65}, "nr"),
        ({"correlation": 1.5}, "correlation"),
        ({"rician_k": np.nan}, "rician_k"),
        ({"antenna_gains_db": (0, 1, 2)}, "3 antenna gains"),
        ({"fading": "awgn", "rician_k": 3}, "rician_k does not apply to awgn"),
        ({"samples": np.zeros((5, 4))}, "no power"),
        ({"samples": np.ones((5, 2))}, "2 transmit antennas"),
    ],
)
def test_bad_channels_are_refused_with_the_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        draw(uses=1, **settings)
