"""lmmse and ep, against NumPy and against the exact detector."""

from dataclasses import replace

import numpy as np
import pytest

import linear_formulas as formulas
import smnuc
from detection import detect
from smnuc import Channel, Frame, InputError, Link, Receiver, SignalSet, demap, scheme
from smnuc.engine.native import native

ROUGH = np.random.default_rng(0).normal(size=(3, 8, 2)) @ [1, 1j]
LEVELS = np.array([[-5, -2], [5, 2]])  # by the bits of the sign and of the size
UNEVEN = (LEVELS[:, None, :, None] + 1j * LEVELS[None, :, None, :]).ravel()
MULTIPLEXED = {
    "4 x QPSK": (scheme("smx", 4, order=4), 4),
    "2 x 16-QAM": (scheme("smx", 2, order=16), 3),
    "3 x 16-QAM on 2": (scheme("smx", 3, order=16), 2),
    "four uneven levels": (SignalSet.from_layers([UNEVEN, UNEVEN]), 2),
    "levels unlike by layer": (SignalSet.from_layers([UNEVEN, 2 * UNEVEN]), 2),
    "2 x 32-QAM": (scheme("smx", 2, order=32), 3),
    "3 x 8-PSK": (scheme("smx", 3, order=8, symbols="psk"), 5),
    "5 x BPSK on 2": (scheme("smx", 5, order=2), 2),
    "unlike layers": (SignalSet.from_layers(ROUGH), 3),
    "one antenna": (scheme("siso", 1, order=64), 1),
}
INDEXED = {
    "gsm": (scheme("gsm", 5, order=4, active=2), 5),
    "gsm on 3": (scheme("gsm", 6, order=2, active=3), 3),
    "unlike gsm": (SignalSet.from_layers(ROUGH[:2], 4), 3),
    "gssk": (scheme("gsm", 7, order=1, active=3), 2),
    "sm": (scheme("sm", 8, order=16), 4),
    "qsm": (scheme("qsm", 4, order=16), 3),
    "qsm of 8-PSK": (scheme("qsm", 4, order=8, symbols="psk"), 4),
}
LARGE = {
    "12 x 16-QAM": (scheme("smx", 12, order=16), 12),
    "4 x 4096-QAM": (scheme("smx", 4, order=4096), 6),
    "48 x BPSK": (scheme("smx", 48, order=2), 56),
    "8 of 64": (scheme("gsm", 64, order=4, active=8), 32),
    "3 of 16": (scheme("gsm", 16, order=16, active=3), 16),
    "14 of 18": (scheme("gsm", 18, order=4, active=14), 24),
    "qsm of 128": (scheme("qsm", 128, order=64), 12),
}


def observed(signal_set, nr, snr_db, uses=37):
    rng = np.random.default_rng(signal_set.bits_per_use)
    bits = rng.integers(0, 2, (uses, signal_set.bits_per_use))
    h, _ = smnuc.fading(signal_set.nt, uses, Channel(nr=nr))
    y = smnuc.apply_channel(smnuc.map_bits(signal_set, bits), h, snr_db)
    priors = rng.normal(1.5 * (2 * bits - 1), 1.7)
    return bits, y.astype(complex), h.astype(complex), priors


@pytest.mark.parametrize("name", MULTIPLEXED)
def test_lmmse_is_the_unbiased_filter_after_soft_cancellation(target, name):
    signal_set, nr = MULTIPLEXED[name]
    _, y, h, priors = observed(signal_set, nr, 9)
    noise = np.full(len(y), 10**-0.9 + 0.05)
    for given, method in ((None, "log-map"), (priors, "log-map"), (priors, "max-log")):
        known = 0 * priors if given is None else given
        expected = formulas.lmmse(signal_set, y, h, noise, known, method == "max-log")
        llrs = demap(signal_set, y, h, 9, method, given, 0.05, detector="lmmse")
        assert llrs == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ["4 x QPSK", "2 x 16-QAM", "3 x 8-PSK"])
@pytest.mark.parametrize("snr_db", [-30, 10, 35])
def test_lmmse_stays_accurate_when_the_priors_are_sure_of_some_layers(target, name, snr_db):
    signal_set, nr = MULTIPLEXED[name]
    bits, y, h, _ = observed(signal_set, nr, snr_db)
    priors = 24.0 * (2 * bits - 1) * (np.random.default_rng(1).random(bits.shape) < 0.8)
    expected = formulas.lmmse(signal_set, y, h, np.full(len(y), 10 ** (-snr_db / 10)), priors)
    llrs = demap(signal_set, y, h, snr_db, "log-map", priors, detector="lmmse")
    assert llrs == pytest.approx(expected, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("name", [*MULTIPLEXED, *INDEXED])
def test_ep_follows_its_formulas(target, name):
    signal_set, nr = (MULTIPLEXED | INDEXED)[name]
    _, y, h, priors = observed(signal_set, nr, 4)
    noise = np.full(len(y), 10**-0.4)
    for given, passes, method in (
        (None, 6, "log-map"),
        (priors, 3, "log-map"),
        (priors, 1, "max-log"),
    ):
        known = 0 * priors if given is None else given
        expected = formulas.ep(signal_set, y, h, noise, known, passes, method == "max-log")
        llrs = demap(signal_set, y, h, 4, method, given, detector="ep", passes=passes)
        close = np.isclose(llrs.clip(-15, 15), expected.clip(-15, 15), 1e-2, 1e-2).all(axis=1)
        assert close.mean() > 0.9  # a pass can turn on a variance that is all but infinite


@pytest.mark.parametrize("name", ["4 x QPSK", "unlike layers", "gsm", "unlike gsm", "qsm of 8-PSK"])
def test_without_interference_ep_is_exact(name):
    signal_set = (MULTIPLEXED | INDEXED)[name][0]
    bits, _, h, priors = observed(signal_set, signal_set.nt, 3)
    h = np.linalg.qr(h)[0] * np.abs(h[:, :1])
    y = smnuc.apply_channel(smnuc.map_bits(signal_set, bits), h, 3)
    exact = demap(signal_set, y, h, 3, "log-map", priors).clip(-15, 15)
    llrs = demap(signal_set, y, h, 3, "log-map", priors, detector="ep").clip(-15, 15)
    assert llrs == pytest.approx(exact, abs=2e-3)


def test_a_shortlist_of_antennas_gives_nearly_the_llrs_of_all_patterns(target):
    signal_set = scheme("gsm", 48, order=2, active=2)  # 1128 patterns
    bits, _, h, priors = observed(signal_set, 48, 0, 19)
    h = 3 * np.linalg.qr(h)[0]
    y = smnuc.apply_channel(smnuc.map_bits(signal_set, bits), h, 0)
    for given in (None, priors / 3):
        exact = demap(signal_set, y, h, 0, "log-map", given)
        llrs = demap(signal_set, y, h, 0, "log-map", given, detector="ep")
        assert np.abs(exact).mean() > 1
        assert np.abs(np.tanh(llrs / 2) - np.tanh(exact / 2)).mean() < 0.05


@pytest.mark.parametrize("name", LARGE)
def test_the_largest_sets_come_through_and_bad_samples_are_erased(target, name):
    signal_set, nr = LARGE[name]
    bits, y, h, _ = observed(signal_set, nr, 100, 17)
    y[3, 0], h[5, 0, 0], h[7] = np.nan, np.inf, 0
    llrs = demap(signal_set, y, h, 100, "log-map", detector="ep")
    assert np.abs(llrs[[3, 5, 7]]).max() < 0.01
    assert np.delete((llrs > 0) == bits, [3, 5, 7], axis=0).all()


def test_unused_antennas_and_each_uses_own_error_change_nothing_else():
    signal_set = scheme("smx", 4, order=16)
    _, y, h, priors = observed(signal_set, 4, 12)
    expected = demap(signal_set, y, h, 12, "log-map", priors, detector="ep")
    wider = np.insert(h, [0, 2, 2], np.nan, axis=2)
    moved = signal_set.on_antennas([1, 2, 5, 6], 7)
    assert detect(moved, y, wider, 12, [priors], detector="ep")[1] == pytest.approx(expected)

    from gnuradio import blocks, gr

    errors = np.linspace(0, 0.3, len(y))
    block = native.sm_demapper(scheme("smx", 4, order=4), 12, "log-map", 4, 0, True, True, "lmmse")
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(blocks.vector_source_c(y.ravel(), vlen=4), block, sink)
    graph.connect(blocks.vector_source_c(h.ravel(), vlen=16), (block, 1))
    graph.connect(blocks.vector_source_f(errors), (block, 2))
    graph.run()
    expected = formulas.lmmse(scheme("smx", 4, order=4), y, h, 10**-1.2 + errors, 0 * priors[:, :8])
    assert np.reshape(sink.data(), (-1, 8)) == pytest.approx(expected, abs=1e-3)


TDL = Channel("tdl-a", nr=4, delay_spread_ns=100)


@pytest.mark.parametrize(
    ("signal_set", "channel", "settings"),
    [
        (scheme("smx", 4, order=16), Channel(nr=4), {"detector": "lmmse", "turbo": 3}),
        (scheme("smx", 4, order=64), TDL, {"detector": "lmmse", "estimator": "pilots"}),
        (scheme("smx", 4, order=16, hop=True), TDL, {"detector": "ep", "harq": 2}),
        (scheme("smx", 20, order=4), Channel(nr=20, estimation_error=0.01), {"detector": "lmmse"}),
        (scheme("gsm", 32, order=4, active=3), Channel(nr=8), {"detector": "ep", "turbo": 2}),
        (scheme("qsm", 32, order=64), Channel(nr=8), {"detector": "ep", "demapper": "max-log"}),
    ],
)
def test_every_kind_of_link_decodes_up_to_the_highest_snr(signal_set, channel, settings):
    link = Link(signal_set, Frame(10, prb=2, layers=3), channel, Receiver(**settings))
    errors = [point.errors for point in smnuc.bler(link, [-20, 35, 100], 0, 4, jobs=1)]
    assert errors == [4, 0, 0]


# At a BLER of 0.01, from a floating-point simulation that shares no code with the project.
@pytest.mark.parametrize(
    ("order", "detector", "snr_db"),
    [(4, "lmmse", 8.2), (4, "ep", 6.87), (16, "lmmse", 7.51), (16, "ep", 7.14)],
)
def test_four_layers_meet_the_reference(order, detector, snr_db):
    link = Link(
        scheme("smx", 4, order=order), Frame(28), Channel(nr=4), Receiver(detector=detector)
    )
    below, above = smnuc.bler(link, [snr_db - 0.45, snr_db + 0.3], 0, 40, jobs=1)
    assert below.errors >= 3
    assert above.errors <= 1


def test_priors_and_retransmissions_lower_the_threshold():
    link = Link(
        scheme("smx", 4, order=4), Frame(28, prb=8), Channel(nr=4), Receiver(detector="lmmse")
    )
    receivers = [link.receiver, replace(link.receiver, turbo=6), replace(link.receiver, harq=2)]
    points = [
        smnuc.bler(replace(link, receiver=each), [7.45], 0, 20, jobs=1)[0] for each in receivers
    ]
    assert [point.errors > 15 for point in points] == [True, False, False]
    assert points[1].errors + points[2].errors <= 3


@pytest.mark.parametrize(
    ("signal_set", "settings", "cause"),
    [
        (scheme("smx", 4, order=16), {}, "16 bits.*--detector lmmse or ep"),
        (scheme("qsm", 64, order=4), {"detector": "list"}, "14 bits.*--detector ep"),
        (scheme("gsm", 4, order=4), {"detector": "lmmse"}, "silent"),
        (scheme("nuc", 2, 16), {"detector": "ep"}, "one symbol on each layer"),
        (scheme("alamouti", 2, order=4), {"detector": "lmmse"}, "one symbol on each layer"),
        (scheme("smx", 2, order=4), {"detector": "lmmse", "passes": 2}, "needs the detector ep"),
        (scheme("smx", 2, order=4), {"detector": "ep", "passes": 101}, "passes"),
        (scheme("smx", 2, order=4), {"detector": "ep", "turbo": 2, "fast": True}, "fast"),
    ],
)
def test_what_a_detector_cannot_serve_is_refused(signal_set, settings, cause):
    with pytest.raises(InputError, match=cause):
        Link(signal_set, Frame(4), Channel(nr=4), Receiver(**settings))


@pytest.mark.parametrize(
    "receiver", [Receiver(), Receiver(turbo=2, fast=True), Receiver(detector="list")]
)
def test_the_blocks_refuse_to_list_a_large_set(receiver):
    with pytest.raises(ValueError, match="48 bits is not listed"):
        smnuc.sm_receiver(Frame(4), scheme("smx", 12, order=16), 10, receiver)
