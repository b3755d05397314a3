from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.special import logsumexp

from reference_data import reference_rows
from smnuc import (
    Channel,
    Frame,
    InputError,
    RateOutOfReach,
    SignalSet,
    capacity,
    limit_db,
    qam,
    scheme,
)

FEW = 1 << 14


def integrated(points, snr):
    """BICM and CM information of received points in AWGN, by Gauss-Hermite quadrature."""
    nodes, weights = np.polynomial.hermite.hermgauss(24)
    noise, weights = (nodes[:, None] + 1j * nodes).ravel(), np.outer(weights, weights).ravel()
    gaps = np.sqrt(snr) * (points[:, None] - points)
    metric = -(np.abs(gaps[:, None, :] + noise[:, None]) ** 2)
    labels, bits = np.arange(points.size), points.size.bit_length() - 1

    def loss(mask):
        agree = ((labels[:, None] ^ labels) & mask == 0)[:, None, :]
        nats = logsumexp(metric, axis=2) - logsumexp(np.where(agree, metric, -np.inf), axis=2)
        return nats.mean(axis=0) @ weights / np.pi / np.log(2)

    per_bit = [1 - loss(1 << shift) for shift in range(bits)[::-1]]
    return np.array([sum(per_bit), bits - loss(points.size - 1), *per_bit])


def values(result):
    return [result.bicm, result.cm, *result.per_bit]


@pytest.mark.parametrize(("mcs", "snr_db"), [(0, -3), (10, 5), (10, 12), (17, 14)])
def test_ami_in_awgn_matches_quadrature(mcs, snr_db):
    signal_set = scheme("siso", 1, mcs)
    result = capacity(signal_set, snr_db, Channel("awgn"))
    expected = integrated(signal_set.points, 10 ** (snr_db / 10))
    np.testing.assert_allclose(values(result), expected, atol=0.002)


@pytest.mark.parametrize(("mcs", "nr", "snr_db"), [(0, 1, 0), (10, 1, 10), (10, 3, 4)])
def test_ami_in_rayleigh_fading_matches_quadrature(mcs, nr, snr_db):
    # After combining, the power gain has a gamma density; it is integrated over its logarithm.
    gains, signal_set = np.exp(np.linspace(-12, 3.5, 48)), scheme("siso", 1, mcs)
    weights = gains**nr * np.exp(-gains)
    each = [integrated(signal_set.points, gain * 10 ** (snr_db / 10)) for gain in gains]
    result = capacity(signal_set, snr_db, Channel(nr=nr))
    np.testing.assert_allclose(values(result), weights @ each / weights.sum(), atol=0.002)


def test_ami_of_two_antennas_over_measured_channels_matches_quadrature():
    rng = np.random.default_rng(2)
    channel = Channel(samples=rng.normal(size=(3, 2, 2)) @ [1, 1j], antenna_gains_db=(0, -4))
    signal_set = SignalSet.from_points(rng.normal(size=(8, 2)) @ [1, 1j], [1, 0, 0, 1, 1, 1, 0, 0])
    rows = channel.samples[:, 0] * channel.amplitudes(2)
    each = [integrated(h[signal_set.antennas] * signal_set.points, 10) for h in rows]
    result = capacity(signal_set, 10, channel)
    np.testing.assert_allclose(values(result), np.mean(each, axis=0), atol=0.002)


def test_the_standard_error_is_the_spread_between_seeds():
    results = [capacity(scheme("sm", 2, 4), 5, draws=FEW, seed=seed) for seed in range(40)]
    stated = np.sqrt(np.mean([result.bicm_standard_error**2 for result in results]))
    assert np.std([result.bicm for result in results]) == pytest.approx(stated, rel=0.35)


@pytest.mark.parametrize(("nt", "mcs"), [(2, 0), (2, 16), (4, 10), (4, 28)])
@pytest.mark.parametrize("name", ["sm", "sm-p"])
def test_limits_match_the_independent_simulation(name, nt, mcs):
    for kind in ("bicm", "cm") if name == "sm" else ("bicm",):
        found = limit_db(scheme(name, nt, mcs), Frame(mcs), kind=kind, draws=1 << 17)
        assert found == pytest.approx(reference_rows()[nt, mcs, name][f"{kind}_limit_db"], abs=0.15)


def test_the_phase_of_alpha_changes_nothing_in_rayleigh_fading():
    plain, turned = (capacity(scheme(name, 4, 4), 3) for name in ("sm", "sm-p-blind"))
    assert turned.bicm == pytest.approx(plain.bicm, abs=0.004)


def test_an_estimation_error_acts_as_noise_on_a_constant_modulus_set():
    error, n0, signal_set = 0.1, 0.05, scheme("sm", 2, 4)
    blurred = capacity(signal_set, -10 * np.log10(n0), Channel(estimation_error=error))
    noisier = capacity(signal_set, 10 * np.log10((1 - error) / (n0 + error)))
    np.testing.assert_allclose(values(blurred), values(noisier), atol=0.005)


@pytest.mark.parametrize(("nt", "order"), [(2, 1), (16, 1), (8, 8), (1, 256)])
def test_information_runs_from_nothing_to_every_bit(nt, order):
    signal_set = SignalSet.from_constellation(qam(order), np.ones(nt))
    low, high = (capacity(signal_set, snr_db, draws=FEW) for snr_db in (-100, 100))
    np.testing.assert_allclose([low.bicm, low.cm], 0, atol=1e-4)
    np.testing.assert_allclose([high.bicm, high.cm, high.gmi], signal_set.bits_per_use, atol=1e-3)


def test_results_depend_neither_on_jobs_nor_on_other_threads():
    def run(jobs):
        return capacity(scheme("sm", 4, 22), 15, draws=1 << 18, jobs=jobs)

    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(run, [1, 2, 3]))) == 1


def test_a_payload_that_no_snr_carries_is_refused():
    with pytest.raises(RateOutOfReach, match="lower MCS"):
        limit_db(scheme("sm", 2, 28), Frame(28), Channel(estimation_error=0.3), draws=FEW)


@pytest.mark.parametrize(
    "options", [{"draws": 0}, {"seed": -1}, {"jobs": 0}, {"channel": Channel(antenna_gains_db=[0])}]
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        capacity(scheme("sm", 2, 0), 0, **options)
