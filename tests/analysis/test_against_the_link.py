"""What is written twice, for the optimiser and in C++ for the link, must agree."""

import binascii
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.stats import ks_2samp

import smnuc
from smnuc import Channel, Frame
from smnuc.analysis.draws import draw, draw_for
from smnuc.analysis.kernels import LOG_MAP, MAX_LOG, SUBSETS
from smnuc.analysis.meter import by_antenna, measure
from smnuc.analysis.outage import PROBES, FrameFading
from smnuc.analysis.protograph import code_block, protograph
from table_cases import random_set

MEASURED = np.random.default_rng(0).normal(size=(9, 2, 4, 2)) @ [1, 1j]
CHANNELS = {
    "rayleigh": Channel(nr=2),
    "rician": Channel(rician_k=3, correlation=-0.5),
    "correlated": Channel(nr=2, correlation=0.8, antenna_gains_db=(0, -6, 2, 0)),
    "awgn": Channel("awgn", antenna_gains_db=(0, -6, 2, 0), estimation_error=0.3),
    "measured": Channel(samples=MEASURED, antenna_gains_db=(3, 0, 0, 0), estimation_error=0.05),
    "estimated": Channel(rician_k=1, estimation_error=0.2),
    "turned": Channel(nr=2, rician_k=2, correlation=0.5, rx_correlation=0.7, angle_deg=25),
}


def unpacked(lanes):
    values = np.moveaxis(lanes[..., 0, :] + 1j * lanes[..., 1, :], -1, 1)
    return values.reshape(-1, *values.shape[2:])


@pytest.mark.parametrize("name", CHANNELS)
@pytest.mark.parametrize("feedback", [False, True])
def test_both_draw_the_same_fading_and_estimates(name, feedback):
    channel, count = CHANNELS[name], 1 << 16
    draws = draw(channel, 4, 4, count, np.random.default_rng(1), feedback)
    active = np.repeat(draws.sent, 16)
    h, estimate = smnuc.fading(4, count, channel)
    if feedback:
        turns, estimate = smnuc.prescale(np.ones((4, count)), estimate)
        h = h * turns.T[:, None]
    ours = np.hstack(
        [unpacked(draws.gains), unpacked(draws.estimates).swapaxes(1, 2).reshape(count, -1)]
    )
    links = np.hstack([h[np.arange(count), :, active], estimate.reshape(count, -1)])
    ours, links = (np.hstack([each.real, each.imag, np.ones((count, 1))]) for each in (ours, links))
    np.testing.assert_allclose(ours.T @ ours / count, links.T @ links / count, atol=0.03)
    for column in range(channel.nr, 5 * channel.nr):
        assert ks_2samp(ours[:, column], links[:, column], method="asymp").statistic < 0.015


@pytest.mark.parametrize(
    "channel",
    [
        Channel("tdl-d", delay_spread_ns=900, doppler_hz=900, correlation=0.5, angle_deg=20),
        Channel("tdlc300", nr=2, doppler_hz=400, rx_correlation=0.8, scs_khz=30),
        Channel(coherence=100, rician_k=3, angle_deg="random", spacing=0.3),
        Channel(samples=MEASURED[:, :1, :2].cumsum(axis=0), coherence=100),
    ],
)
def test_both_draw_frames_that_are_alike_over_time_frequency_and_antennas(channel):
    frame, frames, rng = Frame(4, prb=2, re_per_prb=144), 4000, np.random.default_rng(1)
    uses, source = frame.channel_uses, FrameFading(channel, frame, 2)
    links = smnuc.fading(2, frames * uses, channel, channel_uses=uses, prb=2)[0]
    probes = ((np.arange(PROBES) + 0.5) * uses / PROBES).astype(int)
    links = links.reshape(frames, uses, -1, 2)[:, probes].swapaxes(2, 3)
    ours = source.shaped(source.white(frames, rng), rng.random(frames))

    def moments(h):
        """Of the products of an element's coefficients, to which a common phase is nothing."""
        h = h[:, ::9].reshape(frames, 15, -1)
        products = (h * h[..., :1].conj()).reshape(frames, -1)
        return products.mean(axis=0), np.corrcoef(products.T)

    for one, other in zip(moments(ours), moments(links), strict=True):
        np.testing.assert_allclose(one, other, atol=0.13)


@pytest.mark.parametrize("name", ["sm", "qsm", "switched"])
@pytest.mark.parametrize("hop", [False, True])
@pytest.mark.parametrize(
    "channel",
    [
        Channel(nr=2, rician_k=30, angle_deg=40, rx_correlation=0.9, antenna_gains_db=(0, -9)),
        Channel("tdl-d", delay_spread_ns=300, angle_deg="random", spacing=0.2),
    ],
)
def test_the_capacity_is_what_the_links_demapper_gets_in_the_links_channel(name, hop, channel):
    table, count, rng = smnuc.scheme(name, 2, order=4, hop=hop), 48_000, np.random.default_rng(1)
    h = smnuc.fading(2, count, channel, channel_uses=12, prb=1)[0]
    if table.hop:
        antennas, phases = smnuc.hop_sequence(2, count)
        h = np.take_along_axis(h, antennas[:, None], 2) * np.exp(2j * np.pi * phases / 64)[:, None]
    sent, bits = rng.integers(table.size, size=count), table.bits_per_use
    noise = rng.normal(size=(count, channel.nr, 2)) @ [1, 1j] * np.sqrt(0.1 / 2)
    y = np.einsum("nrk,nk->nr", h, table.codewords[sent, 0]) + noise
    signs = 2.0 * (sent[:, None] >> np.arange(bits)[::-1] & 1) - 1
    llrs = smnuc.demap(replace(table, hop=False), y, h, 10, "log-map")
    expected = 1 - np.logaddexp(0, -signs * llrs).mean(axis=0) / np.log(2)
    found = smnuc.capacity(table, 10, channel, draws=1 << 15, jobs=1).per_bit
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("name", ["rayleigh", "correlated", "estimated"])
@pytest.mark.parametrize("order", [1, 4, 64])
def test_the_losses_are_those_of_the_demappers_llrs_on_the_same_draws(name, order, target):
    table, channel, snr_db = random_set(4, order), CHANNELS[name], 6
    scales = np.linspace(0.5, 1.2, table.bits_per_use)
    table = smnuc.SignalSet(table.points, table.antennas, llr_scales=scales)
    (points, labels), bits = by_antenna(table), table.bits_per_use
    draws = draw(channel, 4, points.size, 1024, np.random.default_rng(2))
    sent = np.repeat(draws.sent, 16)
    y = unpacked(draws.gains) * points[sent, None] + 10 ** (-snr_db / 20) * unpacked(draws.noise)
    h = unpacked(draws.estimates).swapaxes(1, 2)
    signs = 2.0 * (labels[sent, None] >> np.arange(bits)[::-1] & 1) - 1

    def of_link(method, priors=None):
        llrs = smnuc.demap(table, y, h, snr_db, method, priors, channel.estimation_error)
        return np.logaddexp(0, -signs * llrs).mean(axis=0) / np.log(2)

    def of_optimiser(kind):
        return measure(kind, draws, points, labels, snr_db, scales=scales).losses

    np.testing.assert_allclose(of_optimiser(LOG_MAP)[:bits], of_link("log-map"), atol=1e-3)
    np.testing.assert_allclose(of_optimiser(MAX_LOG), of_link("max-log"), atol=1e-3)
    alone = of_optimiser(SUBSETS)[1 << np.arange(bits)[::-1]]
    np.testing.assert_allclose(alone, of_link("log-map", 50 * signs), atol=1e-3)


@pytest.mark.parametrize("name", ["rayleigh", "estimated"])
@pytest.mark.parametrize("shape", [(16, 1, 3), (64, 2, 2)])
def test_the_losses_of_codewords_are_those_of_the_demappers_llrs(name, shape):
    rng, channel, snr_db = np.random.default_rng(3), CHANNELS[name], 6
    (size, slots, _), bits = shape, shape[0].bit_length() - 1
    scales = np.linspace(0.5, 1.2, bits)
    codewords = rng.normal(size=(*shape, 2)) @ [1, 1j] * (rng.random(shape) < 0.7)
    table = smnuc.SignalSet.from_codewords(codewords, llr_scales=scales)
    draws = draw_for(table, channel, 1024, rng)
    sent = np.repeat(draws.sent, 16)
    y = table.codewords[sent] @ unpacked(draws.gains) + 10 ** (-snr_db / 20) * unpacked(draws.noise)
    y, h = y.reshape(-1, channel.nr), unpacked(draws.estimates).swapaxes(1, 2).repeat(slots, axis=0)
    signs = 2.0 * (sent[:, None] >> np.arange(bits)[::-1] & 1) - 1

    def of_link(method, priors=None):
        llrs = smnuc.demap(table, y, h, snr_db, method, priors, channel.estimation_error)
        return np.logaddexp(0, -signs * llrs).mean(axis=0) / np.log(2)

    def of_optimiser(kind):
        return measure(kind, draws, table.codewords, np.arange(size), snr_db, scales=scales).losses

    np.testing.assert_allclose(of_optimiser(LOG_MAP)[:bits], of_link("log-map"), atol=1e-3)
    np.testing.assert_allclose(of_optimiser(MAX_LOG), of_link("max-log"), atol=1e-3)
    alone = of_optimiser(SUBSETS)[1 << np.arange(bits)[::-1]]
    np.testing.assert_allclose(alone, of_link("log-map", 50 * signs), atol=1e-3)


def test_both_choose_the_same_prescalings():
    table, channel = smnuc.scheme("sm-cr", 4, order=16), CHANNELS["rayleigh"]
    bare = draw(channel, 4, table.size, 1024, np.random.default_rng(4))
    scaled = draw_for(table, channel, 1024, np.random.default_rng(4))
    h, ours = (unpacked(each.estimates).swapaxes(1, 2) for each in (bare, scaled))
    links = smnuc.prescale(np.ones((4, len(h))), h, table)[1]
    # Rounding may break a near tie the other way.
    assert np.mean(np.abs(ours - links).max(axis=(1, 2)) < 1e-4) > 0.99


@given(
    frame=st.builds(Frame, st.integers(0, 27), st.integers(1, 3), st.integers(1, 275)),
    extra=st.integers(0, 4),
)
def test_both_choose_the_same_code_blocks(frame, extra):
    bits = frame.qm + extra
    assume(frame.tbs(bits) + 24 < 0.9 * bits * frame.channel_uses)
    link, uses = smnuc.TransportLayout(frame, bits), frame.channel_uses
    sizes = (link.base_graph, link.lifting_size, link.block_bits, bits * (uses // link.code_blocks))
    assert code_block(frame, bits) == sizes


@pytest.mark.parametrize("rv", range(4))
@pytest.mark.parametrize(("mcs", "prb", "bits"), [(0, 25, 3), (0, 20, 8), (9, 3, 3), (27, 2, 7)])
def test_both_send_the_same_columns_in_each_label_position(mcs, prb, bits, rv):
    frame = Frame(mcs, prb=prb, rv=rv)
    link, encoder = smnuc.TransportLayout(frame, bits), smnuc.NrEncoder(frame, bits, False)
    z, graph = link.lifting_size, protograph(frame, bits, bits)
    # Over 64 payloads, each bit of the codeword has a pattern of its own, by which it is found.
    payloads = np.random.default_rng(3).integers(0, 2, (64, encoder.tbs), np.uint8)
    messages = np.zeros((64, (22 if link.base_graph == 1 else 10) * z), np.uint8)
    messages[:, : link.block_bits] = [with_crc16(payload) for payload in payloads]
    words = smnuc.ldpc_encode(messages, link.base_graph, z)
    place = {pattern.tobytes(): index for index, pattern in enumerate(words.T)}
    found = np.zeros((graph.filler_shares.size, bits))
    for index, pattern in enumerate(encoder.encode(payloads).T):
        found[place[pattern.tobytes()] // z, index % bits] += 1

    copies, expected = np.diff(graph.copy_starts), np.zeros_like(found)
    columns, sizes = (np.repeat(each, copies) for each in (graph.piece_columns, graph.piece_shares))
    np.add.at(expected, (columns, graph.copy_segments), sizes * z)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def with_crc16(payload):
    crc = binascii.crc_hqx(np.packbits(payload).tobytes(), 0)
    return np.r_[payload, np.unpackbits(np.frombuffer(crc.to_bytes(2), np.uint8))]
