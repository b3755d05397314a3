import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import exp1
from scipy.stats import gamma

import smnuc
from smnuc import Channel, Frame, RateOutOfReach, shannon_limit_db

with (Path(__file__).parents[1] / "data" / "coded_mimo.csv").open() as file:
    ROWS = list(csv.DictReader(file))


def rate(mcs):
    return Frame(mcs).tbs(Frame(mcs).qm) / 3900


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["scheme"])
def test_the_limit_matches_an_independent_simulation(row):
    found = shannon_limit_db(int(row["nt"]), Frame(int(row["mcs"])), Channel(nr=int(row["nr"])))
    assert found == pytest.approx(float(row["shannon_db"]), abs=0.05)


@pytest.mark.parametrize("mcs", [0, 10, 28])
def test_one_antenna_in_rayleigh_fading_has_its_closed_form(mcs):
    snr = brentq(lambda s: np.exp(1 / s) * exp1(1 / s) / np.log(2) - rate(mcs), 0.01, 1000)
    assert shannon_limit_db(1, Frame(mcs)) == pytest.approx(10 * np.log10(snr), abs=0.005)


@given(st.integers(0, 28), st.integers(1, 3), st.integers(1, 2), st.integers(1, 4))
def test_awgn_has_the_gain_of_its_receive_antennas_and_transmissions(mcs, nt, nr, transmissions):
    snr = (2 ** (rate(mcs) / transmissions) - 1) / nr
    found = shannon_limit_db(nt, Frame(mcs), Channel("awgn", nr=nr), transmissions=transmissions)
    assert found == pytest.approx(10 * np.log10(snr), abs=0.002)


@pytest.mark.parametrize(("nt", "nr", "bler"), [(1, 1, 0.01), (2, 1, 0.1), (1, 4, 0.01)])
def test_one_fade_a_frame_has_the_outage_of_a_gamma_variable(nt, nr, bler):
    snr = (2 ** rate(16) - 1) * nt / gamma.ppf(bler, nt * nr)
    found = shannon_limit_db(nt, Frame(16), Channel(nr=nr, coherence=3900), bler)
    assert found == pytest.approx(10 * np.log10(snr), abs=0.02)


@pytest.mark.parametrize("channel", [Channel("tdlc300", doppler_hz=100), Channel(coherence=100)])
def test_a_tenth_of_the_links_own_frames_carry_too_little_at_the_limit(channel):
    frame, count = Frame(16, prb=2), 4000
    snr = 10 ** (shannon_limit_db(2, frame, channel, 0.1) / 10)
    h, _ = smnuc.fading(2, count * 312, channel, channel_uses=312, prb=2)
    bits = np.log2(1 + snr / 2 * (np.abs(h) ** 2).reshape(count, 312, 2).sum(axis=2)).sum(axis=1)
    assert np.mean(bits < frame.tbs(4)) == pytest.approx(0.1, abs=0.02)


def test_a_channel_that_is_often_dead_has_no_limit():
    channel = Channel(samples=np.array([[1.0], [1.0], [0.0]]), coherence=3900)
    with pytest.raises(RateOutOfReach):
        shannon_limit_db(1, Frame(4), channel)
