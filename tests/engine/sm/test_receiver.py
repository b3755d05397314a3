import numpy as np
import pytest

import smnuc
from float_link import sent_positions
from reference_data import reference_rows
from smnuc import Channel, Frame, Link, Receiver


def received(signal_set, frame, snr_db, count):
    encoder = smnuc.NrEncoder(frame, signal_set)
    payload = np.random.default_rng(0).integers(0, 2, (count, encoder.tbs))
    x = smnuc.map_bits(signal_set, encoder.encode(payload))
    h, _ = smnuc.fading(signal_set.nt, x.shape[1])
    return payload, smnuc.apply_channel(x, h, snr_db), h


def test_the_plain_receiver_is_the_demapper_and_the_decoder(target):
    signal_set, frame = smnuc.scheme("nuc", 2, 16), Frame(16)
    _, y, h = received(signal_set, frame, 11.0, 3)
    llrs = smnuc.demap(signal_set, y, h, 11.0).reshape(3, -1)
    apart = smnuc.NrDecoder(frame, signal_set).decode(llrs)
    assert not apart.crc_ok.any()
    assert np.array_equal(smnuc.receive(frame, signal_set, y, h, 11.0).payload, apart.payload)


@pytest.mark.parametrize("demapper", ["log-map", "max-log"])
def test_rounds_decode_what_iterations_alone_cannot_and_stop_at_the_crc(target, demapper):
    signal_set, frame = smnuc.scheme("sm", 2, 10), Frame(10)
    payload, y, h = received(signal_set, frame, 6.0, 3)
    plain = smnuc.receive(frame, signal_set, y, h, 6.0, Receiver("log-map", iterations=100))
    turbo = smnuc.receive(frame, signal_set, y, h, 6.0, Receiver(demapper, turbo=20))
    assert not plain.crc_ok.any()
    assert turbo.crc_ok.all()
    assert np.array_equal(turbo.payload, payload)
    assert ((turbo.rounds > 1) & (turbo.rounds < 12)).all()


@pytest.mark.parametrize(("nt", "order", "mcs"), [(8, 4, 4), (16, 256, 20), (2, 8, 10), (16, 1, 5)])
@pytest.mark.parametrize("turbo", [0, 5])
def test_large_odd_and_space_shift_keying_sets_run(nt, order, mcs, turbo):
    signal_set = smnuc.scheme("sm", nt, mcs, order=order)
    link = Link(signal_set, Frame(mcs, prb=4), Channel(nr=2), Receiver(turbo=turbo))
    low, high = smnuc.bler(link, [-15, 35], errors=0, blocks=8)
    assert (low.errors, high.errors) == (8, 0)


def test_allowing_for_the_estimation_error_lowers_the_bler():
    signal_set, frame, snr_db = smnuc.scheme("sm", 2, 13), Frame(13), 22.0
    encoder = smnuc.NrEncoder(frame, signal_set)
    x = smnuc.map_bits(signal_set, encoder.encode(np.ones((20, encoder.tbs))))
    h, estimate = smnuc.fading(2, x.shape[1], Channel(estimation_error=0.06))
    y = smnuc.apply_channel(x, h, snr_db)
    assert smnuc.receive(frame, signal_set, y, estimate, snr_db, estimation_error=0.06).crc_ok.all()
    assert smnuc.receive(frame, signal_set, y, estimate, snr_db).crc_ok.mean() < 0.5


@pytest.mark.parametrize(
    ("nt", "mcs", "name", "receiver", "column", "tolerance_db"),
    [
        (2, 0, "sm", Receiver(), "max_log_db", 0.4),
        (2, 16, "sm", Receiver(), "max_log_db", 0.4),
        (4, 10, "sm", Receiver("log-map"), "log_map_db", 0.4),
        (4, 4, "sm-p", Receiver(), "max_log_db", 0.3),
        (2, 10, "sm", Receiver(turbo=10, iterations=4), "iterative_db", 0.4),
    ],
)
def test_thresholds_match_the_independent_simulation(nt, mcs, name, receiver, column, tolerance_db):
    found = smnuc.threshold(Link(smnuc.scheme(name, nt, mcs), Frame(mcs), receiver=receiver))
    assert abs(found.snr_db - reference_rows()[nt, mcs, name][column]) < tolerance_db


def test_fixed_phases_without_feedback_change_nothing():
    plain, blind = (
        smnuc.threshold(Link(smnuc.scheme(name, 2, 4), Frame(4))) for name in ("sm", "sm-p-blind")
    )
    assert max(plain.ci95_db[0], blind.ci95_db[0]) < min(plain.ci95_db[1], blind.ci95_db[1])


@pytest.mark.parametrize("decoder", ["sum-product", "min-sum"])
@pytest.mark.parametrize(("mcs", "snr_db"), [(4, 3.0), (10, 7.0), (13, 11.0)])
def test_a_decoded_word_stays_decoded_however_long_it_saturates(decoder, mcs, snr_db):
    """The word is a codeword with a wrong CRC, so that nothing stops the rounds."""
    signal_set, frame = smnuc.scheme("sm", 2, mcs), Frame(mcs)
    layout, count = smnuc.TransportLayout(frame, signal_set), 4
    message = np.random.default_rng(0).integers(
        0, 2, (count, {1: 22, 2: 10}[layout.base_graph] * layout.lifting_size)
    )
    message[:, layout.block_bits :] = 0
    words = smnuc.ldpc_encode(message, layout.base_graph, layout.lifting_size)
    scrambling = smnuc.NrEncoder(frame, signal_set).encode(np.zeros(layout.tbs))
    x = smnuc.map_bits(
        signal_set, words[:, sent_positions(layout, signal_set.bits_per_use)] ^ scrambling
    )
    h, _ = smnuc.fading(2, x.shape[1])
    y = smnuc.apply_channel(x, h, snr_db)
    result = smnuc.receive(frame, signal_set, y, h, snr_db, Receiver(None, decoder, 3, turbo=100))
    assert result.iterations.tolist() == [300] * count
    assert np.array_equal(result.payload, message[:, : layout.tbs])
