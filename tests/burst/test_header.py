"""Bursts that name their MCS and table."""

from dataclasses import replace

import numpy as np
import pmt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import smnuc
from burst_channel import random_taps, through
from gnuradio import blocks, gr
from restarts import wait_until
from smnuc import BurstLayout, Frame, InputError, Waveform, scheme

FRAME, SM = Frame(4, prb=6), scheme("sm", 2, 4)
MINE = smnuc.SignalSet.from_constellation(smnuc.qam(16), [1, 0.6j], name="mine")


def layout_with(*formats, mode="ofdm", **waveform):
    return BurstLayout(FRAME, SM, Waveform(mode, header=True, **waveform), formats)


def receive(layout, x, snr_db=35):
    return smnuc.receive_bursts(layout, through(layout, x, random_taps(layout, 2), snr_db, 99, 3e3))


def named(reception):
    return [(report.get("table"), report["mcs"]) for report, _ in reception.bursts]


@settings(max_examples=6)
@given(
    st.sampled_from(["ofdm", "single-carrier"]),
    st.booleans(),
    st.lists(
        st.tuples(
            st.sampled_from(["sm", "nuc"]), st.integers(0, 28), st.binary(min_size=1, max_size=900)
        ),
        min_size=5,
        max_size=12,
    ),
)
def test_a_stream_that_changes_its_format_at_every_pdu_is_decoded_whole(mode, tracking, pdus):
    layout, payloads = layout_with(mode=mode, tracking=tracking), [pdu[2] for pdu in pdus]
    metadata = [{"table": table, "mcs": mcs} for table, mcs, _ in pdus]
    reception = receive(layout, smnuc.transmit_bursts(layout, payloads, metadata))
    assert reception.payloads == payloads
    assert set(named(reception)) == {pdu[:2] for pdu in pdus}


def test_own_tables_codebooks_and_hopping_take_turns():
    hopping, other = replace(MINE, hop=True), (Frame(3, mcs_table=2, prb=6), "sm")
    layout = layout_with((12, MINE), (12, hopping), "alamouti", (2, "ssk"), other)
    payloads = smnuc.random_payloads(layout, 12)
    reception = receive(layout, smnuc.transmit_bursts(layout, payloads))
    assert reception.payloads == payloads
    turn = [("sm", 4), ("mine", 12), ("mine-2", 12), ("alamouti", 4), ("ssk", 2), ("sm", 3)]
    assert named(reception) == 2 * turn


def test_the_header_is_nrs_smallest_block_on_qpsk():
    layout = layout_with()
    x = smnuc.transmit_bursts(layout, [b"x"], [{"mcs": 21}]).reshape(2, layout.rows, -1)
    cells = np.fft.fft(x[..., layout.prefix :], norm="ortho")[..., layout.subcarriers].reshape(
        2, -1
    )
    places = layout.header
    symbols = cells[places.antennas, places.cells] / places.symbols / layout.amplitude
    table = int(scheme("sm", 2, 21).digest[:5], 16) >> 3
    bits = np.array(list(f"{1:02b}{21:05b}{table:017b}"), np.uint8)
    coded = smnuc.NrEncoder(Frame(0, 3, 1, 144)).encode(bits).reshape(-1, 2)
    assert symbols == pytest.approx((1 - 2.0 * coded) @ [1, 1j] / np.sqrt(2), abs=1e-4)


def test_a_table_that_the_receiver_lacks_is_reported_as_unknown():
    sender = layout_with((12, MINE))
    reception = receive(layout_with(), smnuc.transmit_bursts(sender, [b"a", b"b", b"c"]))
    assert reception.payloads == [b"a", b"c"]
    assert named(reception) == [("sm", 4), (None, 12), ("sm", 4)]
    assert all(report["header_ok"] for report, _ in reception.bursts)


def test_the_header_outlasts_the_most_robust_payload():
    layout = BurstLayout(Frame(0), scheme("nuc", 2, 0), Waveform(header=True), ["sm"])
    x = smnuc.transmit_bursts(layout, smnuc.random_payloads(layout, 30))
    reception = smnuc.receive_bursts(layout, through(layout, x, random_taps(layout), -7.5))
    assert len(reception.payloads) < 5
    assert named(reception) == 15 * [("nuc", 0), ("sm", 0)]


def test_a_message_sets_the_format_of_the_pdus_after_it(capfd):
    graph, sender = gr.top_block(), gr.basic_block("sender", None, None)
    layout, sinks = layout_with(MINE), [blocks.vector_sink_c() for _ in range(2)]
    transmitter = smnuc.burst_transmitter(FRAME, SM, layout.waveform, [MINE])
    for port, (name, sink) in enumerate(zip(("pdus", "format"), sinks, strict=True)):
        sender.message_port_register_out(pmt.intern(name))
        graph.msg_connect(sender, name, transmitter, name)
        graph.connect((transmitter, port), sink)
    graph.start()
    steps = [{}, pmt.to_pmt({"mcs": 9, "table": "nuc"}), {}, {"mcs": 2}, {"table": "lost"}, {}]
    steps += [pmt.cons(pmt.intern("table"), pmt.intern("mine")), {}, pmt.to_pmt({"mcs": 77}), {}]
    for step in steps:
        is_pdu = isinstance(step, dict)
        message = pmt.cons(pmt.to_pmt(step), pmt.init_u8vector(1, [7])) if is_pdu else step
        sender.message_port_pub(pmt.intern("pdus" if is_pdu else "format"), message)
    wait_until(lambda: all(len(sink.data()) == 6 * layout.samples for sink in sinks))
    graph.stop()
    graph.wait()
    reception = receive(layout, [sink.data() for sink in sinks])
    assert named(reception) == [("sm", 4), ("nuc", 9), ("nuc", 2), ("nuc", 9), *[("mine", 4)] * 2]
    assert transmitter.dropped() == 1
    assert "the format stays as it is" in "".join(capfd.readouterr())


def test_on_the_single_carrier_all_tables_have_one_mean_power_and_fit_full_scale():
    layout = layout_with((28, "nuc"), mode="single-carrier")
    x = smnuc.transmit_bursts(layout, smnuc.random_payloads(layout, 2)).reshape(2, 2, -1)
    powers = np.sum(np.abs(x) ** 2, axis=(0, 2)) / layout.span
    assert 10 * np.log10(powers) == pytest.approx(-layout.backoff_db, abs=0.3)
    assert np.abs(x).max() < 0.901


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: BurstLayout(FRAME, SM, None, [MINE]), "only with --header"),
        (lambda: layout_with(scheme("sm", 4, 4)), "Nt = 4"),
        (lambda: layout_with((Frame(4, prb=7), SM)), "differ only in mcs"),
        (lambda: layout_with(16), "a format is a pair"),
        (lambda: layout_with("sm-p"), "no feedback"),
        (lambda: Waveform(header="no"), "True or False"),
        (lambda: smnuc.transmit_bursts(layout_with(), [b"a"], [{"mcs": 31}]), "cannot be sent"),
        (lambda: smnuc.transmit_bursts(layout_with(), [b"a"], []), "metadata for 0"),
    ],
)
def test_formats_that_cannot_share_a_link_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
