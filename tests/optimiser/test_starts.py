import numpy as np
import pytest

from smnuc import apsk_start


@pytest.mark.parametrize(("order", "rings"), [(4, 1), (16, 2), (64, 4), (256, 8)])
def test_the_start_is_the_papers_gray_apsk(order, rings):
    start, per_ring = apsk_start(4, order), order // rings
    points = start.constellation
    ring = np.round(np.abs(points) / np.abs(points).min(), 9)
    place = np.round(np.angle(points) % (2 * np.pi) * per_ring / (2 * np.pi) - 0.5, 9)
    labels = {(r, p): label for label, (r, p) in enumerate(zip(ring, place, strict=True))}
    assert set(labels) == {(r + 1, p) for r in range(rings) for p in range(per_ring)}
    for (r, p), label in labels.items():
        for neighbour in labels.keys() & {(r, (p + 1) % per_ring), (r + 1, p)}:
            assert (label ^ labels[neighbour]).bit_count() == 1
    np.testing.assert_allclose(start.alpha, np.exp(1j * np.pi * np.arange(4) / (order**0.5 * 4)))
