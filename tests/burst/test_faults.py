"""The receiver among the faults of cheap radios."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import smnuc
from burst_channel import gaussian, layout_for
from burst_faults import arrivals, impaired, nuc_layout

TRACKING = {"tracking": True}
SINGLE = {"mode": "single-carrier"}


def median(reception, key):
    return np.median([report[key] for report, _ in reception.bursts if key in report])


@pytest.mark.parametrize(
    ("waveform", "faults"),
    [
        ({}, {"dc_db": 10}),
        ({}, {"dc_db": 20}),
        ({}, {"tones": [(3.1e6, 10)]}),
        ({}, {"tones": [(1e6, -5)]}),
        ({}, {"noisy_antenna_db": 30}),
        ({"prb": 106}, {"clock_ppm": 25}),
        ({}, {"clock_ppm": 100}),
        (TRACKING, {"doppler_hz": 70}),
        (TRACKING, {"doppler_hz": 200}),
        (TRACKING, {"doppler_hz": 400}),
        (TRACKING, {"linewidth_hz": 30}),
        (TRACKING, {"linewidth_hz": 100}),
        (SINGLE | TRACKING, {"linewidth_hz": 100}),
        (SINGLE | TRACKING, {"echo": 0.4}),
    ],
    ids=str,
)
def test_19_of_20_bursts_arrive(waveform, faults):
    count, reception = arrivals(nuc_layout(**waveform), **faults)
    assert count >= 19
    assert len(reception.bursts) == 20


@pytest.mark.parametrize(
    ("waveform", "faults", "evm_db"),
    [
        ({}, {"dc_db": 50}, -24.5),
        ({}, {"tones": [(2.3e6, 40), (-0.4e6, 5), (7e3, 0), (-1.7e6, -20)]}, -24.3),
        ({}, {"noise_band": (3.2e6, 1e6, 25)}, -24.3),
        ({}, {"noise_band": (1e6, 1e5, 10)}, -23.5),
        ({}, {"noise_band": (0.5e6, 6e5, 0)}, -23),
        ({}, {"image": 0.2 - 0.2j}, -24.5),
        ({"prb": 52}, {"clock_ppm": -150}, -24.5),
        (SINGLE, {"dc_db": 20, "tones": [(2e5, 0)], "clock_ppm": 100, "image": 0.1}, -22.5),
        (SINGLE, {"echo": [0.4, -0.4j]}, -22.5),
        # Antennas that drift apart must not pass for phase noise.
        (SINGLE | TRACKING, {"spin_hz": 331}, -24),
    ],
    ids=str,
)
def test_a_fault_leaves_little_more_error_than_the_noise_of_25_db(waveform, faults, evm_db):
    count, reception = arrivals(nuc_layout(**waveform), 4, **faults)
    assert count == 4
    assert -25.5 < median(reception, "evm_db") < evm_db


def test_of_phase_noise_only_the_leak_between_subcarriers_is_left():
    # A random walk strays from its mean over a symbol by a sixth of its variance there.
    leak = 2 * np.pi * 100 / 15e3 / 6
    _, reception = arrivals(nuc_layout(tracking=True), linewidth_hz=100)
    assert median(reception, "evm_db") == pytest.approx(10 * np.log10(leak + 10**-2.5), abs=0.6)


@settings(max_examples=12)
@given(
    st.sampled_from(["ofdm", "single-carrier"]),
    st.booleans(),
    st.fixed_dictionaries(
        {"seed": st.integers(0, 99), "offset_hz": st.floats(-1e4, 1e4)},
        optional={
            "dc_db": st.floats(-20, 30),
            "tones": st.lists(st.tuples(st.floats(-3.8e6, 3.8e6), st.floats(-20, 10)), max_size=2),
            "noisy_antenna_db": st.floats(0, 50),
            "clock_ppm": st.sampled_from([-90, -20, 40]),
            "image": st.complex_numbers(max_magnitude=0.15),
            "linewidth_hz": st.floats(0, 100),
            "spin_hz": st.floats(0, 400),
            "echo": st.complex_numbers(max_magnitude=0.4),
        },
    ),
)
def test_with_tracking_any_mixture_of_faults_arrives(mode, header, faults):
    count, reception = arrivals(nuc_layout(mode, mcs=9, tracking=True, header=header), 3, **faults)
    assert count == len(reception.bursts) == 3


@pytest.mark.parametrize("mode", ["ofdm", "single-carrier"])
def test_antennas_that_hear_only_noise_or_nothing_do_no_harm(mode):
    layout, rng = nuc_layout(mode, mcs=4), np.random.default_rng(0)
    payloads = smnuc.random_payloads(layout, 30)
    good = impaired(layout, smnuc.transmit_bursts(layout, payloads), 0.5)
    bad = gaussian(rng, 4, good.size) * [[1e3], [1e-3], [0], [0]] + [[0], [0], [0], [5]]
    alone, among = (smnuc.receive_bursts(layout, y) for y in (good, np.r_[bad, good]))
    assert len(among.bursts) == 30
    assert len(among.payloads) >= len(alone.payloads) - 2 > 10


@pytest.mark.parametrize("mode", ["ofdm", "single-carrier"])
@pytest.mark.parametrize("ppm", [-60, 25])
def test_the_reports_give_the_clock_offset_and_each_antennas_noise(mode, ppm):
    _, reception = arrivals(nuc_layout(mode), 5, clock_ppm=ppm, noisy_antenna_db=10)
    assert median(reception, "clock_offset_ppm") == pytest.approx(ppm, abs=2)
    noises = np.median([report["noise_db"] for report, _ in reception.bursts], axis=0)
    assert noises == pytest.approx([-25, -15], abs=0.5)


@pytest.mark.parametrize("mode", ["ofdm", "single-carrier"])
def test_noise_with_dc_and_tones_yields_no_burst(mode):
    layout = nuc_layout(mode)
    faults = {"dc_db": 20, "tones": [(1e6, 0), (2.25e6, 20), (-3e6, 30)]}
    y = impaired(layout, np.zeros((2, 10**6)), noise_band=(-2.2e6, 1e5, 10), **faults)
    assert smnuc.receive_bursts(layout, y).bursts == []


@given(
    st.sampled_from(["ofdm", "single-carrier"]),
    st.sampled_from([1, 2, 4, 16]),
    st.integers(4, 60),
    st.integers(12, 168),
    st.booleans(),
)
@settings(max_examples=20)
def test_tracking_takes_under_a_tenth_of_the_air_time(mode, nt, prb, re_per_prb, header):
    frame, table = smnuc.Frame(16, prb=prb, re_per_prb=re_per_prb), smnuc.scheme("sm", nt, 16)
    plain, tracked = (
        smnuc.BurstLayout(
            frame, table, smnuc.Waveform(mode, tracking=on, header=header, backoff_db=9)
        )
        for on in (False, True)
    )
    assert plain.span <= tracked.span < 1.1 * plain.span
    assert tracked.samples < 1.1 * plain.samples
    training = [first + np.arange(symbols.size) for first, _, symbols in tracked.training]
    cells = np.concatenate(
        [tracked.data_cells, tracked.pilots.cells, tracked.header.cells, *training]
    )
    assert tracked.data_cells.size == frame.channel_uses
    assert np.array_equal(np.sort(cells), np.arange(tracked.cells))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda y: y.imag + 1j * y.real, "I and Q are swapped"),
        (lambda y: y * np.exp(2j * np.pi * 50.5e3 / 7.68e6 * np.arange(y.size)), "offset of 525"),
        (
            lambda y: y * np.exp(2j * np.pi * 1.2005e6 / 7.68e6 * np.arange(y.size)),
            "offset of 12025",
        ),
        (lambda y: y[::2], "check the sample rate"),
        (lambda y: gaussian(np.random.default_rng(0), y.size) + 3, "only noise:"),
        (
            lambda y: np.tanh(99 * np.random.default_rng(0).normal(size=2 * y.size)).view(complex),
            "clipped",
        ),
        (lambda y: 0 * y, "all the same"),
        (lambda y: y[:500], "fewer samples"),
    ],
)
def test_when_nothing_is_found_the_receiver_says_what_it_saw(spoil, words, caplog):
    layout = layout_for(prb=20)
    x = smnuc.transmit_bursts(layout, smnuc.random_payloads(layout, 3))
    y = impaired(layout, np.pad(x, [(0, 0), (70_000, 50_000)]))[0]
    reception = smnuc.receive_bursts(layout, spoil(y))
    assert not reception.bursts
    assert words in reception.findings[0] and words in caplog.text
    assert smnuc.receive_bursts(layout, y).findings == []
