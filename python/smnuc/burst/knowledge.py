"""What the modulator and the demodulator need to know of a layout, worked out once."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from smnuc.burst.layout import TRACKING_SLOTS, BurstLayout, Pilots

# A false preamble costs only a look at the pilots, so that test is lax and theirs is strict.
_FALSE_PREAMBLE, _FALSE_PILOTS = 1e-5, 1e-10
# A burst that the end of a stream cuts off is known by its preamble alone.
_FALSE_CUT_OFF = 1e-14
# The Doppler shifts that the receiver tries, in turns over a burst.
_SPEEDS = (0.01, 0.03, 0.08, 0.2, 0.4, 0.8, 1.5, 3, 6, 12)
# The single carrier's phase is taken as constant over this many known slots, and its channel as a
# straight line over this many unknown ones.
_KNOWN_RUN, _UNKNOWN_RUN = 16, 64


def delay_basis(layout: BurstLayout) -> NDArray[np.complex128]:
    """Orthonormal rows that span, to -50 dB, each path's response within or near the prefix.

    The shape is (dimensions, subcarriers). Each row is as near to one delay as it can be, so that
    a channel of few paths needs few of them.
    """
    spare = layout.prefix / 12
    delays = np.linspace(-spare, layout.prefix + spare, 2 * layout.prefix)
    responses = np.exp(-2j * np.pi * np.outer(delays, layout.subcarriers) / layout.fft_size)
    columns, values, rows = np.linalg.svd(responses, full_matrices=False)
    kept = values**2 > 1e-5 * values[0] ** 2
    _, turn = np.linalg.eigh(columns[:, kept].conj().T * delays @ columns[:, kept])
    return turn.conj().T @ rows[kept]


def _nodes(layout: BurstLayout) -> NDArray[np.float64]:
    """The rows at which the channel is estimated."""
    if layout.is_ofdm:
        return np.arange(layout.cells // layout.row_cells, dtype=float)
    known = layout.pilots.cells.reshape(-1, TRACKING_SLOTS).mean(axis=1).tolist()
    for first, _, symbols in layout.training:
        runs = np.array_split(np.arange(symbols.size), math.ceil(symbols.size / _KNOWN_RUN))
        known += [first + run.mean() for run in runs]
    spans = (
        np.linspace(start, end, math.ceil((end - start) / _UNKNOWN_RUN), endpoint=False)
        for start, end in pairwise(sorted(known))
    )
    return np.concatenate([*spans, [max(known)]])


def _time_modes(layout: BurstLayout, nodes: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """For each speed, the eigenvectors of a flat Doppler spectrum; shape (nodes, modes)."""
    if layout.is_ofdm:
        fastest = 1.5 if layout.pilots.cells.size else 0.8
    else:
        fastest = layout.cells / (400 if layout.pilots.cells.size else 2000)
    times, grid = (nodes - nodes[0]) / np.ptp(nodes), np.linspace(0, 1, 96)
    modes = [np.ones((nodes.size, 1))]
    for turns in (speed for speed in _SPEEDS if speed <= max(fastest, 0.8)):
        values, vectors = np.linalg.eigh(np.sinc(2 * turns * (grid[:, None] - grid)))
        kept = values > 1e-5 * grid.size
        modes.append(
            np.sinc(2 * turns * (times[:, None] - grid)) @ vectors[:, kept] / np.sqrt(values[kept])
        )
    return modes


def _reference(layout: BurstLayout, symbols: NDArray[np.complex128]) -> NDArray[np.complex128]:
    if layout.is_ofdm:
        bins = np.zeros(layout.fft_size, np.complex128)
        bins[layout.subcarriers] = symbols
        samples = np.fft.ifft(bins)
    else:
        samples = np.kron(symbols, np.eye(layout.row_samples)[0])
    return samples / np.linalg.norm(samples)


def _chance_share(dimensions: float, cells: int, probability: float) -> float:
    """The share of random cells' energy in a subspace, which is beta distributed, at this tail."""
    return float(betaincinv(dimensions, cells - dimensions, 1 - probability))


def _share_test(dimensions: float, cells: int, nr: int, probability: float) -> tuple[float, ...]:
    return (
        dimensions / cells,
        _chance_share(dimensions, cells, probability),
        _chance_share(nr * dimensions, nr * cells, probability),
    )


def _listed(pilots: Pilots) -> list[tuple[Any, ...]]:
    return list(zip(*(values.tolist() for values in pilots), strict=True))


def _waveform(layout: BurstLayout) -> dict[str, Any]:
    return {
        "nt": layout.signal_set.nt,
        "fft_size": layout.fft_size,
        "prefix": layout.prefix,
        "subcarriers": layout.subcarriers if layout.is_ofdm else None,
        "pulse": None if layout.is_ofdm else layout.pulse,
        "data_cells": layout.data_cells,
    }


def transmitter_knowledge(layout: BurstLayout) -> dict[str, Any]:
    """The fields of the C++ `smnuc::burst::Plan`."""
    values, antennas = np.zeros(layout.cells, np.complex128), np.zeros(layout.cells, np.uint8)
    for first, antenna, symbols in layout.training:
        values[first : first + symbols.size] = symbols
        antennas[first : first + symbols.size] = antenna
    for known in (layout.pilots, layout.header):
        values[known.cells], antennas[known.cells] = known.symbols, known.antennas
    values[layout.data_cells] = 1
    return _waveform(layout) | {
        "samples": layout.samples,
        "values": layout.amplitude / np.sqrt(layout.fft_size or 1) * values,
        "antennas": antennas,
        "header_cells": layout.header.cells,
    }


def receiver_knowledge(layout: BurstLayout, nr: int = 1) -> dict[str, Any]:
    """The fields of the C++ `smnuc::burst::Layout`, for `nr` receive antennas."""
    preamble = layout.training[: layout.preamble_blocks]
    pilots = layout.training[layout.preamble_blocks :]
    basis, paths = np.zeros((0, 0), np.complex128), 1.0
    if layout.is_ofdm:
        basis, paths = delay_basis(layout), (layout.prefix + 1) * layout.row_cells / layout.fft_size
    size, nodes = preamble[0].symbols.size, _nodes(layout)
    preamble_sizes = paths * len(preamble), size * len(preamble)
    pilot_sizes = max(1, len(basis)) * len(pilots), pilots[0].symbols.size * len(pilots)
    return _waveform(layout) | {
        "cells": layout.cells,
        "training": layout.training,
        "pilots": _listed(layout.pilots),
        "header": _listed(layout.header),
        "amplitude": layout.amplitude,
        "basis": basis,
        "nodes": nodes,
        "time_modes": [modes.tolist() for modes in _time_modes(layout, nodes)],
        "references": [_reference(layout, block.symbols) for block in preamble],
        "period": size // layout.row_cells * layout.row_samples,
        "stride": 1 if layout.is_ofdm else layout.row_samples,
        "span": layout.span,
        "margin": layout.margin,
        "delay": layout.prefix * 2 // 3 if layout.is_ofdm else layout.row_samples - 1,
        "preamble_test": _share_test(*preamble_sizes, nr, _FALSE_PREAMBLE),
        "pilot_test": _share_test(*pilot_sizes, nr, _FALSE_PILOTS),
        "cut_off_threshold": _chance_share(*preamble_sizes, _FALSE_CUT_OFF),
    }
