import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver
from smnuc.model.designed_for import mismatch_warnings


@given(st.integers(0, 200), st.integers(0, 200))
def test_a_replaced_receiver_equals_one_made_afresh(before, after):
    copied = pickle.loads(pickle.dumps(Receiver(turbo=before)))
    assert replace(copied, turbo=after) == Receiver(turbo=after)
    given = replace(Receiver("max-log", iterations=20, turbo=before), turbo=after)
    assert (given.demapper, given.iterations) == ("max-log", 20)
    assert max(1, after) * Receiver(turbo=after).iterations >= 20


def test_one_round_decodes_as_the_plain_receiver_does():
    link = Link(smnuc.scheme("sm", 2, 4), Frame(4, prb=5))
    receivers = Receiver("log-map"), Receiver(turbo=1)
    plain, one = (smnuc.bler(replace(link, receiver=r), [2.4], 0, 200)[0] for r in receivers)
    assert 0 < one.errors == plain.errors < 150


@given(st.integers(0, 28), st.integers(1, 275), st.integers(1, 168), st.integers(0, 1))
def test_a_link_is_refused_just_when_its_real_code_rate_is_too_high(mcs, prb, uses, small):
    frame = Frame(mcs, prb=1 + prb % 3 if small else prb, re_per_prb=uses)
    table = smnuc.scheme("siso", 2, mcs)
    layout = smnuc.TransportLayout(frame, table)
    rate = layout.code_blocks * layout.block_bits / (frame.channel_uses * frame.qm)
    if rate > 0.95:
        with pytest.raises(InputError, match=f"CRC included.* {rate:.3f}"):
            Link(table, frame)
    else:
        assert Link(table, frame).tbs == layout.tbs


def test_channels_of_one_measurement_share_one_copy(tmp_path):
    samples = np.random.default_rng(1).normal(size=(40_000, 2, 2)) * [1, 2j]
    np.save(tmp_path / "h.npy", samples)
    (tmp_path / "s.toml").write_text("mcs = 4\n[channel]\nfile = 'h.npy'\ncoherence = [1, 2, 3]")
    channels = [link.channel for link in smnuc.load_study(tmp_path / "s.toml").links]
    channels += [Channel(samples=samples), replace(channels[0], antenna_gains_db=(0, -3))]
    assert len({id(channel.samples) for channel in channels}) == 1
    assert np.allclose(channels[0].samples, samples / np.sqrt(np.mean(abs(samples) ** 2)))
    assert np.mean(abs(channels[-1].samples * channels[-1].amplitudes(2)) ** 2) == pytest.approx(1)


def test_every_shipped_table_is_at_home_in_its_own_link():
    for row in smnuc.shipped_tables(nt=4):
        receiver = Receiver(turbo=20 * (row["scheme"] == "nuc-id"))
        link = Link(smnuc.load_table(row["path"]), Frame(row["mcs"], n_id=7), receiver=receiver)
        assert mismatch_warnings([(link.signal_set, link.settings())]) == []


@pytest.mark.parametrize(
    ("used", "designed", "named"),
    [
        ({"frame": Frame(19, prb=8)}, "--prb 25", "--prb 8"),
        ({"frame": Frame(18, 2)}, "--mcs 19, --mcs-table 1", "--mcs 18, --mcs-table 2"),
        ({"channel": Channel(nr=2)}, "--nr 1", "--nr 2"),
        ({"nr": 4}, "--nr 1", "--nr 4"),
        ({"channel": Channel(samples=np.ones((2, 4)))}, "--channel rayleigh", "--channel measured"),
        ({"receiver": Receiver()}, "--turbo 20", "--turbo 0"),
        ({"receiver": Receiver("max-log", turbo=20)}, "--demapper log-map", "--demapper max-log"),
    ],
)
def test_a_table_used_elsewhere_names_the_difference(caplog, used, designed, named):
    smnuc.warn_if_designed_otherwise(smnuc.scheme("nuc-id", 4, 19), **used)
    (message,) = caplog.messages
    assert message.startswith(f"nuc-id was designed for {designed}, and is used with {named}:")


def test_a_designed_table_records_its_whole_frame(caplog):
    frame = Frame(2, prb=5, rv=3)
    table = smnuc.optimize(smnuc.Design(frame=frame, snr_db=0, starts=1))
    released = replace(table, provenance={**table.provenance, "frame": None})
    caplog.clear()
    for each in (table, released):
        smnuc.warn_if_designed_otherwise(each, frame, Channel(), Receiver())
        smnuc.warn_if_designed_otherwise(each, Frame(2))
    assert ["for --prb 5, --rv 3, and" in message for message in caplog.messages] == [True] * 2
