"""A table's columns or variables, and what their values could be."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.formats.readers.arrays import describe, strings
from smnuc.formats.readers.cells import is_number, parse_number
from smnuc.formats.readers.source import brief
from smnuc.formats.tables.builder import label_values
from smnuc.model.limits import MAX_LABELS, USUAL_ANTENNA_COUNTS


def parse_label(cell: str) -> complex:
    """Bit strings are kept as their digits, since only the whole column shows their base."""
    if cell.lower().startswith(("0b", "0x")):
        return int(f"{int(cell, 0):b}")
    if re.fullmatch(r"[01 ]+|[\[(][01, ]+[\])]", cell):
        cell = re.sub("[^01]", "", cell)
    return parse_number(cell)


@dataclass(frozen=True, eq=False)
class Column:
    """A column of text or a variable.

    Attributes:
        places: where it lies in a text file, from 0.
        fault: why its cells are not numbers, with the line.
    """

    title: str
    values: NDArray[Any]
    places: tuple[int, ...] = ()
    fault: str = ""

    def __str__(self) -> str:
        if self.title:
            return brief(self.title)
        return f"column {self.places[0] + 1}" if len(self.places) == 1 else "the array"

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "biufc"

    @property
    def is_spoilt(self) -> bool:
        """Whether it is a column of numbers with a few cells that are not."""
        return bool(self.fault) and 2 * sum(map(is_number, self.values)) >= self.values.size

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c" and bool(self.values.imag.any())

    @property
    def is_vector(self) -> bool:
        return np.squeeze(self.values).ndim <= 1

    @property
    def is_pairs(self) -> bool:
        """Whether it is a real matrix with two columns or two rows."""
        shape = np.squeeze(self.values).shape
        return self.is_numeric and not self.is_complex and len(shape) == 2 and 2 in shape

    @property
    def is_bit_matrix(self) -> bool:
        """Whether it is 2^b by b bits, either way round."""
        shape = np.squeeze(self.values).shape
        fits = len(shape) == 2 and min(shape) == max(shape).bit_length() - 1
        return fits and self.is_numeric and bool(np.isin(self.values, (0, 1)).all())

    def has_sum(self, total: float) -> bool:
        """Whether it is a real vector whose sum is within 2% of `total`."""
        real = self.is_numeric and self.is_vector and not self.is_complex
        return real and bool(abs(self.values.real.sum(dtype=float) / total - 1) <= 0.02)

    @property
    def could_be_probabilities(self) -> bool:
        return self.has_sum(1) and 0 <= self.values.real.min() <= self.values.real.max() < 1

    def numbers(self) -> NDArray[np.complex128]:
        """Its values as a vector."""
        if not self.is_numeric:
            raise InputError(self.fault or describe(self.title, self.values))
        if not self.is_vector:
            raise InputError(
                f"{self} must be a vector: shape {self.values.shape} is ambiguous, since it does "
                "not say which label each point has"
            )
        return self.values.astype(np.complex128).ravel()

    def points(self) -> NDArray[np.complex128]:
        """Its values as a vector, with pairs read as re and im."""
        if not self.is_pairs:
            return self.numbers()
        pairs = np.squeeze(self.values).real.astype(np.float64)
        re, im = pairs.T if pairs.shape[1] == 2 else pairs
        return re + 1j * im

    def labels(self) -> NDArray[np.complex128]:
        """Its values as labels, from numbers, bit strings or a matrix of bits."""
        if self.is_bit_matrix:
            bits = np.squeeze(self.values).real.astype(np.int64)
            bits = bits if len(bits) > bits.shape[1] else bits.T
            return (bits @ (1 << np.arange(bits.shape[1])[::-1])).astype(np.complex128)
        if self.is_numeric and not self.is_vector:
            raise InputError(
                f"{self} has shape {self.values.shape}: labels must be a vector, or a matrix of "
                "0s and 1s with b bits for each of 2^b points"
            )
        if self.values.dtype.kind not in "US" or not self.is_vector or not self.values.ndim:
            return self.numbers()
        try:
            return np.array([parse_label(text) for text in strings(self.values)], np.complex128)
        except (ValueError, OverflowError):
            cause = f"{self}: each label must be a number or a bit string"
            raise InputError(self.fault or cause) from None

    def as_permutation(self) -> NDArray[np.int64] | None:
        """Its labels counted from 0, if it holds each label once."""
        if not 1 < self.values.size <= 16 * MAX_LABELS:
            return None
        try:
            values = label_values(self.labels())
        except InputError:
            return None
        values = values - (values.min() == 1)
        return values if np.array_equal(np.sort(values), np.arange(values.size)) else None

    def counts_rows(self) -> bool:
        labels = self.as_permutation()
        return labels is not None and bool((np.diff(labels) == 1).all())

    def could_be_antennas(self) -> bool:
        """Whether it holds each of 2, 4, 8 or 16 antennas equally often."""
        if not (self.is_numeric and self.is_vector and self.values.size):
            return False
        known, times = np.unique(self.values, return_counts=True)
        counted = any(np.array_equal(known, np.arange(known.size) + first) for first in (0, 1))
        return counted and known.size in USUAL_ANTENNA_COUNTS[1:] and times.min() == times.max()


def bit_matrix(columns: list[Column], title: str) -> Column | None:
    """Columns of one bit each as a matrix, if there are as many as a label has bits."""
    if len({column.values.size for column in columns}) != 1 or not all(
        column.is_numeric and column.is_vector for column in columns
    ):
        return None
    matrix = Column(title, np.column_stack([column.values.ravel() for column in columns]))
    return matrix if matrix.is_bit_matrix else None


def guess_roles(columns: list[Column]) -> list[tuple[str, Column]] | None:
    """The roles of vectors that have no names, if their values leave only one likely reading.

    A column that only counts the rows, beside the labels, gets the role "index". A last column
    of fractions that sum to 1 holds the probabilities, if the others make a table without it.
    """
    if len(columns) == 1:
        return [("points", columns[0])]
    if len(columns) > 16 or len({column.values.size for column in columns}) > 1:
        return None
    *others, final = columns
    shaped = final.could_be_probabilities and (len(others) > 1 or others[0].is_complex)
    if shaped and (roles := _guess_without_probabilities(others)):
        return [*roles, ("probabilities", final)]
    return _guess_without_probabilities(columns)


def _guess_without_probabilities(columns: list[Column]) -> list[tuple[str, Column]] | None:
    if len(columns) == 1:
        return [("points", columns[0])]
    last = ["points"] if columns[-1].is_complex else ["points_re", "points_im"]
    if not any(column.is_complex for column in columns[:-1]):
        counts = columns[0].as_permutation() is not None
        few = np.unique(columns[1].values).size <= max(USUAL_ANTENNA_COUNTS)
        if len(columns) == len(last) and not (np.diff(np.sort(columns[0].numbers())) == 1).all():
            return list(zip(last, columns, strict=True))
        if len(columns) == len(last) + 2 and counts and few and _counts_things(columns[1]):
            return list(zip(["labels", "antennas", *last], columns, strict=True))
    values = [column for column in columns if not _counts_things(column)]
    kinds = [column.is_complex for column in values]
    if kinds not in ([True], [False, False]):
        return None
    parts = ["points"] if kinds == [True] else ["points_re", "points_im"]
    rest = [column for column in columns if column not in values]
    roles = _label_roles(rest)
    return roles and [*roles, *zip(parts, values, strict=True)]


def _counts_things(column: Column) -> bool:
    values = column.values
    return not column.is_numeric or bool((values == np.abs(np.round(values.real))).all())


def _label_roles(columns: list[Column]) -> list[tuple[str, Column]] | None:
    """The roles of the whole numbers beside the points."""
    labels = [column for column in columns if column.as_permutation() is not None]
    others = [column for column in columns if column not in labels]
    if bits := bit_matrix(others, "the bits"):
        labels, others = [*labels, bits], []
    roles = []
    if len(labels) == 2 and labels[0].counts_rows():
        roles.append(("index", labels.pop(0)))
    if len(labels) != 1 or len(others) > 1 or not all(c.could_be_antennas() for c in others):
        return None
    return [*roles, ("labels", labels[0]), *(("antennas", column) for column in others)]
