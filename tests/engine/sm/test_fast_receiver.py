import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver

EXACT, FAST = Receiver(turbo=20), Receiver(turbo=20, fast=True)


def on_air(signal_set, frame, snr_db, count):
    encoder = smnuc.NrEncoder(frame, signal_set)
    payload = np.random.default_rng(0).integers(0, 2, (count, encoder.tbs))
    x = smnuc.map_bits(signal_set, encoder.encode(payload))
    h, _ = smnuc.fading(signal_set.nt, x.shape[1])
    return payload, smnuc.apply_channel(x, h, snr_db), h


def test_it_decodes_what_only_rounds_can_on_every_target(target):
    signal_set, frame = smnuc.scheme("sm", 2, 10), Frame(10)
    payload, y, h = on_air(signal_set, frame, 4.6, 3)
    plain = smnuc.receive(frame, signal_set, y, h, 4.6, Receiver("log-map", iterations=100))
    assert not plain.crc_ok.any()
    assert np.array_equal(smnuc.receive(frame, signal_set, y, h, 4.6, FAST).payload, payload)


@pytest.mark.parametrize(
    ("name", "nt", "mcs", "snr_db"),
    [("nuc-id", 2, 16, 10.0), ("nuc-id", 4, 0, -5.6), ("alamouti", 2, 10, 3.3)],
)
def test_it_is_within_a_tenth_of_a_decibel_of_the_exact_receiver(name, nt, mcs, snr_db):
    def errors(receiver, snr_db):
        link = Link(smnuc.scheme(name, nt, mcs), Frame(mcs), receiver=receiver)
        return smnuc.bler(link, [snr_db], errors=0, blocks=400)[0].errors

    assert errors(EXACT, snr_db + 0.1) < errors(FAST, snr_db) < errors(EXACT, snr_db - 0.1)


@pytest.mark.parametrize(
    ("name", "nt", "order", "mcs", "prb"),
    [
        ("sm", 16, 256, 20, 2),
        ("sm", 2, 1, 2, 1),
        ("siso", 2, 4, 4, 3),
        ("gsm", 5, 4, 16, 7),
        ("alamouti", 2, 64, 28, 13),
    ],
)
def test_every_size_of_set_and_frame_decodes_up_to_the_highest_snr(name, nt, order, mcs, prb):
    link = Link(smnuc.scheme(name, nt, order=order), Frame(mcs, prb=prb), Channel(nr=2), FAST)
    assert [p.errors for p in smnuc.bler(link, [-15, 35, 100], 0, 4)] == [4, 0, 0]


def test_it_gives_up_on_a_hopeless_block():
    signal_set, frame = smnuc.scheme("nuc-id", 2, 16), Frame(16)
    _, y, h = on_air(signal_set, frame, 5.0, 4)
    result = smnuc.receive(frame, signal_set, y, h, 5.0, Receiver(turbo=100, fast=True))
    assert not result.crc_ok.any()
    assert result.iterations.max() < 100


def test_it_combines_retransmissions_as_the_exact_receiver_does():
    def transmissions(fast):
        receiver = Receiver(turbo=20, harq=4, fast=fast)
        link = Link(smnuc.scheme("nuc-id", 2, 16), Frame(16), receiver=receiver)
        return smnuc.bler(link, [3.0], 0, 30)[0].transmissions

    assert 2 <= transmissions(True) == pytest.approx(transmissions(False), abs=0.15)


@pytest.mark.parametrize("settings", [{}, {"turbo": 1}, {"turbo": 5, "demapper": "max-log"}])
def test_it_is_refused_where_it_would_change_nothing(settings):
    with pytest.raises(InputError, match="turbo 2 or more, and log-map"):
        Receiver(fast=True, **settings)
