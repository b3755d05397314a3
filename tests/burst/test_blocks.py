import numpy as np
import pytest

import smnuc
from burst_channel import layout_for
from gnuradio import blocks, channels, gr

# Paths over 3 microseconds for OFDM; the single carrier has no equaliser, and gets 0.4.
TAPS = {
    "ofdm": [[0.8, 0, 0, 0.4j, *[0] * 19, -0.3], [0, 0.5j, *[0] * 9, 0.7, 0, 0, 0.4 + 0.2j]],
    "single-carrier": [[0.9, 0, 0.3j, 0.1], [0.4 + 0.5j, 0.2j, 0, -0.1]],
}


def cross_stock_channel(layout, payloads, snr_db, clock_offset):
    graph, source, sink = gr.top_block(), smnuc.pdu_source(payloads), smnuc.pdu_collector()
    settings = layout.frame, layout.signal_set, layout.waveform
    antennas = transmitter = smnuc.burst_transmitter(*settings)
    receiver, air = smnuc.burst_receiver(*settings), blocks.add_cc()
    if not layout.is_ofdm:
        antennas = smnuc.antenna_switch(2)
        graph.connect((transmitter, 0), (antennas, 0))
        graph.connect((transmitter, 1), (antennas, 1))
    for k, taps in enumerate(TAPS[layout.waveform.mode]):
        graph.connect((antennas, k), channels.channel_model(0, 0, 1, taps), (air, k))
    offsets = 2e3 / layout.sample_rate, 1 + clock_offset
    radio = channels.channel_model(layout.noise_voltage(snr_db), *offsets, [1], 7)
    graph.connect(air, blocks.delay(gr.sizeof_gr_complex, 333), radio, receiver)
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    graph.msg_connect(receiver, "pdus", sink, "pdus")
    graph.run()
    return sink.collected()


@pytest.mark.parametrize(
    ("mode", "gap", "size"), [("ofdm", 1, 1 << 20), ("single-carrier", 50, 1 << 17)]
)
def test_a_file_crosses_gnu_radios_channel_blocks_unchanged(mode, gap, size):
    layout, data = layout_for(mode, gap=gap), np.random.default_rng(1).bytes(size)
    [(report, received)] = cross_stock_channel(layout, [data], 22, 5e-6)
    assert received == data
    assert report["carrier_offset_hz"] == pytest.approx(2e3, abs=10)


@pytest.mark.parametrize(("mode", "gap"), [("ofdm", 1), ("single-carrier", 50)])
def test_the_receiver_follows_a_large_clock_offset(mode, gap):
    layout = layout_for(mode, gap=gap)
    payloads = smnuc.random_payloads(layout, 10)
    still, drifting = (cross_stock_channel(layout, payloads, 25, ppm * 1e-6) for ppm in (0, -40))
    assert [payload for _, payload in drifting] == payloads
    assert (
        np.mean([r["snr_db"] for r, _ in drifting]) > np.mean([r["snr_db"] for r, _ in still]) - 1
    )


def transmitter_outputs(layout, payloads):
    graph, source = gr.top_block(), smnuc.pdu_source(payloads)
    transmitter = smnuc.burst_transmitter(layout.frame, layout.signal_set, layout.waveform)
    sinks = [
        blocks.vector_sink_c(),
        blocks.vector_sink_c() if layout.is_ofdm else blocks.vector_sink_b(),
    ]
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    for port, sink in enumerate(sinks):
        graph.connect((transmitter, port), sink)
    graph.run()
    return sinks


def coded_symbols(layout, payload):
    """The first burst's channel uses, from the documented header."""
    block = (b"\xc0\0" + len(payload).to_bytes(2) + payload).ljust(layout.block_bytes, b"\0")
    bits = np.unpackbits(np.frombuffer(block, np.uint8))
    coded = smnuc.NrEncoder(layout.frame, layout.signal_set).encode(bits)
    return smnuc.map_bits(layout.signal_set, coded)


def test_ofdm_is_the_papers_grid_with_pilots_from_one_antenna_at_a_time():
    layout = layout_for()
    sinks = transmitter_outputs(layout, [b"hello"])
    symbols = np.array([sink.data() for sink in sinks]).reshape(2, 20, 548)
    assert np.array_equal(symbols[..., :36], symbols[..., -36:])
    bins = np.fft.fft(symbols[..., 36:], norm="ortho") / layout.amplitude
    assert np.abs(bins[..., np.r_[0, 151:362]]).max() < 1e-5
    cells = bins[..., np.r_[-150:0, 1:151]]
    assert np.abs(cells[:, 4:17].reshape(2, -1) - coded_symbols(layout, b"hello")).max() < 1e-5
    training = np.abs(cells[:, [0, 1, 2, 3, 17, 18]])
    assert np.abs(training - np.tile(np.eye(2), 3)[..., None]).max() < 1e-5
    power = np.sum(np.abs(symbols[:, :19]) ** 2) / (19 * 548)
    assert 10 * np.log10(power) == pytest.approx(-15, abs=0.1)
    assert [(t.offset, str(t.key), str(t.value)) for t in sinks[1].tags()] == [
        (0, "packet_len", "10960")
    ]


def test_the_switch_moves_only_at_the_start_of_a_silent_guard():
    layout = layout_for("single-carrier", nt=4, samples_per_slot=10, guard=3)
    sinks = transmitter_outputs(layout, [b"hello"])
    samples, select = (np.reshape(sink.data(), (-1, 10)) for sink in sinks)
    assert not samples[:, :3].any()
    assert (select == select[:, :1]).all()
    assert np.abs(samples).max() == pytest.approx(0.9)
    expected, data = coded_symbols(layout, b"hello"), layout.data_cells
    assert np.array_equal(select[data, 0], np.abs(expected).argmax(axis=0))
    assert samples[data] @ layout.pulse / layout.amplitude == pytest.approx(
        expected.sum(0), abs=1e-5
    )


def test_a_set_that_needs_feedback_is_refused():
    with pytest.raises(smnuc.InputError, match="no feedback"):
        smnuc.burst_transmitter(smnuc.Frame(16), smnuc.scheme("sm-p", 2, 16))
