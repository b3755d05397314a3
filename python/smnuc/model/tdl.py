"""The tapped delay lines of 3GPP, and the OFDM grid that they act on.

The grid has 12 x PRB subcarriers by 14 symbols. The payload fills it subcarrier first, around the
pilots' symbols, so the slots of a codeword lie on neighbouring subcarriers. Each tap is Gaussian,
with exactly Jakes' correlation from symbol to symbol. Each frame has fresh taps, and the mean power
over all frames is 1.
"""

import csv
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.model.frame import DATA

# Those of TS 38.104 annex G, with their delay spreads in ns; and those of TR 38.901, which scale.
FIXED_PROFILES = {"tdla30": 30.0, "tdlb100": 100.0, "tdlc300": 300.0}
SCALED_PROFILES = ("tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e")
PROFILES = (*FIXED_PROFILES, *SCALED_PROFILES)
# TR 38.901 7.7.2: the line of sight is shifted by this share of the largest Doppler shift.
LOS_DOPPLER = 0.7
SYMBOLS, SUBCARRIERS_PER_PRB = 14, 12
# Where NR puts 2 to 4 symbols of reference signals (TS 38.211 table 7.4.1.1.2-3, type A). Any other
# number is spread evenly: a single one in the middle bears twice the Doppler shift of NR's.
_NR_PILOTS = {2: [2, 11], 3: [2, 7, 11], 4: [2, 5, 8, 11]}


class Taps(NamedTuple):
    """The Rayleigh taps, and a line of sight at delay 0. All their powers sum to 1."""

    delays_s: NDArray[np.float64]
    powers: NDArray[np.float64]
    los_power: float


@cache
def _rows(profile: str) -> list[dict[str, str]]:
    with (DATA / "tdl.csv").open(newline="") as file:
        return [row for row in csv.DictReader(file) if row["profile"] == profile]


def taps(profile: str, delay_spread_ns: float) -> Taps:
    rows = _rows(profile)
    unit_s = 1e-9 if profile in FIXED_PROFILES else 1e-9 * delay_spread_ns
    delays = np.array([float(row["delay"]) * unit_s for row in rows])
    powers = np.array([10 ** (float(row["power_db"]) / 10) for row in rows])
    powers /= math.fsum(powers)
    fades = np.array([row["fading"] == "rayleigh" for row in rows])
    return Taps(delays[fades], powers[fades], float(powers[~fades].sum()))


def symbol_seconds(scs_khz: float) -> float:
    """An OFDM symbol with its cyclic prefix: at 15 kHz, 14 of them take 1 ms."""
    return 15e-3 / scs_khz / SYMBOLS


def grid_symbols(prb: int, channel_uses: int) -> tuple[list[int], list[int]]:
    """The OFDM symbols that a payload fills, subcarrier first, and those that it leaves free.

    >>> grid_symbols(25, 25 * 144)
    ([0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 12, 13], [2, 11])
    """
    free = SYMBOLS - math.ceil(channel_uses / (SUBCARRIERS_PER_PRB * prb))
    if free < 0:
        raise InputError(
            f"{channel_uses} channel uses do not fit the grid of {prb} resource blocks"
        )
    pilots = _NR_PILOTS.get(free) or [(2 * i + 1) * SYMBOLS // (2 * free) for i in range(free)]
    return [symbol for symbol in range(SYMBOLS) if symbol not in pilots], pilots
