import numpy as np
import pytest

import smnuc

FRAME, SET = smnuc.Frame(4, prb=1), smnuc.scheme("sm", 2, 4)
X, Y, H = np.ones((2, 156)), np.ones(156), np.ones((156, 2)) * [1, 0.5j]
CALLS = {
    "demap": lambda snr_db=3, **more: smnuc.demap(SET, Y, H, snr_db, **more),
    "receive": lambda snr_db=3, **more: smnuc.receive(FRAME, SET, Y, H, snr_db, **more).payload,
    "apply_channel": lambda snr_db=3, **more: smnuc.apply_channel(X, H, snr_db, **more),
    "fading": lambda **more: smnuc.fading(2, 9, **more),
}


@pytest.mark.parametrize("name", ["demap", "receive", "apply_channel"])
def test_an_snr_is_one_number(name):
    for several in ([1, 2], np.arange(156.0), []):
        with pytest.raises(smnuc.InputError, match="snr_db must be one number, not an array"):
            CALLS[name](several)
    for other in (None, "3", 3j):
        with pytest.raises(smnuc.InputError, match="snr_db must be a real number"):
            CALLS[name](other)
    for one in (np.float32(3), np.array(3), np.array([3.0])):
        assert np.array_equal(CALLS[name](one), CALLS[name](3))


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("demap", "estimation_error", [0.1, 0.2]),
        ("receive", "estimation_error", [0.1, 0.2]),
        ("apply_channel", "first_frame", [0, 1]),
        ("fading", "channel_uses", -1),
    ],
)
def test_other_scalars_are_refused_by_name(name, key, value):
    with pytest.raises(smnuc.InputError, match=f"{key} must be"):
        CALLS[name](**{key: value})
