"""The pre-scaling that both ends of `sm-cr` choose for a channel."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.analysis.lanes import WIDTH, call, compiled, if_at_least, load, maximum, splat, store
from smnuc.model.signal_set import SignalSet


def _pair_terms(signal_set: SignalSet) -> tuple[Any, Any]:
    """What the distances need of the pairs of labels, each distinct row of terms once.

    For x on antenna k and z on antenna l, the terms are |x|^2, |z|^2 and -2 conj(x) z, and
    |h_k x - h_l z|^2 is their product with |h_k|^2, |h_l|^2 and h_k^H h_l. On one antenna only the
    closest pair counts. Returns rows of (k, l, first row of terms, end), and the terms.
    """
    points = [signal_set.points[signal_set.antennas == k] for k in range(signal_set.nt)]
    terms = {}
    for k, x in enumerate(points if signal_set.order > 1 else []):
        gaps = np.abs(x[:, None] - x)[np.triu_indices(x.size, 1)]
        terms[k, k] = np.array([[gaps.min() ** 2, 0, 0, 0]])
    for one, other in combinations(range(signal_set.nt), 2):
        x, z = (each.ravel() for each in np.meshgrid(points[one], points[other]))
        cross = -2 * x.conj() * z
        rows = np.column_stack([np.abs(x) ** 2, np.abs(z) ** 2, cross.real, cross.imag])
        terms[one, other] = np.unique(rows.round(9), axis=0)
    edges = np.cumsum([0, *map(len, terms.values())])
    spans = np.column_stack([list(terms), edges[:-1], edges[1:]])
    return spans, np.concatenate(list(terms.values())).astype(np.float32)


@compiled
def _choose(estimates: Any, rows: Any, spans: Any, terms: Any) -> Any:
    groups, nt, nr = estimates.shape[:3]
    chosen = np.empty(groups * WIDTH, np.float32)
    for group in range(groups):
        best, choice = splat(-1e30), splat(0.0)
        for index in range(len(rows)):
            closest = splat(-1e30)  # minus the least squared distance
            for span in range(len(spans)):
                one, other = spans[span, 0], spans[span, 1]
                a = b = c_re = c_im = splat(0.0)
                for r in range(nr):
                    row = 2 * ((group * nt + one) * nr + r)
                    h_re, h_im = load(estimates, row), load(estimates, row + 1)
                    row = 2 * ((group * nt + other) * nr + r)
                    g_re, g_im = load(estimates, row), load(estimates, row + 1)
                    a, b = a + h_re * h_re + h_im * h_im, b + g_re * g_re + g_im * g_im
                    c_re, c_im = c_re + h_re * g_re + h_im * g_im, c_im + h_re * g_im - h_im * g_re
                u, v = rows[index, one], rows[index, other]
                a, b, w = a * abs(u) ** 2, b * abs(v) ** 2, np.conj(u) * v
                c_re, c_im = c_re * w.real - c_im * w.imag, c_re * w.imag + c_im * w.real
                for t in range(spans[span, 2], spans[span, 3]):
                    cross = c_im * terms[t, 3] - c_re * terms[t, 2]
                    closest = maximum(closest, cross - a * terms[t, 0] - b * terms[t, 1])
            choice = if_at_least(best, 0.0 - closest, choice, index)
            best = maximum(best, 0.0 - closest)
        store(chosen, group, choice)
    return chosen


def chosen_prescalings(
    signal_set: SignalSet, estimates: NDArray[np.float32]
) -> NDArray[np.complex128]:
    """For each estimate, as `Draws` holds them, the row with the largest minimum distance."""
    rows = signal_set.prescalings
    assert rows is not None
    return rows[call(_choose, estimates, rows, *_pair_terms(signal_set)).astype(np.int64)]
