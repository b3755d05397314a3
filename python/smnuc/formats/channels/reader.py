"""Reading measured channel coefficients from NumPy, MATLAB, HDF5 or delimited text files."""

import logging
import re
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.base.files import PathLike
from smnuc.formats.channels.axes import PATH_GAINS, Axes, arrange, parse_axes
from smnuc.formats.channels.columns import from_sheet, join_columns, not_complex, parse_column
from smnuc.formats.readers.arrays import (
    MAX_TEXT_BYTES,
    Arrays,
    describe,
    is_from_matlab,
    read_arrays,
)
from smnuc.formats.readers.sheet import read_sheet
from smnuc.formats.readers.source import brief, decode_text, listed, naming, open_file
from smnuc.formats.readers.touchstone import is_touchstone
from smnuc.model.channel import MAX_SAMPLE_VALUES
from smnuc.model.limits import USUAL_ANTENNAS
from smnuc.model.samples import warn_of_zeros

MAX_FILE_BYTES = 16 * MAX_SAMPLE_VALUES + (1 << 20)
MAX_TEXT_ROWS = 1 << 20
_log = logging.getLogger(__name__)

# What the channel may be called among several arrays; the first group has precedence.
_NAMES = (("h", "samples", "channel"), ("pathgains", "channels", "csi", "hest", "coeff"))
_PART_NAMES = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


def load_channel_samples(path: PathLike, axes: str | None = None) -> NDArray[np.complex128]:
    """Read h, with shape (n, nt) or (n, nr, nt), as it was measured. `Channel` scales it.

    A text file has one row per sample, and either complex cells or named pairs of columns such as
    `h0_re, h0_im`. With several receive antennas the names are `h<rx>_<tx>`. Whatever was assumed
    or left out is logged as a note.

    Text may also have a row per antenna, or a row per coefficient with the columns `rx` and `tx`.
    Real columns without names are ambiguous, and are refused. Among arrays, the channel may also
    be `pathGains`, two real parts such as `H_re` and `H_im`, or a vector per antenna (`h0`, `h1`,
    ...). A file may have 2^24 values, or 32 MiB of text.

    The axes of a file from MATLAB's or Octave's `save` are those that `size` shows. For other HDF5
    files they are those that h5py shows, which is the reverse of what `h5write` was given. Nr is
    up to 64 and Nt up to 256, but more than 8 or 16 are assumed only if nothing else fits. The
    samples are taken to come first, unless that does not fit, or the last of three axes is the
    longest and no power of 2. Four axes are "n,path,nt,nr".

    Args:
        axes: the order of the array's axes, such as "n,nr,nt", "nr,nt,n" or "n,path,nt,nr". Paths
            are added, which gives the flat channel at the carrier, and several n are joined. By
            default the shape decides.
    """
    order = parse_axes(axes)
    with naming(path), np.errstate(all="ignore"), open_file(path, MAX_FILE_BYTES) as file:
        if (arrays := read_arrays(file, MAX_FILE_BYTES)) is not None:
            samples = _from_arrays(arrays, order, str(path), is_from_matlab(file))
        else:
            samples = _from_text(file, order, str(path))
        samples = samples.astype(np.complex128, copy=False)
        power = _mean_power(samples)
    if abs(power - 1) > 1e-3:
        _log.info("%s: the mean power is %.4g, so the channel is scaled to 1", path, power)
    warn_of_zeros(samples, str(path))
    return samples


def _mean_power(samples: NDArray[np.complex128]) -> float:
    """The power of samples that are fit for a channel, found without a copy of them all."""
    total, rows = 0.0, 1 << 12
    for start in range(0, len(samples), rows):
        piece = samples[start : start + rows]
        for row in np.nonzero(~np.isfinite(piece))[0][:1]:
            raise InputError(f"sample {start + row} is NaN or infinite; all must be finite numbers")
        total += float(np.sum(np.abs(piece) ** 2))
    if not 0 < total < np.inf:
        raise InputError(f"the channel samples {'are too large' if total else 'have no power'}")
    return total / samples.size


def _from_text(file: IO[bytes], axes: Axes, source: str) -> NDArray[Any]:
    if len(data := file.read(MAX_TEXT_BYTES + 1)) > MAX_TEXT_BYTES:
        raise InputError(f"text is limited to {MAX_TEXT_BYTES >> 20} MiB: save it as .npy")
    text = decode_text(data)
    if is_touchstone(text, source):
        raise InputError(
            "this is a Touchstone file, which does not say which ports send and which receive. "
            "Convert it with scikit-rf, as docs/channels.md shows. From port 1 to port 2, that is: "
            f"import numpy, skrf; s = skrf.Network({source!r}).s; numpy.save('h.npy', s[:, 1, 0])"
        )
    sheet = read_sheet(text, lambda name: bool(parse_column(name)), MAX_TEXT_ROWS)
    samples = from_sheet(sheet, source)
    if samples.ndim == 3:
        return _from_named_columns(samples, axes, source)
    if not axes and samples.shape[1] <= USUAL_ANTENNAS and len(samples) > 1:
        axes = ("n", "nt")
    return arrange(samples, axes, source)


def _from_named_columns(samples: NDArray[Any], axes: Axes, source: str) -> NDArray[Any]:
    if samples.shape[1] > 1 or len(axes) > 2:
        return arrange(samples, axes or ("n", "nr", "nt"), source)
    return arrange(samples[:, 0], axes, source) if axes else samples[:, 0]


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.rpartition(".")[2].lower())


def _pairs(arrays: Arrays) -> dict[str, tuple[str, ...]]:
    """The real arrays that are two parts of one, such as H_re and H_im, by their common name."""
    real = {name.lower(): name for name, array in arrays.items() if array.dtype.kind in "iuf"}
    pairs: dict[str, tuple[str, ...]] = {}
    for lower, name in real.items():
        for part, other_part in _PART_NAMES:
            for found in re.finditer(f"(?<![^.]){part}|{part}$", lower):
                other = real.get(lower[: found.start()] + other_part + lower[found.end() :])
                if other and arrays[other].shape == arrays[name].shape:
                    stem = (name[: found.start()] + name[found.end() :]).strip("_. ")
                    pairs.setdefault(stem, (name, other))
    return pairs


def _choose(arrays: Arrays) -> tuple[str, ...]:
    """The name of the channel's array, or the names of its real and imaginary parts."""
    choices = _pairs(arrays)
    choices.update({name: (name,) for name, array in arrays.items() if array.dtype.kind == "c"})
    for names in _NAMES:
        if named := {stem: parts for stem, parts in choices.items() if _key(stem) in names}:
            choices = named
            break
        for name, array in arrays.items():
            # A single number, as in `samples = 1000`, is a setting.
            if _key(name) in names and (_key(name) == "h" or array.size > 1):
                if array.dtype.kind in "biuf":
                    raise not_complex(describe(name, array))
                raise InputError(f"{describe(name, array)}: save the channel as a complex array")
    found = list(choices.values())
    found = [parts for parts in found if len(parts) < 2] or found
    found = [parts for parts in found if arrays[parts[0]].size > 1] or found
    if len(found) > 1:
        names_found = listed([parts[0] for parts in found])
        raise InputError(f"it is ambiguous which of {names_found} is the channel: call it h")
    if not found:
        kinds = "; ".join(describe(*item) for item in list(arrays.items())[:5]) or "it is empty"
        raise not_complex(f"no array is complex ({kinds})")
    return found[0]


def _vectors(arrays: Arrays) -> dict[str, tuple[int, int, complex]]:
    """The arrays that are called like the columns of a text file, if the channel is such."""
    columns = {
        name: column
        for name, array in arrays.items()
        if (column := parse_column(name.rpartition(".")[2]))
        and array.dtype.kind in ("iuf" if column[2] else "c")
        and array.size in array.shape
        and re.search(r"\d", _key(name))
    }
    several = len({column[:2] for column in columns.values()}) > 1
    if not several or any(_key(name) in _NAMES[0] and a.size > 1 for name, a in arrays.items()):
        return {}
    if len({arrays[name].size for name in columns}) > 1:
        raise InputError(f"{listed(list(columns))} must have the same length")
    return columns


def _from_arrays(arrays: Arrays, axes: Axes, source: str, from_matlab: bool) -> NDArray[Any]:
    columns = _vectors(arrays)
    names = tuple(columns) or _choose(arrays)
    if ignored := [name for name in arrays if name not in names]:
        _log.info(
            "%s: the channel is %s; ignored: %s", source, listed(names), listed(ignored, 1000)
        )
    samples = arrays[names[0]]
    if (count := samples.size * max(1, len({c[:2] for c in columns.values()}))) > MAX_SAMPLE_VALUES:
        raise InputError(f"{count} channel values is over the limit, {MAX_SAMPLE_VALUES}")
    if columns:
        joined = join_columns(columns, lambda name: arrays[name].ravel(), samples.size)
        _log.info("%s: %s are read as one vector per antenna", source, listed(names))
        return _from_named_columns(joined, axes, source)
    if len(names) == 2:
        samples = samples.astype(np.complex128)
        samples.imag = arrays[names[1]]
    # With one receive antenna, MATLAB saves path gains with three axes, like n,nr,nt.
    if not axes and from_matlab and _key(names[0]).startswith("pathgain") and len(samples) > 1:
        axes = PATH_GAINS
    if not names[0]:
        return arrange(samples, axes, source)
    with naming(brief(names[0])):
        return arrange(samples, axes, f"{source}: {listed(names)}", from_matlab)
