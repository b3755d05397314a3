"""A capture's samples as the receiver needs them: centred, at its rate, and a piece at a time."""

import logging
import os
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from pathlib import Path
from typing import cast

import numpy as np

from smnuc.base.errors import InputError, check_float, check_int
from smnuc.base.files import PathLike, same_file
from smnuc.burst.diagnosis import clipped_share
from smnuc.burst.layout import BurstLayout
from smnuc.captures.containers.contained import Request
from smnuc.captures.containers.opening import open_file
from smnuc.captures.dataset import DATATYPE, Dataset
from smnuc.captures.resampling import MAX_RATIO, Samples, rate_ratio, resampled
from smnuc.formats.readers.source import brief, naming
from smnuc.model.limits import MAX_BURST_RECEIVE_ANTENNAS

_CHUNK = 1 << 18
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Capture:
    """A file of received samples, and what its header or metadata, if it has any, does not say.

    The content decides the format. A file with a known header is never read as raw samples, and a
    `datatype` or `channels` that contradicts the header is refused.

    Attributes:
        path: a SigMF recording, collection or archive; a file of GNU Radio's File Meta Sink; a WAV,
            NumPy, MATLAB, HDF5 or CSV file; or raw samples. A list has a file for each antenna,
            and they must start at the same instant.
        rate: its sample rate in Hz, from the signal's bandwidth to 1000 times the waveform's rate.
            By default it is the header's, or the one in a name from gqrx or rtl_433, or else the
            waveform's.
        datatype: of a raw file: "cf32", "ci16", "ci8", "cu8", or any of SigMF's. By default the
            suffix tells: .cfile, .cf32, .fc32, .ci16, .cs16, .sc16, .ci8, .cs8, .sc8, .cu8,
            .cs32, .cf64 or .fc64.
        channels: how many receive antennas the file interleaves. By default its header tells, and
            a raw file has one. Real columns, as in a stereo WAV file, are pairs of I and Q unless
            `channels` makes each an antenna.
        offset_hz: where the signal's centre lies in the capture; real samples need it. By default
            it is the difference between the frequencies that the transmit recording and each
            segment of the capture state, if the signal then lies within the capture, or else 0.
        swap_iq: whether I and Q are swapped.
        variable: which array holds the samples, in a .mat, .npz or HDF5 file that has several.
    """

    path: PathLike | Sequence[PathLike]
    rate: float | None = None
    datatype: str | None = None
    channels: int | None = None
    offset_hz: float | None = None
    swap_iq: bool = False
    variable: str | None = None

    def __post_init__(self) -> None:
        if self.channels is not None:
            check_int("the capture's channels", self.channels, 1, MAX_BURST_RECEIVE_ANTENNAS)
        if self.rate is not None:
            check_float("the capture's rate in Hz", self.rate, 1, 1e12)
        if self.offset_hz is not None:
            check_float("offset_hz", self.offset_hz, -1e12, 1e12)
        if self.datatype is not None and not DATATYPE.fullmatch(str(self.datatype)):
            raise InputError(
                f"the datatype must be cf32, ci16, ci8, cu8 or SigMF's, not {brief(self.datatype)}"
            )
        check_int(
            "the number of a capture's files", len(paths_of(self)), 1, MAX_BURST_RECEIVE_ANTENNAS
        )

    def open(self) -> list[Dataset]:
        """Its recordings."""
        paths, recordings = paths_of(self), []
        channels = None if self.channels is None else int(self.channels)
        if len(paths) > 1 and channels not in (None, 1):
            raise InputError("each of several files is an antenna, so leave out --channels")
        for path in paths:
            with naming(path):
                request = Request(Path(path), self.rate, self.datatype, channels, self.variable)
                recordings.append(open_file(request))
        for first, second in combinations(recordings, 2):
            if same_file(first[0].name, second[0].name):
                raise InputError(f"{first[0].name} is given twice, and is only one antenna")
        if len(paths) > 1:
            _log.info("the %d files are read as receive antennas, side by side", len(paths))
        return [each for found in recordings for each in found]


def paths_of(capture: Capture) -> list[PathLike]:
    """Its file, or the file of each antenna."""
    paths = capture.path if isinstance(capture.path, list | tuple) else [capture.path]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(f"a capture is a path or a list of paths, not {brief(capture.path)}")
    return cast("list[PathLike]", list(paths))


def _antennas(
    recordings: list[Dataset], layout: BurstLayout
) -> tuple[list[Dataset], Samples | None]:
    """The recordings to read, and the channel that they must pass if they were never on air."""
    roles = [item.fields.get("smnuc:stream") for item in recordings]
    nt = layout.signal_set.nt
    if roles[:nt] != [f"tx{k}" for k in range(nt)]:
        return recordings, None
    if any(item.channels != 1 for item in recordings[:nt]):
        raise InputError("core:num_channels does not fit the stream of one transmit antenna")
    _log.info("this is a transmit waveform, so it is decoded through an ideal channel")
    return recordings[:nt], np.fft.fft(np.eye(nt))[:MAX_BURST_RECEIVE_ANTENNAS].astype(np.complex64)


def _doubt_rates(recordings: list[Dataset], rate: float | None) -> None:
    """Warn of a recording whose own rate is overruled, or that is given another's."""
    own = [item.fields.get("core:sample_rate") for item in recordings]
    for item, stated in zip(recordings, own, strict=True):
        if stated is None and any(own) and rate in own:
            _log.warning("%s states no rate, and is read at the others' %.9g Hz", item.name, rate)
        elif isinstance(stated, int | float) and stated != rate:
            _log.warning(
                "%s states %.9g Hz, and is read at --capture-rate, %.9g Hz", item.name, stated, rate
            )


def _common_length(recordings: list[Dataset], counts: list[int]) -> int:
    shortest, least = recordings[counts.index(min(counts))].name, min(counts)
    if not least and max(counts):
        raise InputError(f"{shortest} holds no samples: leave that antenna out")
    if least < max(counts):
        _log.warning(
            "the recordings differ in length: %s has %d samples, so only that many of the "
            "longest's %d are used. They must start at the same instant",
            shortest,
            least,
            max(counts),
        )
    return least


def _rate(capture: Capture, recordings: list[Dataset], layout: BurstLayout) -> float:
    stated = {
        check_float("core:sample_rate", item.fields["core:sample_rate"], 0, 1e12)
        for item in recordings
        if capture.rate is None and "core:sample_rate" in item.fields
    }
    if len(stated) > 1:
        rates = " and ".join(f"{rate:.9g}" for rate in sorted(stated))
        raise InputError(f"its recordings differ in core:sample_rate: they have {rates} Hz")
    if capture.rate is None and not stated:
        _log.info(
            "its rate is taken as the waveform's, %.9g Hz: see --capture-rate", layout.sample_rate
        )
    _doubt_rates(recordings, capture.rate or next(iter(stated), None))
    rate = capture.rate or (stated.pop() if stated else layout.sample_rate)
    if rate < layout.bandwidth:
        raise InputError(
            f"it was sampled at {rate:.9g} Hz, below the signal's bandwidth of "
            f"{layout.bandwidth:.9g} Hz: capture faster, or send fewer PRB"
        )
    if rate > MAX_RATIO * layout.sample_rate:
        raise InputError(
            f"it was sampled at {rate:.9g} Hz, over {MAX_RATIO} times the waveform's rate"
        )
    return float(rate)


class CaptureStream:
    """Reads a capture for a layout.

    Attributes:
        nr: its receive antennas.
        rate, ratio: its sample rate in Hz, and the factor by which that is changed.
        samples: its length at the layout's rate.
        clipped: once it has been read, the largest share of clipped samples in any piece.
    """

    def __init__(
        self,
        capture: Capture,
        recordings: list[Dataset],
        layout: BurstLayout,
        carrier_hz: float | None,
    ) -> None:
        recordings, self._ideal = _antennas(recordings, layout)
        channels = sum(item.channels for item in recordings)
        channels = channels if self._ideal is None else len(self._ideal)
        self.nr = check_int("the number of channels", channels, 1, MAX_BURST_RECEIVE_ANTENNAS)
        self._readers = [item.samples(real=bool(capture.offset_hz)) for item in recordings]
        self._count = _common_length(recordings, [reader.count for reader in self._readers])
        self.rate, self._swap = _rate(capture, recordings, layout), capture.swap_iq
        self.ratio = rate_ratio(self.rate, layout.sample_rate)
        self.samples, self.clipped = int(self._count * self.ratio), 0.0
        self._occupied = layout.bandwidth / min(self.rate, layout.sample_rate)
        self._offsets = self._find_offsets(capture, recordings, layout, carrier_hz)

    def _find_offsets(
        self,
        capture: Capture,
        recordings: list[Dataset],
        layout: BurstLayout,
        carrier_hz: float | None,
    ) -> dict[int, float]:
        """The signal's centre in Hz, from each sample on at which it changes."""
        if capture.offset_hz is not None:
            if abs(capture.offset_hz) > self.rate / 2:
                raise InputError(f"--offset-hz is outside its band of +-{self.rate / 2:.9g} Hz")
            return {0: capture.offset_hz}
        offsets, room = {0: 0.0}, (self.rate - layout.bandwidth) / 2
        stated = [found for each in recordings if carrier_hz and (found := each.tunings())]
        if len({frozenset(hz for _, hz in each) for each in stated}) > 1:
            raise InputError(
                "its antennas were tuned to different frequencies: decode each alone, or give the "
                "signal's place in all of them with --offset-hz"
            )
        for start, tuned in stated[0] if stated else ():
            # A larger difference comes from a converter, or a label that nobody set.
            offset = (carrier_hz or 0) - tuned
            offsets[start] = offset if abs(offset) <= room else 0.0
        for offset in sorted(set(offsets.values()) - {0})[:3]:
            _log.info(
                "by the stated frequencies the signal lies at %.9g Hz: see --offset-hz", offset
            )
        return offsets

    def _centred(self, span: range, progress: Callable[[float], None] | None) -> Iterator[Samples]:
        changes = sorted(self._offsets)
        starts = {*span[::_CHUNK], *(at for at in changes if at in span)}
        turns, turning = np.zeros(0, np.complex64), 0.0
        for start, end in pairwise([*sorted(starts), span.stop]):
            rows = np.concatenate([reader.read(start, end - start) for reader in self._readers])
            if self._ideal is None and progress:
                self.clipped = max(self.clipped, clipped_share(rows[:, : _CHUNK // 8]))
            rows = rows.conj() if self._swap else rows
            if step := self._offsets[changes[bisect_right(changes, start) - 1]] / self.rate:
                if step != turning:
                    turns = np.exp(-2j * np.pi * step * np.arange(min(_CHUNK, len(span)))).astype(
                        np.complex64
                    )
                    turning = step
                rows *= turns[: end - start] * np.complex64(
                    np.exp(-2j * np.pi * (step * start % 1))
                )
            yield rows if self._ideal is None else self._ideal @ rows
            if progress:
                progress(end / self._count)

    def _at_the_rate(self, chunks: Iterator[Samples]) -> Iterator[Samples]:
        return chunks if self.ratio == 1 else resampled(chunks, self.ratio, self._occupied)

    def chunks(self, progress: Callable[[float], None] | None = None) -> Iterator[Samples]:
        """Arrays of shape (nr, n). `progress` is told the share that has been read."""
        return self._at_the_rate(self._centred(range(self._count), progress or (lambda _: None)))

    def around(self, sample: int, before: int, after: int) -> Samples:
        """Read again from `before` a sample of the capture to `after` it, at the layout's rate."""
        first, end = sample - int(before / self.ratio), sample + int(after / self.ratio)
        chunks = self._centred(range(max(0, first), min(end, self._count)), None)
        return np.concatenate([np.zeros((self.nr, 0), np.complex64), *self._at_the_rate(chunks)], 1)
