from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import smnuc
from detection import detect
from smnuc import Channel, Frame, InputError, Link, Receiver, SignalSet, scheme
from smnuc.hardware.arithmetic import DemapperTable, demap_words, noise_scale_word, to_words
from smnuc.model.fixed_formats import FixedFormats, input_scale, steps_per_nat

FIXED = Receiver("fixed")


def observed(table, nr, snr_db, uses=150, seed=1):
    bits = np.random.default_rng(seed).integers(2, size=uses * table.bits_per_use)
    h, _ = smnuc.fading(table.nt, uses, Channel(nr=nr), seed)
    return smnuc.apply_channel(smnuc.map_bits(table, bits), h, snr_db, seed), h


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.tuples(st.integers(1, 8), st.integers(1, 16), st.integers(1, 4)),
    st.tuples(st.integers(4, 16), st.integers(3, 16)),
    st.integers(-25, 60),
    st.sampled_from([0, 0.125]),
    st.integers(0, 1000),
)
def test_the_detector_equals_the_model_on_whole_numbers(target, sizes, widths, snr_db, error, seed):
    (bits, nt, nr), (word_length, llr_bits), random = sizes, widths, np.random.default_rng(seed)
    points = random.standard_t(3, (1 << bits, 2)).clip(-6, 6) @ [1, 1j]
    scales = 10 ** random.uniform(-3, 2, bits)
    table = SignalSet.from_points(points, np.arange(1 << bits) % nt, llr_scales=scales)
    y, h = observed(table, nr, snr_db, seed=seed)
    y[::3], h[::6] = 100 * y[::3], 100 * h[::6]
    formats, steps = FixedFormats.of(table, nr, *widths), steps_per_nat(llr_bits)
    priors = random.integers(-(2 ** (llr_bits - 1)), 2 ** (llr_bits - 1), (len(y), bits))
    named = {"demapper": "fixed", "word_length": word_length, "llr_bits": llr_bits}
    llrs = np.rint(steps * detect(table, y, h, snr_db, [priors / steps], error, **named))

    variance = 10 ** (-snr_db / 10)
    words = [to_words(each, input_scale(word_length, variance), word_length) for each in (y, h)]
    noise = np.full(len(y), noise_scale_word(variance, llr_bits, error))
    for own, given_priors in zip(llrs, (None, priors), strict=True):
        model = demap_words(formats, DemapperTable.of(table, formats), *words, noise, given_priors)
        assert np.array_equal(own, model.llrs)


@pytest.mark.parametrize(("nr", "snr_db"), [(1, 14), (3, -12), (4, 6)])
def test_wide_words_give_max_log_within_half_a_step(nr, snr_db):
    table = replace(scheme("nuc", 4, 16), llr_scales=[1.3, 1, 0.9, 0.8, 0.7, 0.6])
    y, h = observed(table, nr, snr_db, 100)
    priors = np.random.default_rng(1).integers(-30, 30, (100, 6)) / 6
    llrs = detect(table, y, h, snr_db, [priors], demapper="fixed", word_length=16, llr_bits=12)
    for own, given_priors in zip(llrs, (None, priors), strict=True):
        exact = smnuc.demap(table, y, h, snr_db, "max-log", given_priors)
        # The noise scale and the LLR scales are each good to 0.4%.
        assert (np.abs(own - exact) < 1 / 12 + 0.04 + 0.008 * np.abs(exact)).all()


def test_llrs_saturate_and_a_sample_that_is_not_finite_tells_nothing():
    table = scheme("sm", 2, 4)
    y, h = observed(table, 1, 40)
    y[0], h[1, 0, 1] = np.nan, np.inf
    llrs = smnuc.demap(table, y, h, 40, "fixed")
    assert not llrs[:2].any()
    assert np.abs(llrs).max() == np.median(np.abs(llrs)) == pytest.approx(31 / 3)


@pytest.mark.parametrize(
    "more", ["", "--turbo 5", "--hop", "--coherence 1000 --estimator pilots --nr 4"]
)
def test_the_link_decodes_with_12_bits_and_not_with_4(more, cli):
    line = f"bler --mcs 28 --prb 2 --snr 33 --blocks 10 --demapper fixed --json {more}"
    (fine,), (coarse,) = (cli(line, "--word-length", bits).json["points"] for bits in (12, 4))
    assert fine["bler"] == 0 and coarse["bler"] > 0
    assert (coarse["demapper"], coarse["word_length"], coarse["llr_bits"]) == ("fixed", 4, 6)


def test_harq_combines_its_llrs(cli):
    line = "bler --mcs 16 --prb 2 --snr 9 --blocks 10 --demapper fixed --json --harq"
    assert [cli(line, count).json["points"][0]["bler"] for count in (1, 3)] == [1, 0]


@pytest.mark.parametrize(
    ("table", "nr", "reason"),
    [
        (scheme("qsm", 2, 4), 1, "several antennas at once"),
        (scheme("alamouti", 2, 4), 1, "2 slots"),
        (scheme("sm-cr", 2, 4), 1, "feedback"),
        (scheme("sm", 32, 4), 1, "32 transmit antennas"),
        (scheme("sm", 2, 4), 5, "5 receive antennas"),
        (SignalSet.from_points([1e3, *range(255)] * np.r_[100, [1] * 255], [0] * 256), 1, "8 or"),
    ],
)
def test_what_it_cannot_take_is_refused_by_the_link_the_kernel_and_the_cores(
    table, nr, reason, tmp_path
):
    frame = Frame(4, prb=1)
    with pytest.raises(InputError, match=reason):
        Link(table, frame, Channel(nr=nr), FIXED)
    with pytest.raises(InputError, match=reason):
        smnuc.write_hdl(table, frame, tmp_path / "out", nr=nr)
    with pytest.raises(ValueError, match="the demapper fixed"):
        smnuc.sm_receiver(frame, table, 10, FIXED, nr)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("bler --snr 9 --word-length 8", "demapper fixed"),
        ("bler --snr 9 --demapper fixed --word-length 17", "from 4 to 16"),
        ("bler --snr 9 --demapper fixed --llr-bits 2", "from 3 to 16"),
        ("bler --snr 9 --demapper fixed --detector list", "detector"),
        ("bler --snr 9 --demapper fixed --turbo 9 --fast", "log-map"),
        ("bler --snr 9 --demapper fixed --scheme pas", "shaped"),
    ],
)
def test_settings_that_do_not_go_with_it_are_refused(options, reason, cli):
    assert reason in cli(f"{options} --mcs 16").error


def test_the_burst_receiver_refuses_it():
    with pytest.raises(InputError, match="gain control"):
        smnuc.burst_receiver(Frame(4), scheme("sm", 2, 4), receiver=FIXED)
