from dataclasses import replace
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import smnuc
from smnuc import Channel, Frame, Link, Receiver, UncodedLink


def mean_over_the_strongest(function, nt, nr):
    """The mean of a function of the largest of nt channel powers, each the sum of nr paths."""
    power = stats.gamma(nr)
    weighted = lambda g: function(g) * nt * power.cdf(g) ** (nt - 1) * power.pdf(g)  # noqa: E731
    return integrate.quad(weighted, 0, 60)[0]


def measured_ber(nt, nr, order, snr_db):
    link = UncodedLink(smnuc.scheme("selection", nt, order=order), Channel(nr=nr))
    return smnuc.ber(link, snr_db, errors=6000)[0].ber


@pytest.mark.parametrize("nt", [1, 2, 3, 4])
def test_bpsk_has_the_closed_form_of_selection_diversity(nt):
    snr = 10**0.3
    terms = [(-1) ** k * comb(nt, k) * (1 + k / snr) ** -0.5 for k in range(nt + 1)]
    assert measured_ber(nt, 1, 2, 3) == pytest.approx(sum(terms) / 2, rel=0.05)


def test_with_several_receive_antennas_it_selects_by_their_summed_power():
    expected = mean_over_the_strongest(lambda g: special.erfc(np.sqrt(g / 2)) / 2, 4, 2)
    assert measured_ber(4, 2, 4, 0) == pytest.approx(expected, rel=0.05)


def test_its_capacity_is_that_of_qpsk_at_the_strongest_antennas_snr():
    def bits(power):
        noise, weights = np.polynomial.hermite_e.hermegauss(60)
        llrs = 2 * power + 2 * np.sqrt(power) * noise
        return 2 * (1 - weights @ np.logaddexp(0, -llrs) / weights.sum() / np.log(2))

    found = smnuc.capacity(smnuc.scheme("selection", 4, order=4), 0, draws=1 << 16)
    assert found.bicm == pytest.approx(mean_over_the_strongest(bits, 4, 1), abs=0.005)


@given(st.integers(2, 16), st.integers(1, 8), st.integers(0, 1000))
def test_the_symbol_moves_to_the_strongest_antenna(nt, nr, seed):
    rng = np.random.default_rng(seed)
    h = (rng.normal(size=(20, nr, nt, 2)) @ [1, 1j]).astype(np.complex64)
    x = np.zeros((nt, 20), np.complex64)
    x[0] = np.arange(1, 21)
    moved, effective = smnuc.prescale(x, h, smnuc.scheme("selection", nt, order=2))
    strongest = (np.abs(h) ** 2).sum(axis=1).argmax(axis=1)
    assert np.array_equal(moved, np.eye(nt)[strongest].T * x[0])
    assert np.array_equal(effective[:, :, 0], h[np.arange(20), :, strongest])


def test_the_coded_link_needs_3_3_db_and_harq_starts_with_the_same_frames():
    link = Link(smnuc.scheme("selection", 4, 16), Frame(16), Channel(nr=2), Receiver(turbo=20))
    assert smnuc.threshold(link, precision_db=0.15).snr_db == pytest.approx(3.3, abs=0.3)
    once, twice = (
        smnuc.bler(replace(link, receiver=Receiver(harq=n)), 3.1, errors=0, blocks=40)[0]
        for n in (1, 2)
    )
    assert 0 < once.errors < 40
    assert round(40 * (twice.transmissions - 1)) == once.errors


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_its_table_file_still_selects(tmp_path, suffix):
    smnuc.export_table(smnuc.scheme("selection", 4, 16), tmp_path / f"table.{suffix}")
    loaded = smnuc.load_table(tmp_path / f"table.{suffix}")
    assert (loaded.selects_antenna, loaded.antennas_used, loaded.rf_chains) == (True, 4, 1)
