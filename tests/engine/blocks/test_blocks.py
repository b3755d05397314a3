import time

import numpy as np
import pmt
import pytest

from float_link import cn
from gnuradio import blocks, gr, smnuc
from table_cases import random_set

SOURCES = {"u": blocks.vector_source_b, "f": blocks.vector_source_f, "c": blocks.vector_source_c}
SINKS = {"b": blocks.vector_sink_b, "f": blocks.vector_sink_f, "c": blocks.vector_sink_c}


def run(block, inputs, outputs, tags=(), most=10_000_000, head=None):
    """Feed arrays, whose rows are items, to a block. `outputs` lists (type, vector length)."""
    graph = gr.top_block()
    for port, data in enumerate(inputs):
        data = np.asarray(data)
        own_tags = list(tags) if port == 0 else []
        source = SOURCES[data.dtype.kind](data.ravel().tolist(), False, data[0].size, own_tags)
        graph.connect(source, (block, port))
    sinks = [SINKS[kind](length) for kind, length in outputs]
    for port, sink in enumerate(sinks):
        limit = [blocks.head(sink.input_signature().sizeof_stream_item(0), head)] if head else []
        graph.connect((block, port), *limit, sink)
    graph.run(most)
    return sinks


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": pmt.to_pmt(value)})


def tags_of(sink, key):
    return [(t.offset, t.value) for t in map(gr.tag_to_python, sink.tags()) if t.key == key]


def test_any_payload_can_be_made_alone():
    frame = smnuc.Frame(0)
    (five,) = run(smnuc.payload_source(frame, seed=3, frames=5), [], [("b", 1)])
    (last,) = run(smnuc.payload_source(frame, seed=3, frames=1, first_frame=4), [], [("b", 1)])
    assert len(five.data()) == 5 * 116
    assert five.data()[-116:] == last.data() != five.data()[:116]
    assert abs(np.unpackbits(np.uint8(five.data())).mean() - 0.5) < 0.03


@pytest.mark.parametrize("frame", [smnuc.Frame(0, prb=1), smnuc.Frame(28, prb=275)])
def test_the_nr_blocks_work_alone_and_keep_the_last_frame_of_any_size(frame):
    encoder = smnuc.NrEncoder(frame)
    payload = np.random.default_rng(0).integers(0, 2, (3, encoder.tbs), np.uint8)
    (coded,) = run(smnuc.nr_encoder(frame), [np.packbits(payload)], [("b", 1)])
    assert np.array_equal(coded.data(), encoder.encode(payload).ravel())
    llrs = 16.0 * np.reshape(coded.data(), (3, -1)) - 8
    llrs[1] = np.nan
    (out,) = run(smnuc.nr_decoder(frame), [np.r_[llrs.ravel(), np.ones(9)]], [("b", 1)])
    size = encoder.tbs // 8
    assert np.array_equal(np.reshape(out.data(), (3, size))[::2], np.packbits(payload, axis=1)[::2])
    assert tags_of(out, "crc_ok") == [(0, True), (size, False), (2 * size, True)]
    assert tags_of(out, "iterations")[1] == (size, 20)


def test_the_mapper_has_one_stream_per_antenna():
    signal_set = random_set(4, 8)
    bits = np.random.default_rng(0).integers(0, 2, 5 * 1001, np.uint8)
    sinks = run(smnuc.sm_mapper(signal_set), [bits], [("c", 1)] * 4, most=37)
    assert np.array_equal([sink.data() for sink in sinks], smnuc.map_bits(signal_set, bits))


@pytest.mark.parametrize("most", [1, 77, 10_000_000])
def test_fading_and_noise_do_not_depend_on_the_buffer_size(most):
    channel = smnuc.Channel(nr=2, coherence=7, rician_k=1, estimation_error=0.1)
    framing = {"seed": 4, "channel_uses": 300, "first_frame": 2**40}
    h, estimate = smnuc.fading(2, 1000, channel, **framing)
    x = cn(np.random.default_rng(0), 2, 1000)
    y = smnuc.apply_channel(x, h, 5, **framing)
    both = smnuc.rayleigh_miso_channel(2, 5, channel, **framing)
    out, seen = run(both, x, [("c", 2), ("c", 4)], most=most)
    assert np.array_equal(out.data(), y.ravel())
    assert np.array_equal(seen.data()[:4000], estimate.ravel())
    (alone,) = run(smnuc.fading_source(2, channel, **framing), [], [("c", 4)], most=most, head=1000)
    assert np.array_equal(alone.data(), h.ravel())


def test_the_prescaler_block_matches_its_kernel():
    rng = np.random.default_rng(0)
    x, h = cn(rng, 2, 500), cn(rng, 500, 2)
    *streams, effective = run(smnuc.csi_prescaler(2), [*x, h], [("c", 1), ("c", 1), ("c", 2)])
    assert np.array_equal([stream.data() for stream in streams], smnuc.prescale(x, h)[0])
    assert np.allclose(effective.data(), np.abs(h).ravel(), atol=1e-6)


def test_the_channel_passes_a_tag_of_all_antennas_once():
    ones = np.ones(50, complex)
    (y,) = run(
        smnuc.miso_channel(2, 10),
        [ones, ones, np.ones((50, 2), complex)],
        [("c", 1)],
        [tag(7, "mark", 1)],
    )
    assert tags_of(y, "mark") == [(7, 1)]
    assert tags_of(y, "noise_variance") == [(0, pytest.approx(0.1))]


@pytest.mark.parametrize("follow", [True, False])
def test_the_demapper_obeys_noise_tags_and_takes_priors(follow):
    signal_set, rng = random_set(2, 4), np.random.default_rng(0)
    y, h, priors = cn(rng, 200), cn(rng, 200, 2), rng.normal(size=(200, 3))
    tags = [tag(130, "noise_variance", 0.01), tag(150, "noise_variance", "text")]
    block = smnuc.sm_demapper(signal_set, 10, "log-map", follow_tags=follow)
    (out,) = run(block, [y, h, priors.ravel()], [("f", 1)], tags)
    before, after = (smnuc.demap(signal_set, y, h, snr, "log-map", priors) for snr in (10, 20))
    expected = np.r_[before[:130], after[130:]] if follow else before
    assert np.allclose(out.data(), expected.ravel(), atol=1e-4)
    assert [offset for offset, _ in tags_of(out, "noise_variance")] == [390, 450]


def test_a_new_snr_starts_on_a_frame_boundary_while_the_flowgraph_runs():
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    channel = smnuc.rayleigh_miso_channel(1, 0, channel_uses=1000)
    graph.connect(blocks.null_source(8), blocks.throttle(8, 2e5), channel, sink)
    graph.connect((channel, 1), blocks.null_sink(8))
    graph.start()
    for snr_db in (20, 20):
        enough, deadline = len(sink.data()) + 20_000, time.monotonic() + 30
        while len(sink.data()) < enough and time.monotonic() < deadline:
            time.sleep(0.02)
        channel.set_snr_db(snr_db)
    graph.stop()
    graph.wait()
    _, (offset, variance) = tags_of(sink, "noise_variance")
    power = np.abs(sink.data()) ** 2
    assert (offset % 1000, variance) == (0, pytest.approx(0.01))
    assert power[:offset].mean() == pytest.approx(1, rel=0.1)
    assert power[offset:].mean() == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("turbo", [0, 4])
def test_bad_samples_cost_the_receiver_their_own_block_only(turbo):
    signal_set, frame = smnuc.scheme("sm", 2, 9), smnuc.Frame(9, prb=4)
    encoder, uses = smnuc.NrEncoder(frame, signal_set), frame.channel_uses
    payload = np.random.default_rng(0).integers(0, 2, (4, encoder.tbs), np.uint8)
    x = smnuc.map_bits(signal_set, encoder.encode(payload))
    h, _ = smnuc.fading(2, 4 * uses)
    y = smnuc.apply_channel(x, h, 14)
    y[uses : 2 * uses], y[2 * uses + 5], h[3 * uses] = np.nan, np.inf, np.nan
    block = smnuc.sm_receiver(frame, signal_set, -40, smnuc.Receiver(turbo=turbo))
    (out,) = run(block, [y, h], [("b", 1)], [tag(0, "noise_variance", 0.04)])
    right = (np.reshape(out.data(), (4, -1)) == np.packbits(payload, axis=1)).all(axis=1)
    assert right.tolist() == [ok for _, ok in tags_of(out, "crc_ok")] == [True, False, True, True]


def payloads_with_errors():
    sent = np.zeros((8, 116), np.uint8)
    received = sent.copy()
    received[1, 0], received[2, 115], received[6, 7:9] = 1, 0xFF, 3
    return [sent.ravel(), np.r_[received.ravel(), np.zeros(5, np.uint8)]]


def test_the_counter_counts_blocks_bits_and_errors_that_the_crc_missed():
    counter = smnuc.bler_counter(smnuc.Frame(0), window=4)
    sent, received = payloads_with_errors()
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    tags = [tag(116, "crc_ok", False), tag(232, "crc_ok", True)]
    graph.connect(blocks.vector_source_b(sent.tolist()), counter, sink)
    graph.connect(blocks.vector_source_b(received.tolist(), False, 1, tags), (counter, 1))
    graph.run()
    assert (counter.blocks(), counter.errors(), counter.bit_errors()) == (8, 3, 13)
    assert (counter.bler(), counter.ber(), counter.undetected_errors()) == (3 / 8, 13 / 7424, 1)
    assert counter.failures() == [(1, 1, False), (2, 8, True), (6, 4, False)]
    assert sink.data() == pytest.approx([0, 1 / 2, 2 / 3, 2 / 4, 2 / 4, 1 / 4, 1 / 4, 1 / 4])
    counter.reset()
    assert (counter.blocks(), counter.failures()) == (0, [])


@pytest.mark.parametrize(
    ("limit", "counts"), [({}, (8, 3)), ({"max_errors": 2}, (3, 2)), ({"max_blocks": 2}, (2, 1))]
)
def test_the_counter_ends_the_run_at_its_limit_or_with_its_input(limit, counts):
    counter = smnuc.bler_counter(smnuc.Frame(0), **limit)
    run(counter, payloads_with_errors(), [])
    assert (counter.blocks(), counter.errors()) == counts


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: smnuc.fading_source(257), "Nt must be"),
        (lambda: smnuc.rayleigh_miso_channel(2, float("nan")), "SNR"),
        (lambda: smnuc.miso_channel(2, 0, nr=65), "nr must be"),
        (lambda: smnuc.miso_channel(2, 0, channel_uses=0), "channel_uses"),
        (lambda: smnuc.csi_prescaler(-1), "Nt must be"),
        (lambda: smnuc.sm_mapper("sm"), "expected a smnuc.SignalSet"),
        (lambda: smnuc.nr_encoder(16), "expected a smnuc.Frame"),
        (lambda: smnuc.sm_demapper(random_set(), 0, estimation_error=1), "estimation_error"),
    ],
)
def test_constructors_refuse_bad_parameters(make, cause):
    with pytest.raises(smnuc.InputError, match=cause):
        make()
