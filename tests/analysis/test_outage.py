import numpy as np
import pytest

from smnuc import Channel, Frame, InputError, Receiver, SignalSet, exit_chart, scheme
from smnuc.analysis.draws import manner_of
from smnuc.analysis.meter import by_antenna
from smnuc.analysis.outage import Outage
from smnuc.model.slow_fading import is_slow

ONE_FADE = Channel(coherence=5000)


def worst(table, channel, snr_db, bler=0.05):
    rng, manner = np.random.default_rng(1), manner_of(table)
    outage = Outage(channel, Frame(4), table.nt, table.size, bler, rng, **manner)
    return outage.worst(*by_antenna(table), snr_db, iterative=False)[:, :, 0]


@pytest.mark.parametrize("bler", [0.02, 0.1])
def test_the_worst_frames_of_one_antenna_are_the_weakest(bler):
    powers = np.abs(worst(scheme("siso", 1, 4), ONE_FADE, 10, bler)) ** 2
    assert np.median(powers) == pytest.approx(-np.log(1 - bler), rel=0.15)


def test_the_worst_frames_are_those_in_which_the_codewords_fade():
    beam = SignalSet.from_codewords([[1, 1j], [-1, -1j]])
    powers = np.abs(worst(beam, ONE_FADE, 10) @ beam.codewords[0, 0]) ** 2
    assert np.median(powers) == pytest.approx(-np.log(0.95), rel=0.15)


def test_a_set_that_hops_fails_only_where_both_antennas_fade():
    powers = np.abs(worst(scheme("switched", 2, 4), ONE_FADE, 3)) ** 2
    assert powers.mean(axis=0).max() < 0.25


def test_the_worst_directions_are_those_in_which_points_meet():
    table = SignalSet.from_constellation([1], [1, 1j])
    h = worst(table, Channel(rician_k=1000, angle_deg="random"), 5)
    assert np.abs(np.angle(h[:, 1] / h[:, 0]) + np.pi / 2).mean() < 0.3


@pytest.mark.parametrize(
    ("channel", "hop", "slow"),
    [
        (Channel(coherence=2), False, False),
        (Channel(coherence=156), True, True),
        (Channel("awgn", coherence=5000), False, False),
        (Channel("tdlc300"), True, True),
        (Channel(angle_deg="random"), False, False),
        (Channel(angle_deg="random", correlation=0.5), False, True),
        (Channel(angle_deg="random", rician_k=3), True, False),
    ],
)
def test_a_channel_is_slow_if_its_frames_differ(channel, hop, slow):
    assert is_slow(channel, Frame(4), 2, hop) == slow


def test_the_exit_chart_gains_from_delay_spread_and_from_hopping():
    def threshold_db(name, channel):
        table, receiver = scheme(name, 2, 4), Receiver(turbo=2)
        return exit_chart(table, Frame(4), None, Channel(channel), receiver).predicted_threshold_db

    flat = threshold_db("siso", "tdla30")
    assert threshold_db("siso", "tdlc300") < flat - 3
    assert threshold_db("switched", "tdla30") < flat - 3


@pytest.mark.parametrize("setting", [{"harq": 2}, {"estimator": "pilots"}])
def test_the_exit_chart_refuses_a_receiver_that_it_does_not_model(setting):
    with pytest.raises(InputError, match=f"models only --{next(iter(setting))}"):
        exit_chart(scheme("sm", 2, 4), Frame(4), receiver=Receiver(turbo=2, **setting))
