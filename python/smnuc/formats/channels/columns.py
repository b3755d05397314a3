"""A measured channel from columns: the cells of a text file, or one vector per antenna."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.formats.readers.cells import is_complex, is_number, is_placeholder
from smnuc.formats.readers.sheet import Sheet
from smnuc.formats.readers.source import brief, listed
from smnuc.model.limits import MAX_ANTENNAS, USUAL_ANTENNAS

_log = logging.getLogger(__name__)

_PARTS = {"re": 1, "real": 1, "i": 1, "im": 1j, "imag": 1j, "imaginary": 1j, "q": 1j}
_WORD = re.compile("imaginary|imag|im|real|re|i|q|part|channel|chan|ch|h|tx|rx|antenna|ant")
_INDEX = re.compile(r"(t|n|k|i|id|idx|index|sample|time\w*|freq\w*|subcarrier|unnamed)?(\W.*)?")
# A column with such a name may be a part of the channel, so it is not left out.
_SUSPECT = re.compile(r"^h(?![a-z])|gain|scale|phase|angle|mag|abs|ampl|(\b|[_\d])(re|im)(al)?\b")
_ANTENNA_COLUMNS = {"rx": 0, "rxantenna": 0, "tx": 1, "txantenna": 1, "ant": 1, "antenna": 1}

# A column's receive antenna, its transmit antenna, and 1 or 1j for a part or 0 for the whole.
Column = tuple[int, int, complex]


def not_complex(what: str = "all values are real") -> InputError:
    return InputError(
        f"{what}, which is ambiguous: they may be re and im parts, or magnitudes. "
        "Save complex numbers, or name the columns h0_re, h0_im, h1_re, ..."
    )


def parse_column(name: str) -> Column | None:
    """Read a name such as h1, h1_re, Im(h1), H0 Re, h0_1 or tx1_rx0_real."""
    letters = re.findall(r"[^\W\d_]+", name.lower())
    words = [word for run in letters for word in _WORD.findall(run)]
    numbers = [int(digits) for digits in re.findall(r"\d{1,4}", name)]
    parts = [_PARTS[word] for word in words if word in _PARTS]
    if not words or "".join(words) != "".join(letters) or len(numbers) > 2 or len(parts) > 1:
        return None
    if not (numbers or parts) and words[0].startswith(("ch", "part")):
        return None
    if "rx" in words and (len(numbers) == 1 or "tx" in words[: words.index("rx")]):
        numbers = [*[0, *numbers][::-1], 0][:2]
    receive, transmit = [0, 0, *numbers][-2:]
    return receive, transmit, parts[0] if parts else 0


def _check_numbering(receivers: list[int], transmitters: list[int]) -> None:
    for numbers in (receivers, transmitters):
        if not 0 <= numbers[0] <= 1 or numbers[-1] - numbers[0] >= len(numbers):
            raise InputError(
                f"the antennas are numbered {brief(numbers)}: count from 0 or 1 without gaps, "
                "and write two indices as h<rx>_<tx>"
            )
    if max(len(receivers), len(transmitters)) > MAX_ANTENNAS:
        raise InputError(f"there are over {MAX_ANTENNAS} antennas: save one row per sample")


def join_columns(
    columns: dict[Any, Column], read: Callable[[Any], NDArray[Any]], rows: int
) -> NDArray[np.complex128]:
    """The array of shape (rows, nr, nt) that the columns make.

    Args:
        columns: what each column holds, by the key that `read` takes.
    """
    receivers = sorted({receive for receive, _, _ in columns.values()})
    transmitters = sorted({transmit for _, transmit, _ in columns.values()})
    _check_numbering(receivers, transmitters)
    samples = np.zeros((rows, len(receivers), len(transmitters)), np.complex128)
    by_pair = defaultdict(list)
    for key, (receive, transmit, part) in columns.items():
        by_pair[receive, transmit].append((part, key))
    for r, k in np.ndindex(samples.shape[1:]):
        found = by_pair[pair := (receivers[r], transmitters[k])]
        if [part for part, _ in found] not in ([0], [1, 1j], [1j, 1]):
            raise InputError(f"h{pair[0]}_{pair[1]} needs one complex column, or one re and one im")
        for part, key in found:
            values = read(key)
            if part and np.any(values.imag):
                raise InputError(f"a re or im part of h{pair[0]}_{pair[1]} holds complex numbers")
            samples[:, r, k] += values * (part or 1)
    return samples


def _has_complex(sheet: Sheet, place: int) -> bool:
    return any(is_complex(row[place]) and is_number(row[place]) for _, row in sheet.rows)


def _check_ignorable(sheet: Sheet, place: int, name: str) -> None:
    if _has_complex(sheet, place) or (
        _SUSPECT.search(name.lower())
        and not _INDEX.fullmatch(name.lower())
        and any(is_number(row[place]) for _, row in sheet.rows)
    ):
        raise InputError(
            f"the column {brief(name) if name else place + 1} is not understood: name the "
            "columns h0, h1, ... or h0_re, h0_im, ..."
        )


def _note_ignored(header: list[str], sheet: Sheet, places: list[int], source: str) -> None:
    for place in places:
        _check_ignorable(sheet, place, header[place])
        title = brief(header[place]) if header[place] else f"{place + 1}, which has no name,"
        _log.info("%s: the column %s is ignored", source, title)


def _by_antenna(
    values: NDArray[np.complex128], sheet: Sheet, places: dict[int, int]
) -> NDArray[np.complex128]:
    """Regroup a list with one row per coefficient, whose antennas are in columns of their own."""
    antennas = np.zeros((2, len(values)), np.int64)
    for place, axis in places.items():
        numbers = sheet.numbers(place)
        antennas[axis] = np.clip(numbers.real, -1, 1e6)
        for row in np.flatnonzero(antennas[axis] != numbers)[:1]:
            raise InputError(f"line {sheet.rows[row][0]}, column {place + 1}: not an antenna")
    receivers, transmitters = (np.unique(axis).tolist() for axis in antennas)
    _check_numbering(receivers, transmitters)
    links = (antennas[0] - receivers[0]) * len(transmitters) + antennas[1] - transmitters[0]
    if np.ptp(np.bincount(links, minlength=len(receivers) * len(transmitters))):
        raise InputError("each pair of antennas must have the same number of rows")
    grouped = values[np.argsort(links, kind="stable")]
    return grouped.reshape(len(receivers), len(transmitters), -1).transpose(2, 0, 1)


def _named(header: list[str], sheet: Sheet, source: str) -> NDArray[np.complex128]:
    keys = [re.sub(r"[\W_]", "", name.lower()) for name in header]
    columns = {place: found for place, name in enumerate(header) if (found := parse_column(name))}
    if "i" in keys and "q" not in keys and keys.index("i") == 0 and len(columns) != 2:
        del columns[0]  # it counts the rows
    antennas = {
        place: _ANTENNA_COLUMNS[key]
        for place, key in enumerate(keys)
        if key in _ANTENNA_COLUMNS and not _has_complex(sheet, place)
    }
    columns = {place: column for place, column in columns.items() if place not in antennas}
    unused = [place for place in range(sheet.width) if place not in columns | antennas]
    _note_ignored(header, sheet, unused, source)
    if not columns:
        raise InputError("no column is called h0, h1, ... or h0_re, h0_im, ...")
    first: dict[Column, int] = {}
    for place, column in columns.items():
        if first.setdefault(column, place) != place:
            raise InputError(f"the column {brief(header[place])} appears twice")
    sheet.check_decimal_mark(list(columns))
    samples = join_columns(columns, sheet.numbers, len(sheet.rows))
    for place, column in columns.items():
        if not column[2] and not _has_complex(sheet, place):
            raise not_complex(f"the values of {brief(header[place])} are real")
    if not antennas:
        return samples
    if samples[0].size > 1 or len(set(antennas.values())) < len(antennas):
        names = listed([header[place] for place in antennas])
        raise InputError(f"the antennas are given twice: by {names}, and by other columns")
    return _by_antenna(samples.ravel(), sheet, antennas)


def _unnamed(sheet: Sheet, source: str) -> NDArray[np.complex128]:
    places = list(range(sheet.width))
    if header := sheet.header:
        unused = [place for place in places if not is_placeholder(header[place])]
        _note_ignored(header, sheet, unused, source)
        places = [place for place in places if is_placeholder(header[place])]
        _log.info("%s: the header only numbers the columns, and is not a sample", source)
    if len(places) > 1 and len(sheet.rows) > 2 and not _has_complex(sheet, places[0]):
        index = sheet.numbers(places[0])
        if index[0] in (0, 1) and (np.diff(index) == 1).all():
            _log.info("%s: column %d counts the rows, and is ignored", source, places.pop(0) + 1)
    sheet.check_decimal_mark(places)
    matrix = sheet.matrix(places)
    # With one row per antenna, a column is one sample, and may well be real.
    real = [place for place in places[: USUAL_ANTENNAS + 1] if not _has_complex(sheet, place)]
    if real and (len(places) <= USUAL_ANTENNAS or not matrix.imag.any()):
        raise not_complex(f"the values of column {real[0] + 1} are real")
    return matrix


def from_sheet(sheet: Sheet, source: str) -> NDArray[np.complex128]:
    """An array of shape (n, nr, nt) if the columns have names, or else the matrix as it stands."""
    sheet = sheet.with_numbered_header() or sheet
    if sheet.titles:
        _log.info("%s: skipped as a title: %s", source, listed(sheet.titles, 3))
    header = sheet.header
    if header and (any(map(parse_column, header)) or not any(map(is_placeholder, header))):
        return _named(header, sheet, source)
    return _unnamed(sheet, source)
