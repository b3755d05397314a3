from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0

import smnuc
from gnuradio import blocks, gr
from smnuc import Channel, Frame, InputError, Link, Receiver, UncodedLink

PILOTS = Receiver(estimator="pilots")


def cn(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def through(block, inputs):
    """Run arrays of (items, ...) through a block; returns its outputs, flat, and their sinks."""
    graph, signature = gr.top_block(), block.output_signature()
    for port, values in enumerate(inputs):
        source = blocks.vector_source_c(values.ravel(), vlen=values[0].size)
        graph.connect(source, (block, port))
    sizes = [signature.sizeof_stream_item(port) for port in range(signature.max_streams())]
    sinks = [
        blocks.vector_sink_c(size // 8) if size > 4 else blocks.vector_sink_f() for size in sizes
    ]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    return [np.array(sink.data()) for sink in sinks], sinks


def test_the_sequence_is_nrs_gold_sequence_six_bits_at_a_time():
    x1, x2 = [1] + [0] * 30, [0] * 14 + [1] + [0] * 16
    for n in range(1600 + 6 * 3 * 50):
        x1.append(x1[n + 3] ^ x1[n])
        x2.append(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n])
    bits = np.bitwise_xor(x1, x2)[1600:][: 6 * 3 * 50].reshape(50, 3, 6)
    assert np.array_equal(smnuc.hop_sequence(3, 50)[1], bits @ [32, 16, 8, 4, 2, 1])
    assert len(np.unique(smnuc.hop_sequence(2, 3900)[1])) == 64


@pytest.mark.parametrize(("name", "nt"), [("sm", 4), ("smx", 3), ("alamouti", 2)])
def test_the_hopper_follows_the_sequence_and_the_hopped_channel_gives_the_same_y(name, nt):
    rng, signal_set = np.random.default_rng(1), smnuc.scheme(name, nt, order=4)
    x, h = cn(rng, nt, 3 * 70), cn(rng, 3 * 70, 2, nt)
    sent = np.array(through(smnuc.antenna_hopper(signal_set, 70), x)[0])
    antennas, phases = (
        np.tile(each.repeat(signal_set.slots, axis=0), (3, 1))
        for each in smnuc.hop_sequence(nt, 70 // signal_set.slots)
    )
    expected = x.T * np.exp(2j * np.pi * phases / 64)
    np.testing.assert_allclose(np.take_along_axis(sent.T, antennas, axis=1), expected, atol=1e-5)
    seen = through(smnuc.hopped_channel(signal_set, 2, 70), [h])[0][0].reshape(h.shape)
    np.testing.assert_allclose(
        *(np.einsum("nrk,kn->nr", *pair) for pair in ((seen, x), (h, sent))), atol=1e-4
    )


def test_hopping_makes_a_line_of_sight_the_same_in_every_direction():
    def rates(hop):
        signal_set = smnuc.scheme("sm", 2, order=4, hop=hop)
        links = (UncodedLink(signal_set, Channel(rician_k=100, angle_deg=a)) for a in (0, 15, 90))
        return np.array([smnuc.ber(link, [15], 3000, 10**6)[0].ber for link in links])

    still, hopping = rates(False), rates(True)
    assert still.max() > 10 * still.min()
    assert hopping.max() < 1.15 * hopping.min()


def test_switching_gives_a_single_antenna_the_diversity_of_all():
    slow = Channel(coherence=3900)
    links = (Link(smnuc.scheme(name, 4, 4), Frame(4, prb=2), slow) for name in ("siso", "switched"))
    single, switched = (smnuc.bler(link, [8], 0, 1000)[0].errors for link in links)
    assert single > 60 > 5 * switched


def estimated(frame, nt, channel, snr_db, frames):
    """The true h of the payload, its estimate, the error variance, and the noise of each frame."""
    rng, uses, prb = np.random.default_rng(2), 168 * frame.prb, frame.prb
    x = cn(rng, nt, frames * frame.channel_uses)
    grids = np.array(through(smnuc.pilot_inserter(frame, nt), x)[0])
    h = smnuc.fading(nt, frames * uses, channel, channel_uses=uses, prb=prb)[0]
    y = smnuc.apply_channel(grids, h, snr_db, channel_uses=uses)
    (data_y, estimate, errors), sinks = through(smnuc.channel_estimator(frame, nt, channel), [y])
    is_data = np.isin(grids[0], x[0].astype(np.complex64))
    assert np.array_equal(data_y.reshape(-1, channel.nr), y[is_data])
    noises = [gr.tag_to_python(tag).value for tag in sinks[0].tags()]
    return h[is_data], estimate.reshape(-1, channel.nr, nt), errors, np.array(noises), grids, y


@pytest.mark.parametrize(("prb", "re_per_prb", "nt"), [(4, 144, 2), (60, 150, 3), (2, 120, 4)])
def test_the_estimator_knows_its_own_error_and_the_noise(target, prb, re_per_prb, nt):
    frame, channel = Frame(4, prb=prb, re_per_prb=re_per_prb), Channel("tdlc300", 2, doppler_hz=200)
    h, estimate, errors, noises, *_ = estimated(frame, nt, channel, 10, max(12, 500 // prb))
    assert np.mean(np.abs(estimate - h) ** 2) == pytest.approx(errors.mean(), rel=0.2)
    assert errors.mean() < 0.1  # the error of a pilot on its own
    assert noises.mean() == pytest.approx(0.1, rel=0.08)


def test_the_estimate_is_the_linear_mmse_of_the_nominal_prior(target):
    frame, channel = Frame(4, prb=3, re_per_prb=144), Channel("tdlb100", doppler_hz=400)
    _, estimate, errors, (noise,), grids, y = estimated(frame, 2, channel, 10, 1)
    symbols, subcarriers = np.divmod(np.arange(168 * 3), 36)
    is_pilot = np.isin(symbols, [2, 11])
    assert np.allclose((np.abs(grids[:, is_pilot]) ** 2).T, np.tile(np.eye(2), (36, 1)))
    turns = 100e-9 * 15e3 * (subcarriers[:, None] - subcarriers)
    profile = 0.9 / (1 + 2j * np.pi * turns) + 0.1 * np.sinc(10 * turns) * np.exp(
        -10j * np.pi * turns
    )
    prior, variances = profile * j0(2 * np.pi * 400 * (symbols[:, None] - symbols) / 14e3), []
    for k in range(2):
        own = is_pilot & (subcarriers % 2 == k)
        cross = prior[~is_pilot][:, own]
        weights = cross @ np.linalg.inv(prior[own][:, own] + noise * np.eye(36))
        np.testing.assert_allclose(
            estimate[:, 0, k], weights @ (y[own, 0] / grids[k, own]), atol=2e-3
        )
        variances.append(1 - np.sum(weights * cross.conj(), axis=1).real)
    np.testing.assert_allclose(errors, np.mean(variances, axis=0), atol=1e-3)


@pytest.mark.parametrize("name", ["sm", "alamouti"])
def test_the_demapper_adds_each_uses_error_variance_to_the_noise(target, name):
    rng, signal_set = np.random.default_rng(3), smnuc.scheme(name, 2, order=4)
    y, h, errors = cn(rng, 300, 2), cn(rng, 300, 2, 2), rng.random(300)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    demapper = smnuc.sm_demapper(signal_set, 10, nr=2, error_port=True)
    graph.connect(blocks.vector_source_c(y.ravel(), vlen=2), demapper, sink)
    graph.connect(blocks.vector_source_c(h.ravel(), vlen=4), (demapper, 1))
    graph.connect(blocks.vector_source_f(errors), (demapper, 2))
    graph.run()
    scale = (0.1 + errors[:, None]) ** -0.5
    expected = smnuc.demap(signal_set, y * scale, h * scale[..., None], 0)
    np.testing.assert_allclose(sink.data(), expected.ravel(), rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("channel", [Channel("awgn", angle_deg=10), Channel(nr=2, coherence=780)])
def test_pilots_serve_flat_channels_and_hopping_at_any_snr(channel):
    link = Link(smnuc.scheme("sm", 2, 4, hop=True), Frame(4, prb=5), channel, PILOTS)
    assert [point.errors for point in smnuc.bler(link, [-30, 35, 100], 0, 20)] == [20, 0, 0]


def test_a_threshold_with_pilots_says_what_they_cost():
    channel = Channel("tdlc300", 4, doppler_hz=100)
    link = Link(smnuc.scheme("sm", 2, 4), Frame(4, prb=8, re_per_prb=144), channel, PILOTS)
    found = smnuc.threshold(link, 0.3, 0.25)
    ideal = smnuc.threshold(replace(link, receiver=Receiver()), 0.3, 0.25)
    assert found.describe()["ideal_snr_db"] == pytest.approx(ideal.snr_db, abs=0.4)
    assert 0.3 < found.describe()["estimation_loss_db"] < 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"frame": Frame(4, re_per_prb=160)}, "free OFDM symbol"),
        ({"channel": Channel()}, "changes within a frame"),
        ({"channel": Channel("tdla30", estimation_error=0.1)}, "estimation_error"),
        ({"signal_set": smnuc.scheme("sm-p", 2, 4)}, "feedback"),
        ({"signal_set": smnuc.scheme("sm", 16, 4), "frame": Frame(4, prb=1)}, "raise prb"),
    ],
)
def test_what_pilots_cannot_serve_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        replace(Link(smnuc.scheme("sm", 2, 4), Frame(4), Channel("tdla30"), PILOTS), **changes)
