"""The analysis of sets that use several antennas at once, or several slots."""

import numpy as np
import pytest
from scipy.special import logsumexp

from smnuc import (
    Channel,
    Frame,
    InputError,
    Receiver,
    SignalSet,
    capacity,
    exit_chart,
    limit_db,
    scheme,
    with_llr_scales,
)
from smnuc.analysis.decoding import DecodingModel, standard_assignment
from smnuc.analysis.draws import draw, draw_for
from smnuc.analysis.kernels import LOG_MAP, MAX_LOG, SUBSETS
from smnuc.analysis.meter import measure
from smnuc.optimiser.dispersed import Dispersed
from smnuc.schemes.mimo import structure

CHANNELS = [Channel(), Channel(nr=2, correlation=0.6, estimation_error=0.1)]
KINDS = [LOG_MAP, MAX_LOG, SUBSETS]
DRAWS = 1 << 16


def unpacked(lanes):
    values = np.moveaxis(lanes[..., 0, :] + 1j * lanes[..., 1, :].astype(float), -1, 1)
    return values.reshape(-1, *values.shape[2:])


def random_complex(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [0.5, 0.5j]


def ragged_codebook(rng):
    """Two slots on three antennas, with none to all of them active."""
    return random_complex(rng, 8, 2, 3) * (rng.random((8, 2, 3)) < 0.6)


def plain_losses(kind, draws, codewords, labels, snr_db, scales):
    """The definitions, written out in double precision."""
    sent, n0, bits = np.repeat(draws.sent, 16), 10 ** (-snr_db / 10), scales.size
    y = codewords[sent] @ unpacked(draws.gains) + np.sqrt(n0) * unpacked(draws.noise)
    expected = codewords @ unpacked(draws.estimates)[:, None]
    variance = n0 + draws.estimation_error * (np.abs(codewords) ** 2).sum(axis=2)
    distance = (np.abs(y[:, None] - expected) ** 2).sum(axis=3)
    metric = (-distance / variance - y.shape[2] * np.log(variance)).sum(axis=2)
    differing = labels ^ labels[sent, None]

    def within(mask, combine=logsumexp):
        return combine(np.where(mask, metric, -np.inf), axis=1)

    same = [differing >> (bits - 1 - position) & 1 == 0 for position in range(bits)]
    if kind == LOG_MAP:
        nats = [within(True) - within(mask) for mask in [*same, differing == 0]]
    elif kind == MAX_LOG:
        llrs = np.array([within(mask, np.max) - within(~mask, np.max) for mask in same])
        nats = np.logaddexp(0, -scales[:, None] * llrs)
    else:
        nats = [within(differing & ~u == 0) - within(differing == 0) for u in range(labels.size)]
    return np.mean(nats, axis=1) / np.log(2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("snr_db", [-10, 8, 50])
def test_losses_equal_their_definitions(kind, channel, snr_db):
    rng = np.random.default_rng(1)
    for codewords in (ragged_codebook(rng), scheme("qsm", 2, order=4).codewords):
        size, slots, nt = codewords.shape
        labels, scales = rng.permutation(size), rng.uniform(0.3, 1.5, size.bit_length() - 1)
        draws = draw(channel, nt, size, 512, rng, slots=slots)
        losses = measure(kind, draws, codewords, labels, snr_db, scales=scales).losses
        expected = plain_losses(kind, draws, codewords, labels, snr_db, scales)
        np.testing.assert_allclose(losses, expected, atol=2e-5, rtol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("channel", CHANNELS)
def test_the_gradient_on_the_active_antennas_agrees_with_finite_differences(kind, channel):
    rng = np.random.default_rng(2)
    codewords, labels, scales = ragged_codebook(rng), rng.permutation(8), np.array([0.6, 1, 1.2])
    weights, draws = rng.random(8 if kind == SUBSETS else 3), draw(channel, 3, 8, 256, rng, slots=2)
    gradient = measure(kind, draws, codewords, labels, 6, scales=scales, weights=weights).gradient
    assert not gradient[codewords == 0].any()
    for step in 1e-7 * random_complex(rng, 4, 8, 2, 3) * (codewords != 0):
        up, down = (
            plain_losses(kind, draws, codewords + each, labels, 6, scales)[: weights.size] @ weights
            for each in (step, -step)
        )
        assert np.vdot(gradient, step).real / 1e-7 == pytest.approx((up - down) / 2e-7, abs=1e-4)


@pytest.mark.parametrize("name", ["gsm", "gsm-same", "qsm", "smx"])
@pytest.mark.parametrize("free", [False, True])
def test_a_family_carries_the_gradient_back_to_its_variables(name, free):
    rng, family = (
        np.random.default_rng(3),
        Dispersed.shared(structure(name, 2 + (name != "qsm")), 8),
    )
    variables = family.variables(random_complex(rng, 8), random_complex(rng, family.nt))
    if free:
        family, variables = family.freed(variables)
    codewords = family.points(variables)
    assert np.sum(np.abs(codewords) ** 2) == pytest.approx(len(codewords))
    gradient = random_complex(rng, *codewords.shape)
    slope = family.pull_back(variables, codewords, gradient)
    for step in 1e-6 * random_complex(rng, 3, variables.size):
        up, down = (family.points(family.normalised(variables + each)) for each in (step, -step))
        moved = np.vdot(gradient, up - down).real / 2
        assert np.vdot(slope, step).real == pytest.approx(moved, rel=1e-5)


@pytest.mark.parametrize("nr", [1, 2])
def test_alamouti_is_one_antenna_with_twice_the_branches_at_half_the_snr(nr):
    both, one = scheme("alamouti", 2, order=16), scheme("siso", 1, order=16)
    ours, theirs, frame, half_db = Channel(nr=nr), Channel(nr=2 * nr), Frame(13), 10 * np.log10(2)
    found, expected = capacity(both, 6, ours, DRAWS), capacity(one, 6 - half_db, theirs, DRAWS)
    for kind in ("bicm", "cm", "gmi"):
        assert getattr(found, kind) == pytest.approx(getattr(expected, kind), abs=0.02)
    np.testing.assert_allclose(found.per_bit, 2 * expected.per_bit, atol=0.015)
    limits = limit_db(both, frame, ours, draws=DRAWS), limit_db(one, frame, theirs, draws=DRAWS)
    assert limits[0] - limits[1] == pytest.approx(half_db, abs=0.06)


def test_two_slots_of_one_constellation_have_its_exit_chart():
    points = scheme("siso", 1, order=8).points[[0, 3, 5, 6, 1, 2, 4, 7]]
    pairs = np.stack(np.meshgrid(points, points, indexing="ij"), axis=-1).reshape(64, 2, 1)
    one, two = (
        exit_chart(SignalSet.from_codewords(each), Frame(10), 5, Channel("awgn"))
        for each in (points[:, None], pairs)
    )
    assert np.ptp(one.demapper, axis=1).max() > 0.2
    np.testing.assert_allclose(two.demapper, np.tile(one.demapper, (2, 1)), atol=0.01)
    np.testing.assert_allclose(two.decoder, one.decoder, atol=1e-6)
    assert two.predicted_threshold_db == pytest.approx(one.predicted_threshold_db, abs=0.06)


def test_the_exit_gradient_of_two_slots_agrees_with_finite_differences():
    rng = np.random.default_rng(4)
    table = SignalSet.from_codewords(random_complex(rng, 16, 2, 2))
    draws = draw_for(table, Channel(), 4096, rng)
    losses = measure(SUBSETS, draws, table.codewords, np.arange(16), 2).losses
    model = DecodingModel(Frame(5), 2, Receiver(turbo=4), slots=2)
    assignment, step = standard_assignment(2), 1e-6 * rng.normal(size=16)
    up, down = (model.evolve(losses + each, assignment)[0] for each in (step, -step))
    slope = model.evolve(losses, assignment, True)[1] @ step
    assert abs(slope) > 1e-9
    assert slope == pytest.approx((up - down) / 2, rel=1e-3)


def test_a_fraction_of_a_bit_per_use_has_a_capacity_and_a_limit():
    table = SignalSet.from_codewords(random_complex(np.random.default_rng(5), 8, 2, 2))
    assert capacity(table, 50, draws=4096).bicm == pytest.approx(1.5, abs=1e-3)
    assert with_llr_scales(table, 0).llr_scales.shape == (3,)
    at_the_limit = capacity(table, limit_db(table, Frame(0))).bicm
    assert at_the_limit == pytest.approx(Frame(0).spectral_efficiency(table.bits_per_use), abs=3e-3)
    with pytest.raises(InputError, match="takes whole"):
        exit_chart(table, Frame(0))


def test_llr_scales_raise_the_gmi_of_codewords():
    table = scheme("gsm", 5, order=2)
    before, after = (capacity(each, 0, draws=DRAWS) for each in (table, with_llr_scales(table, 0)))
    assert after.gmi > before.gmi + 0.01


@pytest.mark.parametrize(("nt", "order", "nr"), [(2, 16, 1), (4, 4, 2), (4, 1, 1)])
def test_sm_cr_takes_the_prescaling_with_the_largest_minimum_distance(nt, order, nr):
    table, channel = scheme("sm-cr", nt, order=order), Channel(nr=nr, estimation_error=0.1)
    bare = draw(channel, nt, table.size, 512, np.random.default_rng(6))
    scaled = draw_for(table, channel, 512, np.random.default_rng(6))
    h, x = unpacked(bare.estimates), table.codewords[:, 0]
    gaps = (x[:, None] - x)[np.triu_indices(table.size, 1)]
    received = (gaps * table.prescalings[:, None]) @ h[:, None]
    least = (np.abs(received) ** 2).sum(axis=3).min(axis=2)
    used = (unpacked(scaled.estimates) / h)[:, :, 0]
    misses = np.abs(used[:, None] - table.prescalings).max(axis=2)
    assert misses.min(axis=1).max() < 1e-5
    taken = least[np.arange(len(h)), misses.argmin(axis=1)]
    np.testing.assert_allclose(taken, least.max(axis=1), atol=1e-5)
    on_sent = used[np.arange(len(h)), np.repeat(bare.sent % nt, 16), None]
    np.testing.assert_allclose(unpacked(scaled.gains), unpacked(bare.gains) * on_sent, atol=1e-5)


def test_sm_cr_has_its_gain_at_high_snr():
    plain, randomised = (capacity(scheme(n, 4, order=4), 20, draws=DRAWS) for n in ("sm", "sm-cr"))
    assert randomised.cm > plain.cm + 0.1
