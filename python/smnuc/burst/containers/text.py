"""Text with a line for each sample, as bladeRF-cli's `format=csv` writes it, by NumPy."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.burst.containers.contained import Contained, Request
from smnuc.burst.stored import spooled
from smnuc.formats.channels.columns import parse_column
from smnuc.formats.readers.sheet import COMMENT
from smnuc.formats.readers.source import brief, decode_text

_BLADERF_FULL_SCALE = 2048  # its SC16 Q11
_MAX_LINE = 4096
_LINES = 1 << 14
_PADDING = " \t\n,;"
_FORM = "a capture as text has one line for each sample, with I and Q of each antenna"
_log = logging.getLogger(__name__)

Line = tuple[int, str]


def is_text(head: bytes) -> bool:
    """Whether the first bytes are text with digits. Samples have control codes or high bytes."""
    try:
        text = decode_text(head)
    except InputError:
        return False
    plain = len(re.findall(r"[ -~\t\n]", text)) > 0.9 * len(text)
    return plain and bool(re.search(r"\d", text)) and not re.search(r"[\0-\b\x0e-\x1f]", text)


def _lines(file: IO[str]) -> Iterator[Line]:
    """The lines that are neither blank nor comments, with their numbers."""
    for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE), ""), 1):
        if len(line) == _MAX_LINE or "\0" in line:
            raise InputError(f"line {number} is too long, or is not UTF-8: {_FORM}")
        if line.strip(_PADDING) and not COMMENT.match(line):
            yield number, line


class _Rows:
    """Parses lines that are all like the first."""

    def __init__(self, request: Request, first: str) -> None:
        self._name, first = request.path, first.rstrip(_PADDING)
        self._delimiter = next((mark for mark in ";," if mark in first), None)
        self.dtype = np.dtype(np.complex64 if "j" in first else np.float32)
        self.columns, self.are_whole = len(first.split(self._delimiter)), "j" not in first

    def are_named_by(self, line: str) -> bool:
        """Whether the line is a header that names I and then Q of each antenna."""
        names = [parse_column(name) for name in line.rstrip(_PADDING).split(self._delimiter)]
        return [name and name[2] for name in names] == [1, 1j] * (self.columns // 2)

    def _parsed(self, lines: list[Line]) -> NDArray[Any]:
        texts = [text.rstrip(_PADDING) for _, text in lines]
        rows = np.loadtxt(texts, self.dtype, None, self._delimiter, ndmin=2, quotechar='"')
        if rows.shape[1] != self.columns:
            raise ValueError
        self.are_whole = self.are_whole and bool((rows == np.rint(rows)).all())
        return rows

    def pieces(self, lines: Iterator[Line]) -> Iterator[NDArray[Any]]:
        while piece := list(islice(lines, _LINES)):
            with suppress(ValueError):
                yield self._parsed(piece)
                continue
            for number, text in piece:  # slowly, to name the line that is at fault
                try:
                    yield self._parsed([(number, text)])
                except ValueError:
                    if text.endswith("\n") or number == 1:
                        raise InputError(
                            f"line {number} is {brief(text.strip())}, and not {self.columns} "
                            f"number(s): {_FORM}"
                        ) from None
                    _log.info("%s ends inside line %d, which is left out", self._name, number)


def open_text(request: Request) -> Contained:
    """The samples, through a temporary file. Whole numbers have bladeRF's full scale, 2048."""
    with request.path.open(encoding="utf-8-sig", errors="replace") as file:
        lines = _lines(file)
        if not (first := list(islice(lines, 2))):
            raise InputError(f"it has only comments: {_FORM}")
        rows = _Rows(request, first[-1][1])
        data = spooled(rows.pieces(chain(first[rows.are_named_by(first[0][1]) :], lines)))
    scale = _BLADERF_FULL_SCALE if rows.are_whole else None
    text = Contained(request, "text", data, rows.dtype, rows.columns, full_scale=scale)
    if rows.are_whole:  # the type that they had in the radio, which --datatype may repeat
        text.fields["core:datatype"] = text.fields["core:datatype"].replace("f32", "i16")
    return text
