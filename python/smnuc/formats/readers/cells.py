"""One line of delimited text as cells, and one cell as a number."""

import csv
import re

_MAX_CELL = 200
_IMAGINARY_FIRST = re.compile(r"(^\(?|[+-])[ij]\s*\*?\s*([\d.]+(?:e[+-]?\d+)?)(\)?)$")
_NUMBER_START = re.compile(r"[\d\s(.,+-]|[ij]|nan", re.IGNORECASE)
# What Python would read as a number, but people write as a column's name.
_NAME = re.compile(r"i\d*|j|im")
# pandas numbers its columns; MATLAB, R, Excel and numpy.savez put a word before the number.
_PLACEHOLDER = re.compile(r"(?:var|v|col|column|arr)?[ _]?\d+")


def parse_number(cell: str) -> complex:
    """Read a real or complex number with either decimal mark; raise ValueError for other text.

    >>> parse_number("0,7 - 0,7i"), parse_number("(1+-2j)"), parse_number("1e-1 + j*2")
    ((0.7-0.7j), (1-2j), (0.1+2j))
    """
    # A real number in brackets may be a negative one, or a pair as C++ prints them.
    if "_" in cell or (cell.startswith("(") and not re.search("[ijIJ]", cell)):
        raise ValueError(cell)
    try:
        return complex(cell)
    except ValueError:
        if len(cell) > _MAX_CELL:
            raise
    text = re.sub(r"\s*([+-])\s*", r"\1", cell.lower().replace(",", ".")).replace("+-", "-")
    text = _IMAGINARY_FIRST.sub(r"\1\2j\3", re.sub(r"(?<![\d.])1[ij]\s*\*", "j", text))
    return complex(re.sub(r"\s*\*?\s*(?:im|i|j)(\)?)$", r"j\1", text))


def is_number(cell: str) -> bool:
    if not _NUMBER_START.match(cell):
        return False
    try:
        parse_number(cell)
    except ValueError:
        return False
    return not _NAME.fullmatch(cell.lower())


def is_complex(cell: str) -> bool:
    """Whether a number is written with an imaginary part, even one of 0."""
    return bool(re.search("[ijIJ]", cell))


def is_placeholder(name: str) -> bool:
    """Whether a column's name was made up by a program, and says nothing of its content."""
    return bool(_PLACEHOLDER.fullmatch(name.lower()))


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells without their quotes and spaces, up to the last that is not empty."""
    if delimiter == " ":
        # Keeps "0.7 + 0.7i" and "0.7 + j 0.7" in one piece.
        line = re.sub(r"(?<=\S) ([+-]) (?:([ij]) (?=[\d.]))?", r"\1\2", " ".join(line.split()))
        if '"' not in line:
            return _stripped(line.split())
    if '"' not in line:
        return _stripped(line.split(delimiter))
    try:
        return _stripped(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
    except csv.Error:
        return _stripped([line])


def _stripped(cells: list[str]) -> list[str]:
    # Spreadsheets keep leading zeros with '0101 or ="0101".
    cells = [cell.strip().removeprefix("=").strip("'\"").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
