"""Direction, receive correlation and TDL channels, against their closed-form statistics."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import j0

import smnuc
from smnuc import Channel, InputError
from smnuc.model.tdl import PROFILES, taps

SPREADS_NS = {"tdla30": 30, "tdlb100": 100, "tdlc300": 300}


def grids(channel, frames, nt=1, prb=4):
    """h of whole grids, as (frame, symbol, subcarrier, nr, nt)."""
    uses = 168 * prb
    h = smnuc.fading(nt, frames * uses, channel, channel_uses=uses, prb=prb)[0]
    return h.reshape(frames, 14, 12 * prb, channel.nr, nt)


def covariance(h):
    flat = h.reshape(len(h), -1)
    return flat.T @ flat.conj() / len(flat)


@pytest.mark.parametrize(("angle_deg", "spacing"), [(0, 0.5), (30, 0.5), (-70, 1.3)])
def test_the_line_of_sight_has_the_steering_phase(target, angle_deg, spacing):
    h = smnuc.fading(5, 3, Channel("awgn", 2, angle_deg=angle_deg, spacing=spacing))[0]
    expected = np.exp(2j * np.pi * spacing * np.arange(5) * np.sin(np.radians(angle_deg)))
    np.testing.assert_allclose(h, np.broadcast_to(expected, h.shape), atol=1e-6)


@pytest.mark.parametrize("fading", ["rayleigh", "tdlb100"])
def test_the_covariance_is_the_product_of_both_sides_turned_by_the_angle(fading):
    channel = Channel(fading, 2, correlation=0.8, rx_correlation=-0.5, angle_deg=20)
    h = smnuc.fading(3, 12 * 20_000, channel, channel_uses=12, prb=1)[0][::12]
    lags = np.arange(3)[:, None] - np.arange(3)
    transmit = 0.8 ** abs(lags) * np.exp(1j * np.pi * lags * np.sin(np.radians(20)))
    np.testing.assert_allclose(covariance(h), np.kron([[1, -0.5], [-0.5, 1]], transmit), atol=0.03)


def test_a_random_angle_holds_for_a_frame_and_is_uniform_within_60_degrees():
    h = smnuc.fading(2, 3 * 3000, Channel("awgn", angle_deg="random"), channel_uses=3)[0]
    angles = np.degrees(np.arcsin(np.angle(h[:, 0, 1]) / np.pi)).reshape(-1, 3)
    assert not np.ptp(angles, axis=1).any()
    assert stats.kstest(angles[:, 0], stats.uniform(-60, 120).cdf).pvalue > 0.01


@pytest.mark.parametrize("profile", PROFILES)
def test_each_profile_has_its_delay_spread_and_frequency_correlation(profile):
    spread_ns = SPREADS_NS.get(profile, 250)
    given = {} if profile in SPREADS_NS else {"delay_spread_ns": spread_ns}
    delays, powers, los = taps(profile, spread_ns)
    assert np.sqrt(powers @ delays**2 - (powers @ delays) ** 2) == pytest.approx(
        1e-9 * spread_ns, rel=0.01
    )
    h = grids(Channel(profile, scs_khz=60, **given), 3000)[:, 0, :, 0, 0]
    expected = los + np.exp(-2j * np.pi * 60e3 * np.arange(48)[:, None] * delays) @ powers
    np.testing.assert_allclose(np.mean(h * h[:, :1].conj(), axis=0), expected, atol=0.055)
    assert abs(h.mean()) ** 2 == pytest.approx(los, abs=0.02)


@pytest.mark.parametrize(("doppler_hz", "scs_khz"), [(0, 15), (400, 15), (3000, 30)])
def test_the_correlation_in_time_is_jakes(doppler_hz, scs_khz):
    h = grids(Channel("tdlc300", 8, doppler_hz=doppler_hz, scs_khz=scs_khz), 2000, prb=1)
    lags_s = (np.arange(14)[:, None] - np.arange(14)) * 15e-3 / scs_khz / 14
    samples = h[:, :, 0, :, 0].transpose(0, 2, 1).reshape(-1, 14)
    np.testing.assert_allclose(covariance(samples), j0(2 * np.pi * doppler_hz * lags_s), atol=0.03)
    assert abs(np.mean(h[1:] * h[:-1].conj())) < 0.03  # each frame has fresh taps


def test_a_line_of_sight_tap_turns_with_the_angle_and_seven_tenths_of_the_doppler_shift():
    channel = Channel("tdl-d", delay_spread_ns=30, doppler_hz=1000, angle_deg=30)
    mean = grids(channel, 2000, nt=2, prb=1)[:, :, 0, 0].mean(axis=0)
    expected = np.outer(np.exp(2j * np.pi * 700 * np.arange(14) / 14e3), [1, 1j]) * 0.942
    np.testing.assert_allclose(mean, expected, atol=0.03)


def test_every_target_gives_the_grid_with_the_pilots_symbols_left_out(target):
    channel = Channel("tdl-c", 3, delay_spread_ns=300)
    whole = grids(channel, 2, nt=3, prb=7)
    h = smnuc.fading(3, 2 * 7 * 150, channel, channel_uses=7 * 150, prb=7)[0].reshape(2, -1, 3, 3)
    np.testing.assert_allclose(h, whole.reshape(2, -1, 3, 3)[:, : 7 * 150], atol=1e-6)
    delays, powers, _ = taps("tdl-c", 300)
    responses = np.exp(-2j * np.pi * 15e3 * np.arange(84)[:, None] * delays) * np.sqrt(powers)
    rows = whole[0, 0].reshape(84, 9)
    fitted = responses @ np.linalg.lstsq(responses, rows, rcond=1e-6)[0]
    np.testing.assert_allclose(fitted, rows, atol=1e-4)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"fading": "tdla30", "coherence": 10}, "coherence does not apply"),
        ({"fading": "tdla30", "rician_k": 1}, "rician_k does not apply"),
        ({"fading": "tdla30", "delay_spread_ns": 10}, "delay_spread_ns does not apply"),
        ({"fading": "tdl-a"}, "needs delay_spread_ns"),
        ({"fading": "tdla30", "scs_khz": 20}, "power of 2"),
        ({"doppler_hz": 10}, "doppler_hz does not apply"),
        ({"samples": [[1, 2]], "angle_deg": 10}, "angle_deg does not apply"),
        ({"angle_deg": "north"}, "random"),
    ],
)
def test_settings_that_cannot_go_together_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        Channel(**settings)
