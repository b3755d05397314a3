"""Blocks across stop() and start(), across lock() and unlock(), and at the end of a stream."""

import numpy as np
import pmt
import pytest

from gnuradio import blocks, gr, smnuc
from restarts import RESTARTS, Gate, wait_until

FRAME, SET = smnuc.Frame(9, prb=4), smnuc.scheme("sm", 2, 9)
USES, BYTES, BITS = FRAME.channel_uses, FRAME.tbs(3) // 8, 3 * FRAME.channel_uses


def items(array, dtype=np.complex64):
    source = {np.uint8: blocks.vector_source_b, np.float32: blocks.vector_source_f}.get(
        dtype, blocks.vector_source_c
    )
    return source(
        np.ravel(array).astype(dtype).tolist(), False, np.prod(np.shape(array)[1:], dtype=int)
    )


def in_turns(graph, restart, gate, items_per_turn, has_counted):
    """Let three frames and a part of the next pass, and restart; three times."""
    graph.start()
    for turn in range(1, 4):
        gate.let_pass(items_per_turn)
        wait_until(lambda frames: gate.is_shut and has_counted(frames), 3 * turn)
        restart(graph)
    graph.stop()
    graph.wait()


@pytest.mark.parametrize("restart", RESTARTS)
@pytest.mark.parametrize("split", [False, True])
def test_a_link_goes_on_with_new_frames_and_no_errors(restart, split, capfd):
    graph, table = gr.top_block(), smnuc.scheme("sm-p", 2, 9)
    source, mapper = smnuc.payload_source(FRAME, table), smnuc.sm_mapper(table)
    fading, prescaler = smnuc.fading_source(2, channel_uses=USES), smnuc.csi_prescaler(2)
    channel, counter = (
        smnuc.miso_channel(2, 30, channel_uses=USES),
        smnuc.bler_counter(FRAME, table),
    )
    graph.connect(source, smnuc.nr_encoder(FRAME, table), mapper)
    for port in (0, 1):
        graph.connect((mapper, port), (prescaler, port), (channel, port))
    graph.connect(fading, (prescaler, 2))
    graph.connect(fading, (channel, 2))
    first = smnuc.sm_demapper(table, -40) if split else smnuc.sm_receiver(FRAME, table, -40)
    rest = [smnuc.nr_decoder(FRAME, table)] if split else []
    gate, sink = Gate(np.complex64), blocks.vector_sink_b()
    graph.connect(channel, gate, first, *rest, (counter, 1))
    graph.connect([first, *rest][-1], sink)
    graph.connect((prescaler, 2), (first, 1))
    graph.connect(source, counter)

    def has_counted(frames):
        return counter.blocks() == len(sink.data()) / BYTES == frames

    in_turns(graph, restart, gate, 3 * USES + 101, has_counted)
    assert counter.errors() == 0
    assert len(np.unique(np.reshape(sink.data(), (9, BYTES)), axis=0)) == 9
    assert "ended inside" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("restart", RESTARTS)
def test_fading_and_noise_resume_at_a_later_frame_and_the_variance_is_tagged_again(restart):
    model, framing = smnuc.Channel(coherence=7), {"seed": 3, "channel_uses": 1000}
    graph, channel = gr.top_block(), smnuc.rayleigh_miso_channel(1, 10, model, **framing)
    gates = [Gate(np.complex64) for _ in range(3)]
    y, h = blocks.vector_sink_c(), blocks.vector_sink_c()
    graph.connect(blocks.null_source(8), gates[0], channel, gates[1], y)
    graph.connect((channel, 1), gates[2], h)
    graph.start()
    for turn in (1, 2):
        for gate in gates:
            gate.let_pass(1500)
        wait_until(lambda count: len(y.data()) == len(h.data()) == count, 1500 * turn)
        restart(graph)
    graph.stop()
    graph.wait()
    fading = smnuc.fading(1, 100_000, model, **framing)[0]
    noise = smnuc.apply_channel(np.zeros((1, 4000)), fading[:4000], 10, **framing).ravel()
    assert np.array_equal(y.data(), np.r_[noise[:1500], noise[2000:3500]])
    resumed = np.flatnonzero(fading.ravel() == h.data()[1500])[0]
    assert resumed >= 2000 and resumed % 1000 == 0
    assert np.array_equal(h.data()[1500:], fading.ravel()[resumed:][:1500])
    assert [pmt.to_double(tag.value) for tag in y.tags()] == pytest.approx([0.1, 0.1])


@pytest.mark.parametrize("restart", RESTARTS)
def test_a_link_with_hopping_and_pilots_goes_on_without_errors(restart):
    graph, table, grid = gr.top_block(), smnuc.scheme("sm", 2, 9, hop=True), 168 * FRAME.prb
    model = smnuc.Channel("tdla30", doppler_hz=10)
    source, mapper = smnuc.payload_source(FRAME, table), smnuc.sm_mapper(table)
    channel = smnuc.miso_channel(2, 50, channel_uses=grid)
    chain = mapper, smnuc.antenna_hopper(table, USES), smnuc.pilot_inserter(FRAME, 2), channel
    estimator, gate = smnuc.channel_estimator(FRAME, 2, model), Gate((np.complex64, 2))
    receiver, counter = smnuc.sm_receiver(FRAME, table, -40), smnuc.bler_counter(FRAME, table)
    graph.connect(source, smnuc.nr_encoder(FRAME, table), mapper)
    for port in (0, 1):
        graph.connect(*[(block, port) for block in chain])
    graph.connect(smnuc.fading_source(2, model, channel_uses=grid, prb=FRAME.prb), (channel, 2))
    graph.connect(channel, estimator, receiver, (counter, 1))
    graph.connect((estimator, 1), gate, smnuc.hopped_channel(table, 1, USES), (receiver, 1))
    graph.connect((estimator, 2), (receiver, 2))
    graph.connect(source, counter)
    in_turns(graph, restart, gate, 3 * USES + 101, lambda frames: counter.blocks() == frames)
    assert counter.errors() == 0


@pytest.mark.parametrize("restart", RESTARTS)
def test_a_harq_link_goes_on_and_tags_every_payload(restart):
    graph, gate, sink = gr.top_block(), Gate(np.uint8), blocks.vector_sink_b()
    source, counter = smnuc.payload_source(FRAME, SET), smnuc.bler_counter(FRAME, SET)
    link = smnuc.harq_link(FRAME, SET, 5)
    graph.connect(source, gate, link, (counter, 1))
    graph.connect(source, counter)
    graph.connect(link, sink)

    def has_counted(frames):
        return counter.blocks() == len(sink.data()) / BYTES == frames

    in_turns(graph, restart, gate, 3 * BYTES + 11, has_counted)
    tagged = [pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == "transmissions"]
    assert counter.errors() == 0
    assert tagged == link.transmissions() and len(tagged) == 9 and min(tagged) > 1


@pytest.mark.parametrize("restart", RESTARTS)
def test_an_uncoded_link_goes_on_with_new_frames_and_no_errors(restart):
    graph, gate, sink = gr.top_block(), Gate(np.float32), blocks.vector_sink_f()
    source, counter = smnuc.bit_source(SET, 100), smnuc.ber_counter(SET, 100)
    mapper, demapper = smnuc.sm_mapper(SET), smnuc.sm_demapper(SET, 90, "hard")
    channel = smnuc.rayleigh_miso_channel(2, 90, channel_uses=100)
    graph.connect(source, mapper, channel, demapper, gate, (counter, 1))
    graph.connect((mapper, 1), (channel, 1), (demapper, 1))
    graph.connect(source, counter)
    graph.connect(gate, sink)

    def has_counted(frames):
        return counter.frames() == frames and len(sink.data()) == frames // 3 * 911

    in_turns(graph, restart, gate, 911, has_counted)
    assert counter.bit_errors() == 0
    assert len(np.unique(np.reshape(sink.data(), (3, 911))[:, :900].reshape(9, -1), axis=0)) == 9


def ending(name, count):
    """A block, and inputs of which the first has `count` items."""
    y, h = items(np.ones(count)), smnuc.fading_source(2)
    data = items(np.ones(count), np.uint8)
    return {
        "nr_encoder": (smnuc.nr_encoder(FRAME, SET), [data]),
        "nr_decoder": (smnuc.nr_decoder(FRAME, SET), [items(np.ones(count), np.float32)]),
        "sm_mapper": (smnuc.sm_mapper(SET), [data]),
        "sm_receiver": (smnuc.sm_receiver(FRAME, SET, 10), [y, h]),
        "h": (
            smnuc.sm_receiver(FRAME, SET, 10),
            [blocks.null_source(8), items(np.ones((count, 2)))],
        ),
        "priors": (
            smnuc.sm_demapper(SET, 10),
            [blocks.null_source(8), h, items(np.ones(count), np.float32)],
        ),
        "bler_counter": (smnuc.bler_counter(FRAME, SET), [data, blocks.null_source(1)]),
    }[name]


def run_to_the_end(block, sources, outputs, head=None):
    graph = gr.top_block()
    for port, source in enumerate(sources):
        graph.connect(source, (block, port))
    for port in range(outputs):
        size = block.output_signature().sizeof_stream_item(port)
        limit = [blocks.head(size, head)] if head else []
        graph.connect((block, port), *limit, blocks.null_sink(size))
    graph.run()


ENDINGS = [
    ("nr_encoder", BYTES, 1),
    ("nr_decoder", BITS, 1),
    ("sm_mapper", 3, 2),
    ("sm_receiver", USES, 1),
    ("h", USES, 1),
    ("priors", 3, 1),
    ("bler_counter", BYTES, 0),
    ("bler_counter", BYTES, 1),
]


@pytest.mark.parametrize(("name", "whole", "outputs"), ENDINGS)
def test_only_a_stream_that_ends_inside_a_block_gives_a_warning(name, whole, outputs, capfd):
    run_to_the_end(*ending(name, 3 * whole), outputs)
    assert "ended inside" not in "".join(capfd.readouterr())
    for count in (2, 3 * whole + 2):
        run_to_the_end(*ending(name, count), outputs)
        text = "".join(capfd.readouterr())
        assert text.count("ended inside") == text.count("its last 2 items are dropped") == 1


def test_a_run_that_is_ended_from_downstream_gives_no_warning(capfd):
    run_to_the_end(*ending("nr_encoder", 2000 * BYTES + 2), 1, head=10)
    sources = [items(np.ones(BYTES + 2), np.uint8) for _ in range(2)]
    run_to_the_end(smnuc.bler_counter(FRAME, SET, max_blocks=1), sources, 0)
    assert "ended inside" not in "".join(capfd.readouterr())
