"""The rules that turn a file's codebook into a signal set, whatever the file's format."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.formats.tables.builder import note_probabilities
from smnuc.model.arrays import rounded
from smnuc.model.label_maps import POWER_TOLERANCE, check_shape
from smnuc.model.limits import MAX_ANTENNAS, MAX_LABELS, MAX_SLOTS, USUAL_ANTENNAS
from smnuc.model.probabilities import mean_power
from smnuc.model.signal_set import SignalSet

MAX_VALUES = MAX_LABELS * MAX_SLOTS * USUAL_ANTENNAS  # in a text file, where silence needs no row
_log = logging.getLogger(__name__)


def codebook_of_rows(
    labels: NDArray[np.int64],
    slots: NDArray[np.int64],
    antennas: NDArray[np.int64],
    values: NDArray[np.complex128],
    source: str,
) -> NDArray[np.complex128]:
    """The array that has each value at its place, and 0 where there is no row."""
    given = {"label": labels, "slot": slots, "antenna": antennas}
    places = []
    for name, numbers in given.items():
        if numbers.size != values.size:
            raise InputError(f"there are {values.size} values but {numbers.size} {name}s")
        if numbers.min() < 0:
            raise InputError(f"{name}s count from 0 or 1, not from {numbers.min()}")
        # Labels 1 to 7 lack label 0, and do not count from 1.
        from_one = numbers.min() == 1 and (name != "label" or numbers.max() % 2 == 0)
        if from_one:
            _log.info("%s: %ss count from 1", source, name)
        places.append(numbers - from_one)
    last_label, last_slot, last_antenna = (int(place.max()) for place in places)
    if last_slot >= MAX_SLOTS or last_antenna >= MAX_ANTENNAS:
        raise InputError(
            f"a codebook has up to {MAX_SLOTS} slots and {MAX_ANTENNAS} antennas, not "
            f"{last_slot + 1} and {last_antenna + 1}"
        )
    shape = (max(2, 1 << last_label.bit_length()), last_slot + 1, last_antenna + 1)
    check_shape(shape)
    _, rows, times = np.unique(
        np.ravel_multi_index(places, shape), return_index=True, return_counts=True
    )
    for row in rows[times > 1][:1]:
        raise InputError(
            f"label {labels[row]} appears more than once on antenna {antennas[row]} in one slot"
        )
    for label in np.setdiff1d(np.arange(shape[0]), places[0])[:1]:
        raise InputError(f"label {label + labels[0] - places[0][0]} is missing")
    codewords = np.zeros(shape, np.complex128)
    codewords[tuple(places)] = values
    _log.info("%s: read as %d labels, %d slot(s) and %d antenna(s)", source, *shape)
    return codewords


def build_codeword_set(source: str, codewords: NDArray[Any], **fields: Any) -> SignalSet:
    """Make a set from an array of (labels, slots, antennas), with notes on what is odd in it.

    Args:
        fields: the other arguments of `SignalSet.from_codewords`.
    """
    signal_set = SignalSet.from_codewords(codewords, **fields)
    energy = mean_power(codewords.astype(np.complex128), signal_set.probabilities)
    if abs(energy - 1) > POWER_TOLERANCE:
        _log.info("%s: the mean energy per slot is %.6g, so it is scaled to 1", source, energy)
    note_probabilities(signal_set, fields.get("probabilities"), source)
    _warn_of_equal_codewords(signal_set, source)
    return signal_set


def _warn_of_equal_codewords(signal_set: SignalSet, source: str) -> None:
    first_with: dict[bytes, int] = {}
    repeats = []
    for label, codeword in enumerate(signal_set.codewords):
        first = first_with.setdefault(rounded(np.r_[codeword.real, codeword.imag]).tobytes(), label)
        if first != label:
            repeats.append((first, label))
    if repeats:
        _log.warning(
            "%s: labels %d and %d have the same codeword, so no demapper can tell them apart "
            "(%d of the labels repeat an earlier one)",
            source,
            *repeats[0],
            len(repeats),
        )
