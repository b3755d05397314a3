"""OFDM with index modulation, and codewords whose bits per channel use are a fraction."""

from fractions import Fraction

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Design, Frame, InputError, Link, Receiver, SignalSet, scheme

ONE_OF_FOUR = scheme("ofdm-im", 1, order=4, active=1)


def numpy_ber(snr_db, count, rng):
    """1 of 4 subcarriers with QPSK, each with its own Rayleigh fade."""
    symbols = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) * np.sqrt(2)
    book = np.kron(symbols[:, None], np.eye(4))
    h, noise = rng.normal(size=(2, count, 4, 2)) @ [1, 1j] / np.sqrt(2)
    sent = rng.integers(16, size=count)
    y = h * book[sent] + noise * 10 ** (-snr_db / 20)
    found = (np.abs(y[:, None] - h[:, None] * book) ** 2).sum(axis=2).argmin(axis=1)
    return np.unpackbits((sent ^ found).astype(np.uint8)).sum() / (4 * count)


@pytest.mark.parametrize("snr_db", [0, 10])
def test_one_of_four_agrees_with_numpy_and_lies_under_its_bound(snr_db):
    (point,) = smnuc.ber(smnuc.UncodedLink(ONE_OF_FOUR), [snr_db], errors=20_000, jobs=1)
    assert point.ber == pytest.approx(
        numpy_ber(snr_db, 100_000, np.random.default_rng(1)), rel=0.05
    )
    assert point.ber < point.union_bound == smnuc.union_bound(ONE_OF_FOUR, snr_db)


def test_each_subcarrier_fades_alone_unless_the_channel_says_otherwise():
    def fade(channel):
        return Link(ONE_OF_FOUR, Frame(0), channel).channel.fade_uses(4)

    assert [fade(Channel()), fade(Channel(coherence=2)), fade(Channel(coherence_uses=4))] == [
        1,
        8,
        4,
    ]
    held = smnuc.union_bound(ONE_OF_FOUR, 25, Channel(coherence_uses=4))
    assert held > 3 * smnuc.union_bound(ONE_OF_FOUR, 25)
    with pytest.raises(InputError, match="simulate this link"):
        smnuc.capacity(ONE_OF_FOUR, 5)


@pytest.mark.parametrize("turbo", [0, 3])
def test_a_fraction_is_coded_as_one_use_of_several_layers(turbo):
    """2 of 4 is gsm on a diagonal channel, with a quarter of the uses and 4 times the payload."""
    spread, twin = scheme("ofdm-im", 1, order=4), scheme("gsm", 4, order=4)
    frame, short = Frame(7, prb=100), Frame(7, prb=25, layers=4)
    assert spread.bits_per_use == Fraction(3, 2)
    payload = np.random.default_rng(1).integers(0, 2, frame.tbs(spread.bits_per_use))
    bits = smnuc.NrEncoder(frame, spread).encode(payload)
    assert (bits == smnuc.NrEncoder(short, twin).encode(payload)).all()
    h, _ = smnuc.fading(1, frame.channel_uses)
    y = smnuc.apply_channel(smnuc.map_bits(spread, bits), h, 6)
    ours = smnuc.receive(frame, spread, y, h, 6, Receiver(turbo=turbo))
    diagonal = 2 * h.reshape(-1, 4, 1) * np.eye(4)
    theirs = smnuc.receive(short, twin, y.reshape(-1, 4), diagonal, 6, Receiver(turbo=turbo))
    assert (ours.payload == payload).all()
    assert ours.iterations > 3 and abs(ours.iterations - theirs.iterations) <= 1


@pytest.mark.parametrize(
    "more",
    [
        "--subcarriers 6 --active 3 --order 2",
        "--active 1 --channel tdl-c --delay-spread-ns 300 --estimator pilots --turbo 2",
        "--order 8 --harq 2 --hop --coherence 3",
        "--order 16 --turbo 3 --detector list",
        "--order 16 --turbo 3 --fast --amplifier rapp --input-backoff-db 9",
    ],
)
def test_coded_links_decode(more, cli):
    line = f"bler --scheme ofdm-im --mcs 3 --prb 3 --nr 2 --snr=-20,25 --blocks 5 --jobs 1 {more}"
    points = cli(line, "--json").json["points"]
    assert [point["errors"] for point in points] == [5, 0]
    assert points[0]["nt"] == 1 and points[0]["subcarriers"] in (4, 6)


def test_any_codebook_with_a_fraction_takes_the_code():
    points = np.random.default_rng(1).normal(size=(8, 2, 2, 2)) @ [1, 1j]
    link = Link(SignalSet.from_codewords(points), Frame(2, prb=3))
    assert [point.errors for point in smnuc.bler(link, [-20, 20], 0, 5, jobs=1)] == [5, 0]


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_files_keep_the_subcarriers(suffix, tmp_path):
    smnuc.export_table(ONE_OF_FOUR, tmp_path / f"t.{suffix}")
    assert smnuc.load_table(tmp_path / f"t.{suffix}") == ONE_OF_FOUR
    assert SignalSet.from_codewords(ONE_OF_FOUR.codewords) != ONE_OF_FOUR
    assert smnuc.export_table(ONE_OF_FOUR, format="csv").omitted == ("on_subcarriers",)


def test_a_design_keeps_its_subcarriers_and_decodes_where_qam_does_not():
    design = Design(frame=Frame(4), order=16, scheme="ofdm-im", active=1, starts=1, finalists=0)
    table = smnuc.optimize(design, jobs=1)
    assert (np.count_nonzero(table.codewords, axis=1) == 1).all() and table.on_subcarriers
    assert "--scheme ofdm-im --active 1" in table.provenance["command"]
    snr_db = table.provenance["limit_db"] + 1.4
    ours, plain = (
        smnuc.bler(Link(each, Frame(4)), [snr_db], 0, 40, jobs=1)[0]
        for each in (table, design.plain)
    )
    assert ours.errors + 15 < plain.errors


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"subcarriers": 9}, "subcarriers"),
        ({"active": 5}, "active subcarriers"),
        ({"order": 64}, "limit is 12"),
    ],
)
def test_sizes_past_the_limits_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        scheme("ofdm-im", 1, 4, **settings)
