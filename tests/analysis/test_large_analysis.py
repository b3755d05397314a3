"""Capacity, limits and bounds of large arrays, against plain formulas and the link's own LLRs."""

from dataclasses import replace
from math import comb

import numpy as np
import pytest

import smnuc
from float_link import cn, label_bits
from smnuc import Channel, Frame, scheme
from smnuc.analysis.draws import draw
from smnuc.analysis.kernels import LOG_MAP
from smnuc.analysis.meter import measure
from smnuc.analysis.projection import plane_of, projected
from smnuc.schemes.single import placed
from table_cases import random_set


def test_the_projection_keeps_every_distance_even_if_the_active_column_is_zero():
    rng = np.random.default_rng(0)
    h, noise, x, other = cn(rng, 6, 5, 9), cn(rng, 6, 1, 9), 0.7 - 2j, 1.1 + 0.3j
    h[0, 2] = 0
    planes = plane_of(h[:, 2:3], noise)
    seen, heard = projected(h, planes)[:, 0], projected(noise, planes)[:, 0]
    distances = (
        np.linalg.norm(g[:, 2:3] * x + z - g * other, axis=2)
        for g, z in ((h, noise), (seen, heard))
    )
    assert np.allclose(*distances)


CASES = {
    "iid": (random_set(32, 2), Channel(nr=12)),
    "estimated": (random_set(32, 2), Channel(nr=12, estimation_error=0.3, rx_correlation=0.6)),
    "directed": (
        scheme("sm", 32, order=2),
        Channel(nr=6, rician_k=2, correlation=0.9, angle_deg=9),
    ),
    "few receivers": (random_set(64, 2), Channel(nr=2)),
    "unequal shares": (placed(random_set(4, 4), 20, [1, 7, 8, 19]), Channel(nr=7)),
    "codewords": (scheme("gsm-same", 18, order=1), Channel(nr=5, estimation_error=0.1)),
}


@pytest.mark.parametrize("case", CASES)
def test_the_capacity_is_the_information_in_the_links_llrs(case):
    (table, channel), uses = CASES[case], 12_000
    snr_db = 9 - 10 * np.log10(channel.nr)
    bits = label_bits(table.bits_per_use)[np.arange(uses) % table.size]
    h, estimate = smnuc.fading(table.nt, uses, channel)
    y = smnuc.apply_channel(smnuc.map_bits(table, bits), h, snr_db)
    llrs = smnuc.demap(table, y, estimate, snr_db, "log-map", None, channel.estimation_error)
    each = (1 - np.logaddexp(0, (1 - 2.0 * bits) * llrs) / np.log(2)).sum(axis=1)
    found = smnuc.capacity(table, snr_db, channel, draws=1 << 14, jobs=1)
    assert 0.5 < found.bicm < table.bits_per_use - 0.5
    assert found.bicm == pytest.approx(each.mean(), abs=5 * each.std() / np.sqrt(uses))


def test_the_gradient_counts_every_receive_antenna_of_a_projected_draw():
    rng, channel = np.random.default_rng(0), Channel(nr=12, estimation_error=0.3)
    points, labels, weights = cn(rng, 32), np.arange(32), np.ones(5)
    draws, step = draw(channel, 32, 32, 2048, rng), 0.003 * points
    assert draws.estimates.shape[2] == 3
    up, down = (measure(LOG_MAP, draws, points + s, labels, 3).losses[:5] for s in (step, -step))
    gradient = measure(LOG_MAP, draws, points, labels, 3, weights=weights).gradient
    assert np.vdot(gradient, step).real == pytest.approx((up - down).sum() / 2, rel=0.02)


def test_few_draws_of_many_labels_send_each_point_equally_often():
    draws = draw(Channel(nr=4), 256, 4096, 1024, np.random.default_rng(0))
    assert np.bincount(draws.sent // 256).tolist() == [4] * 16


@pytest.mark.parametrize("coherence", [1, 3900])
def test_shannons_limit_is_where_the_determinant_carries_the_payload(coherence):
    frame, h = Frame(28), cn(np.random.default_rng(0), 15_000, 5, 32)
    limit_db = smnuc.shannon_limit_db(32, frame, Channel(nr=5, coherence=coherence), bler=0.1)
    gram = 10 ** (limit_db / 10) / 32 * h @ h.conj().swapaxes(1, 2)
    bits = np.linalg.slogdet(np.eye(5) + gram)[1] / np.log(2)
    reached = bits.mean() if coherence == 1 else np.quantile(bits, 0.1)
    assert reached == pytest.approx(frame.spectral_efficiency(6), abs=0.03)


def test_the_union_bound_of_many_antennas():
    snr, nr = 10**-0.2, 20
    p = (1 - np.sqrt(snr / (2 + snr))) / 2  # of two columns, with one receive antenna
    pairwise = p**nr * sum(comb(nr - 1 + k, k) * (1 - p) ** k for k in range(nr))
    assert smnuc.union_bound(scheme("ssk", 256), -2, Channel(nr=nr)) == pytest.approx(
        128 * pairwise
    )
    few, channel = random_set(4, 4), Channel(nr=3, rician_k=2, correlation=0.5, angle_deg=20)
    spread = replace(channel, correlation=0.5**8, spacing=4)
    among_many = smnuc.union_bound(placed(few, 32, [0, 8, 16, 24]), 9, channel)
    assert among_many == pytest.approx(smnuc.union_bound(few, 9, spread), rel=1e-4)
