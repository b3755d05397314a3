import pytest

from smnuc import Channel, Design, Frame, Receiver
from smnuc.optimiser.search import search

PILOTS_AND_HARQ = Receiver(estimator="pilots", harq=2)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"starts": 2, "finalists": 1, "receiver": Receiver("max-log", "min-sum", turbo=4)}, []),
        ({"method": "pso", "particles": 9, "xi_db": 1, "finalists": 0}, []),
        ({"finalists": 0, "channel": Channel(coherence=9), "receiver": Receiver("log-map")}, []),
        ({"particles": 9, "generations": 9, "xi_db": 1}, ["--particles", "--generations", "--xi"]),
        ({"method": "pso", "starts": 2, "finalists": 5}, ["--starts", "--finalists"]),
        ({"objective": "min-distance", "xi_db": 1}, ["--xi"]),
        ({"snr_db": 3, "channel": Channel(coherence=9)}, ["--coherence"]),
        ({"snr_db": 3, "channel": Channel("tdla30", doppler_hz=9)}, ["--doppler-hz"]),
        ({"channel": Channel(spacing=2, rx_correlation=0.5)}, ["--spacing", "--rx-correlation"]),
        ({"finalists": 0, "target_bler": 0.1}, ["--bler"]),
        ({"finalists": 0, "target_bler": 0.1, "channel": Channel("tdla30")}, []),
        ({"channel": Channel("tdla30"), "receiver": PILOTS_AND_HARQ}, ["--estimator", "--harq"]),
        (
            {"finalists": 0, "channel": Channel("tdla30"), "receiver": PILOTS_AND_HARQ},
            ["--estimator", "--harq"],
        ),
        ({"snr_db": 3, "receiver": Receiver(turbo=4)}, ["the receiver's options"]),
        (
            {"finalists": 0, "receiver": Receiver("max-log", "min-sum", turbo=4)},
            ["--decoder", "--demapper"],
        ),
    ],
)
def test_a_design_names_the_settings_that_change_nothing(settings, named, caplog):
    def stop(*_):
        raise TimeoutError

    with pytest.raises(TimeoutError):  # at the first word of progress
        search(Design(2, Frame(4), **settings), stop, stop)
    assert [message.split(" ha")[0] for message in caplog.messages] == named
