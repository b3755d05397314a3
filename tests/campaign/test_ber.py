import contextlib
import json
import sqlite3
from math import comb

import numpy as np
import pytest
from scipy import integrate, stats

import smnuc
from reference_data import rows_of
from smnuc import Channel, UncodedLink
from smnuc.campaign.statistics import ber_interval


def diversity_ber(snr, branches):
    """BPSK with maximum-ratio combining in Rayleigh fading, at `snr` per branch."""
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


@pytest.mark.parametrize("row", rows_of("uncoded"), ids=lambda row: "-".join([*row.values()][:7]))
def test_rates_and_bounds_match_the_independent_simulation(row):
    sizes = {key: int(row[key]) for key in ("nt", "order", "active") if row[key]}
    link = UncodedLink(smnuc.scheme(row["scheme"], **sizes), Channel(nr=int(row["nr"])))
    (point,) = smnuc.ber(link, [float(row["snr_db"])])
    assert link.bits_per_use == int(row["bits_per_use"])
    assert point.ber == pytest.approx(float(row["ber"]), rel=0.08)
    assert point.union_bound == pytest.approx(float(row["union_bound"]), rel=0.005)


@pytest.mark.parametrize(
    ("name", "nr"), [("siso", 1), ("siso", 3), ("alamouti", 1), ("alamouti", 2)]
)
def test_receive_diversity_and_alamouti_match_their_closed_form(name, nr):
    nt = 2 if name == "alamouti" else 1
    (point,) = smnuc.ber(UncodedLink(smnuc.scheme(name, nt, order=4), Channel(nr=nr)), [8], 40_000)
    assert point.ber == pytest.approx(diversity_ber(10**0.8 / 2 / nt, nt * nr), rel=0.025)
    assert point.ebn0_db == pytest.approx(8 - 3.0103, abs=1e-3)


def test_the_bound_of_two_labels_is_their_exact_error_rate():
    bpsk, snr = smnuc.scheme("siso", 1, order=2), 10**0.6
    assert smnuc.union_bound(bpsk, 6, Channel("awgn")) == pytest.approx(
        stats.norm.sf((2 * snr) ** 0.5)
    )
    rice = stats.rice(np.sqrt(2 * 3), scale=np.sqrt(1 / 8))
    exact = integrate.quad(lambda a: rice.pdf(a) * stats.norm.sf(a * (2 * snr) ** 0.5), 0, 9)[0]
    assert smnuc.union_bound(bpsk, 6, Channel(rician_k=3)) == pytest.approx(exact, rel=1e-5)
    two = smnuc.SignalSet.from_codewords(
        np.random.default_rng(1).normal(size=(2, 2, 3, 2)) @ [1, 1j]
    )
    channel = Channel(nr=2, rician_k=2, correlation=0.7, antenna_gains_db=(0, -3, 2))
    (point,) = smnuc.ber(UncodedLink(two, channel), [-3], 40_000)
    assert point.ber == pytest.approx(point.union_bound, rel=0.02)


def test_there_is_no_bound_where_there_is_no_formula():
    plain = smnuc.scheme("sm", 2, order=4)
    assert smnuc.union_bound(plain, 9, Channel(estimation_error=0.1)) is None
    assert smnuc.union_bound(plain, 9, Channel(samples=[[1, 2j]])) is None
    assert smnuc.union_bound(smnuc.scheme("sm-cr", 2, order=4), 9) is None


def test_randomisation_gives_transmit_diversity():
    plain, chosen = (
        smnuc.ber(UncodedLink(smnuc.scheme(name, 4, order=4), Channel(nr=2)), [20], 500)[0].ber
        for name in ("sm", "sm-cr")
    )
    assert chosen < plain / 4


@pytest.mark.parametrize(("frames", "fade_bits"), [(3, 2000), (30, 2000), (600, 2000), (30, 1)])
@pytest.mark.parametrize("branches", [1, 4])
def test_the_interval_covers_when_errors_come_in_fades(frames, fade_bits, branches):
    rng, snr, held, ratios = np.random.default_rng(5), 20 / branches**2, 0, []
    truth = diversity_ber(snr, branches)
    for _ in range(400):
        rates = stats.norm.sf(np.sqrt(2 * snr * rng.gamma(branches, size=frames)))
        errors = rng.binomial(2000, rates if fade_bits > 1 else np.full(frames, truth))
        sums = errors.sum(), errors @ errors, errors.max(), np.count_nonzero(errors)
        low, high = ber_interval(*sums, frames, 2000, fade_bits)
        held += low <= truth <= high
        ratios.append(high / truth)
    assert held >= 372  # a true 95% gives fewer about three times in a hundred
    assert frames < 600 or np.median(ratios) < 2.5


def test_counts_depend_on_the_seed_alone_and_resume(tmp_path, simulated):
    link = UncodedLink(smnuc.scheme("qsm", 2, order=4), Channel(nr=2, coherence=100))
    first = smnuc.ber(link, [12, 40], 3000, 200_000, jobs=1, store=tmp_path / "s.sqlite")
    assert 3000 <= first[0].bit_errors < 6000
    assert 200_000 - link.frame_bits < first[1].bits <= 200_000
    simulated.clear()
    assert smnuc.ber(link, [12, 40], 3000, 200_000, store=tmp_path / "s.sqlite") == first
    assert simulated == []
    assert smnuc.ber(link, [12, 40], 3000, 200_000, jobs=3) == first
    rows = smnuc.load_results(tmp_path / "s.sqlite")
    assert rows == json.loads(json.dumps([point.describe() for point in first]))


def test_a_set_with_a_fraction_of_a_bit_per_use_runs_uncoded():
    odd = smnuc.SignalSet.from_codewords(smnuc.scheme("alamouti", 2, order=4).codewords[:8])
    assert smnuc.ber(UncodedLink(odd), [5], 100)[0].describe()["bits_per_use"] == 1.5


@pytest.mark.parametrize(("order", "snr_db"), [(4, 5), (16, 12), (64, 17), (1024, 30)])
def test_the_symbol_error_rate_of_qam_matches_its_closed_form(order, snr_db):
    def in_awgn(snr):
        per_axis = 2 * (1 - order**-0.5) * stats.norm.sf(np.sqrt(3 * snr / (order - 1)))
        return 1 - (1 - per_axis) ** 2

    qam, snr = smnuc.scheme("siso", 1, order=order), 10 ** (snr_db / 10)
    faded = integrate.quad(lambda power: np.exp(-power) * in_awgn(power * snr), 0, 30)[0]
    for channel, exact in ((Channel("awgn"), in_awgn(snr)), (Channel(), faded)):
        (point,) = smnuc.ber(UncodedLink(qam, channel), [snr_db], 50_000)
        assert point.ser == pytest.approx(exact, rel=0.02)
        assert point.describe()["ser"] == point.symbol_errors / point.describe()["codewords"]


def test_symbol_errors_resume_from_a_store_and_are_not_made_up_for_an_older_one(
    tmp_path, simulated
):
    link, store = UncodedLink(smnuc.scheme("alamouti", 2, order=8)), tmp_path / "s.sqlite"
    (alone,) = smnuc.ber(link, [9], 8000)
    smnuc.ber(link, [9], 20_000, store=store)
    simulated.clear()
    assert smnuc.ber(link, [9], 8000, store=store) == [alone]
    with contextlib.closing(sqlite3.connect(store)) as db:
        db.execute("DROP TABLE symbol_errors")
    (older,) = smnuc.ber(link, [9], 8000, store=store)
    assert (older.bit_errors, older.ser, simulated) == (alone.bit_errors, None, [])
