"""Delimited text: finds the delimiter, the header and the decimal mark, and reads numbers."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import dropwhile

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.formats.readers.cells import is_number, parse_number, split_line
from smnuc.formats.readers.source import brief
from smnuc.model.limits import MAX_ANTENNAS, MAX_RECEIVE_ANTENNAS

_MAX_TITLE_LINES = 200
_MAX_NAMES = 2 * MAX_ANTENNAS * MAX_RECEIVE_ANTENNAS + 44  # re and im of each, and some more
_MAX_CELLS = 1 << 24
_SAMPLE_LENGTH = 1 << 12  # characters of a line that are enough to tell its kind
_DELIMITERS = ("\t", ";", "|", ",", " ")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLING = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " "}
    | {"\uff0b": "+", "\uff0d": "-", "\uff0e": "."}
)
_PAIR = re.compile(r"\( ?([+-]?[\d.][\d.eE+-]*), ?([+-]?[\d.][\d.eE+-]*) ?\)")
_UNIT = re.compile(r"|-|[(\[]\D*[)\]]|[mu\xb5n]?[sV]|[kMG]?Hz|dBm?|deg|rad|a\.u\.")
# A spreadsheet's failed cell, such as #N/A or #DIV/0!, does not start a comment.
COMMENT = re.compile(r'[ "]*(?:%|//|```|#(?!N/?[AV]\b|[A-Z/0]+[!?]|#+(?:[,;\t]|$)))|#+$')
# A comment after a row's numbers. A percentage is none.
_REMARK = re.compile(r"(?m)^([ \t]*[-+(.\d][^#%/\n]*)(?<=[ \t])(?:# |// |% ?[^\W\d]).*")

Row = tuple[int, list[str]]
Line = tuple[int, str]
NameTest = Callable[[str], bool]


@dataclass(frozen=True)
class Sheet:
    """Rows of equal length, each with its line number, and the header if there is one.

    Attributes:
        titles: the lines above them that were skipped, comments apart.
        commented: whether the header was taken from a comment.
    """

    header: list[str] | None
    rows: list[Row]
    delimiter: str
    titles: tuple[str, ...] = ()
    commented: bool = False

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    def with_numbered_header(self) -> "Sheet | None":
        """The sheet with its first row as the header, if that row may be column numbers.

        pandas writes `0,1` above columns that have no names, after the name of any index.
        """
        cells = self.rows[0][1]
        numbers = list(dropwhile(lambda cell: not is_number(cell), cells))
        first = int(len(numbers) > 1 and numbers[0] == "1")
        counts = all(
            re.fullmatch(rf"{count}([.,]0*)?([eE]\+?0+)?", cell)
            if count < 10
            else cell == str(count)
            for count, cell in enumerate(numbers, first)
        )
        if self.header is None and len(self.rows) > 1 and numbers and counts:
            names = [*cells[: -len(numbers)], *map(str, range(first, first + len(numbers)))]
            return replace(self, header=names, rows=self.rows[1:])
        return None

    def numbers(
        self, column: int, parse: Callable[[str], complex] = parse_number, short: bool = False
    ) -> NDArray[np.complex128]:
        """One column's finite numbers. A `short` column may end before the others."""
        cells = [(line, row[column]) for line, row in self.rows]
        while short and cells and not cells[-1][1]:
            cells.pop()
        title = brief(self.header[column]) if self.header and self.header[column] else column + 1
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

    def matrix(self, columns: Sequence[int]) -> NDArray[np.complex128]:
        """The finite numbers of several columns, with shape (rows, columns)."""
        with suppress(ValueError, OverflowError):
            cells = (row[column] for _, row in self.rows for column in columns)
            values = np.fromiter(map(parse_number, cells), np.complex128)
            if np.isfinite(values).all():
                return values.reshape(len(self.rows), -1)
        # Slower for long rows, but it names the cell that is at fault.
        return np.column_stack([self.numbers(column) for column in columns])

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


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:100] if cell]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _guess_delimiter(lines: Iterable[Line]) -> str:
    sample = [line[:_SAMPLE_LENGTH] for _, line in lines]
    return max(
        _DELIMITERS,
        key=lambda mark: sum(
            mark in line.strip(" ") and _is_data(split_line(line, mark)) for line in sample
        ),
    )


def _header_readings(line: str, widths: set[int]) -> list[tuple[str, list[str]]]:
    """Each way to split a line into names, with its delimiter."""
    line = line.lstrip("#%/ ")
    readings = [(mark, split_line(line, mark)) for mark in _DELIMITERS]
    words = readings[-1][1]
    if len(words) not in widths and not re.search("[\t;|,]", line):
        # Names of two words, such as "H0 Re", above cells that spaces part.
        pairs = [" ".join(words[index : index + 2]) for index in range(0, len(words), 2)]
        spaced = [re.split(" {2,}", line.strip()), *([] if len(words) % 2 else [pairs])]
        readings += [(" ", names) for names in spaced if len(names) in widths - {1}]
    return [
        (mark, names)
        for mark, names in readings
        if len(names) <= _MAX_NAMES and not any(map(is_number, names))
    ]


def _find_header(
    lines: list[Line], is_name: NameTest, is_key_name: NameTest, widths: set[int]
) -> tuple[int, str, list[str]] | None:
    """The line, delimiter and cells that give the most known column names; the last such line.

    Args:
        widths: the numbers of cells that rows of data have.
    """

    def merit(reading: tuple[str, list[str]]) -> tuple[bool, int]:
        known = sum(map(is_name, reading[1]))
        return known > 1 and len(reading[1]) in widths, known

    best, found = 1, None
    for index, (_, line) in enumerate(lines[:_MAX_TITLE_LINES]):
        readings = _header_readings(line, widths) if len(line) <= 4 * _SAMPLE_LENGTH else []
        mark, names = max(readings, key=merit, default=(" ", []))
        known, filled = merit((mark, names))[1], sum(map(bool, names))
        sentence = mark == " " and filled > max(widths, default=0) and 2 * known <= filled
        # A single known word counts only if it is alone, and so not part of a title.
        enough = known >= max(best, 1 if filled == 1 else 2)
        if enough and not sentence and any(map(is_key_name, names)):
            best, found = known, (index, mark, names)
    return found


def _lines(text: str, max_rows: int) -> list[Line]:
    text = text.translate(_SPELLING)
    # C++ and Octave print (re,im). Without a decimal point, (1,5) could also be -1.5.
    if any("." in pair[0] for pair in _PAIR.finditer(text)):
        text = _PAIR.sub(r"(\1+\2j)", text)
    if any(mark in text for mark in "#%/"):
        text = _REMARK.sub(lambda found: found[1].rstrip(), text)
    numbered = enumerate(text.split("\n"), start=1)
    lines = [(number, line) for number, line in numbered if line.strip(' \t,;|"')]
    if len(lines) > max_rows + _MAX_TITLE_LINES:
        raise InputError(f"{len(lines)} rows is over the limit of {max_rows}")
    return lines


def _aligned(header: list[str], rows: list[Row]) -> list[str]:
    """The header, with or without an empty name for an index column, as the rows need."""
    widths = {len(cells) for _, cells in rows}
    if widths == {len(header) - 1} and not header[0]:
        return header[1:]
    # R's write.table and pandas' to_string leave out the name of the index.
    if widths == {len(header) + 1} and len(rows) > 2:
        index = {cells[0] for _, cells in rows}
        if any(index == {str(row + first) for row in range(len(rows))} for first in (0, 1)):
            return ["", *header]
    return header


def read_sheet(
    text: str,
    is_name: NameTest,
    max_rows: int,
    is_key_name: NameTest | None = None,
    comments: bool = True,
) -> Sheet:
    """Split text into rows, skipping titles, comments and blank rows.

    Args:
        is_name: tells the caller's column names from other text.
        is_key_name: tells the names of which a header has at least one; by default, any.
        comments: whether the header may be a comment.
    """
    lines = [line for line in _lines(text, max_rows) if comments or not COMMENT.match(line[1])]
    while lines and COMMENT.match(lines[-1][1]):  # no header stands below the rows
        lines.pop()
    last = [line for line in lines[-50:] if not COMMENT.match(line[1])]
    delimiter = _guess_delimiter(last)
    sample = (split_line(line[: 4 * _SAMPLE_LENGTH], delimiter) for _, line in last)
    widths = {len(cells) for cells in sample if any(map(is_number, cells[:100]))}
    header, above, commented = None, [], False
    if found := _find_header(lines, is_name, is_key_name or is_name, widths):
        start, delimiter, header = found
        commented = bool(COMMENT.match(lines[start][1]))
        above, lines = lines[:start], lines[start + 1 :]
    lines = [line for line in lines if not COMMENT.match(line[1])]
    above = [line for line in above if not COMMENT.match(line[1])]
    if header and len(header) > 1 and lines and delimiter not in lines[0][1]:
        delimiter = _guess_delimiter(lines[:50])
    for number, line in above:
        cells = split_line(line, delimiter)
        if len(cells) == len(header or ()) > 1 and all(map(is_number, cells)):
            raise InputError(f"line {number} has numbers above the header")
    rows = [(number, split_line(line, delimiter)) for number, line in lines]
    rows = [(number, cells) for number, cells in rows if cells and cells != header]
    if header is None:
        start = next((index for index, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
        if 0 < start < len(rows) and len(rows[start - 1][1]) == len(rows[start][1]) > 1:
            header = rows[start - 1][1]
        skipped = {number for number, _ in rows[: start - bool(header)]}
        above, rows = [line for line in lines if line[0] in skipped], rows[start:]
    elif rows and len(rows[0][1]) > 1 and all(map(_UNIT.fullmatch, rows[0][1])):
        above.append((rows[0][0], delimiter.join(rows.pop(0)[1])))
    if not rows:
        raise InputError("no rows of numbers were found")
    header = header and _aligned(header, rows)
    width = len(header or rows[0][1])
    if width * len(rows) > _MAX_CELLS:
        raise InputError(f"{len(rows)} rows of {width} cells is over the limit of {_MAX_CELLS}")
    for number, cells in rows:
        if len(cells) > width:
            hint = "; decimal commas need ';' between cells" if delimiter == "," else ""
            raise InputError(f"line {number} has {len(cells)} cells, not {width}{hint}")
        cells += [""] * (width - len(cells))
    titles = tuple(line.strip(" \t,;|") for _, line in above)
    return Sheet(header, rows, delimiter, titles, commented)
