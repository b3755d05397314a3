"""Files of samples alone, and what their names say."""

import logging
import re

from smnuc.burst.containers.contained import Request
from smnuc.burst.dataset import Dataset
from smnuc.burst.stored import stored_file

_SUFFIXES = {
    **dict.fromkeys((".cfile", ".cf32", ".fc32"), "cf32"),
    **dict.fromkeys((".ci16", ".cs16", ".sc16"), "ci16"),
    **dict.fromkeys((".ci8", ".cs8", ".sc8"), "ci8"),
    ".cu8": "cu8",
}
# Each program's name for a file, the units in Hz of its frequency and its rate, and its type.
_NAMES = {
    # gqrx_yyyyMMdd_hhmmss_433920000_2400000_fc.raw
    "gqrx": (re.compile(r"gqrx_(?:.*_)?(\d+)_(\d+)_fc(?![a-z])"), 1, 1, "cf32"),
    # g001_433.92M_2400k.cs8
    "rtl_433": (re.compile(r"_(\d+(?:\.\d+)?)M_(\d+(?:\.\d+)?)k\."), 1e6, 1e3, None),
}
_log = logging.getLogger(__name__)


def open_raw(request: Request) -> Dataset | None:
    """The file as samples alone, if the request or the name gives their type; else None."""
    datatype, fields, captures = _SUFFIXES.get(request.path.suffix.lower()), {}, []
    for program, (pattern, frequency_unit, rate_unit, own_type) in _NAMES.items():
        if found := pattern.search(request.path.name):
            datatype, rate = datatype or own_type, float(found[2]) * rate_unit
            fields = {"core:sample_rate": rate}
            captures = [{"core:frequency": float(found[1]) * frequency_unit}]
            _log.info(
                "%s: by its name, which is like %s's, it holds %s at %.9g Hz; --datatype and "
                "--capture-rate take precedence",
                request.path,
                program,
                datatype or "samples",
                rate,
            )
            break
    if not (datatype := request.datatype or datatype):
        return None
    described = {"core:datatype": datatype, "core:num_channels": request.channels or 1, **fields}
    metadata = {"global": described, "captures": captures}
    return Dataset(request.path, metadata, stored_file(request.path))
