from itertools import combinations, product

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver, SignalSet, UncodedLink


def index_modulation():
    """BPSK on 2 of 4 slots of one antenna."""
    words = np.zeros((16, 4, 1))
    for label, (slots, signs) in enumerate(
        product(list(combinations(range(4), 2))[:4], product((1, -1), repeat=2))
    ):
        words[label, list(slots), 0] = signs
    return SignalSet.from_codewords(words, name="im")


def numpy_ber(signal_set, snr_db, fade, count=60_000):
    rng, words = np.random.default_rng(1), signal_set.codewords[:, :, 0]
    normal = lambda n: rng.normal(size=(n, 2)) @ [1, 1j] / np.sqrt(2)  # noqa: E731
    sent = rng.integers(16, size=count)
    h = np.repeat(normal(4 * count // fade), fade).reshape(count, 4)
    y = h * words[sent] + 10 ** (-snr_db / 20) * normal(4 * count).reshape(count, 4)
    found = (np.abs(y[:, None] - h[:, None] * words) ** 2).sum(axis=2).argmin(axis=1)
    return np.unpackbits((sent ^ found).astype(np.uint8)).sum() / (4 * count)


@pytest.mark.parametrize("fade", [1, 3, 8])
def test_a_fade_lasts_the_given_channel_uses_whatever_the_slots(fade):
    link = UncodedLink(index_modulation(), Channel(coherence_uses=fade))
    (point,) = smnuc.ber(link, 7, errors=20_000)
    assert point.ber == pytest.approx(numpy_ber(link.signal_set, 7, fade), rel=0.06)
    assert (point.union_bound is None) == (fade == 3)


def test_the_union_bound_of_independent_slots_is_tight():
    link = UncodedLink(index_modulation(), Channel(coherence_uses=1))
    (point,) = smnuc.ber(link, 22, errors=3000)
    assert 0.9 * point.ber < point.union_bound < 1.3 * point.ber
    assert smnuc.union_bound(link.signal_set, 22) > 2 * point.union_bound


def test_a_note_says_when_a_fade_holds_over_several_slots(cli, tmp_path):
    smnuc.save_table(index_modulation(), tmp_path / "im.json")
    line = f"ber --snr 5 --bits 1e4 --table {tmp_path / 'im.json'}"
    assert "a fade of im lasts 4 channel uses" in cli(line).err
    assert "--coherence-uses" in cli(line).err
    assert "note" not in cli(line, "--coherence-uses", 1).err
    assert "note" not in cli("ber --snr 5 --bits 1e4 --coherence 4").err


@pytest.mark.parametrize(("receiver", "snr_db"), [(Receiver(), -2), (Receiver(harq=2), -5)])
def test_both_ways_to_give_one_length_count_alike(receiver, snr_db):
    alamouti, frame = smnuc.scheme("alamouti", 2, 4), Frame(4, prb=2)
    first, second = (
        smnuc.bler(Link(alamouti, frame, channel, receiver), snr_db, errors=0, blocks=100)[0]
        for channel in (Channel(coherence=26), Channel(coherence_uses=52))
    )
    assert first.failed_frames == second.failed_frames != ()


def test_a_shipped_table_serves_either_spelling_in_silence(cli):
    outcome = cli("bler --scheme nuc-auto --mcs 16 --coherence-uses 1 --snr 9 --blocks 1")
    assert "designed for" not in outcome.err
    assert outcome.code == 0


def test_what_cannot_be_meant_or_analysed_is_refused():
    with pytest.raises(InputError, match="not both"):
        Channel(coherence=2, coherence_uses=2)
    with pytest.raises(InputError, match="coherence_uses does not apply"):
        Channel("tdla30", coherence_uses=2)
    with pytest.raises(InputError, match="simulate this link"):
        smnuc.capacity(index_modulation(), 0, Channel(coherence_uses=1))
