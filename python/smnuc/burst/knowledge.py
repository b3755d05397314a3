"""What the demodulator needs to know of a layout, worked out once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from smnuc.burst.layout import BurstLayout

# A false preamble costs only a look at the pilots, so that test is lax and theirs is strict.
_FALSE_PREAMBLE, _FALSE_PILOTS = 1e-4, 1e-10
# A burst that the end of a stream cuts off is known by its preamble alone.
_FALSE_CUT_OFF = 1e-14


def delay_basis(layout: BurstLayout) -> NDArray[np.complex128]:
    """Orthonormal rows that span, to -50 dB, each path's response within or near the prefix."""
    spare = layout.prefix / 12
    delays = np.linspace(-spare, layout.prefix + spare, 2 * layout.prefix)
    responses = np.exp(-2j * np.pi * np.outer(delays, layout.subcarriers) / layout.fft_size)
    _, values, rows = np.linalg.svd(responses, full_matrices=False)
    return rows[values**2 > 1e-5 * values[0] ** 2]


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


def receiver_knowledge(layout: BurstLayout) -> dict[str, Any]:
    """The fields of the C++ `smnuc::burst::Layout`."""
    preamble = layout.training[: layout.preamble_blocks]
    pilots = layout.training[layout.preamble_blocks :]
    basis, paths = np.zeros((0, 0), np.complex128), 1.0
    if layout.is_ofdm:
        basis, paths = delay_basis(layout), (layout.prefix + 1) * layout.row_cells / layout.fft_size
    size = preamble[0].symbols.size
    return {
        "nt": layout.signal_set.nt,
        "cells": layout.cells,
        "training": [(cell, antenna, row.tolist()) for cell, antenna, row in layout.training],
        "data_cells": layout.data_cells.tolist(),
        "cover": layout.cover.tolist(),
        "fft_size": layout.fft_size,
        "prefix": layout.prefix,
        "subcarriers": layout.subcarriers.tolist() if layout.is_ofdm else [],
        "basis": basis.tolist(),
        "references": [_reference(layout, block.symbols).tolist() for block in preamble],
        "period": size // layout.row_cells * layout.row_samples,
        "stride": 1 if layout.is_ofdm else layout.row_samples,
        "span": layout.span,
        "margin": layout.margin,
        "preamble_threshold": _chance_share(
            paths * len(preamble), size * len(preamble), _FALSE_PREAMBLE
        ),
        "cut_off_threshold": _chance_share(
            paths * len(preamble), size * len(preamble), _FALSE_CUT_OFF
        ),
        "pilot_threshold": _chance_share(
            max(1, len(basis)) * len(pilots), pilots[0].symbols.size * len(pilots), _FALSE_PILOTS
        ),
    }
