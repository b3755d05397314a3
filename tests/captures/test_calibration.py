"""Measuring the differences between transmit channels, and undoing them."""

import json
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pmt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

import smnuc
from burst_channel import gaussian, layout_for, random_taps, through, through_radio
from gnuradio import blocks, gr
from smnuc import Calibration, InputError, TransmitChannel

LAYOUT = layout_for()
PAYLOADS = smnuc.random_payloads(LAYOUT, 3)
CABLES, FIRST = np.ones((1, 2, 1)), (0, 0, 0)
LATE = Calibration((TransmitChannel(), TransmitChannel(-3, 90, 60.4)), LAYOUT.sample_rate)


def captured(path, y):
    y.T.astype(np.complex64).tofile(path)
    return smnuc.Capture(path, channels=len(y))


def assert_measures(calibration, faults):
    errors = np.array([astuple(each) for each in calibration.channels]) - faults
    errors[:, 1] = (errors[:, 1] + 180) % 360 - 180
    assert (np.abs(errors) < [0.2, 3, 0.2]).all(), errors


@settings(max_examples=12)
@given(
    st.sampled_from([("ofdm", 2, 25), ("ofdm", 4, 25), ("ofdm", 2, 4), ("single-carrier", 2, 4)]),
    st.integers(0, 1000),
)
def test_gain_phase_and_delay_are_measured_beside_a_radios_other_faults(
    tmp_path_factory, shape, seed
):
    (mode, nt, prb), rng = shape, np.random.default_rng(seed)
    layout, sign = layout_for(mode, nt, 4, prb), rng.choice([-1, 1])
    faults = [FIRST, *rng.uniform([-3, -180, 0], [3, 180, 100], (nt - 1, 3)) * [1, 1, sign]]
    radio = smnuc.Impairments(
        carrier_offset_hz=rng.uniform(-9e3, 9e3),
        clock_offset_ppm=rng.uniform(-80, 80),
        noise_db=20 * np.log10(layout.noise_voltage(25)),
        dc_db=-25,
    )
    x = smnuc.transmit_bursts(layout, smnuc.random_payloads(layout, 3))
    y = smnuc.impair(through_radio(x, faults).sum(axis=0), radio, layout.sample_rate, seed)
    done = smnuc.decode_capture(captured(tmp_path_factory.mktemp("c") / "a.cf32", y[None]), layout)
    assert_measures(done.calibration, faults)


def test_the_commands_name_a_skew_and_undo_it(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    faults, link = [FIRST, (3, 90, 60)], "--scheme nuc --mcs 16 --bursts 3"

    def play(name, faults=faults):
        x = [np.fromfile(f"{name}-tx{k}.sigmf-data", np.complex64) for k in range(2)]
        y = through(LAYOUT, through_radio(x, faults), np.array([[[1], [1]], [[1], [-1]]]), 30)
        resample_poly(y, 5, 4, axis=1).T.astype(np.complex64).tofile("air.cf32")
        words = "--decode air.cf32 --channels 2 --capture-rate 9.6e6 --calibration-out radio.json"
        return f"record {words} --sent {name}.sigmf-collection"

    assert cli(f"record {link} -o sent").code == 0
    done = cli(play("sent"))
    assert "transmit channel 1 is 60.0 samples later than channel 0, a skew past" in done.err
    assert "SNR is too low" not in done.err
    assert "3 of 3 blocks lost" in done.out
    (row,) = [line.split() for line in done.out.splitlines() if line.startswith("1 ")]
    assert np.array(row, float) == pytest.approx([1, 3, 90, 60], abs=0.3)

    assert cli(f"record {link} --calibration radio.json -o mended").code == 0
    report = cli(play("mended") + " --json").json
    assert (report["errors"], report["findings"]) == (0, [])
    left = report["calibration"]["channels"][1]
    assert [*left.values()] == pytest.approx([0, 0, 0], abs=0.3)
    # The radio has drifted, and the new file must still hold the whole correction.
    drifted = [FIRST, (2, 120, 61)]
    assert "holds both corrections" in cli(play("mended", drifted)).err
    assert_measures(smnuc.load_calibration("radio.json"), drifted)


@pytest.mark.parametrize("faults", [[FIRST, (-3, 90, 60.4)], [FIRST, (3, -170, -99.5)]])
def test_behind_the_radio_the_corrected_bursts_are_the_faultless_ones(faults):
    calibration = Calibration([TransmitChannel(*each) for each in faults], LAYOUT.sample_rate)
    radiated = through_radio(smnuc.transmit_bursts(LAYOUT, PAYLOADS, None, calibration), faults)
    common = 24 + max(delay for _, _, delay in faults)
    faultless = through_radio(smnuc.transmit_bursts(LAYOUT, PAYLOADS), [(0, 0, common)] * 2)
    assert np.linalg.norm(radiated - faultless) < 0.01 * np.linalg.norm(faultless)


def test_the_block_keeps_tags_at_their_samples():
    tag = gr.tag_utils.python_to_tag((7, pmt.intern("tx_sob"), pmt.PMT_T, pmt.PMT_NIL))
    graph, block = gr.top_block(), smnuc.transmit_calibration(LATE)
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    for port, sink in enumerate(sinks):
        graph.connect(blocks.vector_source_c([1] + [0] * 199, False, 1, [tag]), (block, port), sink)
    graph.run()
    assert [[each.offset for each in sink.tags()] for sink in sinks] == [[7], [7]]
    assert [(len(sink.data()), np.abs(sink.data()).argmax()) for sink in sinks] == [
        (200, 84),
        (200, 24),
    ]


def test_a_receiver_names_a_skew_but_not_echoes_within_the_prefix():
    x = smnuc.transmit_bursts(LAYOUT, PAYLOADS)
    late = through(LAYOUT, through_radio(x, [FIRST, (0, 40, -80)]), CABLES, 30)
    (finding,) = smnuc.receive_bursts(LAYOUT, late).findings
    assert finding.startswith("transmit channel 0 is 80.0 samples later than channel 1")
    weak = smnuc.receive_bursts(LAYOUT, through(LAYOUT, x, random_taps(LAYOUT), 3))
    assert weak.bursts and not weak.payloads and not weak.findings


def test_what_cannot_be_measured_is_said_and_not_saved(tmp_path, caplog):
    x, file = smnuc.transmit_bursts(LAYOUT, PAYLOADS), tmp_path / "radio.json"

    def decoded(y):
        return smnuc.decode_capture(captured(tmp_path / "air.cf32", y), LAYOUT)

    apart = decoded(through(LAYOUT, x, np.eye(2)[..., None], 30))
    assert apart.calibration.channels == (TransmitChannel(), None)
    with pytest.raises(InputError, match="channel 1 was not heard"):
        apart.save_calibration(file)
    with pytest.raises(InputError, match="there is no calibration"):
        decoded(gaussian(np.random.default_rng(0), 1, 40_000)).save_calibration(file)
    assert not file.exists()
    decoded(through(LAYOUT, x, random_taps(LAYOUT), 30)).save_calibration(file)
    assert "calibrate over cables" in caplog.text


@pytest.mark.parametrize(
    ("change", "words", "cause"),
    [
        ({}, "--nt 4", "has 2 channels, and the transmitter 4"),
        ({}, "--sample-rate 2e6", "measure it again at 2000000 Hz"),
        ({}, "--waveform single-carrier", "choose the ofdm waveform"),
        ({}, "--decode air.cf32", "writes one with --calibration-out"),
        ({"channels": [{}, {"delay_samples": 600}]}, "", "its silence has 548: raise the gap"),
        ({"channels": [{}, {"gain_db": -30}]}, "", "pass full scale"),
        ({"channels": [{}, {"gain": 1}]}, "", "channel 1: each key must be"),
        ({"channels": [{}, {"phase_deg": float("nan")}]}, "", "channel 1: phase_deg must be"),
        ({"channels": [{}, None]}, "", "channels must be a list of objects"),
        ({"sample_rate": None}, "", "sample_rate must be"),
        ({"version": 2}, "", "from a newer gr-smnuc"),
        ({"format": "table"}, "", "this is no calibration"),
    ],
)
def test_a_calibration_that_cannot_serve_is_refused(cli, tmp_path, change, words, cause):
    file = tmp_path / "radio.json"
    smnuc.save_calibration(LATE, file)
    assert smnuc.load_calibration(file) == LATE
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    line = f"record --mcs 4 --bursts 1 {words} --calibration"
    assert cause in cli(line, file, "-o", tmp_path / "sent").error
    assert list(Path(tmp_path).iterdir()) == [file]
