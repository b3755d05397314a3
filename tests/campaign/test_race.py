import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, Link, Runner
from smnuc.campaign.race import race


@pytest.mark.parametrize("start_db", [-20, 1, 30])
def test_from_any_start_it_ends_at_the_threshold_of_the_best(start_db):
    """The thresholds are 2.43 and -0.56 dB."""
    links = [Link(smnuc.scheme(name, 2, 4), Frame(4)) for name in ("sm", "siso")]
    sm, siso = race(links, 0.01, 12, start_db, 1, Runner())
    assert siso.snr_db == sm.snr_db == pytest.approx(-0.56, abs=0.2)
    assert (sm.bler, sm.blocks) == (1, 12)


def test_it_ends_under_a_floor():
    channel = Channel(samples=np.array([[1.0], [1.0], [0.0]]), coherence=156)
    link = Link(smnuc.scheme("siso", 2, 4), Frame(4, prb=1), channel)
    (point,) = race([link], 0.01, 40, 0, 1, Runner())
    assert point.snr_db == 100
    assert point.bler == pytest.approx(1 / 3, abs=0.12)
