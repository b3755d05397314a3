from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smnuc
from smnuc import Channel, Frame, Link, Receiver, StoppingRule
from smnuc.campaign.tally import Tally
from smnuc.engine.chunk import FAILURE, Chunk
from smnuc.engine.execution import run_chunk
from smnuc.model.link import SIMULATION_VERSION

LINK = Link(smnuc.scheme("sm", 2, 4), Frame(4, prb=5))


@given(st.data(), st.integers(0, 12), st.integers(1, 100))
def test_a_tally_counts_each_frame_once_however_the_chunks_come(data, errors, blocks):
    failed = np.flatnonzero(np.random.default_rng(blocks).random(100) < 0.15)
    cuts = [0, *sorted(data.draw(st.sets(st.integers(1, 99), max_size=8))), 100]
    extra = data.draw(st.lists(st.tuples(st.integers(0, 49), st.integers(50, 100)), max_size=3))
    tally = Tally(LINK, 0, 1, StoppingRule(errors, blocks))
    for first, end in data.draw(st.permutations([*pairwise(cuts), *extra])):
        failures = np.array([(f, 2, False) for f in failed if first <= f < end], FAILURE)
        tally.add(Chunk(first, end - first, failures))
    counted = failed[failed < blocks][: errors or None]
    end = counted[-1] + 1 if errors and len(counted) == errors else blocks
    assert tally.done
    assert tally.counts[:3] == (end, len(counted), 2 * len(counted))


def test_counts_do_not_depend_on_the_number_of_jobs():
    curves = [smnuc.bler(LINK, [2, 2.6, 3.6], errors=40, blocks=3000, jobs=n) for n in (1, 2, 5)]
    assert curves[0] == curves[1] == curves[2]
    assert [point.errors == 40 for point in curves[0]] == [True, True, False]
    assert smnuc.threshold(LINK, 0.1, 0.1, jobs=1) == smnuc.threshold(LINK, 0.1, 0.1, jobs=3)


def test_another_seed_fails_other_frames():
    first, second = (smnuc.bler(LINK, [2.4], errors=10, seed=seed)[0] for seed in (1, 2))
    assert first.failed_frames != second.failed_frames


@pytest.mark.parametrize("name", ["sm", "sm-p", "siso", "nuc"])
@pytest.mark.parametrize(
    "receiver", [Receiver(), Receiver("log-map", "min-sum"), Receiver(turbo=3)]
)
def test_no_block_fails_at_60_db_and_none_passes_at_minus_30(name, receiver):
    for nt, mcs in ((2, 0), (4, 28)):
        link = Link(smnuc.scheme(name, nt, mcs), Frame(mcs), receiver=receiver)
        low, high, top = smnuc.bler(link, [-30, 60, 100], errors=0, blocks=24)
        assert (low.errors, low.undetected_errors, high.errors, top.errors) == (24, 0, 0, 0)


def test_the_flowgraph_fails_the_same_frames_as_the_kernels_on_arrays():
    channel = Channel(nr=2, correlation=0.5, coherence=13, estimation_error=0.02)
    link = replace(LINK, signal_set=smnuc.scheme("sm-p", 2, 4), channel=channel)
    frames = [smnuc.replay(link, -2.6, index) for index in range(20)]
    sent = np.array([frame.sent for frame in frames])
    x = smnuc.map_bits(link.signal_set, smnuc.NrEncoder(link.frame, link.signal_set).encode(sent))
    h, estimate = smnuc.fading(2, x.shape[1], channel, channel_uses=780)
    x, effective = smnuc.prescale(x, estimate)
    y = smnuc.apply_channel(x, h, -2.6, channel_uses=780)
    wrong = (
        smnuc.receive(link.frame, link.signal_set, y, effective, -2.6, None, 0.02).payload != sent
    )
    failures = run_chunk(link, -2.6, 1, 0, 20).failures
    assert 0 < len(failures) < 20
    assert failures["frame"].tolist() == np.flatnonzero(wrong.any(axis=1)).tolist()
    assert [frame.bit_errors for frame in frames] == wrong.sum(axis=1).tolist()
    assert np.array_equal(frames[19].y, y[-780:])


def test_without_snrs_the_curve_spans_the_waterfall():
    points = smnuc.bler(LINK, errors=10, blocks=3000)
    assert points[0].bler > 0.9
    assert points[-1].bler < 1e-3
    assert 5 <= len(points) <= 25


def test_a_link_that_never_works_ends_and_says_so(caplog):
    link = Link(smnuc.scheme("sm", 2, 28), Frame(28, prb=2), Channel(estimation_error=0.5))
    assert smnuc.threshold(link).snr_db is None
    assert {point.bler for point in smnuc.bler(link, errors=5)} == {1}
    assert "no waterfall" in caplog.text


def test_a_change_to_which_frames_fail_comes_with_a_new_simulation_version(target):
    if target == "portable":
        pytest.skip("without fused multiply-add, a rare frame may fall the other way")
    links = [
        LINK,
        replace(LINK, receiver=Receiver(decoder="min-sum")),
        replace(LINK, receiver=Receiver(turbo=8)),
    ]
    chunks = [run_chunk(link, 1.5, 1, 0, 100).failures for link in links]
    counts = [(len(failures), int(failures["bit_errors"].sum())) for failures in chunks]
    assert (SIMULATION_VERSION, counts) == (1, [(95, 10603), (98, 11811), (11, 1288)])
