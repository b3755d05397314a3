"""Up to 256 transmit and 64 receive antennas, in the kernels and in the link."""

from dataclasses import replace

import numpy as np
import pytest

import smnuc
from detection import detect
from float_link import cn, label_bits
from gnuradio import blocks, gr
from smnuc import Channel, Frame, InputError, Link, OwnParts, Receiver, UncodedLink, scheme
from smnuc.engine.execution import run_chunk
from smnuc.engine.flowgraph import LinkFlowgraph
from smnuc.schemes.single import placed
from table_cases import random_set

SETS = {
    "sm 64": (lambda: random_set(64, 4), 16),
    "sm 256": (lambda: random_set(256, 2), 64),
    "sm 16": (lambda: random_set(16, 4), 9),
    "sm 4": (lambda: random_set(4, 4), 64),
    "sm 2": (lambda: random_set(2, 4), 33),
    "4 of 37": (lambda: placed(random_set(4, 4), 37, [0, 17, 30, 36]), 3),
    "axes": (lambda: placed(scheme("siso", 1, order=1024), 40, [38]), 2),
    "gsm 24": (lambda: scheme("gsm-same", 24, order=2), 10),
    "ssk as codewords": (lambda: smnuc.SignalSet(codewords=1j ** np.arange(32) * np.eye(32)), 5),
}


def plain_llrs(signal_set, y, h, snr_db, error):
    x = signal_set.codewords[:, 0]
    noise = 10 ** (-snr_db / 10) + error * (np.abs(x) ** 2).sum(axis=1)
    metrics = -(np.abs(y[..., None] - h @ x.T) ** 2).sum(axis=1) / noise - h.shape[1] * np.log(
        noise
    )
    ones = label_bits(signal_set.bits_per_codeword).T == 1
    total = np.logaddexp.reduce
    return np.transpose([total(metrics[:, one], 1) - total(metrics[:, ~one], 1) for one in ones])


@pytest.mark.parametrize("case", SETS)
def test_mapper_channel_and_demappers_follow_their_formulas(target, case):
    signal_set, nr = SETS[case][0](), SETS[case][1]
    rng, uses, snr_db = np.random.default_rng(0), 141 if nr < 20 else 35, -10 * np.log10(nr) + 5
    labels = np.r_[signal_set.size - 1, rng.integers(0, signal_set.size, uses - 1)]
    x = smnuc.map_bits(signal_set, label_bits(signal_set.bits_per_codeword)[labels])
    assert np.allclose(x.T, signal_set.codewords[labels, 0])
    h = cn(rng, uses, nr, signal_set.nt).astype(np.complex64)
    y = smnuc.apply_channel(x, h, snr_db)
    noise = smnuc.apply_channel(0 * x, h, snr_db)
    assert np.allclose(y - noise, np.einsum("urt,tu->ur", h, x), atol=1e-4)
    for error in (0, 0.1):
        expected = plain_llrs(signal_set, y, h, snr_db, error)
        found = smnuc.demap(signal_set, y, h, snr_db, "log-map", None, error)
        assert np.allclose(found, expected, atol=2e-3)
    (cached,) = detect(signal_set, y, h, snr_db, [], error)
    assert np.allclose(cached.clip(-10, 10), expected.clip(-10, 10), atol=0.05)


def test_dense_streams_pass_a_large_channel_and_lose_its_phase(target):
    rng = np.random.default_rng(0)
    x, h = cn(rng, 37, 300), cn(rng, 300, 5, 37)
    assert np.allclose(smnuc.apply_channel(x, h, 100), np.einsum("urt,tu->ur", h, x), atol=1e-3)
    turned, effective = smnuc.prescale(x, h)
    turns = np.exp(-1j * np.angle(h[:, 0]))
    assert np.allclose(turned, x * turns.T, atol=1e-5)
    assert np.allclose(effective, h * turns[:, None], atol=1e-5)


@pytest.mark.parametrize("coherence", [1, 3, 40])
def test_the_widest_fading_is_its_gaussian_sequence_held(coherence):
    h, _ = smnuc.fading(256, 45, Channel(nr=64, coherence=coherence))
    values = smnuc.gaussian(45 * 256 * 64, stream=1).reshape(h.shape)
    assert np.array_equal(h, values[np.arange(45) // coherence])


def through(block, inputs, lengths):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c(length) for length in lengths]
    for port, values in enumerate(inputs):
        if values.ndim == 1:
            source = blocks.vector_source_b(values.tolist())
        else:
            source = blocks.vector_source_c(values.ravel().tolist(), False, values[0].size)
        graph.connect(source, (block, port))
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    return [np.reshape(sink.data(), (-1, n)) for sink, n in zip(sinks, lengths, strict=True)]


def test_many_antennas_pass_the_blocks_as_one_port_of_vectors():
    rng, nt, uses = np.random.default_rng(0), 20, 150
    in_three_slots = smnuc.SignalSet.from_codewords(cn(rng, 8, 3, nt))
    labels = rng.integers(0, 8, uses // 3)
    (x,) = through(smnuc.sm_mapper(in_three_slots), [label_bits(3)[labels].ravel()], [nt])
    assert np.allclose(x, in_three_slots.codewords[labels].reshape(uses, nt), atol=1e-6)

    hopping, h = scheme("switched", nt, order=4), cn(rng, uses, 2, nt)
    antennas, phases = smnuc.hop_sequence(nt, uses)
    (sent,) = through(smnuc.antenna_hopper(hopping, uses), [x], [nt])
    turned = x * np.exp(2j * np.pi * phases / 64)
    assert np.allclose(np.take_along_axis(sent, antennas, 1), turned, atol=1e-5)
    (seen,) = through(smnuc.hopped_channel(hopping, 2, uses), [h], [2 * nt])
    (y,) = through(smnuc.miso_channel(nt, 100, 2), [sent, h], [2])
    assert np.allclose(y, np.einsum("urt,ut->ur", seen.reshape(h.shape), x), atol=1e-3)

    amplifier = smnuc.power_amplifier(hopping, smnuc.Amplifier("rapp", input_backoff_db=60))
    assert np.allclose(through(amplifier, [x], [nt])[0], x, atol=1e-4)


TDL, FRAME = Channel("tdlc300", nr=4, doppler_hz=100), Frame(16, prb=3, re_per_prb=48)


@pytest.mark.parametrize(
    ("name", "hop", "channel", "receiver", "snr_db"),
    [
        ("sm", False, Channel(nr=16), {}, -4.5),
        ("sm", True, Channel(nr=9, correlation=0.5, rx_correlation=0.3), {"turbo": 3}, -3),
        ("sm", False, Channel(nr=9), {"turbo": 4, "fast": True}, -2.5),
        ("sm", False, Channel(nr=9), {"turbo": 4, "detector": "list"}, -2.5),
        ("sm-p", True, Channel(nr=4, estimation_error=0.05, rician_k=1, angle_deg="random"), {}, 4),
        ("sm-cr", False, Channel(nr=4, coherence=40), {}, 2),
        ("sm", True, TDL, {"estimator": "pilots"}, 4),
    ],
)
def test_the_flowgraph_fails_on_the_frames_that_harq_sends_again(
    name, hop, channel, receiver, snr_db
):
    signal_set = scheme(name, 32, order=2, hop=hop, candidates=2)
    plain = Link(signal_set, FRAME, channel, Receiver(**receiver))
    failed = run_chunk(plain, snr_db, 1, 5, 40).failures["frame"]
    again = run_chunk(replace(plain, receiver=Receiver(harq=2, **receiver)), snr_db, 1, 5, 40)
    assert 0 < len(failed) < 40
    assert again.failures["frame"].tolist() == failed.tolist()


def test_a_demapper_and_a_decoder_stand_for_the_receiver():
    link = Link(scheme("sm", 64, order=4), Frame(28, prb=14), Channel(nr=4))
    graphs = [LinkFlowgraph(link, 6, frames=6, counts_effort=whole) for whole in (False, True)]
    for graph in graphs:
        graph.run()
    assert [graph.receiver.name() for graph in graphs] == ["nr_decoder", "sm_receiver"]
    assert graphs[0].counter.failures() == graphs[1].counter.failures() != []


def test_own_parts_get_the_streams_of_a_large_array():
    def channel(x, rng):
        h = cn(rng, len(x), 12, 32)
        return np.einsum("urt,ut->ur", h, x), h

    links = [
        UncodedLink(scheme("ssk", 32), Channel(nr=12), own)
        for own in (OwnParts(), OwnParts(channel))
    ]
    built_in, own = (smnuc.ber(link, [-3], 3000, 50_000)[0].ber for link in links)
    assert own == pytest.approx(built_in, rel=0.15)


def test_sizes_past_a_limit_are_refused():
    sm, wide = scheme("sm", 256, order=4), Channel(nr=64)
    dense = smnuc.SignalSet.from_codewords(cn(np.random.default_rng(0), 2, 256))
    for make, cause in [
        (lambda: scheme("sm", 512, order=2), "256"),
        (lambda: Channel(nr=65), "64"),
        (lambda: scheme("gsm-same", 256, order=2, active=128), "the limit is 12"),
        (lambda: Link(sm, Frame(10, prb=27), wide), "4096 channel uses, and not 4212: lower prb"),
        (lambda: Link(sm, Frame(10), wide, Receiver(harq=4)), "with harq 4"),
        (lambda: Link(sm, Frame(10, prb=2), TDL, Receiver(estimator="pilots")), "a subcarrier for"),
        (lambda: smnuc.SignalSet.from_codewords(np.broadcast_to(1, (4096, 2, 256))), "values"),
        (lambda: smnuc.BurstLayout(Frame(10), scheme("sm", 32, order=4)), "a burst has up to 16"),
        (lambda: smnuc.ber(UncodedLink(dense), [0]), "too many antennas active at once"),
    ]:
        with pytest.raises(InputError, match=cause):
            make()
