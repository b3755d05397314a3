"""The matrices of the channel estimator, from the nominal delay spread and Doppler shift.

The prior is separable in frequency and time, so the linear MMSE estimate is a scaling in the
eigenvectors of the two, and these matrices serve at any noise level.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import j0

from smnuc.base.errors import InputError
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.link import check_pilots
from smnuc.model.tdl import SUBCARRIERS_PER_PRB, SYMBOLS, grid_symbols, symbol_seconds

# Wider grids are estimated in overlapping windows, so that the cost is linear in their width.
WINDOW, MARGIN = 300, 24
# The delay profile assumed is exponential, but for this share, which is flat out to _REACH spreads.
_FLAT_SHARE, _REACH = 0.1, 10
_LEAST_EIGENVALUE = 1e-5


def pilot_plan(frame: Frame, nt: int, channel: Channel) -> dict[str, Any]:
    """The fields of `channel::PilotPlan`."""
    if not isinstance(frame, Frame) or not isinstance(channel, Channel):
        raise InputError("the estimator takes a smnuc.Frame and a smnuc.Channel")
    check_pilots(frame, nt, channel, SYMBOLS * SUBCARRIERS_PER_PRB * frame.prb)
    delay_turns = channel.nominal_delay_spread_ns * 1e-6 * channel.scs_khz
    doppler_turns = channel.doppler_hz * symbol_seconds(channel.scs_khz)
    return _plan(frame.prb, frame.channel_uses, nt, delay_turns, doppler_turns)


def _eigenvectors(covariance: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """Largest first, and each turned so that its first entry is positive on every machine."""
    values, vectors = np.linalg.eigh(covariance)
    vectors = vectors * np.exp(-1j * np.angle(vectors[0]))
    return values[::-1].clip(min=0), vectors[:, ::-1]


@lru_cache(maxsize=16)
def _plan(prb: int, uses: int, nt: int, delay_turns: float, doppler_turns: float) -> dict[str, Any]:
    data, pilots = map(np.array, grid_symbols(prb, uses))
    subcarriers = SUBCARRIERS_PER_PRB * prb
    window = min(subcarriers, WINDOW)

    def in_time(symbols: NDArray[np.int64]) -> NDArray[np.float64]:
        return j0(2 * np.pi * doppler_turns * (symbols[:, None] - pilots))

    def in_frequency(rows: NDArray[np.int64], comb: NDArray[np.int64]) -> NDArray[np.complex128]:
        turns = delay_turns * (rows[:, None] - comb)
        flat = np.sinc(_REACH * turns) * np.exp(-1j * np.pi * _REACH * turns)
        return (1 - _FLAT_SHARE) / (1 + 2j * np.pi * turns) + _FLAT_SHARE * flat

    time_values, time_vectors = _eigenvectors(in_time(pilots))
    combs = []
    for offset in range(nt):
        comb = np.arange(offset, window, nt)
        values, vectors = _eigenvectors(in_frequency(comb, comb))
        rank = np.count_nonzero(values > _LEAST_EIGENVALUE)
        synthesis = in_frequency(np.arange(window), comb) @ vectors[:, :rank]
        combs.append((values[:rank], vectors[:, :rank].conj(), synthesis.T))
    return {
        "subcarriers": subcarriers,
        "data_uses": uses,
        "data_symbols": data.tolist(),
        "pilot_symbols": pilots.tolist(),
        "window": window,
        "margin": MARGIN,
        "time_values": time_values,
        "time_analysis": time_vectors.real.T,
        "time_synthesis": in_time(data) @ time_vectors.real,
        "combs": combs,
    }
