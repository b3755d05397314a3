import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smnuc
from smnuc import Design, Frame, Receiver
from smnuc.optimiser.resizing import as_start
from smnuc.optimiser.task import Task


def task_of(nt, mcs, bits, margin=0.0):
    design = Design(nt, Frame(mcs), 2**bits // nt, receiver=Receiver(turbo=20))
    return Task(design, jobs=1, margin=margin)


def predicted_db(table, task):
    start = as_start(table, task, 8.0)
    return task.objective.assess(start, task.samples(start).quick)[0].cost


@given(
    st.sampled_from([2, 4]), st.integers(0, 16), st.sampled_from([1, 2, 4, 8]), st.integers(0, 2)
)
def test_any_table_becomes_a_set_of_the_sizes_asked_with_its_own_points(old_nt, mcs, nt, more):
    table = smnuc.scheme("nuc-id", old_nt, mcs)
    bits = table.bits_per_use + more
    made = as_start(table, task_of(nt, mcs, bits), 0.0).signal_set()
    assert (made.nt, made.bits_per_use) == (nt, bits)
    assert np.abs(made.points[:, None] - table.points).min(axis=1).max() < (0.4 if more else 1e-6)


def test_a_further_label_bit_at_first_loses_nothing():
    table = smnuc.scheme("nuc-id", 2, 16)
    same, grown = (predicted_db(table, task_of(2, 16, bits)) for bits in (5, 6))
    assert grown < same + 0.1


def test_a_margin_of_one_predicts_the_simulated_threshold_of_qam():
    """15.70 dB is simulated, and an infinite block needs half a decibel less."""
    qam = smnuc.scheme("siso", 2, 22)
    assert predicted_db(qam, task_of(1, 22, 6, margin=1.0)) == pytest.approx(15.7, abs=0.2)
    assert predicted_db(qam, task_of(1, 22, 6)) < 15.3
