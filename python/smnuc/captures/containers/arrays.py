"""NumPy, MATLAB and HDF5 files, with an antenna in each row or in each column."""

import logging
import math
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import IO, Any

import numpy as np

from smnuc.base.errors import InputError
from smnuc.captures.containers.contained import Contained, Request
from smnuc.captures.stored import Bytes, Interleaved, Pieces, StoredBytes, stored_file
from smnuc.formats.channels.columns import parse_column
from smnuc.formats.readers.arrays import (
    NpyHeader,
    OverLimit,
    convert_to_npz,
    read_npy_header,
    reading_numpy,
)
from smnuc.formats.readers.source import brief, listed
from smnuc.model.limits import MAX_BURST_RECEIVE_ANTENNAS

# SciPy loads a MATLAB file from before -v7.3 whole.
_MAX_MATLAB_BYTES = 512 << 20
# No burst is this short, so such an array is a setting or a remark.
_FEW = 64
_log = logging.getLogger(__name__)


def _is_pair(dtype: np.dtype[Any]) -> bool:
    """Whether it is a record of I and then Q, as NumPy's users keep complex integers."""
    names = dtype.names or ()
    parts = [(parse_column(name) or (0, 0, 0))[2] for name in names]
    if names != ("r", "i") and parts != [1, 1j]:
        return False
    return dtype[0].kind in "iuf" and dtype == np.dtype([(name, dtype[0]) for name in names])


def _is_complex(dtype: np.dtype[Any]) -> bool:
    return dtype.kind == "c" or _is_pair(dtype)


def _contained(
    request: Request, kind: str, header: NpyHeader, reopen: Callable[[], Bytes]
) -> Contained:
    """The samples of one array.

    Args:
        reopen: gives the bytes of its .npy file, which are quick to read only onwards. What it
            gives first must be kept, since that closes the file when it goes.
    """
    shape, fortran_order, dtype, first = header
    part = dtype[0] if (is_pair := _is_pair(dtype)) else dtype
    if part.kind not in "iufc":
        raise InputError(f"it holds {brief(str(dtype))}: save the samples as complex numbers")
    sizes = [size for size in (shape[::-1] if fortran_order else shape) if size != 1]
    columns = min(sizes) if len(sizes) == 2 else 1
    if len(sizes) > 2 or columns > MAX_BURST_RECEIVE_ANTENNAS * (1 if _is_complex(dtype) else 2):
        raise InputError(
            f"its shape is {shape}, and a capture is a vector, or a matrix with one row or one "
            f"column for each of up to {MAX_BURST_RECEIVE_ANTENNAS} antennas"
        )
    size, file = math.prod(shape) * dtype.itemsize, reopen()
    if min(shape, default=1) < 0 or first + size > file.size:
        raise InputError(f"it is cut short: shape {shape} needs more than its {file.size} bytes")
    if first + size < file.size:
        raise InputError(
            f"{file.size - first - size} bytes follow its array of shape {shape}, as after several "
            "calls of numpy.save: join the arrays, and save them as one"
        )
    data: Bytes = Pieces(file, [(first, size)])
    if columns > 1 and sizes[1] > columns:  # each antenna is stored whole, after the one before
        files, each = [file, *(reopen() for _ in range(1, columns))], size // columns
        rows = [Pieces(files[at], [(first + at * each, each)]) for at in range(columns)]
        data = Interleaved(rows, dtype.itemsize)
    # 64 bits are only NumPy's default for whole numbers, and no converter's full scale.
    scale = 1.0 if part.kind == "i" and part.itemsize == 8 else None
    kind = f"{kind} of shape {shape}"
    return Contained(request, kind, data, part, columns, full_scale=scale, is_complex=is_pair)


def open_npy(request: Request) -> Contained:
    """The array of a .npy file."""
    with request.path.open("rb") as file:
        header = read_npy_header(file)
    return _contained(request, "a NumPy array", header, partial(stored_file, request.path))


def _choose(request: Request, headers: dict[str, NpyHeader]) -> str:
    """The array that was asked for, or the only long one, or the only long and complex one."""
    if request.variable in headers:
        return str(request.variable)
    long = [name for name, each in headers.items() if math.prod(each.shape) > _FEW]
    long = [name for name in long if _is_complex(headers[name].dtype)] or long
    if request.variable is not None or not long:
        missing = brief(request.variable) if request.variable else "of samples"
        raise InputError(f"it has no array {missing}, only {listed(list(headers)) or 'nothing'}")
    if len(long) > 1:
        raise InputError(
            f"each of {listed(long)} may be the capture: choose one with --variable, or save them "
            "as one complex matrix"
        )
    if ignored := [name for name in headers if name != long[0]]:
        _log.info("%s: ignored: %s", request.path, listed(ignored))
    return long[0]


def _from_npz(request: Request, file: IO[bytes], opened: ExitStack) -> Contained:
    archive, headers = zipfile.ZipFile(file), {}
    if not all(name.endswith(".npy") for name in archive.namelist()):
        raise InputError("this is a zip archive or a workbook, and no .npz file: unpack it")
    for name in archive.namelist():
        with archive.open(name) as member:
            headers[name.removesuffix(".npy")] = read_npy_header(member)
    name = _choose(request, headers)
    chosen = archive.getinfo(f"{name}.npy")

    def reopen() -> Bytes:
        return StoredBytes(archive.open(chosen), chosen.file_size, opened)

    return _contained(request, f"the array {brief(name)}", headers[name], reopen)


def open_arrays(request: Request, kind: str) -> Contained:
    """One array of a file that names them. MATLAB and HDF5 go through a temporary .npz file.

    Args:
        kind: "NumPy", "MATLAB" or "HDF5".
    """
    with ExitStack() as opened:
        file: IO[bytes] = opened.enter_context(request.path.open("rb"))
        if kind != "NumPy":
            source, file = file, opened.enter_context(tempfile.TemporaryFile())
            room = shutil.disk_usage(tempfile.gettempdir()).free
            try:
                convert_to_npz(kind, source, _MAX_MATLAB_BYTES if kind == "MATLAB" else room, file)
            except OverLimit as error:
                more = "save it with -v7.3" if kind == "MATLAB" else "give TMPDIR more room"
                raise InputError(f"{error}: {more}") from None
        with reading_numpy():
            return _from_npz(request, file, opened)
