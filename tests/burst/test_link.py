import gc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import smnuc
from burst_channel import burst_errors, gaussian, ideal_errors, layout_for, random_taps, through
from smnuc import random_payloads, receive_bursts, transmit_bursts

MODES = ["ofdm", "single-carrier"]


def capture(layout, payloads, snr_db=25, nr=1, **impairments):
    x = transmit_bursts(layout, payloads)
    return through(layout, x, random_taps(layout, nr), snr_db, **impairments)


@pytest.mark.parametrize(
    ("mode", "nt", "mcs", "snr_db"),
    [("ofdm", 2, 0, -0.9), ("ofdm", 2, 16, 14.1), ("single-carrier", 2, 4, -0.2)],
)
def test_with_07_db_more_the_receiver_beats_ideal_channel_knowledge(mode, nt, mcs, snr_db):
    layout = layout_for(mode, nt, mcs)
    taps = random_taps(layout)
    ideal = ideal_errors(layout, taps, snr_db, 60)
    assert 10 < ideal < 60
    assert burst_errors(layout, taps, snr_db + 0.7, 60) < ideal / 2


@settings(max_examples=15)
@given(
    st.sampled_from(MODES),
    st.sampled_from([1, 2, 4, 16]),
    st.sampled_from([4, 11, 25]),
    st.integers(1, 3),
    st.lists(st.binary(min_size=1, max_size=600), min_size=1, max_size=3),
    st.integers(0, 9000),
    st.floats(-1e4, 1e4),
    st.sampled_from([1e-6, 1, 3e4]),
)
def test_pdus_arrive_at_any_delay_offset_and_level(
    mode, nt, prb, nr, pdus, delay, offset_hz, level
):
    layout = layout_for(mode, nt, 4, prb)
    y = capture(layout, pdus, 35, nr, delay=delay, offset_hz=offset_hz)
    assert receive_bursts(layout, level * y).payloads == pdus


@pytest.mark.parametrize("mode", MODES)
def test_reports_give_the_start_the_snr_and_the_offset(mode):
    layout = layout_for(mode, nt=1)
    x = transmit_bursts(layout, random_payloads(layout, 4))
    y = through(layout, x, np.ones((1, 1, 1)), 15, delay=1234, offset_hz=-41e3)
    reports = [report for report, _ in receive_bursts(layout, y, max_offset_hz=45e3).bursts]
    assert [report["sequence"] for report in reports] == [0, 1, 2, 3]
    for index, report in enumerate(reports):
        assert report["sample"] == pytest.approx(1234 + index * layout.samples, abs=3)
        assert report["snr_db"] == pytest.approx(15, abs=0.6)
        assert report["carrier_offset_hz"] == pytest.approx(-41e3, abs=10)


@pytest.mark.parametrize("mode", MODES)
def test_noise_silence_tones_and_clicks_yield_no_burst(mode):
    rng = np.random.default_rng(0)
    tone, clicks = np.exp(0.01j * np.arange(10**5)), rng.random(10**5) < 1e-3
    parts = [gaussian(rng, 4 * 10**6), np.zeros(10**5), np.ones(10**5), tone, clicks]
    assert receive_bursts(layout_for(mode), np.concatenate(parts)).bursts == []


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kept", [(0, 0.04), (0, 0.2), (0, 0.5), (0.3, 1)])
def test_a_cut_off_burst_costs_only_itself(mode, kept):
    layout = layout_for(mode)
    payloads = random_payloads(layout, 4)
    y = capture(layout, payloads)[0, : 4 * layout.samples].reshape(4, -1)
    cut = slice(*(int(share * layout.samples) for share in kept))
    received = receive_bursts(layout, np.concatenate([y[0], y[1, cut], y[2], y[3, cut]]))
    assert received.payloads == payloads[::2]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30, 1e9])
def test_wild_samples_cost_only_their_burst(mode, value):
    layout = layout_for(mode)
    payloads = random_payloads(layout, 3)
    y = capture(layout, payloads)
    y[0, int(1.3 * layout.samples) : int(1.7 * layout.samples)] = value
    assert receive_bursts(layout, y).payloads in (payloads, payloads[::2])


@pytest.mark.parametrize("mode", MODES)
def test_a_dc_offset_as_strong_as_the_signal_does_no_harm(mode):
    layout = layout_for(mode)
    payloads = random_payloads(layout, 3)
    y = capture(layout, payloads, offset_hz=5e3)
    assert receive_bursts(layout, y + y.std()).payloads == payloads


def test_a_pdu_with_a_lost_part_is_dropped_whole():
    layout = layout_for()
    y = capture(layout, [bytes(3 * layout.payload_bytes), b"next"])
    y[0, layout.samples : 2 * layout.samples] = 0
    assert receive_bursts(layout, y).payloads == [b"next"]


def test_space_shift_keying_stays_under_full_scale():
    layout = smnuc.BurstLayout(smnuc.Frame(2), smnuc.scheme("sm", 2, 2, order=1))
    assert np.abs(transmit_bursts(layout, [b"ssk"])).max() < 0.8
    assert receive_bursts(layout, capture(layout, [b"ssk"])).payloads == [b"ssk"]


def test_a_bit_assignment_and_the_iterative_receiver_apply():
    table = replace(smnuc.scheme("sm", 2, 16), bit_assignment=[[4, 3, 2, 1, 0]])
    layout, turbo = smnuc.BurstLayout(smnuc.Frame(16), table), smnuc.Receiver(turbo=10)
    y = capture(layout, [b"turbo"])
    assert receive_bursts(layout, y, turbo).payloads == [b"turbo"]
    assert receive_bursts(layout_for(), y, turbo).payloads == []


@pytest.mark.parametrize("mode", MODES)
def test_repeated_calls_keep_no_buffers(mode):
    def shared_mappings():
        layout = layout_for(mode)
        receive_bursts(layout, transmit_bursts(layout, [b"again"]))
        gc.collect()
        return Path("/proc/self/maps").read_text().count(" rw-s ")

    assert shared_mappings() == shared_mappings()


@pytest.mark.parametrize("delays", [[0, 34], [34, 0]])
def test_a_weak_path_at_the_far_end_of_the_prefix_is_not_taken_for_noise(delays):
    layout, taps = layout_for(nt=1), np.zeros((1, 1, 35))
    taps[..., delays] = 1, 0.1
    y = through(layout, transmit_bursts(layout, [b"echo"]), taps, 30)
    [(report, _)] = receive_bursts(layout, y).bursts
    assert report["snr_db"] == pytest.approx(30, abs=0.7)
