import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logsumexp

import smnuc
from detection import detect
from float_link import cn, label_bits
from smnuc import Channel, Frame, InputError, Link, Receiver, scheme
from smnuc.model.receiver import DETECTORS
from table_cases import random_set

EXACT, LIST = Receiver(turbo=20), Receiver(turbo=20, detector="list")
LARGE = scheme("nuc-auto", 4, 28, receiver=EXACT)
SETS = {
    "32 labels": random_set(2, 16),
    "4096 labels": random_set(16, 256),
    "unused antennas": LARGE,
    "two active": scheme("gsm", 4, order=8),
    "two slots": scheme("alamouti", 2, order=16),
}
WHOLE_ROUND = 4  # the first after round 0 that takes every bit's prior
TDL = Channel("tdl-a", delay_spread_ns=30)


def observed(signal_set, count, nr, snr_db, information=2.0, error=0, seed=0):
    """The bits sent, y, h, and priors that are as reliable as they claim."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(0, signal_set.size, count)
    x = signal_set.codewords[labels].reshape(-1, signal_set.nt)
    h = cn(rng, len(x), nr, signal_set.nt)
    y = np.einsum("nrk,nk->nr", h + np.sqrt(error) * cn(rng, *h.shape), x)
    y += 10 ** (-snr_db / 20) * cn(rng, *y.shape)
    bits = label_bits(signal_set.bits_per_codeword)[labels]
    priors = information * (2 * bits - 1) + np.sqrt(2 * information) * rng.normal(size=bits.shape)
    return bits, y, h, np.round(6 * priors.clip(-9, 9)) / 6


def log_map(signal_set, y, h, snr_db, priors, error=0):
    slots, nr = signal_set.slots, h.shape[1]
    x, h = signal_set.codewords, h.reshape(-1, slots, nr, signal_set.nt)
    noise = 10 ** (-snr_db / 10) + error * (np.abs(x) ** 2).sum(-1)
    misses = y.reshape(-1, 1, slots, nr) - np.einsum("nsrk,lsk->nlsr", h, x)
    metrics = -((np.abs(misses) ** 2).sum(-1) / noise + nr * np.log(noise)).sum(-1)
    bits = label_bits(signal_set.bits_per_codeword)
    metrics += priors @ bits.T
    sums = [[logsumexp(metrics[:, each == one], axis=1) for each in bits.T] for one in (0, 1)]
    return np.subtract(sums[1], sums[0]).T - priors


def assert_close(llrs, expected):
    # Half a step of 1/6 nat, and 0.03 for each of the exponentials and logarithms on the way.
    assert np.abs(llrs.clip(-14, 14) - expected.clip(-14, 14)).max() < 0.4
    assert np.abs(llrs.clip(-14, 14) - expected.clip(-14, 14)).mean() < 0.07


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize(("nr", "error"), [(1, 0), (3, 0.05)])
def test_a_list_of_every_label_gives_log_map(target, name, nr, error):
    signal_set = SETS[name]
    _, y, h, priors = observed(signal_set, 141, nr, 12, error=error)
    rounds = [priors] * WHOLE_ROUND
    llrs = detect(signal_set, y, h, 12, rounds, error, detector="list", list_size=4096)
    assert_close(llrs[0], log_map(signal_set, y, h, 12, 0 * priors, error))
    assert_close(llrs[-1], log_map(signal_set, y, h, 12, priors, error))


@given(st.integers(1, 8), st.integers(-20, 45), st.integers(1, 150), st.integers(0, 2**32))
def test_at_any_snr_the_first_round_is_log_map(nr, snr_db, count, seed):
    signal_set = random_set(4, 16, seed=seed)
    _, y, h, priors = observed(signal_set, count, nr, snr_db, seed=seed)
    (llrs,) = detect(signal_set, y, h, snr_db, [], detector="list")
    expected = log_map(signal_set, y, h, snr_db, 0 * priors)
    assert np.allclose(llrs.clip(-14, 14), expected.clip(-14, 14), atol=0.4)


@pytest.mark.parametrize("list_size", [0, 1, 32])
@pytest.mark.parametrize("information", [0.5, 4.0])
def test_missing_competitors_make_no_llr_overconfident(target, list_size, information):
    bits, y, h, priors = observed(LARGE, 6000, 1, 20, information)
    rounds = detect(LARGE, y, h, 20, [priors] * WHOLE_ROUND, detector="list", list_size=list_size)
    for llrs in rounds:
        sizes, wrong = np.abs(llrs), (llrs > 0) != bits
        for sure in (sizes > 1, sizes > 3, sizes > 5):
            promised = expit(-sizes[sure]).sum()
            assert wrong[sure].sum() < 1.1 * promised + 4 * np.sqrt(promised)


def test_a_longer_list_keeps_more_of_the_information(target):
    bits, y, h, priors = observed(LARGE, 2000, 1, 20)

    def missing_bits(llrs):
        return np.logaddexp(0, (1 - 2 * bits) * llrs).sum(1).mean() / np.log(2)

    exact = missing_bits(log_map(LARGE, y, h, 20, priors))
    short, chosen, whole = (
        missing_bits(detect(LARGE, y, h, 20, [priors] * 4, detector="list", list_size=size)[-1])
        for size in (8, 0, 1024)
    )
    assert short > exact + 0.1
    assert whole < chosen < exact + 0.04
    assert whole == pytest.approx(exact, abs=0.005)


def test_left_to_choose_it_keeps_every_label_where_many_are_likely():
    _, y, h, priors = observed(LARGE, 600, 1, 5)
    chosen, whole = (
        detect(LARGE, y, h, 5, [priors] * 4, detector="list", list_size=size) for size in (0, 1024)
    )
    assert np.array_equal(chosen, whole)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e30])
def test_a_sample_that_is_no_number_is_an_erasure(target, bad):
    _, y, h, priors = observed(LARGE, 40, 1, 20)
    y[7] = bad
    llrs = detect(LARGE, y, h, 20, [priors] * 4, detector="list")
    assert np.abs(llrs[:, 7]).max() < 0.2
    assert np.abs(llrs[:, 8]).max() > 1


@pytest.mark.parametrize(("nt", "nr", "mcs", "snr_db"), [(4, 1, 28, 19.85), (4, 2, 16, 3.45)])
def test_it_fails_about_as_often_as_the_exact_receiver(nt, nr, mcs, snr_db):
    frame, channel = Frame(mcs), Channel(nr=nr)
    table = smnuc.auto_table(nt, frame, channel, EXACT)
    assert smnuc.auto_table(nt, frame, channel, LIST).digest == table.digest
    exact, listed = (
        smnuc.bler(Link(table, frame, channel, receiver), [snr_db], 0, 200)[0].errors
        for receiver in (EXACT, LIST)
    )
    # Here 0.05 dB less adds about half to the errors.
    assert 15 < exact < 150
    assert listed < 1.3 * exact


@pytest.mark.parametrize(
    ("signal_set", "channel", "settings"),
    [
        (scheme("sm", 2, order=4), Channel(), {"turbo": 5}),
        (scheme("sm", 4, order=64), Channel(nr=2), {}),
        (scheme("sm", 4, order=64), TDL, {"turbo": 5, "estimator": "pilots"}),
        (scheme("sm", 4, order=64), Channel(estimation_error=0.003), {"turbo": 5, "harq": 2}),
        (SETS["two slots"], Channel(), {"turbo": 5}),
    ],
)
def test_it_decodes_every_kind_of_link_up_to_the_highest_snr(signal_set, channel, settings):
    link = Link(signal_set, Frame(9, prb=4), channel, Receiver(detector="list", **settings))
    errors = [point.errors for point in smnuc.bler(link, [-10, 35, 60, 100], 0, 20)]
    assert errors == [20, 0, 0, 0]


@pytest.mark.parametrize("name", DETECTORS)
def test_every_detector_gives_llrs_whose_signs_are_the_bits(target, name):
    signal_set = scheme("smx", 2, order=8)  # which all of them take
    bits, y, h, priors = observed(signal_set, 100, 4, 40)
    assert ((detect(signal_set, y, h, 40, [priors], detector=name) > 0) == bits).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"detector": "sphere"}, "detector must be"),
        ({"detector": "list", "demapper": "max-log"}, "log-map"),
        ({"list_size": 64, "turbo": 9}, "needs the detector list"),
        ({"list_size": 64, "detector": "list"}, "turbo 2"),
        ({"list_size": 4097, "detector": "list", "turbo": 9}, "list_size"),
    ],
)
def test_settings_without_effect_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        Receiver(**settings)
