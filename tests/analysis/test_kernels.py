import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from smnuc import Channel
from smnuc.analysis.draws import draw
from smnuc.analysis.kernels import LOG_MAP, MAX_LOG, SUBSETS
from smnuc.analysis.meter import measure
from smnuc.optimiser.families import Free, Shared

CHANNELS = [Channel(), Channel(nr=2, correlation=0.6), Channel(rician_k=2, estimation_error=0.1)]


def random_complex(rng, size):
    return rng.normal(size=(size, 2)) @ [0.7, 0.7j]


def plain_losses(kind, draws, points, labels, snr_db, scales):
    """The definitions, written out in double precision."""

    def unpacked(lanes):
        values = np.moveaxis(lanes[..., 0, :] + 1j * lanes[..., 1, :].astype(float), -1, 1)
        return values.reshape(-1, *values.shape[2:])

    sent, n0, bits = np.repeat(draws.sent, 16), 10 ** (-snr_db / 10), scales.size
    y = unpacked(draws.gains) * points[sent, None] + np.sqrt(n0) * unpacked(draws.noise)
    h = unpacked(draws.estimates)
    expected = h[:, np.arange(points.size) % h.shape[1]] * points[:, None]
    variance = n0 + draws.estimation_error * np.abs(points) ** 2
    distance = (np.abs(y[:, None] - expected) ** 2).sum(axis=2)
    metric = -distance / variance - y.shape[1] * np.log(variance)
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
        nats = [within(differing & ~u == 0) - within(differing == 0) for u in range(points.size)]
    return np.mean(nats, axis=1) / np.log(2)


@given(
    kind=st.sampled_from([LOG_MAP, MAX_LOG, SUBSETS]),
    shape=st.sampled_from([(1, 2), (2, 1), (2, 4), (4, 4), (16, 1)]),
    channel=st.sampled_from(CHANNELS),
    snr_db=st.floats(-20, 50),
    seed=st.integers(0, 1000),
)
def test_losses_equal_their_definitions(kind, shape, channel, snr_db, seed):
    rng, (nt, order) = np.random.default_rng(seed), shape
    points, labels = random_complex(rng, nt * order), rng.permutation(nt * order)
    scales = rng.uniform(0.3, 1.5, points.size.bit_length() - 1)
    draws = draw(channel, nt, points.size, 512, rng)
    losses = measure(kind, draws, points, labels, snr_db, scales=scales).losses
    expected = plain_losses(kind, draws, points, labels, snr_db, scales)
    np.testing.assert_allclose(losses, expected, atol=2e-5, rtol=1e-4)


@pytest.mark.parametrize("kind", [LOG_MAP, MAX_LOG, SUBSETS])
@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("family", [Free(2, 4), Shared(2, 8), Shared(4, 2), Shared(4, 1)])
def test_gradients_agree_with_finite_differences(kind, channel, family):
    rng, size = np.random.default_rng(5), family.nt * family.order
    count = family.variables(np.ones(family.order), np.ones(family.nt)).size
    variables, labels = family.normalised(random_complex(rng, count)), rng.permutation(size)
    scales = rng.uniform(0.5, 1.2, size.bit_length() - 1)
    weights = rng.random(size if kind == SUBSETS else scales.size)
    draws, points = draw(channel, family.nt, size, 256, rng), family.points(variables)
    reading = measure(kind, draws, points, labels, 6, scales=scales, weights=weights)

    def loss(change, scale_change=0.0):
        moved = family.points(family.normalised(variables + change))
        losses = plain_losses(kind, draws, moved, labels, 6, scales + scale_change)
        return losses[: weights.size] @ weights

    steps = 1e-7 * np.concatenate([np.eye(count), 1j * np.eye(count)])
    differences = np.array([loss(step) - loss(-step) for step in steps]) / 2e-7
    slope = family.pull_back(variables, points, reading.gradient)
    np.testing.assert_allclose(np.append(slope.real, slope.imag), differences, atol=2e-5)
    if kind == MAX_LOG:
        difference = (loss(0, 1e-7) - loss(0, -1e-7)) / 2e-7
        assert reading.scale_slopes @ weights == pytest.approx(difference, abs=2e-5)
