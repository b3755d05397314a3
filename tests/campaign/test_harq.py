import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

import smnuc
from reference_data import rows_of
from smnuc import Channel, Frame, InputError, Link, Receiver, StoppingRule, ThresholdSearch
from smnuc.campaign import harq
from smnuc.campaign.tally import Tally
from smnuc.engine.chunk import HARQ_RECORD, Chunk
from smnuc.engine.execution import run_chunk

LINK = Link(smnuc.scheme("sm", 2, 4), Frame(4, prb=3), receiver=Receiver(harq=4))
TDL = Channel("tdlc300", doppler_hz=100)


@pytest.mark.parametrize(
    ("name", "hop", "channel", "receiver"),
    [
        ("sm", False, Channel(), {}),
        ("nuc-id", False, Channel(nr=2), {"turbo": 8}),
        ("sm-p", True, Channel(estimation_error=0.05, rician_k=2, angle_deg="random"), {}),
        ("sm-cr", False, Channel(coherence=40), {}),
        ("alamouti", True, TDL, {"turbo": 3}),
        ("sm", True, TDL, {"estimator": "pilots"}),
        ("switched", True, Channel(coherence=3900), {"estimator": "pilots"}),
    ],
)
def test_the_first_transmission_is_the_link_without_harq(name, hop, channel, receiver):
    plain = Link(smnuc.scheme(name, 2, 4, hop=hop), LINK.frame, channel, Receiver(**receiver))
    snr_db = smnuc.threshold(plain, 0.3, 1).snr_db
    failed = run_chunk(plain, snr_db, 1, 5, 80).failures["frame"]
    records = run_chunk(
        replace(plain, receiver=Receiver(harq=4, **receiver)), snr_db, 1, 5, 80
    ).failures
    assert 4 < len(failed) < 76
    assert records["frame"].tolist() == failed.tolist()
    assert np.count_nonzero(records["bit_errors"]) < len(failed) / 4


def test_two_transmissions_decode_as_one_of_twice_the_length():
    """In AWGN, at a rate where version 2 brings only new bits, that is the whole of the gain."""
    qpsk, awgn = smnuc.scheme("siso", 1, order=4), Channel("awgn")
    twice = Link(qpsk, Frame(9, prb=10), awgn, Receiver(harq=2))
    # Code rate 0.66, sent twice; and about the same payload at 0.33, between MCS 4 and 5.
    bounds = [
        smnuc.threshold(Link(qpsk, Frame(mcs, prb=20), awgn), 0.1, 0.1).snr_db for mcs in (4, 5)
    ]
    assert bounds[0] < smnuc.threshold(twice, 0.1, 0.1).snr_db < bounds[1] + 0.3


@pytest.mark.parametrize(("name", "turbo"), [("sm", 0), ("nuc-id", 20)])
def test_each_further_transmission_gains_also_over_several_code_blocks(name, turbo):
    link = Link(smnuc.scheme(name, 2, 16), Frame(16), receiver=Receiver(turbo=turbo, harq=4))
    points = smnuc.bler(link, [-5, 5.2 if turbo == 0 else 3.8, 9, 16], 0, 12)
    assert [point.errors for point in points] == [12, 0, 0, 0]
    made = [point.transmissions for point in points]
    assert (made[0], made[2], made[3]) == (4, 2, 1)
    assert 2 < made[1] <= 4
    assert [point.throughput for point in points] == pytest.approx([0, 1 / made[1], 0.5, 1])


def test_counts_depend_on_the_seed_alone_and_resume(tmp_path, simulated):
    link, store = replace(LINK, channel=TDL), tmp_path / "s.sqlite"
    first = smnuc.bler(link, [-2], 30, jobs=1, store=store)
    found = smnuc.threshold(link, precision_db=1, store=store, throughput=0.7)
    simulated.clear()
    assert smnuc.bler(link, [-2], 30, store=store) == first
    assert smnuc.threshold(link, precision_db=1, store=store, throughput=0.7) == found
    assert not simulated
    assert smnuc.bler(link, [-2], 10, store=store) == smnuc.bler(link, [-2], 10, jobs=3)
    assert smnuc.load_results(store) == json.loads(
        json.dumps([first[0].describe(), found.describe()])
    )


def known_chunk(rng, first, frames, fails):
    """Frames of which the share `fails[t]` is still wrong after t + 1 transmissions."""
    failures = (rng.random((frames, 1)) < fails).sum(axis=1)
    records = np.zeros(frames, HARQ_RECORD)
    records["frame"], records["transmissions"] = (
        first + np.arange(frames),
        (failures + 1).clip(max=4),
    )
    records["bit_errors"] = failures == 4
    return Chunk(first, frames, records[failures > 0])


def true_figures(fails):
    made = 1 + fails[:3].sum()
    return (1 - fails[3]) / made, made


@pytest.mark.parametrize("frames", [20, 500])
@pytest.mark.parametrize(
    "fails", [[0.5, 0.1, 0.02, 0], [0.02, 0.02, 0.02, 0.02], [1, 0.99, 0.9, 0.6]]
)
def test_the_intervals_cover(frames, fails):
    rng, held = np.random.default_rng(1), np.zeros(2)
    for _ in range(300):
        tally = Tally(LINK, 0, 1, StoppingRule(0, frames))
        tally.add(known_chunk(rng, 0, frames, np.array(fails)))
        estimates = harq.throughput(tally.counts, 4), harq.transmissions(tally.counts, 4)
        pairs = zip(estimates, true_figures(np.array(fails)), strict=True)
        held += [each.ci95[0] <= truth <= each.ci95[1] for each, truth in pairs]
    assert held.min() >= 278
    assert frames == 20 or np.ptp(estimates[0].ci95) < 0.12


@pytest.mark.parametrize(("slope", "target"), [(4, 0.7), (0.2, 0.7), (0.2, 0.3), (0.3, 0.95)])
def test_a_throughput_threshold_holds_the_true_crossing(slope, target):
    def fails(snr_db):
        return ndtr(-slope * (snr_db - np.array([10, 6, 4, 3])))

    truth, held = brentq(lambda x: true_figures(fails(x))[0] - target, -20, 40), 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        search = ThresholdSearch(LINK, precision_db=0.2 / slope, throughput=target)
        for tally in (tally for tallies in search.steps() for tally in tallies):
            while not tally.done:
                left = tally.rule.blocks - tally.counts.blocks
                tally.add(known_chunk(rng, tally.position, left, fails(tally.snr_db)))
        (found,) = search.results()
        assert found.complete
        held += found.ci95_db[0] <= truth <= found.ci95_db[1]
    assert held >= 35


@pytest.mark.parametrize(
    ("mcs", "channel", "doppler_hz", "required_db"),
    [(2, "tdlb100", 400, -2.3), (16, "tdlc300", 100, 10.1), (20, "tdla30", 10, 12.3)],
)
def test_the_link_meets_the_standards_throughput_requirements(
    cli, mcs, channel, doppler_hz, required_db
):
    line = f"bler --scheme siso --nr 2 --re-per-prb 144 --harq 4 --estimator pilots --mcs {mcs}"
    line += f" --channel {channel} --doppler-hz {doppler_hz} --errors 0 --blocks 400 --json"
    far, met = cli(line, "--snr", required_db - 5, required_db).json["points"]
    assert far["throughput_ci95"][1] < 0.7 < met["throughput_ci95"][0]


@pytest.mark.parametrize("row", rows_of("tdl"), ids=lambda row: row["scheme"] + row["channel"])
def test_tdl_thresholds_match_the_independent_simulation(row):
    mcs, channel = int(row["mcs"]), Channel(row["channel"], doppler_hz=float(row["doppler_hz"]))
    link = Link(smnuc.scheme(row["scheme"], int(row["nt"]), mcs), Frame(mcs), channel)
    expected_db = float(row["snr_db_at_bler_0.5"])
    low, high = smnuc.bler(link, [expected_db - 0.4, expected_db + 0.4], 0, 2000)
    assert high.bler < 0.5 < low.bler


def test_the_command_and_a_study_seek_a_throughput(cli, tmp_path):
    line = "threshold --mcs 4 --prb 3 --harq 4 --throughput 0.7 --precision 0.3"
    found = cli(line, "--json").json
    assert (found["target_throughput"], found["target_bler"]) == (0.7, None)
    assert "throughput  Es/N0" in cli(line).out
    text = 'task = "threshold"\nmcs = 4\nprb = 3\nthroughput = 0.7\nprecision = 0.3\n'
    (tmp_path / "s.toml").write_text(text + "[receiver]\nharq = 4")
    assert cli("sweep --json", tmp_path / "s.toml").json["thresholds"] == found["thresholds"]
    stuck = cli("threshold --mcs 28 --prb 2 --estimation-error 0.9 --harq 2 --throughput 0.7")
    assert "no crossing of a throughput of 0.7" in stuck.error


def test_what_cannot_retransmit_refuses_harq():
    with pytest.raises(InputError, match="rv"):
        replace(LINK, frame=Frame(4, rv=2))
    with pytest.raises(InputError, match="HARQ link"):
        smnuc.sm_receiver(LINK.frame, LINK.signal_set, 0, LINK.receiver)
    with pytest.raises(InputError, match="one transmission"):
        smnuc.replay(LINK, 0, 0)


def test_a_throughput_on_a_plateau_gets_a_warning_before_the_search(caplog):
    link = Link(smnuc.scheme("sm", 2, 16), Frame(16), receiver=Receiver(harq=3))
    flat = smnuc.bler(link, [9, 10, 11], errors=0, blocks=20, jobs=1)
    assert [point.throughput for point in flat] == [0.5] * 3
    for throughput, warned in ((0.5, True), (0.33, True), (0.25, False), (0.7, False)):
        caplog.clear()
        smnuc.ThresholdSearch(link, throughput=throughput)
        assert ("stays at 1/" in caplog.text) == warned


def test_a_search_on_a_plateau_soon_finds_where_that_begins():
    link = Link(smnuc.scheme("sm", 2, 16), Frame(16, prb=8), receiver=Receiver(harq=3))
    found = smnuc.threshold(link, throughput=0.5, precision_db=0.2, max_blocks=5000)
    assert (found.complete, found.target_throughput) == (True, 0.49)
    below, on = smnuc.bler(link, [found.snr_db - 0.7, found.snr_db + 1], errors=0, blocks=30)
    assert below.throughput < 0.47
    assert on.throughput == 0.5
