"""The burst blocks across a restart, and at the end of a stream."""

import numpy as np
import pmt
import pytest

import smnuc
from burst_channel import layout_for
from gnuradio import blocks, gr
from restarts import RESTARTS, Gate, wait_until

MODES = ["ofdm", "single-carrier"]


def at_one_antenna(layout, payloads):
    return np.array([1, 0.6j], np.complex64) @ smnuc.transmit_bursts(layout, payloads)


@pytest.mark.parametrize("restart", RESTARTS)
@pytest.mark.parametrize(("mode", "hop"), [*((mode, False) for mode in MODES), ("ofdm", True)])
def test_a_restart_costs_only_the_bursts_that_were_under_way(restart, mode, hop, capfd):
    table, graph = smnuc.scheme("sm", 2, 16, hop=hop), gr.top_block()
    layout = smnuc.BurstLayout(smnuc.Frame(16), table, smnuc.Waveform(mode))
    settings, payloads = (
        (layout.frame, layout.signal_set, layout.waveform),
        smnuc.random_payloads(layout, 20),
    )
    source, sink = smnuc.pdu_source(payloads), smnuc.pdu_collector()
    transmitter, receiver = smnuc.burst_transmitter(*settings), smnuc.burst_receiver(*settings)
    gate = antennas = Gate(np.complex64, np.complex64 if layout.is_ofdm else np.uint8)
    air, sent = blocks.add_cc(), blocks.vector_sink_c()
    if not layout.is_ofdm:
        antennas = smnuc.antenna_switch(2)
    for port, gain in enumerate([1, 0.6j]):
        graph.connect(
            (transmitter, port), (gate, port), *[(antennas, port)] * (antennas is not gate)
        )
        graph.connect((antennas, port), blocks.multiply_const_cc(gain), (air, port))
    graph.connect(air, receiver)
    graph.connect(gate, sent)
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    graph.msg_connect(receiver, "pdus", sink, "pdus")
    graph.start()
    for turn in (1, 2):
        gate.let_pass(5 * layout.samples // 2)
        wait_until(lambda count: gate.is_shut and len(sink._messages) >= count, 2 * turn)
        restart(graph)
    gate.let_pass(20 * layout.samples)
    graph.wait()
    order = [payloads.index(payload) for _, payload in sink.collected()]
    assert order == sorted(set(order)) and order[:2] == [0, 1] and order[-10:] == [*range(10, 20)]
    # A restart cuts one burst, and empties a buffer of 64 KiB that has begun one or two more.
    assert len(order) >= (16 if layout.is_ofdm else 14)
    assert {(tag.offset % layout.samples, str(tag.key)) for tag in sent.tags()} == {
        (0, "packet_len")
    }
    assert len(sent.tags()) >= len(order)
    assert "ended inside" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("restart", RESTARTS)
def test_an_idle_link_loses_nothing_and_sends_nothing_again(restart):
    layout, graph, sink = layout_for(nt=1), gr.top_block(), smnuc.pdu_collector()
    transmitter = smnuc.burst_transmitter(layout.frame, layout.signal_set)
    receiver = smnuc.burst_receiver(layout.frame, layout.signal_set)
    live = gr.basic_block("live", None, None)
    port = pmt.intern("pdus")
    live.message_port_register_out(port)
    graph.connect(transmitter, receiver)
    graph.msg_connect(live, "pdus", transmitter, "pdus")
    graph.msg_connect(receiver, "pdus", sink, "pdus")
    graph.start()
    for turn in range(3):
        live.message_port_pub(port, pmt.cons(pmt.make_dict(), pmt.init_u8vector(1, [turn])))
        wait_until(lambda count: len(sink._messages) > count, turn)
        restart(graph)
    graph.stop()
    graph.wait()
    assert [payload for _, payload in sink.collected()] == [b"\0", b"\1", b"\2"]


def test_a_second_run_sends_no_pdu_again():
    graph, source, sink = gr.top_block(), smnuc.pdu_source([b"a", b"b"]), smnuc.pdu_collector()
    graph.msg_connect(source, "pdus", sink, "pdus")
    graph.run()
    graph.run()
    assert [payload for _, payload in sink.collected()] == [b"a", b"b"]


def log_of_receiver(layout, samples, capfd):
    graph = gr.top_block()
    receiver = smnuc.burst_receiver(layout.frame, layout.signal_set, layout.waveform)
    graph.connect(blocks.vector_source_c(samples), receiver)
    graph.run()
    return "".join(capfd.readouterr())


@pytest.mark.parametrize("mode", MODES)
def test_only_a_stream_that_ends_inside_a_burst_gives_a_warning(mode, capfd):
    layout = layout_for(mode)
    y = at_one_antenna(layout, smnuc.random_payloads(layout, 3))
    noise = 1e-3 * np.random.default_rng(0).normal(size=(30_000, 2)) @ [1, 1j]
    for clean in (y, np.r_[y, noise], noise):
        assert "ended inside" not in log_of_receiver(layout, clean, capfd)
    for share in (2.15, 2.5, 2.9):
        text = log_of_receiver(layout, y[: int(share * layout.samples)], capfd)
        assert text.count("ended inside") == text.count("ended inside a burst") == 1


def test_a_stream_that_ends_between_the_parts_of_a_pdu_gives_a_warning(capfd):
    layout = layout_for()
    y = at_one_antenna(layout, [bytes(3000)])[: 2 * layout.samples]
    assert "inside a PDU: its first 2490 bytes" in log_of_receiver(layout, y, capfd)


def test_on_arrays_the_warning_goes_to_pythons_log_and_not_to_stdout(capfd, caplog):
    layout = layout_for()
    y = at_one_antenna(layout, [b"whole", b"cut"])
    assert smnuc.receive_bursts(layout, y[: 3 * layout.samples // 2]).payloads == [b"whole"]
    assert "ended inside a burst" in caplog.text
    assert capfd.readouterr().out == ""
