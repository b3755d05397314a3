from dataclasses import replace

import numpy as np
import pytest

import smnuc
from burst_channel import burst_errors, random_taps, through
from smnuc import BurstLayout, Frame, InputError, Receiver, Waveform, scheme

FRAME = Frame(4, prb=5)
CASES = [
    ("ofdm", "sm", 4),
    ("ofdm", "switched", 3),
    ("ofdm", "alamouti", 2),
    ("ofdm", "ssk", 4),
    ("single-carrier", "sm", 2),
    ("single-carrier", "switched", 7),
]


def hopping(mode, name, nt):
    return BurstLayout(FRAME, scheme(name, nt, 4, hop=True), Waveform(mode))


def cells_of(layout, payloads):
    """What the samples hold, with shape (antennas, bursts, cells)."""
    x = smnuc.transmit_bursts(layout, payloads)
    rows = x.reshape(len(x), len(payloads), layout.rows, layout.row_samples)
    if layout.is_ofdm:
        values = np.fft.fft(rows[..., layout.prefix :], norm="ortho")[..., layout.subcarriers]
    else:
        values = rows @ layout.pulse
    return values.reshape(len(x), len(payloads), -1) / layout.amplitude


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_payload_of_each_burst_hops_by_the_sequence_and_the_training_does_not(case):
    layout = hopping(*case)
    table, payloads = layout.signal_set, smnuc.random_payloads(layout, 2)
    fixed = cells_of(BurstLayout(FRAME, replace(table, hop=False), layout.waveform), payloads)
    antennas, phases = smnuc.hop_sequence(table.nt, FRAME.channel_uses // table.slots)
    expected = fixed.copy()
    for use, cell in enumerate(layout.data_cells):
        turns = np.exp(2j * np.pi * phases[use // table.slots] / 64)
        expected[antennas[use // table.slots], :, cell] = fixed[:, :, cell] * turns[:, None]
    assert np.abs(expected - fixed).max() > 1
    assert np.abs(cells_of(layout, payloads) - expected).max() < 1e-4


@pytest.mark.parametrize("case", CASES, ids=str)
def test_bursts_that_hop_arrive(case):
    layout = hopping(*case)
    payloads = smnuc.random_payloads(layout, 3)
    x = smnuc.transmit_bursts(layout, payloads)
    y = through(layout, x, random_taps(layout, nr=2), 20, delay=321, offset_hz=3e3)
    assert smnuc.receive_bursts(layout, y).payloads == payloads


@pytest.mark.parametrize("mode", ["ofdm", "single-carrier"])
def test_switched_outlives_a_dead_antenna_only_because_it_hops(mode):
    table, taps = scheme("switched", 2, 4), np.array([[[0], [2**0.5]]])
    layouts = [BurstLayout(FRAME, replace(table, hop=hop), Waveform(mode)) for hop in (False, True)]
    assert [burst_errors(layout, taps, 16, 10) for layout in layouts] == [10, 0]


def test_the_burst_receiver_refuses_harq():
    with pytest.raises(InputError, match="harq"):
        smnuc.burst_receiver(FRAME, scheme("sm", 2, 4), receiver=Receiver(harq=2))


@pytest.mark.parametrize("case", CASES[:3], ids=str)
def test_golden_vectors_hold_the_sequence_and_what_the_antennas_send(case, tmp_path, caplog):
    layout = hopping(*case)
    table, files = layout.signal_set, smnuc.write_golden_vectors(layout, tmp_path, 60, 2)["files"]
    exact = np.load(tmp_path / "vectors.npz")
    sequence = smnuc.hop_sequence(table.nt, FRAME.channel_uses // table.slots)
    for name, values in zip(("hop_antennas", "hop_phases"), sequence, strict=True):
        lines = (tmp_path / f"{name}.mem").read_text().splitlines()[1:]
        assert [int(line, 16) for line in lines] == values.ravel().tolist()
    on_air = cells_of(layout, smnuc.random_payloads(layout, 2))[..., layout.data_cells]
    assert np.abs((on_air * layout.cover).reshape(table.nt, -1).T - exact["hopped"]).max() < 1e-4
    mapped = files["points.mem" if table.is_plain else "codewords.mem"]
    assert files["hopped.mem"]["scale"] == mapped["scale"]
    y = (exact["h_air"][:, 0] * exact["hopped"]).sum(axis=1)
    assert np.abs(exact["y"].ravel() - y).max() < 0.01
    assert np.mean((exact["llrs"].ravel() > 0) != exact["bits"]) < 1e-3
    assert "cannot hold" not in caplog.text
