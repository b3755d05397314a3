"""The files of GNU Radio's File Meta Sink, by GNU Radio's parser.

Each segment has a header of a fixed length, then a dictionary of further tags, then its samples.
Detached headers follow one another in a file of their own. The sink enters a segment's length when
the segment ends, so the last header of a flowgraph that was killed says 0.
"""

import io
import logging
from collections.abc import Iterator
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio.blocks import parse_file_metadata

from smnuc.base.errors import InputError
from smnuc.captures.containers.contained import Contained, Request
from smnuc.captures.stored import Pieces, Run, StoredBytes, stored_file
from smnuc.model.limits import MAX_BURST_RECEIVE_ANTENNAS

HEADER_SUFFIX = ".hdr"
_LENGTH: int = parse_file_metadata.HEADER_LENGTH
_MAX_TAG_BYTES = 1 << 24
_PARTS = {"bytes": "i1", "short": "<i2", "int": "<i4", "long": "<i4", "long long": "<i8"}
_PARTS |= {"float": "<f4", "double": "<f8"}
_log = logging.getLogger(__name__)


def is_header(head: bytes) -> bool:
    """Whether the bytes open with a header: a PMT dictionary or, in older files, a list."""
    return head.startswith((b"\x09\x07\x02", b"\x07\x07\x02")) and b"strt" in head[:_LENGTH]


def _dictionary(text: bytes) -> Any:
    """A PMT dictionary. The parser no longer takes the list of pairs that one used to be."""
    pairs, dictionary = pmt.deserialize_str(text), pmt.make_dict()
    if pmt.is_dict(pairs):
        return pairs
    for pair in (pmt.nth(at, pairs) for at in range(pmt.length(pairs))):
        dictionary = pmt.dict_add(dictionary, pmt.car(pair), pmt.cdr(pair))
    return dictionary


def _header(file: StoredBytes, first: int) -> dict[str, Any]:
    """What the parser says of the header at a byte, with any tag rx_freq."""
    try:
        if not is_header(text := file.read(first, _LENGTH)):
            raise ValueError("there is none")
        with redirect_stderr(io.StringIO()):  # the parser prints its errors, and exits
            info = parse_file_metadata.parse_header(_dictionary(text))
            if not 0 <= info["extra_len"] <= _MAX_TAG_BYTES:
                raise ValueError(f"its field strt is {info['hdr_len']}")
            if b"rx_freq" in (tags := file.read(first + _LENGTH, info["extra_len"])):
                hz = parse_file_metadata.parse_extra_dict(_dictionary(tags), {})
                if pmt.is_real(value := hz.get("rx_freq", pmt.PMT_NIL)):
                    info["rx_freq"] = pmt.to_double(value)
    except (Exception, SystemExit) as error:
        cause = "a field is missing" if isinstance(error, SystemExit) else error
        raise InputError(
            f"the File Meta Sink header at byte {first} is damaged ({cause})"
        ) from None
    return info


def _seconds(later: dict[str, Any], earlier: dict[str, Any]) -> float:
    return sum(later[key] - earlier[key] for key in ("rx_time_secs", "rx_time_fracs"))


class _Clock:
    """Finds the jumps in rx_time, with which a radio marks the samples that it dropped.

    Only times from the radio count. The sink repeats the last time in a segment that another tag
    began, and after a full segment it adds only that segment's length, so its own times lag.
    """

    def __init__(self, row_bytes: int) -> None:
        self._row_bytes, self._sample = row_bytes, 0
        self._last: dict[str, Any] = {}
        self._stamped: dict[str, Any] = {}
        self.jumps, self.first_jump = 0, (0, 0.0)  # its sample, and its length in seconds

    def take(self, info: dict[str, Any], done: int) -> None:
        last, rate, sample = self._last, info["rx_rate"], done // self._row_bytes
        self._last = info
        if last:
            step = _seconds(info, last)
            if not step or rate != last["rx_rate"] or abs(step * rate - last["nitems"]) < 0.5:
                return
            jump = _seconds(info, self._stamped) - (sample - self._sample) / max(rate, 1)
            if abs(jump * rate) > 2:  # a resampler moves a tag by up to a sample
                self.first_jump = self.first_jump if self.jumps else (sample, jump)
                self.jumps += 1
        self._stamped, self._sample = info, sample


class _Segments:
    """Walks the headers. Afterwards it has the first, and each change of rate and frequency."""

    def __init__(self, name: Path, data: StoredBytes, detached: StoredBytes | None) -> None:
        self._name, self._data, self._headers = name, data, detached or data
        self.first = _header(self._headers, 0)
        self.rates: list[float] = []  # the first two
        self.tunings: list[tuple[int, float]] = []  # each from a byte of the samples on

    def _follows(self, at: int) -> bool:
        return at + _LENGTH <= self._headers.size and is_header(self._headers.read(at, _LENGTH))

    def runs(self, clock: _Clock) -> Iterator[Run]:
        """Where each segment's samples lie."""
        inline, at, start, done = self._headers is self._data, 0, 0, 0
        while at + _LENGTH <= self._headers.size:
            info = _header(self._headers, at)
            at += info["hdr_len"]
            start, size = at if inline else start, info["nbytes"]
            rest = self._data.size - start
            if size and inline and self._follows(at):
                raise InputError(
                    f"it holds detached headers alone: name it as the capture with {HEADER_SUFFIX} "
                    "added, and put it beside that"
                )
            if not size and rest and not self._follows(at):
                _log.info(
                    "%s: the sink was not closed, so its last segment has no length", self._name
                )
                size = rest
            if size > rest:
                _log.warning(
                    "%s is shorter than its headers say: what it holds is used", self._name
                )
                at, size = self._headers.size, rest
            if size:
                self._take(info, done)
                clock.take(info, done)
                yield start, size
            start, done, at = start + size, done + size, at + size * inline
        if start < self._data.size and not inline:
            raise InputError(
                f"its {HEADER_SUFFIX} file describes {start} of its {self._data.size} bytes: "
                "remove that file if it belongs to another capture"
            )

    def _take(self, info: dict[str, Any], done: int) -> None:
        for key in ("type", "cplx", "size"):
            if info[key] != self.first[key]:
                raise InputError(f"its segments differ in the field {key}")
        if len(self.rates) < 2 and info["rx_rate"] not in self.rates:
            self.rates.append(info["rx_rate"])
        if "rx_freq" in info and (not self.tunings or self.tunings[-1][1] != info["rx_freq"]):
            self.tunings.append((done, info["rx_freq"]))


def _row(info: dict[str, Any], request: Request) -> tuple[np.dtype[Any], int, int]:
    """The type of a number, how many make one antenna's sample, and how many antennas there are."""
    part, parts = np.dtype(_PARTS[info["type"]]), 1 + info["cplx"]
    if part.itemsize == 1 and request.datatype in ("cu8", "ru8"):
        part = np.dtype("u1")
    elif part.itemsize == 1 and not request.datatype:
        _log.info("%s: its bytes are taken as signed; if not, give --datatype cu8", request.path)
    length, spare = divmod(info["size"], parts * part.itemsize)
    if info["cplx"] and part.kind != "f" and info["size"] == part.itemsize:
        length, spare = 1, 0  # I and Q take turns in a stream of shorts or bytes
    if spare or length < 1:
        raise InputError(f"its items of {info['size']} bytes do not fit its type, {info['type']}")
    if not info["cplx"]:
        return part, parts, length if length <= 2 * MAX_BURST_RECEIVE_ANTENNAS else 1
    antennas = request.channels or (length if length <= MAX_BURST_RECEIVE_ANTENNAS else 1)
    if length % antennas:
        raise InputError(f"its items have {length} sample(s), and --channels says {antennas}")
    if antennas > 1 and not request.channels:
        _log.warning(
            "%s: its vectors of %d are read as that many antennas (--channels %d); if they are "
            "consecutive samples of one antenna, give --channels 1",
            request.path,
            length,
            length,
        )
    return part, parts, antennas


def open_meta_sink(request: Request, headers: Path | None = None) -> Contained:
    """The samples of all segments, at their rate.

    Args:
        headers: the file of detached headers, if they are not inline.
    """
    file = stored_file(request.path)
    segments = _Segments(request.path, file, stored_file(headers) if headers else None)
    part, parts, antennas = _row(segments.first, request)
    clock = _Clock(row_bytes := part.itemsize * parts * antennas)
    data = Pieces(file, segments.runs(clock))
    if len(segments.rates) > 1 and not request.rate:
        raise InputError(
            "its rx_rate changes from {:.9g} to {:.9g} Hz: split the file, or give the true rate "
            "with --capture-rate".format(*segments.rates)
        )
    if clock.jumps:
        _log.warning(
            "%s: its rx_time jumps %d time(s), first at sample %d by %.6g s, as where the radio "
            "overflowed. The samples are joined without the gaps, so the BLER includes the bursts "
            "that a gap cut, and not those that lay inside one",
            request.path,
            clock.jumps,
            *clock.first_jump,
        )
    return Contained(
        request,
        "a File Meta Sink capture" + " with detached headers" * bool(headers),
        data,
        part,
        antennas,
        next(iter(segments.rates), None),
        [(at // row_bytes, hz) for at, hz in segments.tunings],
        is_complex=parts == 2,
    )
