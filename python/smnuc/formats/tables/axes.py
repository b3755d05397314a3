"""The order of a codebook's axes: as the user states it, or else labels, slots, antennas."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_choice
from smnuc.formats.readers.source import brief
from smnuc.model.label_maps import check_shape
from smnuc.model.limits import (
    MAX_ANTENNAS,
    MAX_BITS_PER_USE,
    MAX_CODEBOOK_VALUES,
    MAX_SLOTS,
    USUAL_ANTENNAS,
)

Axes = tuple[str, ...]
Shape = tuple[int, ...]
OWN_ORDER: Axes = ("label", "slot", "antenna")
_LIMITS = (
    f"a codebook has 2, 4, 8, ... {1 << MAX_BITS_PER_USE} labels, up to {MAX_SLOTS} slots and up "
    f"to {MAX_ANTENNAS} antennas, and up to {MAX_CODEBOOK_VALUES} values"
)
_log = logging.getLogger(__name__)


def parse_axes(axes: str | Sequence[str] | None) -> Axes:
    """The names in text such as "slot,antenna,label", or in a list; none if it is empty."""
    words = re.findall(r"[^\s,()]+", axes) if isinstance(axes, str) else axes
    if words is None:
        return ()
    if not isinstance(words, Sequence) or not all(isinstance(word, str) for word in words):
        raise InputError(f"a table's axes must be like 'slot,antenna,label', not {brief(axes)}")
    names = tuple(
        check_choice("each of a table's axes", word.lower().removesuffix("s"), OWN_ORDER)
        for word in words
    )
    if names and ("label" not in names or not 1 < len(names) == len(set(names))):
        raise InputError(
            f"a table's axes must be label with slot, antenna or both, each once, not {brief(axes)}"
        )
    return names


def note_unused(axes: Axes, source: str) -> None:
    """Say that stated axes do not apply to this file, which may be one table of several."""
    if axes:
        _log.warning(
            "%s: --table-axes has no effect on it, since it holds no codebook of %d unnamed axes",
            source,
            len(axes),
        )


@dataclass(frozen=True)
class Stated:
    """What is known of a codebook's array besides its shape.

    Attributes:
        axes: their order, if the user or the file's format gives it.
        nt, slots: the numbers of these names in the file.
        padded: a last axis of length 1 may be missing, as in MATLAB.
    """

    axes: Axes = ()
    nt: int | None = None
    slots: int | None = None
    padded: bool = False

    def check(self, shape: Shape, axes: Axes) -> None:
        """Refuse an order in which the shape is no codebook, or not the one that the file says."""
        _, slots, nt = sizes = _sizes(shape, axes)
        try:
            check_shape(sizes)
        except InputError:
            if axes == _default_order(shape, self):
                raise
            raise InputError(
                f"shape {shape} as {','.join(axes)} has {_described(shape, axes)}, and {_LIMITS}"
            ) from None
        for name, stated, actual in (("slots", self.slots, slots), ("nt", self.nt, nt)):
            if stated not in (None, actual):
                raise InputError(
                    f"{name} is {stated}, but shape {shape} as {','.join(axes)} makes it {actual}"
                )

    def fits(self, shape: Shape, axes: Axes) -> bool:
        try:
            self.check(shape, axes)
        except InputError:
            return False
        return True


def _sizes(shape: Shape, axes: Axes) -> Shape:
    """(labels, slots, antennas)."""
    named = dict(zip(axes, shape, strict=True))
    return tuple(named.get(axis, 1) for axis in OWN_ORDER)


def _described(shape: Shape, axes: Axes) -> str:
    return "{} labels, {} slot(s) and {} antenna(s)".format(*_sizes(shape, axes))


def _default_order(shape: Shape, stated: Stated) -> Axes:
    if len(shape) == 3:
        return OWN_ORDER
    return ("label", "slot") if stated.nt == 1 else ("label", "antenna")


def _orders_that_fit(shape: Shape, stated: Stated) -> list[Axes]:
    """One order for each different reading, with the most labels first."""
    orders = [_default_order(shape, stated), *permutations(OWN_ORDER, len(shape))]
    if len(shape) == 2 and not (stated.padded or stated.slots or stated.nt):
        orders = [axes for axes in orders if "slot" not in axes]
    readings: dict[Axes, Axes] = {}
    for axes in orders:
        if stated.fits(shape, axes):
            long_axes = tuple(axis for axis, size in zip(axes, shape, strict=True) if size > 1)
            readings.setdefault(long_axes, axes)
    return sorted(readings.values(), key=lambda axes: -_sizes(shape, axes)[0])


def _options(shape: Shape, orders: list[Axes]) -> str:
    return "; or ".join(
        f"--table-axes {','.join(axes)} for {_described(shape, axes)}" for axes in orders
    )


def _order(shape: Shape, stated: Stated, source: str) -> Axes:
    if len(shape) not in (2, 3):
        check_shape(shape)
    axes, fitting = stated.axes or _default_order(shape, stated), _orders_that_fit(shape, stated)
    # A large array is no rival to a reading with few antennas.
    usual = [order for order in fitting if _sizes(shape, order)[2] <= USUAL_ANTENNAS]
    if axes in usual:
        fitting = usual
    advice = f": give {_options(shape, fitting)}" if fitting else ""
    if len(axes) != len(shape):
        raise InputError(f"shape {shape} does not have the axes {','.join(axes)}{advice}")
    try:
        stated.check(shape, axes)
    except InputError as error:
        raise InputError(f"{error}{advice}") from None
    labels, slots, nt = _sizes(shape, axes)
    others = [] if stated.axes else [order for order in fitting if order != axes]
    # These shapes are likelier in MATLAB's or WiPhy's order than in ours.
    unlikely = (labels < nt and axes[::-1] in others) or nt == 1 < slots
    unlikely |= bool(usual) and nt > USUAL_ANTENNAS
    if others and unlikely and stated.nt is None:
        raise InputError(f"the order of the axes of shape {shape} is ambiguous{advice}")
    if others:
        _log.warning(
            "%s: shape %s is read as %s, but another order fits too. Confirm it with "
            "--table-axes %s, or give %s",
            source,
            shape,
            _described(shape, axes),
            ",".join(axes),
            _options(shape, others),
        )
    elif stated.nt is None:
        _log.info("%s: read as %s", source, _described(shape, axes))
    return axes


def arrange(array: NDArray[Any], stated: Stated, source: str) -> NDArray[Any]:
    """The array as (labels, slots, antennas). Only `stated.axes` ever reorders it."""
    if stated.padded and array.ndim == 2 and len(stated.axes) == 3:
        array = array[..., None]
    axes = _order(array.shape, stated, source)
    places = [axes.index(axis) for axis in OWN_ORDER if axis in axes]
    return array.transpose(places).reshape(_sizes(array.shape, axes))
