"""NumPy and MATLAB files as named arrays. Sizes are checked first, and nothing is unpickled."""

import io
import math
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from smnuc.errors import InputError

Arrays = dict[str, NDArray[Any]]
_MAT_TIMEOUT_S = 60


def read_arrays(data: bytes, limit: int) -> Arrays | None:
    """The arrays of a .npy, .npz or .mat file, or None for other data.

    A .npy file's only array is called "", unless it has named fields.

    Args:
        limit: the most bytes that the arrays may take together.
    """
    if data.startswith(b"\x80") and data[1:2] in (b"\2", b"\3", b"\4", b"\5"):
        raise InputError("this is a pickle, which is never loaded: save it with numpy.savez")
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("MATLAB 7.3 (HDF5) files are not read: use save(..., '-v7')")
    if data.startswith(b"# Created by Octave"):
        raise InputError("Octave's text format is not read: use save('-v7', ...)")
    if data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI"):
        data = _mat_to_npz(data, limit)
    try:
        if data.startswith(npy.MAGIC_PREFIX):
            return _fields("", _read_npy(io.BytesIO(data), limit))
        if data.startswith(b"PK") and data[2:4] in (b"\3\4", b"\5\6"):
            return _read_npz(data, limit)
    except InputError:
        raise
    except Exception as error:  # NumPy, zipfile and zlib raise a dozen kinds on damaged data.
        raise InputError(f"the NumPy file is damaged ({str(error)[:80]})") from None
    return None


def _fields(name: str, array: NDArray[Any]) -> Arrays:
    return {field: array[field] for field in array.dtype.names or ()} or {name: array}


def _read_npy(file: IO[bytes], limit: int) -> NDArray[Any]:
    with warnings.catch_warnings(action="ignore"):
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        if dtype.hasobject:
            raise InputError("it holds pickled Python objects, which are never loaded")
        if math.prod(max(1, abs(size)) for size in shape) * max(1, dtype.itemsize) > limit:
            raise InputError(f"an array of shape {shape} is over the limit of {limit >> 20} MiB")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)


def _read_npz(data: bytes, limit: int) -> Arrays:
    arrays: Arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError("this is a workbook or an archive, not a .npz file: save it as CSV")
        if sum(member.file_size for member in members) > limit or len(members) > 1000:
            raise InputError(f"unpacked, it is over the limit of {limit >> 20} MiB or 1000 arrays")
        for member in members:
            array = _read_npy(io.BytesIO(archive.read(member)), limit)
            found = _fields(member.filename.removesuffix(".npy"), array)
            for name in found.keys() & arrays.keys():
                raise InputError(f"it has two arrays called {name!r}")
            arrays |= found
    return arrays


def _mat_to_npz(data: bytes, limit: int) -> bytes:
    # SciPy's reader can crash on a damaged file, so it runs in a process of its own.
    command = [sys.executable, "-P", str(Path(__file__).with_name("mat_to_npz.py")), str(limit)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_MAT_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        raise InputError("the MATLAB file is damaged (reading it did not end)") from None
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines() or ["it is damaged"]
        raise InputError(f"cannot read the MATLAB file: {lines[-1][:200]}")
    return done.stdout
