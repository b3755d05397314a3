import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import trapezoid

from smnuc import Channel, Design, Frame, Receiver, capacity, exit_chart, scheme
from smnuc.analysis import pexit
from smnuc.analysis.decoding import DecodingModel, mask_bits, standard_assignment
from smnuc.analysis.protograph import TWIN_ONES, code_block, light_words, protograph
from smnuc.optimiser.multistart import explore, starts
from smnuc.optimiser.task import Task


@given(
    mcs=st.integers(0, 28),
    extra=st.integers(0, 3),
    prb=st.sampled_from([1, 4, 25, 100]),
    rv=st.integers(0, 3),
    slices=st.sampled_from([1, 8]),
)
def test_every_sent_bit_has_one_place_outside_the_punctured_and_filler_bits(
    mcs, extra, prb, rv, slices
):
    frame = Frame(mcs, prb=prb, rv=rv)
    bits = frame.qm + extra
    block, graph = code_block(frame, bits), protograph(frame, bits, bits * slices)
    sent = graph.piece_shares @ np.diff(graph.copy_starts) * block.lifting_size
    assert sent == pytest.approx(block.sent_bits)
    used = np.bincount(graph.piece_columns, graph.piece_shares, graph.filler_shares.size)
    assert (used[:2] == 0).all() and (used + graph.filler_shares).max() < 1 + 1e-9


def test_a_code_block_has_the_sizes_worked_out_from_the_standard():
    # TBS 9992 + 24 splits in two with a CRC each; 22 x 240 is the first to hold 5032.
    assert code_block(Frame(16), 5) == (1, 240, 5032, 9750)
    assert code_block(Frame(0), 3) == (2, 96, 944, 11700)


def test_demapper_slopes_are_the_erasure_model_summed_in_full():
    rng = np.random.default_rng(1)
    entropies, known, slopes = rng.random(8), rng.random(3), np.empty(3)
    pexit.entropy_slopes(entropies, known, slopes, *np.empty((2, 16)))
    expected = np.zeros(3)
    for (mask, unknown), bit in itertools.product(enumerate(mask_bits(3)), range(3)):
        chance = np.delete(np.where(unknown, 1 - known, known), bit).prod()
        expected[bit] += chance * entropies[mask] * (-1 if unknown[bit] else 1)
    np.testing.assert_allclose(slopes, expected)


@pytest.mark.parametrize("receiver", [Receiver(iterations=6), Receiver(turbo=3, iterations=3)])
@pytest.mark.parametrize(("mcs", "loss"), [(0, 0.905), (9, 0.5)])
def test_the_residuals_gradient_agrees_with_finite_differences(receiver, mcs, loss):
    rng, model = np.random.default_rng(3), DecodingModel(Frame(mcs), 3, receiver)
    losses = loss * (mask_bits(3).sum(axis=1) if receiver.turbo else np.ones(3))
    losses += rng.uniform(-0.03, 0.03, losses.size)
    assignment = rng.permutation(24).reshape(8, 3)
    gradient = model.evolve(losses, assignment, True)[1]
    differences = [
        (model.evolve(losses + step, assignment)[0] - model.evolve(losses - step, assignment)[0])
        for step in 1e-8 * np.eye(losses.size)
    ]
    assert np.abs(gradient).max() > 0.01
    np.testing.assert_allclose(gradient, np.array(differences) / 2e-8, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("mcs", [2, 5, 9])
def test_the_code_decodes_a_little_above_its_rate_and_never_below(mcs):
    frame = Frame(mcs)
    model = DecodingModel(frame, 2, Receiver(iterations=100))
    rate, assignment = frame.spectral_efficiency(2) / 2, standard_assignment(2)
    assert model.evolve(np.full(2, 1 - rate), assignment)[0] > 0.1
    assert model.evolve(np.full(2, 1 - rate - 0.05), assignment)[0] < 1e-5


def test_the_exit_chart_starts_at_the_bicm_ami_and_its_area_is_the_cm_ami():
    signal_set = scheme("sm", 4, 9)
    chart, information = exit_chart(signal_set, Frame(9), 7), capacity(signal_set, 7)
    np.testing.assert_allclose(chart.demapper[:, 0], information.per_bit, atol=0.01)
    area = trapezoid(chart.demapper.sum(axis=0), chart.prior)
    assert area == pytest.approx(information.cm, abs=0.02)
    assert chart.predicted_threshold_db < 7 and chart.trajectory[-1, 0] > 0.9


def test_the_light_words_include_the_one_that_a_simulated_floor_showed():
    # Failed blocks of base graph 2 had 3, 4 and 3 wrong bits in message columns 4, 7 and 8.
    words = [{column: ones for column, ones in word if ones} for word in light_words(2).tolist()]
    assert {4: 3, 7: 4, 8: 3, 13: 4} in words
    assert {4: TWIN_ONES, 8: TWIN_ONES} in words


def test_the_word_bound_is_the_product_of_bhattacharyya_factors_and_has_its_gradient():
    graph, words = protograph(Frame(10), 6, 48), light_words(2)
    means = np.random.default_rng(1).uniform(0.1, 1, graph.piece_columns.size)
    gradient, step = pexit.word_bound(graph, words, means)[1], 1e-6 * means
    ends = [pexit.word_bound(graph, words, means + side * step)[0] for side in (1, -1)]
    assert gradient @ step == pytest.approx((ends[0] - ends[1]) / 2, rel=1e-4)
    # Each later row that holds column 2 adds its parity bit to a word with a one there.
    flips = np.count_nonzero(graph.edge_columns[graph.row_starts[4] :] == 2)
    bound = pexit.word_bound(graph, np.array([[[2, 1]]]), np.full(means.size, 0.4))[0]
    assert bound == pytest.approx(np.exp(-0.1 * (1 + flips)), rel=0.1)


def test_the_exit_chart_follows_the_coherence_and_every_iteration():
    def threshold_db(**settings):
        return exit_chart(scheme("sm", 2, 4), Frame(4), **settings).predicted_threshold_db

    assert threshold_db(channel=Channel(coherence=1000)) > threshold_db() + 1
    few, many = (threshold_db(receiver=Receiver(turbo=101, iterations=n)) for n in (1, 5))
    assert many < few


@pytest.mark.parametrize("mcs", [4, 9])
def test_no_search_over_assignments_trades_the_waterfall_for_a_floor(mcs):
    """With bits that carry almost nothing, a swap can leave a light word unprotected."""
    task = Task(Design(4, Frame(mcs), 16, receiver=Receiver(turbo=20), family="free"), jobs=1)
    for start in itertools.islice(starts(task), 2):
        draws = task.samples(start).quick
        before = task.objective.assess(explore(task, start, hot=False), draws)[0]
        after = task.objective.with_best_assignment(before, draws, 3000, task.rng)
        assert after.cost < before.cost + 0.03
