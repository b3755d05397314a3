"""The order of a measured channel's axes: as the user states it, or as its shape suggests."""

import logging
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_choice
from smnuc.formats.readers.source import brief
from smnuc.model.limits import (
    ANTENNA_COUNTS,
    MAX_ANTENNAS,
    MAX_RECEIVE_ANTENNAS,
    USUAL_ANTENNAS,
    USUAL_RECEIVE_ANTENNAS,
)

Axes = tuple[str, ...]
PATH_GAINS: Axes = ("n", "path", "nt", "nr")  # as MATLAB's channel objects return them
_SAMPLES_FIRST: Axes = ("n", "nr", "nt")
_SAMPLES_LAST: Axes = ("nr", "nt", "n")
# Such as packets by tones. These are offered, and never assumed.
_TWO_SAMPLE_AXES: list[Axes] = [("n", "n", "nt"), ("n", "n", "nr", "nt"), ("nr", "nt", "n", "n")]
_MOST = {"nr": MAX_RECEIVE_ANTENNAS, "nt": MAX_ANTENNAS}
_USUAL = {"nr": USUAL_RECEIVE_ANTENNAS, "nt": USUAL_ANTENNAS}
_LIMITS = f"nr up to {MAX_RECEIVE_ANTENNAS} and nt up to {MAX_ANTENNAS}"
_HINT = "state its axes with --channel-axes, such as n,nr,nt, nr,nt,n or n,path,nt,nr"
_log = logging.getLogger(__name__)


def parse_axes(axes: str | None) -> Axes:
    """The names in text such as "nr,nt,n"; none if it is empty."""
    if not isinstance(axes, str | None):
        raise InputError(f"axes must be text such as 'n,nr,nt', not {brief(axes)}")
    words = re.findall(r"[^\s,()]+", (axes or "").lower())
    names = tuple(check_choice("each of the channel's axes", word, PATH_GAINS) for word in words)
    if names and ("n" not in names or any(names.count(name) > 1 for name in PATH_GAINS[1:])):
        raise InputError(f"axes must have n, and nr, nt and path at most once, not {brief(axes)}")
    return names


def _fits(shape: tuple[int, ...], axes: Axes, most: dict[str, int] = _MOST) -> bool:
    return len(axes) == len(shape) and all(
        size <= most.get(axis, size) for axis, size in zip(axes, shape, strict=True)
    )


def _options(shape: tuple[int, ...], orders: list[Axes]) -> str:
    """A clause for each order, with the option that chooses it."""
    clauses = []
    for axes in orders:
        sizes = dict(zip(axes, shape, strict=True))
        clauses.append(
            f"--channel-axes {','.join(axes)} fits too, with Nr = {sizes.get('nr', 1)} and "
            f"Nt = {sizes.get('nt', 1)}"
            + (", and takes each place on the two n as a sample" if axes.count("n") > 1 else "")
        )
    return "; ".join(clauses)


def _either(orders: list[Axes]) -> str:
    return " or ".join(f"--channel-axes {','.join(axes)}" for axes in orders)


def _likely_orders(shape: tuple[int, ...]) -> list[Axes]:
    """The usual orders that fit the shape, the likeliest first.

    A large array is assumed only if no reading with few antennas fits.
    """
    usual: list[Axes] = [
        ("n",),
        ("n", "nt"),
        ("nt", "n"),
        _SAMPLES_FIRST,
        _SAMPLES_LAST,
        PATH_GAINS,
    ]
    orders = [axes for axes in usual if _fits(shape, axes, _USUAL)]
    offered = [axes for axes in _TWO_SAMPLE_AXES if _fits(shape, axes, _USUAL)]
    large = [] if orders else [axes for axes in usual if _fits(shape, axes)]
    if large and offered:
        raise InputError(
            f"shape {shape} is ambiguous: for a large array, give {_either(large)}; "
            f"if two of its axes count samples, give {_either(offered)}"
        )
    if large or not (orders or offered):
        orders, offered = large, [axes for axes in _TWO_SAMPLE_AXES if _fits(shape, axes)]
    if not orders:
        raise InputError(
            f"shape {shape} fits no usual order of axes, with {_LIMITS}: "
            + (f"if two of its axes count samples, give {_either(offered)}" if offered else _HINT)
        )
    # In (2, 2, 10), the last axis cannot be the antennas of any link.
    if len(shape) == 3 and shape[2] not in ANTENNA_COUNTS and shape[2] == max(shape):
        orders.reverse()
    return orders + offered if len(shape) == 4 or large else orders


def arrange(array: NDArray[Any], axes: Axes, source: str, padded: bool = False) -> NDArray[Any]:
    """The array with shape (n, nt) or (n, nr, nt), and a note of how its axes were read.

    Args:
        axes: the array's axes; empty to go by its shape.
        source: the file and the variable, for notes.
        padded: the last axes may be missing if their length is 1, as in MATLAB.
    """
    if not array.size:
        raise InputError(f"there are no samples: the shape is {array.shape}")
    if len(axes) == 1 and array.size in array.shape:
        array = array.ravel()
    if padded:
        array = array.reshape(array.shape + (1,) * (len(axes) - array.ndim))
    if axes and not _fits(array.shape, axes):
        raise InputError(
            f"shape {array.shape} does not fit the axes {','.join(axes)}: name each axis, "
            f"with {_LIMITS}"
        )
    order, *others = [axes] if axes else _likely_orders(array.shape)
    sizes = dict(zip(order, array.shape, strict=True))
    nr, nt, paths = (sizes.get(axis, 1) for axis in ("nr", "nt", "path"))
    note = f"shape {array.shape} is read as {','.join(order)}, so Nr = {nr} and Nt = {nt}"
    if paths > 1:
        note += f"; the {paths} paths are added, which gives the flat channel at the carrier"
    if others:
        note += f"; {_options(array.shape, others)}"
    if not axes and (others or array.ndim > 2):
        note += "; for another order, state the channel's axes with --channel-axes"
    doubtful = others or (paths > 1 and not axes)
    _log.log(logging.WARNING if doubtful else logging.INFO, "%s: %s", source, note)
    wanted = (*_SAMPLES_FIRST, "path")
    array = array.transpose(sorted(range(array.ndim), key=lambda at: wanted.index(order[at])))
    if paths > 1:
        array = array.sum(axis=-1, dtype=np.complex128)
    return array.reshape((-1, nr, nt) if "nr" in order else (-1, nt))
