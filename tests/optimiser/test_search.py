import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from reference_data import reference_rows
from smnuc import (
    Channel,
    Design,
    DesignInterrupted,
    Frame,
    InputError,
    Receiver,
    apsk_start,
    capacity,
    exit_chart,
    limit_db,
    optimize,
    scheme,
    with_llr_scales,
)
from smnuc.optimiser.search import search

SMALL = Design(2, Frame(4), starts=2, finalists=0)
SWARM = replace(SMALL, method="pso", finalists=1, particles=16, generations=25)


@pytest.mark.parametrize(
    ("nt", "mcs", "family"), [(2, 0, "shared"), (2, 13, "free"), (4, 9, "free")]
)
def test_the_ami_objective_reaches_the_independent_limits(nt, mcs, family):
    table = optimize(Design(nt, Frame(mcs), family=family, objective="ami", starts=4, finalists=0))
    assert table.provenance["limit_db"] < reference_rows()[nt, mcs, family]["bicm_limit_db"]
    assert table.provenance["limit_db"] == limit_db(table, Frame(mcs))


@pytest.mark.parametrize(
    ("order", "rate", "snr_db"), [(16, "6/15", 3.4655), (16, "11/15", 8.9737), (64, "8/15", 9.5617)]
)
def test_one_antenna_in_awgn_matches_atsc(order, rate, snr_db):
    """`snr_db` is where the BICM-AMI of the constellation of ATSC A/322 equals its code rate."""
    awgn, bits = Channel("awgn"), float(Fraction(rate)) * np.log2(order)
    table = optimize(Design(1, order=order, channel=awgn, snr_db=snr_db, starts=8))
    assert table.provenance["ami"] > bits - 5e-4


def test_a_shared_table_is_one_symmetric_constellation_times_alpha():
    table = optimize(Design(2, order=16, snr_db=10, starts=1))
    first, second, third, fourth = table.constellation.reshape(4, -1)
    np.testing.assert_allclose([second, third, fourth], [first.conj(), -first.conj(), -first])
    for antenna, gain in enumerate(table.alpha):
        points = table.points[table.antennas == antenna]
        assert np.abs(points[:, None] - gain * table.constellation).min(axis=1).max() < 1e-8
    assert np.diff(capacity(table, 10).per_bit).max() < 0.01


def test_the_swarm_designs_at_each_threshold_stops_at_xi_and_keeps_the_best():
    thresholds, seen, lines = iter([3.0, 2.0, 1.5, 1.6]), [], []

    def simulate(signal_set, guess_db):
        seen.append(signal_set)
        return next(thresholds)

    table = search(SWARM, simulate, lines.append)
    np.testing.assert_allclose(seen[0].points, apsk_start(2, 4).points, atol=1e-8)
    assert [line.split()[3] for line in lines if "generation 1 of" in line] == [
        "3.00",
        "2.00",
        "1.50",
    ]
    assert len(seen) == 4 and table == seen[2]
    assert (table.provenance["design_snr_db"], table.provenance["threshold_db"]) == (2.0, 1.5)
    for rival in (apsk_start(2, 4), scheme("sm", 2, 4)):
        assert table.provenance["ami"] > capacity(rival, 2).bicm + 0.02


def test_the_finalist_with_the_lowest_simulated_threshold_wins():
    thresholds = {}

    def simulate(signal_set, guess_db):
        return thresholds.setdefault(signal_set, [5.0, 4.0, 6.0][len(thresholds)])

    table = search(replace(SMALL, starts=3, finalists=3), simulate)
    assert len(thresholds) == 3 and thresholds[table] == table.provenance["threshold_db"] == 4.0


def test_an_iterative_design_beats_qam_and_its_table_is_what_was_designed():
    table = optimize(
        Design(2, Frame(9), family="free", receiver=Receiver(turbo=20), starts=2, finalists=0)
    )
    ours, plain = (exit_chart(each, Frame(9)) for each in (table, scheme("sm", 2, 9)))
    assert table.bit_assignment.shape == (8, 3) and table.llr_scales is None
    assert ours.predicted_threshold_db < table.provenance["design_snr_db"] + 0.1
    assert ours.predicted_threshold_db < plain.predicted_threshold_db - 0.8


def test_the_gmi_objective_beats_the_ami_objective_on_the_gmi():
    design = Design(4, order=4, snr_db=0, starts=3, family="free")
    by_ami, by_gmi = (capacity(optimize(replace(design, objective=o)), 0) for o in ("ami", "gmi"))
    assert by_gmi.gmi > by_ami.gmi and by_ami.bicm > by_gmi.bicm


def test_fitted_scales_are_one_where_max_log_is_exact_and_the_best_elsewhere():
    np.testing.assert_allclose(with_llr_scales(scheme("siso", 1, 0), 2).llr_scales, 1, atol=0.03)
    fitted = with_llr_scales(scheme("sm", 4, 0), 0)
    best = capacity(fitted, 0).gmi_per_bit
    assert fitted.llr_scales[2:].max() < 0.9
    for factor in (0.9, 1.1):
        other = capacity(replace(fitted, llr_scales=factor * fitted.llr_scales), 0).gmi_per_bit
        assert np.less(other, best).all()


@pytest.mark.parametrize(
    "options", [{}, {"family": "free"}, {"method": "pso", "generations": 5, "particles": 5}]
)
@pytest.mark.parametrize("limit", [0, 1])
def test_the_peak_power_keeps_to_its_limit(options, limit):
    table = optimize(Design(2, order=16, snr_db=22, max_papr_db=limit, starts=1, **options))
    assert limit - 0.2 < table.papr_db < limit + 1e-6


@pytest.mark.parametrize(("nt", "order"), [(16, 1), (8, 2), (2, 8)])
def test_small_and_odd_sets_improve_on_qam(nt, order):
    table = optimize(Design(nt, Frame(1), order, family="free", starts=2, finalists=0))
    assert (table.nt, table.order) == (nt, order)
    assert table.provenance["limit_db"] < limit_db(scheme("sm", nt, 1, order=order), Frame(1))


def test_two_correlated_antennas_with_no_symbol_become_antipodal():
    table = optimize(Design(2, order=1, snr_db=0, channel=Channel(correlation=0.9), starts=1))
    assert abs(table.points.sum()) < 0.1


def test_a_design_for_a_correlated_channel_wins_there():
    channel = Channel(correlation=0.95)
    tables = [
        optimize(Design(2, order=4, snr_db=12, starts=3, channel=c)) for c in (Channel(), channel)
    ]
    assert capacity(tables[1], 12, channel).bicm > capacity(tables[0], 12, channel).bicm


def test_min_distance_finds_the_known_pre_scaling_for_bpsk():
    # Two BPSKs with h = (1, 2j) are farthest apart when they arrive at right angles, with powers
    # p and 4 (2 - p): min(4 p, p + 4 (2 - p)) is largest at p = 8 / 7.
    channel = Channel(samples=[[1, 2j]])
    table = optimize(Design(2, order=2, snr_db=10, channel=channel, objective="min-distance"))
    received = np.array([1, 2j])[table.antennas] * table.points
    gaps = np.abs(received[:, None] - received)[np.triu_indices(4, 1)]
    assert gaps.min() ** 2 == pytest.approx(32 / 7, rel=1e-3)


def test_a_design_is_repeatable_across_jobs_threads_and_pickling():
    with ThreadPoolExecutor(3) as pool:
        designs = [SMALL, pickle.loads(pickle.dumps(SMALL)), replace(SMALL, seed=2)]
        one, two, other = pool.map(optimize, designs, [1, 2, 1])
    assert one == two != other


@pytest.mark.parametrize("design", [SMALL, SWARM])
def test_an_interrupt_carries_the_best_set_so_far(design):
    def progress(line):
        if "refining" in line or "generation 20" in line:
            raise KeyboardInterrupt

    with pytest.raises(DesignInterrupted) as stop:
        search(design, lambda signal_set, guess_db: guess_db, progress)
    assert stop.value.best.provenance["interrupted"]
    assert limit_db(stop.value.best, Frame(4)) < limit_db(scheme("sm", 2, 4), Frame(4)) - 0.3


def test_without_gnu_radio_a_design_goes_unsimulated_and_says_so():
    code = """
import sys
sys.modules["gnuradio"] = sys.modules["smnuc._native"] = None
from smnuc import Design, Frame, optimize
for snr_db in (0, None):
    print(optimize(Design(2, Frame(0), snr_db=snr_db, starts=1)).provenance["command"])
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ["--finalists 0" in line for line in run.stdout.splitlines()] == [False, True]
    assert run.stderr.count("EXIT analysis alone") == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"frame": None}, "--mcs"),
        ({"frame": 4}, "frame"),
        ({"nt": 3}, "Nt"),
        ({"order": 6}, "power of 2"),
        ({"frame": Frame(28), "order": 2}, "lower MCS"),
        ({"family": "fre"}, "did you mean"),
        ({"objective": "exit", "snr_db": 3}, "--finalists 0"),
        ({"objective": "exit", "method": "pso"}, "gradient"),
        ({"objective": "min-distance", "family": "free"}, "alpha"),
        ({"objective": "ami", "slices": 4}, "exit"),
        ({"max_papr_db": -1}, "PAPR"),
        ({"snr_db": float("nan")}, "SNR"),
        ({"channel": Channel(antenna_gains_db=(0, 1, 2))}, "gains"),
    ],
)
def test_a_bad_design_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        replace(SMALL, **options)


@pytest.mark.parametrize("delay_s", [0.003, 0.011, 0.023, 0.047])
def test_a_real_signal_inside_a_kernel_is_still_an_interrupt(delay_s, request):
    # A shell starts its background jobs with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    timer = threading.Timer(delay_s, os.kill, [os.getpid(), signal.SIGINT])

    def progress(line):
        if line.startswith("start 2 "):
            timer.start()

    with pytest.raises(DesignInterrupted):
        optimize(Design(4, Frame(22), snr_db=20, starts=1000), 1, progress)
