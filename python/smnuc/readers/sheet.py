"""Delimited text: finds the delimiter, the header and the decimal mark, and reads numbers."""

import csv
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from smnuc.errors import InputError
from smnuc.readers.source import brief

_MAX_TITLE_LINES = 200
_DELIMITERS = ("\t", ";", "|", ",", " ")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLING = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " "})

Row = tuple[int, list[str]]


def parse_number(cell: str) -> complex:
    """Read a real or complex number with either decimal mark; raise ValueError for other text.

    >>> parse_number("0,7 - 0,7i"), parse_number("(1+-2j)"), parse_number("1e-1")
    ((0.7-0.7j), (1-2j), (0.1+0j))
    """
    # A real number in brackets may be a negative one, or a pair as C++ prints them.
    if "_" in cell or (cell.startswith("(") and not cell.lower().endswith(("i)", "j)"))):
        raise ValueError(cell)
    try:
        return complex(cell)
    except ValueError:
        text = re.sub(r"\s*([+-])\s*", r"\1", cell.lower().replace(",", ".").replace("+-", "-"))
        return complex(re.sub(r"\s*\*?\s*(?:im|i|j)(\)?)$", r"j\1", text.replace("+-", "-")))


def is_number(cell: str) -> bool:
    try:
        parse_number(cell)
    except ValueError:
        return False
    return cell.lower() not in ("i", "j", "im")


@dataclass(frozen=True)
class Sheet:
    """Rows of equal length, each with its line number, and the header if there is one."""

    header: list[str] | None
    rows: list[Row]
    delimiter: str

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    def numbers(
        self, column: int, parse: Callable[[str], complex] = parse_number, short: bool = False
    ) -> NDArray[np.complex128]:
        """One column's finite numbers. A `short` column may end before the others."""
        cells = [(line, row[column]) for line, row in self.rows]
        while short and cells and not cells[-1][1]:
            cells.pop()
        title = brief(self.header[column]) if self.header else column + 1
        values = np.empty(len(cells), np.complex128)
        for index, (line, cell) in enumerate(cells):
            try:
                values[index] = parse(cell)
            except (ValueError, OverflowError):
                cause = f"{brief(cell)} is not a number" if cell else "the cell is empty"
                raise InputError(f"line {line}, column {title}: {cause}") from None
        for index in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(f"line {cells[index][0]}, column {title}: NaN or infinite")
        return values

    def check_decimal_mark(self, columns: Sequence[int]) -> None:
        """Refuse measured values in which a mark could also be a thousands separator."""
        cells = [(line, row[column]) for line, row in self.rows for column in columns]
        dots, commas = ([item for item in cells if mark in item[1]] for mark in ".,")
        if dots and commas:
            (line, cell), (other_line, other) = dots[0], commas[0]
            raise InputError(
                f"line {line} has {brief(cell)} and line {other_line} has {brief(other)}: "
                "use one decimal mark, and no thousands separator"
            )
        marked = commas or (dots if self.delimiter != "," else [])
        if (
            marked
            and all(_GROUPED.fullmatch(cell) for _, cell in marked)
            and any(re.fullmatch(r"[+-]?[1-9]\d\d?", cell) for _, cell in cells)
        ):
            line, cell = marked[0]
            raise InputError(
                f"line {line}: {cell!r} is ambiguous, since its mark may be a decimal mark or a "
                "thousands separator; save the numbers without separators, or with more decimals"
            )


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        # Keeps "0.7 + 0.7i" in one piece.
        cells = re.sub(r"(?<=\S) ([+-]) +(?=\S)", r"\1", " ".join(line.split())).split()
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    # Spreadsheets keep leading zeros with '0101 or ="0101".
    cells = [cell.strip().removeprefix("=").strip("'\"").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _find_header(
    lines: list[tuple[int, str]], is_name: Callable[[str], bool]
) -> tuple[int, str] | None:
    """The line and the delimiter that give the most known column names; the last such line."""
    best, found = 1, None
    for index, (_, line) in enumerate(lines[:_MAX_TITLE_LINES]):
        splits = {mark: _split(line.lstrip("#% "), mark) for mark in _DELIMITERS}
        scores = {
            mark: sum(map(is_name, cells))
            for mark, cells in splits.items()
            if not any(map(is_number, cells))
        }
        mark = max(scores, key=scores.__getitem__, default=" ")
        # A single known word counts only if it is alone, and so not part of a title.
        alone = len([cell for cell in splits[mark] if cell]) == 1
        if scores.get(mark, 0) >= max(best, 1 if alone else 2):
            best, found = scores[mark], (index, mark)
    return found


def _guess_delimiter(lines: Iterable[str]) -> str:
    sample = list(lines)
    return max(
        _DELIMITERS,
        key=lambda mark: sum(
            len(cells) > 1 and _is_data(cells) for cells in (_split(line, mark) for line in sample)
        ),
    )


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("# ", "% ", "//")) or line.strip() in ("#", "%")


def read_sheet(text: str, is_name: Callable[[str], bool], max_rows: int) -> Sheet:
    """Split text into rows, skipping titles, comments and blank rows.

    Args:
        is_name: tells the caller's column names from other text.
    """
    numbered = enumerate(text.translate(_SPELLING).split("\n"), start=1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t,;|"')]
    if len(lines) > max_rows + _MAX_TITLE_LINES:
        raise InputError(f"{len(lines)} rows is over the limit of {max_rows}")
    for number, line in lines:
        if len(line) > 1 << 14:
            raise InputError(f"line {number} is too long: save one row per line")
    header = None
    if found := _find_header(lines, is_name):
        start, delimiter = found
        header = _split(lines[start][1].lstrip("#% "), delimiter)
        above, lines = lines[:start], lines[start + 1 :]
        if len(header) > 1 and lines and delimiter not in lines[0][1]:
            delimiter = _guess_delimiter(line for _, line in lines[:50])
        for number, line in above:
            cells = _split(line, delimiter)
            if len(cells) == len(header) > 1 and all(map(is_number, cells)):
                raise InputError(f"line {number} has numbers above the header")
    else:
        delimiter = _guess_delimiter(line for _, line in lines[-50:])
    rows = [(number, _split(line, delimiter)) for number, line in lines if not _is_comment(line)]
    rows = [(number, cells) for number, cells in rows if cells and cells != header]
    if header is None:
        start = next((index for index, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
        if 0 < start < len(rows) and len(rows[start - 1][1]) == len(rows[start][1]) > 1:
            header = rows[start - 1][1]
        rows = rows[start:]
    if not rows:
        raise InputError("no rows of numbers were found")
    width = len(header or rows[0][1])
    for number, cells in rows:
        if len(cells) > width:
            hint = "; decimal commas need ';' between cells" if delimiter == "," else ""
            raise InputError(f"line {number} has {len(cells)} cells, not {width}{hint}")
        cells += [""] * (width - len(cells))
    return Sheet(header, rows, delimiter)
