"""WAV files, by SciPy."""

import logging
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.burst.containers.contained import Contained, Request
from smnuc.burst.stored import Bytes, Pieces, spooled, stored_file

_MAX_LOADED_BYTES = 64 << 20
_MAX_TRAILER_BYTES = 1 << 16  # room for the chunks of tags that follow the samples
_REWRITE = "sox --ignore-length in.wav -b 16 out.wav"
_log = logging.getLogger(__name__)


def _read(request: Request, size: int) -> tuple[int, NDArray[Any]]:
    """The rate and the samples: as a memory map if SciPy can make one, and else loaded."""
    from scipy.io import wavfile

    try:
        try:
            return wavfile.read(request.path, mmap=True)
        except ValueError:  # samples of 24 bits, or a file that was cut short
            if size > _MAX_LOADED_BYTES:
                raise
            return wavfile.read(request.path)
    except Exception as error:  # whatever a damaged file provokes
        raise InputError(
            f"SciPy cannot read this WAV file a piece at a time ({error}): rewrite it, as with "
            f"'{_REWRITE}'"
        ) from None


def open_wav(request: Request) -> Contained:
    """The samples of a WAV file, at its rate."""
    file = stored_file(request.path)
    with warnings.catch_warnings(record=True, action="always") as caught:
        rate, values = _read(request, file.size)
    if any("EOF" in str(warning.message) for warning in caught):
        _log.warning("%s is shorter than its header says: what it holds is used", request.path)
    data: Bytes
    if isinstance(values, np.memmap) and values.size:
        # The map only locates the samples, since each page read through it would stay in memory.
        data = Pieces(file, [(values.offset, values.nbytes)])
    else:
        data = spooled([values])
    if not data.size or file.size - data.size > _MAX_TRAILER_BYTES:
        _log.warning(
            "%s: its header counts only %d of its %d bytes as samples. If the recorder did not "
            "close the file, mend it, as with '%s'",
            request.path,
            data.size,
            file.size,
            _REWRITE,
        )
    columns = values.shape[1] if values.ndim > 1 else 1
    return Contained(request, "a WAV file", data, values.dtype, columns, rate)
