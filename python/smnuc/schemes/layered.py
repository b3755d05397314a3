"""Sets of layers that are made of other sets."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.constellations import NUC
from smnuc.schemes.mimo import LAYERED_SCHEMES, Shape, shape_of


def _across_layers(assignment: NDArray[np.int64], shape: Shape) -> NDArray[np.int64]:
    """One symbol's `bit_assignment` for all layers, which share each of its segments in turn.

    The index bits come last.
    """
    slices, count = len(assignment), shape.symbols
    of_layers = [assignment * count + layer for layer in range(count)]
    of_index = np.arange(shape.index_bits * slices).reshape(-1, slices).T + count * assignment.size
    return np.hstack([*of_layers, of_index])


def interleaved_as_nr(signal_set: SignalSet, shape: Shape) -> SignalSet:
    """NR interleaves by Qm, so that all layers have their share of the systematic bits."""
    bits = signal_set.order.bit_length() - 1
    if bits <= 2 or shape.symbols == 1:  # whose bits are all alike
        return signal_set
    return replace(signal_set, bit_assignment=_across_layers(np.arange(bits)[None], shape))


def layered(
    name: str, nt: int, active: int | None, table: SignalSet, order: int | None = None
) -> SignalSet:
    """The scheme with the points of a one-antenna `table`, and its bit order, on each layer."""
    if name not in LAYERED_SCHEMES:
        raise InputError(f"a table's points go on the layers of smx, gsm or qsm, not on {name}")
    if table.nt > 1 or not table.is_plain:
        raise InputError(f"the symbols of {name} need a table of one antenna, not {table.name!r}")
    if order not in (None, table.size):
        raise InputError(f"{table.name!r} has {table.size} points, but the order is {order}")
    table.require_equal_use(f"each layer of {name}")
    shape, own = shape_of(name, nt, active), table.bit_assignment
    shape.bits(table.size)
    own = np.arange(table.bits_per_codeword)[None] if own is None else own
    fields: dict[str, Any] = {"name": name, "provenance": {"symbols": NUC}}
    fields["bit_assignment"] = _across_layers(own, shape)
    return SignalSet.from_layers([table.points] * shape.symbols, nt, name == "qsm", **fields)


def on_subcarriers(signal_set: SignalSet) -> SignalSet:
    """The set with a subcarrier of one antenna in place of each antenna."""
    kept = ("name", "llr_scales", "bit_assignment", "provenance", "hop")
    fields: dict[str, Any] = {key: getattr(signal_set, key) for key in kept}
    codewords = signal_set.codewords.swapaxes(1, 2)
    return SignalSet.from_codewords(codewords, signal_set.order, on_subcarriers=True, **fields)
