"""Reading measured channel coefficients from NumPy, MATLAB or delimited text files."""

import logging
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.channel import MAX_SAMPLE_VALUES, Channel
from smnuc.errors import InputError
from smnuc.files import PathLike
from smnuc.readers.arrays import Arrays, read_arrays
from smnuc.readers.sheet import Sheet, is_number, read_sheet
from smnuc.readers.source import brief, decode_text, naming, read_bytes

MAX_FILE_BYTES = 16 * MAX_SAMPLE_VALUES + (1 << 20)
MAX_TEXT_BYTES = 32 << 20
MAX_TEXT_ROWS = 1 << 20
_log = logging.getLogger(__name__)

_PARTS = {"re": 1, "real": 1, "i": 1, "im": 1j, "imag": 1j, "q": 1j}
_WORDS = {"h", "tx", "rx", "ant", "antenna", *_PARTS}
_INDEX = re.compile(r"(t|n|k|id|idx|index|sample|time\w*|freq\w*|subcarrier|unnamed)?(\W.*)?")

# A column's receive antenna, its transmit antenna, and 1 or 1j for a part or 0 for the whole.
Column = tuple[int, int, complex]


def load_channel_samples(path: PathLike) -> NDArray[np.complex128]:
    """Read h, with shape (n, nt) or (n, nr, nt), as it was measured. `Channel` scales it.

    A text file has one row per sample, and either complex cells or named pairs of columns such as
    `h0_re, h0_im`. With several receive antennas the names are `h<rx>_<tx>`.
    """
    with naming(path), np.errstate(all="ignore"):
        data = read_bytes(path, MAX_FILE_BYTES)
        if (arrays := read_arrays(data, MAX_FILE_BYTES)) is not None:
            samples = _from_arrays(arrays, path)
        elif len(data) > MAX_TEXT_BYTES:
            raise InputError(f"text is limited to {MAX_TEXT_BYTES >> 20} MiB: save it as .npy")
        else:
            sheet = read_sheet(decode_text(data), lambda name: bool(_column(name)), MAX_TEXT_ROWS)
            samples = _from_sheet(sheet, path)
        Channel(samples=samples)
        power = float(np.mean(np.abs(samples) ** 2))
    if abs(power - 1) > 1e-3:
        _log.info("%s: the mean power is %.4g, so the channel is scaled to 1", path, power)
    return samples


def _not_complex() -> InputError:
    return InputError(
        "all values are real, which is ambiguous: they may be re and im parts, or magnitudes. "
        "Save complex numbers, or name the columns h0_re, h0_im, h1_re, ..."
    )


def _from_arrays(arrays: Arrays, path: PathLike) -> NDArray[Any]:
    names = [name for name in arrays if name.lower() in ("h", "samples", "channel")]
    names = names or [name for name, array in arrays.items() if array.dtype.kind == "c"]
    if len(names) > 1:
        raise InputError(f"it is ambiguous which of {brief(names)} is the channel: call it h")
    if not names or arrays[names[0]].dtype.kind != "c":
        raise _not_complex()
    samples = arrays[names[0]]
    if samples.size > MAX_SAMPLE_VALUES:
        raise InputError(f"{samples.size} channel values is over the limit, {MAX_SAMPLE_VALUES}")
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim == 2 and samples.shape[0] <= 16 < samples.shape[1]:
        _log.info("%s: shape %s is read as one row per transmit antenna", path, samples.shape)
        samples = samples.T
    return samples.astype(np.complex128)


def _column(name: str) -> Column | None:
    """Read a name such as h1, h1_re, Im(h1), h0_1 or tx1_rx0_real."""
    text = re.sub(r"(?<=[a-z])h|h(?=[a-z])", " h ", name.lower())
    tokens = re.findall(r"[^\W\d_]+|\d{1,4}", text)
    words = [token for token in tokens if not token.isdecimal()]
    numbers = [int(token) for token in tokens if token.isdecimal()]
    parts = [_PARTS[word] for word in words if word in _PARTS]
    if not words or not _WORDS.issuperset(words) or len(numbers) > 2 or len(parts) > 1:
        return None
    if "rx" in words and (len(numbers) == 1 or "tx" in words[: words.index("rx")]):
        numbers = [*[0, *numbers][::-1], 0][:2]
    receive, transmit = [0, 0, *numbers][-2:]
    return receive, transmit, parts[0] if parts else 0


def _named_columns(header: list[str], sheet: Sheet, path: PathLike) -> dict[int, Column]:
    columns: dict[int, Column] = {}
    for place, name in enumerate(header):
        if column := _column(name):
            if column in columns.values():
                raise InputError(f"the column {brief(name)} appears twice")
            columns[place] = column
        elif _INDEX.fullmatch(name.lower()) or not any(is_number(r[place]) for _, r in sheet.rows):
            _log.info("%s: the column %s is ignored", path, brief(name))
        else:
            raise InputError(
                f"the column {brief(name)} is not understood: name the columns h0, h1, ... "
                "or h0_re, h0_im, ..."
            )
    if not columns:
        raise InputError("no column is called h0, h1, ... or h0_re, h0_im, ...")
    return columns


def _from_sheet(sheet: Sheet, path: PathLike) -> NDArray[np.complex128]:
    if sheet.header is None:
        columns: dict[int, Column] = {place: (0, place, 0) for place in range(sheet.width)}
    else:
        columns = _named_columns(sheet.header, sheet, path)
    sheet.check_decimal_mark(list(columns))
    receivers = sorted({receive for receive, _, _ in columns.values()})
    transmitters = sorted({transmit for _, transmit, _ in columns.values()})
    for numbers in (receivers, transmitters):
        if numbers[0] > 1 or numbers[-1] - numbers[0] >= len(numbers):
            raise InputError(
                f"the antennas are numbered {brief(numbers)}: count from 0 or 1 without gaps, "
                "and write two indices as h<rx>_<tx>"
            )
    if len(receivers) > 8 or len(transmitters) > 16:
        raise InputError(
            "there are over 8 receive or 16 transmit antennas: save one row per sample"
        )
    samples = np.zeros((len(sheet.rows), len(receivers), len(transmitters)), np.complex128)
    for r, k in np.ndindex(samples.shape[1:]):
        pair = receivers[r], transmitters[k]
        places = {key[2]: place for place, key in columns.items() if key[:2] == pair}
        if set(places) not in ({0}, {1, 1j}):
            raise InputError(f"h{pair[0]}_{pair[1]} needs one complex column, or one re and one im")
        for part, place in places.items():
            values = sheet.numbers(place)
            if part and np.any(values.imag):
                raise InputError(
                    f"column {place + 1} is a re or im part, but holds complex numbers"
                )
            if not part and not any(re.search("[ijIJ]", row[place]) for _, row in sheet.rows):
                raise _not_complex()
            samples[:, r, k] += values * (part or 1)
    return samples if len(receivers) > 1 else samples[:, 0]
