"""The transmitter's tags, its filled stream and its queue."""

import numpy as np
import pmt
import pytest

import smnuc
from burst_channel import layout_for
from gnuradio import blocks, gr
from restarts import Gate, wait_until

LAYOUT = layout_for(nt=1, mcs=4, prb=4)
N = LAYOUT.samples


def transmitter(**settings):
    return smnuc.burst_transmitter(LAYOUT.frame, LAYOUT.signal_set, **settings)


def sent(payloads, metadata=None, **settings):
    graph, sink, block = gr.top_block(), blocks.vector_sink_c(), transmitter(**settings)
    source = smnuc.pdu_source(payloads, metadata)
    graph.msg_connect(source, "pdus", block, "pdus")
    graph.connect(block, sink)
    graph.run()
    return np.array(sink.data()), {(t.offset, str(t.key)): t.value for t in sink.tags()}


@pytest.mark.parametrize("time", [1_800_000_000.25, (1_800_000_000, 0.25)])
def test_a_timed_pdu_is_one_burst_for_uhd_and_keeps_its_metadata(time):
    long = bytes(LAYOUT.payload_bytes + 1)
    _, tags = sent([b"a", long], [{}, {"tx_time": time, "tx_freq": 2.4e9, "packet_len": 5}])
    assert sorted(tags) == [
        (0, "packet_len"),
        *((N, key) for key in ("packet_len", "tx_freq", "tx_sob", "tx_time")),
        (2 * N, "packet_len"),
        (3 * N - 1, "tx_eob"),
    ]
    # These are the calls by which gr-uhd's sink reads the tags.
    whole, fraction = (pmt.tuple_ref(tags[N, "tx_time"], index) for index in (0, 1))
    assert pmt.is_uint64(whole)
    assert (pmt.to_uint64(whole), pmt.to_double(fraction)) == (1_800_000_000, 0.25)
    assert pmt.to_bool(tags[N, "tx_sob"]) and pmt.to_bool(tags[3 * N - 1, "tx_eob"])
    assert (pmt.to_long(tags[N, "packet_len"]), pmt.to_double(tags[N, "tx_freq"])) == (N, 2.4e9)


@pytest.mark.parametrize(
    "time",
    [
        1_800_000_000.25,
        (1_800_000_000, 0.25),
        [np.int64(1_799_999_999), np.float32(1.25)],
        pmt.cons(pmt.from_uint64(1_800_000_000), pmt.from_double(0.25)),
    ],
    ids=["seconds", "tuple", "numpy", "pmt"],
)
def test_a_timed_command_has_the_pairs_that_uhd_reads(time):
    command = {"time": time, "tune": (2.4e9, 5_000_000), "gain": np.float32(3), "chan": 1}
    _, tags = sent([b"a"], [{"tx_command": command}])
    time, tune, gain, chan = (
        pmt.dict_ref(tags[0, "tx_command"], pmt.intern(key), pmt.PMT_NIL) for key in command
    )
    # These are the calls of gr-uhd's msg_handler_command.
    assert (pmt.to_uint64(pmt.car(time)), pmt.to_double(pmt.cdr(time))) == (1_800_000_000, 0.25)
    assert (pmt.to_double(pmt.car(tune)), pmt.to_double(pmt.cdr(tune))) == (2.4e9, 5e6)
    assert (pmt.to_double(gain), pmt.to_long(chan)) == (3, 1)


def test_a_command_with_no_time_clears_the_last_one():
    _, tags = sent([b"a"], [{"tx_command": {"time": None}}])
    assert pmt.is_null(pmt.dict_ref(tags[0, "tx_command"], pmt.intern("time"), pmt.PMT_T))


@pytest.mark.parametrize("command", [{"time": "soon"}, {"time": (1, 2, 3)}, {"tune": 2.4e9}])
def test_a_command_that_uhd_could_not_read_is_refused(command):
    with pytest.raises(smnuc.InputError, match=f"tx_command's {next(iter(command))}"):
        smnuc.pdu_source([b"a"], [{"tx_command": command}])


def test_the_tail_follows_the_last_burst_only():
    samples, tags = sent([b"a", b"b"], tail_samples=100_001)
    bursts = smnuc.transmit_bursts(LAYOUT, [b"a", b"b"])[0]
    assert np.array_equal(samples, np.pad(bursts, (0, 100_001)))
    assert sorted(tags) == [(0, "packet_len"), (N, "packet_len")]


def test_burst_tags_mark_every_pdu():
    _, tags = sent([b"a", b"b"], burst_tags=True)
    marks = [(0, "tx_sob"), (N - 1, "tx_eob"), (N, "tx_sob"), (2 * N - 1, "tx_eob")]
    assert sorted(tag for tag in tags if tag[1] != "packet_len") == marks


@pytest.mark.parametrize("time", ["soon", -1.0, float("nan"), (1, 2, 3)])
def test_a_pdu_whose_time_makes_no_sense_is_not_sent(time):
    samples, _ = sent([b"a", b"b"], [{"tx_time": time}, {}])
    assert samples.size == N


def test_in_a_filled_stream_zeros_place_timed_pdus_to_the_sample():
    graph, sink, block = gr.top_block(), blocks.vector_sink_c(), transmitter(fill_gaps=True)
    starts, payloads = [0, 5 * N + 3, 6 * N + 3], [b"a", b"b", b"c"]
    for start, payload in zip(starts, payloads, strict=True):
        metadata = pmt.to_pmt({"tx_time": (1_800_000_000, 0.5 + start / LAYOUT.sample_rate)})
        message = pmt.cons(metadata, pmt.init_u8vector(1, list(payload)))
        block._modulator.to_basic_block()._post(pmt.intern("pdus"), message)
    graph.connect(block, blocks.head(gr.sizeof_gr_complex, 20 * N), sink)
    graph.run()
    expected = np.zeros(20 * N, complex)
    for start, burst in zip(
        starts, smnuc.transmit_bursts(LAYOUT, payloads).reshape(3, N), strict=True
    ):
        expected[start : start + N] = burst
    assert np.array_equal(sink.data(), expected)
    assert [(t.offset, str(t.key)) for t in sink.tags()] == [(at, "packet_len") for at in starts]


def test_a_filled_stream_ends_with_its_source():
    payloads = smnuc.random_payloads(LAYOUT, 5)
    graph, source, sink = gr.top_block(), smnuc.pdu_source(payloads), smnuc.pdu_collector()
    block, receiver = (
        transmitter(fill_gaps=True),
        smnuc.burst_receiver(LAYOUT.frame, LAYOUT.signal_set),
    )
    graph.msg_connect(source, "pdus", block, "pdus")
    graph.connect(block, receiver)
    graph.msg_connect(receiver, "pdus", sink, "pdus")
    graph.run()
    assert [payload for _, payload in sink.collected()] == payloads


@pytest.mark.parametrize("finish", [True, False])
def test_a_full_queue_holds_the_sender_back_and_loses_nothing(finish):
    payloads = smnuc.random_payloads(LAYOUT, 200)
    graph, source, block = gr.top_block(), smnuc.pdu_source(payloads), transmitter(queue_pdus=4)
    gate, sink = Gate(np.complex64), blocks.vector_sink_c()
    graph.msg_connect(source, "pdus", block, "pdus")
    graph.connect(block, gate, sink)
    graph.start()
    for _ in range(3):
        gate.let_pass(10 * N)
        wait_until(lambda: gate.is_shut and block.queued() >= 4)
    # The buffer before the gate holds a few bursts.
    unsent = len(source._payloads)
    gate.let_pass(170 * N) if finish else graph.stop()
    graph.wait()
    assert unsent > 150
    if finish:
        assert np.array_equal(sink.data(), smnuc.transmit_bursts(LAYOUT, payloads)[0])


def test_the_source_builds_no_pdu_while_the_flowgraph_starts():
    source = smnuc.pdu_source([b"a", b"b"])
    assert source.start()
    assert len(source._payloads) == 2


@pytest.mark.parametrize("zeros", [{"fill_gaps": True}, {"tail_samples": 1}])
def test_burst_tags_and_zeros_between_bursts_exclude_each_other(zeros):
    with pytest.raises(smnuc.InputError, match="choose one"):
        transmitter(burst_tags=True, **zeros)
