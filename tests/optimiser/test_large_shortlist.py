"""Designs for large arrays."""

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Design, Frame, Link, Receiver, scheme
from smnuc.optimiser import large_shortlist
from smnuc.optimiser.shortlist import cost_of
from smnuc.schemes.auto import AutoLink
from smnuc.studies import auto_design


def test_past_16_antennas_the_default_order_suits_the_payload():
    orders = [Design(nt, Frame(28)).used_order for nt in (16, 32, 64, 128, 256)]
    assert orders == [64, 8, 4, 2, 2]


def test_the_search_finds_the_strong_antennas_and_knows_their_gain(monkeypatch):
    monkeypatch.setattr(large_shortlist, "MOST_BITS", 2)
    monkeypatch.setattr(large_shortlist, "STARTS", 1)
    gains_db = np.where(np.isin(np.arange(32), [5, 9]), 0, -10)
    link = AutoLink(32, Frame(4, prb=10), Channel(nr=4, antenna_gains_db=tuple(gains_db)))
    steps = []

    def keeper(name, make):
        steps.append(name)
        return make()

    best, *_ = large_shortlist.LargeShortlist(link, keeper, 1, lambda share: None, 1).tables()
    assert len(set(steps)) == len(steps) > 2
    assert best.nt == 32 and set(best.antennas) <= {5, 9}
    below, above = smnuc.bler(link.with_set(best), cost_of(best) + np.array([-2, 2]), 0, 20)
    assert above.bler < 0.2 < 0.8 < below.bler


def test_sm_at_its_best_order_is_among_the_simpler_rivals():
    link, best = AutoLink(256, Frame(28)), scheme("sm", 256, order=2)
    rivals = auto_design._simpler(link, None, best)
    assert best in rivals and {each.nt for each in rivals} == {256}


def test_a_design_for_32_antennas_beats_the_qam_of_its_size(effort):
    if effort(True, False):
        pytest.skip("a whole design takes ten seconds, so it has only a long form")
    frame, channel = Frame(22, prb=5), Channel(nr=8)
    design = Design(32, frame, 8, channel, Receiver(), starts=1, finalists=0)
    table, qam = smnuc.optimize(design, jobs=1), scheme("sm", 32, order=8)
    snr_db = table.provenance["design_snr_db"] + 1
    ours, plain = (smnuc.bler(Link(s, frame, channel), [snr_db], 0, 20)[0] for s in (table, qam))
    assert table.alpha.shape == (32,) and ours.bler < 0.2 < 0.8 < plain.bler
