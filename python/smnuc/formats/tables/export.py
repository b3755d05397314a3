"""Writing a signal set for other tools and for hardware."""

import io
import json
import logging
import math
import textwrap
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_choice
from smnuc.base.files import PathLike, write_atomically
from smnuc.formats.tables.document import to_text
from smnuc.formats.tables.fixed_point import DEFAULT_WORD_LENGTH, FixedPoint, quantize
from smnuc.formats.tables.hardware import (
    c_header_text,
    c_layout,
    coe_text,
    comment_text,
    mem_text,
    memory_words,
    mif_text,
)
from smnuc.formats.tables.names import SHAPING_NAME
from smnuc.formats.tables.rom import in_layout
from smnuc.model.limits import MAX_BITS_PER_USE
from smnuc.model.probabilities import mean_power
from smnuc.model.signal_set import SignalSet

EXPORT_FORMATS = ("json", "csv", "npy", "npz", "mat", "c", "coe", "mif", "mem")
"""The formats that `export_table` writes."""
BINARY_FORMATS = ("npy", "npz", "mat")
_ROW_FORMATS = ("csv", "npy")
_MEMORIES = {"coe": coe_text, "mif": mif_text, "mem": mem_text}
_BIT_ORDER = "The first bit on air is the most significant bit of the label."
_CONVENTIONS = (
    f"Labels and antennas count from 0. {_BIT_ORDER} Points include the pre-scaling, and their "
    "mean power is 1."
)
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Export:
    """What `export_table` made.

    Attributes:
        format, content: one of EXPORT_FORMATS, and the file's bytes.
        fixed_point: its words, if it is in fixed point.
        omitted: the fields of the set that the format cannot hold.
    """

    format: str
    content: bytes
    fixed_point: FixedPoint | None
    omitted: tuple[str, ...]


def export_table(
    signal_set: SignalSet,
    path: PathLike | None = None,
    format: str | None = None,
    word_length: int | None = None,
    backoff_db: float | None = None,
    rom: str | None = None,
) -> Export:
    """Write the set to `path`, if one is given, and return what the file holds.

    npz and mat have `labels`, `antennas` and `points`, with `nt` if the shares are unequal, or else
    `codewords`, `nt`, `slots` and `order`. They have the set's other fields too.
    npy is a structured array with csv's columns, counted from 0. Only the memories lose
    `probabilities`. json, npz and mat keep the `shaping` of a pas table, the last two as JSON text
    in `smnuc_shaping`. The header and the memories only name its matcher, and give a warning.
    csv, npy and the memories lose `llr_scales`, `bit_assignment`, `feedback`, `hop` and
    `on_subcarriers`; `--hop` makes such a table hop again. Only json holds a set of over 12 bits.
    The header has `smnuc_<name>_antenna[]`, `_re[]`, `_im[]`
    and `SMNUC_<NAME>_SCALE`. In a memory, a codebook's address is `label * slots + slot`, and its
    word has `{re, im}` of each antenna, with antenna 0 lowest. With prescalings, the address is
    `candidate * labels + label`, and the points are pre-scaled.

    Args:
        format: one of EXPORT_FORMATS; by default the one that the path's suffix names.
        word_length, backoff_db: as for `quantize`. c, coe, mif and mem are always in fixed point;
            csv, npy, npz and mat gain `re_int`, `im_int` and `scale` if either is given.
        rom: "narrow" writes an antenna and a point for each label, and "wide" writes codewords. By
            default the set's `form` decides. Narrow rows cannot show that the first or the last
            antenna is unused, so csv and npy are then wide by default.

    >>> print(export_table(SignalSet.from_constellation([1], [1, -1]), format="csv").content)
    b'label,antenna,re,im\\n0,0,1.0,0.0\\n1,1,-1.0,0.0\\n'
    """
    format = choose_format(format, path)
    if not signal_set.is_listed and (format != "json" or rom):
        raise InputError(
            f"{signal_set.name} has {signal_set.bits_per_codeword} bits, so its labels cannot be "
            f"listed, as {f'a {rom} ROM' if rom else format} needs; the limit is "
            f"{MAX_BITS_PER_USE} bits. json holds its layers"
        )
    hides_antennas = format in _ROW_FORMATS and _has_unused_end(signal_set)
    signal_set = in_layout(signal_set, "wide" if rom is None and hides_antennas else rom)
    omitted = tuple(_settings(signal_set)) if format in (*_ROW_FORMATS, *_MEMORIES) else ()
    if hides_antennas and rom == "narrow":
        omitted = (*omitted, "nt")
    if format in _ROW_FORMATS and signal_set.prescalings is not None:
        signal_set, omitted = replace(signal_set, prescalings=None), (*omitted, "prescalings")
    fixed = None
    if format in ("c", *_MEMORIES) or (word_length, backoff_db) != (None, None):
        if format == "json":
            raise InputError("json keeps full precision: for fixed point, choose another format")
        length = DEFAULT_WORD_LENGTH if word_length is None else word_length
        fixed = quantize(signal_set, length, backoff_db)
    content = _content(signal_set, format, fixed)
    export = Export(
        format, content.encode() if isinstance(content, str) else content, fixed, omitted
    )
    if path is not None:
        write_atomically(path, export.content)
    if omitted:
        _log.warning(
            "%s cannot hold this table's %s, without which the link performs differently; "
            "json, npz, mat and c can",
            format,
            " and ".join(omitted),
        )
    if signal_set.shaping and format in _ROW_FORMATS:
        _log.warning(
            "%s cannot hold the matcher of %r, so no link sends this file; json, npz and mat can",
            format,
            signal_set.name,
        )
        return replace(export, omitted=(*omitted, "matcher"))
    if _is_shaped(signal_set) and format in ("c", *_MEMORIES):
        _log.warning("%r is shaped. %s", signal_set.name, _without_matcher(signal_set))
        lost = ("probabilities",) if format in _MEMORIES else ()
        return replace(export, omitted=(*omitted, *lost, "matcher"))
    return export


def choose_format(format: str | None, path: PathLike | None) -> str:
    """The format that was asked for, or else that of the file's suffix, or else JSON."""
    suffix = Path(path or "").suffix.lower().removeprefix(".")
    implied = "c" if suffix in ("h", "hpp") else suffix
    if format is None:
        if suffix and implied not in EXPORT_FORMATS:
            raise InputError(f"{path} names no format: choose one of {', '.join(EXPORT_FORMATS)}")
        return implied or "json"
    check_choice("the format", format, EXPORT_FORMATS)
    if implied in EXPORT_FORMATS and implied != format:
        raise InputError(f"{path} is named like a {implied} file, but the format is {format}")
    return format


def _is_shaped(signal_set: SignalSet) -> bool:
    return signal_set.probabilities is not None or signal_set.shaping is not None


def _without_matcher(signal_set: SignalSet) -> str:
    excess_db, needed = 10 * math.log10(mean_power(signal_set.codewords, None)), ""
    if shaping := signal_set.shaping:
        needed = (
            f" It needs {shaping.matcher} from {shaping.bits} bits to {shaping.amplitudes} "
            f"amplitudes, which give label bits {shaping.positions[0]} to {shaping.positions[-1]}, "
            "counted from 0 at the first."
        )
    return (
        "This ROM is only the mapper, and holds no distribution matcher. Without one ahead of the "
        f"encoder, the points are sent equally often, at a mean power of {excess_db:+.2f} dB and "
        f"with no shaping gain.{needed}"
    )


def _has_unused_end(signal_set: SignalSet) -> bool:
    return signal_set.is_plain and int(np.ptp(signal_set.antennas)) + 1 < signal_set.nt


def _settings(signal_set: SignalSet) -> dict[str, NDArray[Any]]:
    """What a link needs besides the points."""
    values = {
        "llr_scales": signal_set.llr_scales,
        "bit_assignment": signal_set.bit_assignment,
        "feedback": np.array(True) if signal_set.feedback else None,
        "hop": np.array(True) if signal_set.hop else None,
        "on_subcarriers": np.array(True) if signal_set.on_subcarriers else None,
    }
    return {name: value for name, value in values.items() if value is not None}


def _content(signal_set: SignalSet, format: str, fixed: FixedPoint | None) -> str | bytes:
    if format == "json":
        return to_text(signal_set, _conventions(signal_set))
    if format in _ROW_FORMATS:
        return _rows(signal_set, format, fixed)
    if format in BINARY_FORMATS or fixed is None:
        return _arrays(signal_set, format, fixed)
    length = fixed.word_length
    comments = [
        f"gr-smnuc signal set: {comment_text(signal_set.name[:200])}",
        f"Nt = {signal_set.nt}, M = {signal_set.order}, PAPR = {signal_set.papr_db:.2f} dB",
        f"Scale: point = (re + j im) / {fixed.scale!r} on every antenna, pre-scaling included.",
        f"re and im have {length} bits, two's complement. Back-off: {fixed.backoff_db:.2f} dB.",
        f"Bit order: {_BIT_ORDER}",
    ]
    if _is_shaped(signal_set):
        comments += textwrap.wrap(_without_matcher(signal_set), 96)
    if format == "c":
        return c_header_text(signal_set, fixed, [*comments, c_layout(signal_set)])
    words, width, layout = memory_words(signal_set, fixed)
    comments.append(layout)
    for name, value in _settings(signal_set).items():
        comments.append(f"Not in this memory: {name} = {json.dumps(value.tolist())}")
    return _MEMORIES[format](words, width, comments)


def _conventions(signal_set: SignalSet) -> str:
    moves = " Feedback moves each symbol from the first antenna to the strongest."
    moved = moves if signal_set.selects_antenna else ""
    if signal_set.probabilities is not None:
        moved += " The probabilities of the labels weight that mean."
    if not signal_set.is_listed:
        return (
            f"layers[layer, symbol], each counted from 0. {_BIT_ORDER} A label has the bits of "
            "each layer's symbol in turn, and then those of any index. The mean power of all "
            "layers together is 1."
        )
    if signal_set.form == "codewords":
        return (
            f"codewords[label, slot, antenna], each counted from 0. {_BIT_ORDER} The mean energy "
            f"of a slot, summed over the antennas, is 1.{moved}"
        )
    if signal_set.prescalings is not None:
        return (
            f"Labels and antennas count from 0. {_BIT_ORDER} What is sent is a point times "
            "prescalings[candidate, antenna], with mean power 1. Fixed point holds that product."
        )
    return _CONVENTIONS + moved


def _words(fixed: FixedPoint | None) -> dict[str, Any]:
    return {} if fixed is None else {"re_int": fixed.re, "im_int": fixed.im, "scale": fixed.scale}


def _rows(signal_set: SignalSet, format: str, fixed: FixedPoint | None) -> str | bytes:
    """One row for each label, or for each value of a codebook, zeros included."""
    columns: dict[str, Any]
    if signal_set.form == "points":
        values = signal_set.points
        columns = {"label": np.arange(values.size), "antenna": signal_set.antennas}
    else:
        values = signal_set.codewords
        columns = dict(zip(("label", "slot", "antenna"), np.indices(values.shape), strict=True))
    columns |= {"re": values.real + 0.0, "im": values.imag + 0.0}
    if signal_set.probabilities is not None:
        columns["probability"] = signal_set.probabilities[columns["label"]]
    columns |= _words(fixed)
    kinds = [(name, np.asarray(column).dtype) for name, column in columns.items()]
    rows = np.empty(values.size, kinds)
    for name, column in columns.items():
        rows[name] = np.ravel(column)
    if format == "csv":
        return "".join(",".join(map(str, row)) + "\n" for row in [columns, *rows.tolist()])
    file = io.BytesIO()
    np.save(file, rows, allow_pickle=False)
    return file.getvalue()


def _arrays(signal_set: SignalSet, format: str, fixed: FixedPoint | None) -> bytes:
    arrays: dict[str, Any]
    if signal_set.form == "codewords":
        arrays = {"codewords": signal_set.codewords, "nt": signal_set.nt, "slots": signal_set.slots}
        arrays |= {"order": signal_set.symbol_order} if signal_set.symbol_order else {}
    else:
        labels = np.arange(signal_set.size)
        arrays = {"labels": labels, "antennas": signal_set.antennas, "points": signal_set.points}
        arrays |= {} if signal_set.has_equal_shares else {"nt": signal_set.nt}
    arrays |= _settings(signal_set) | _words(fixed)
    if signal_set.alpha is not None:
        arrays |= {"constellation": signal_set.constellation, "alpha": signal_set.alpha}
    if signal_set.prescalings is not None:
        arrays["prescalings"] = signal_set.prescalings
    if signal_set.probabilities is not None:
        arrays["probabilities"] = signal_set.probabilities
    if signal_set.shaping:
        arrays[SHAPING_NAME] = json.dumps(asdict(signal_set.shaping))
    scale = " point = (re_int + j im_int) / scale." if fixed else ""
    arrays |= {
        "name": signal_set.name.encode(errors="replace").decode(),
        "provenance": json.dumps(dict(signal_set.provenance)),
        "conventions": _conventions(signal_set) + scale,
    }
    file = io.BytesIO()
    if format == "npz":
        np.savez(file, **arrays)
        return file.getvalue()
    from scipy.io import savemat

    # MATLAB rounds whatever an integer type touches, as in re_int / scale.
    whole = [name for name, value in arrays.items() if np.asarray(value).dtype.kind == "i"]
    savemat(
        file, arrays | {name: np.asarray(arrays[name], float) for name in whole}, oned_as="column"
    )
    return file.getvalue()
