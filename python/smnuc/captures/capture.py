"""Decoding a capture, and counting its block errors."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_int
from smnuc.base.files import PathLike
from smnuc.base.progress import with_bar
from smnuc.burst.blocks import DEFAULT_MAX_OFFSET_HZ, burst_receiver
from smnuc.burst.diagnosis import CLIPPED_SHARE
from smnuc.burst.header import payload_of
from smnuc.burst.layout import BurstLayout
from smnuc.burst.link import final_words, run_receiver
from smnuc.burst.sounding import REACH, Sounder, Window, skew_finding
from smnuc.burst.streams import Samples
from smnuc.burst.waveform import Waveform
from smnuc.captures.dataset import Dataset, open_datasets
from smnuc.captures.measured import ChannelLog, save_channel
from smnuc.captures.on_air import Find, bursts_on_air
from smnuc.captures.recording import NEWEST_VERSION, fingerprint
from smnuc.captures.source import Capture, CaptureStream, paths_of
from smnuc.captures.stored import Spool
from smnuc.formats.calibration import from_document as calibration_of
from smnuc.formats.calibration import save_calibration
from smnuc.formats.readers.source import brief, naming
from smnuc.formats.tables.document import from_document
from smnuc.model.calibration import Calibration
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver

# Past this, the channel has echoes or much noise, and its paths are not the radio's alone.
_MOST_RESIDUAL_DB = -10
_USUAL_GAIN_DB = 10
_log = logging.getLogger(__name__)


def _no_channel() -> NDArray[np.complex64]:
    return np.zeros((0, 1, 1, 1), np.complex64)


@dataclass(frozen=True)
class DecodedCapture:
    """What a capture held.

    Attributes:
        payloads: its whole PDUs, unless they were handed to `write`.
        bursts: each burst's report, as the receiver gives it, with `correct` added and with
            `sample` counted at the capture's own rate.
        blocks, errors: how many blocks were sent, and how many of those were lost.
        tables: for each table and MCS among the bursts found, a dict of `table`, `mcs`,
            `mcs_table`, `blocks`, `errors` and `bler`. An unknown table's name is None.
        channel: the gain from each transmit antenna's samples to the capture's, with shape
            (bursts, subcarriers, nr, nt). The single carrier has one row, its main tap.
        channel_step: `channel` holds one burst in so many, to stay within 2^19 values.
        noise_db: the median noise of each receive antenna; Es/N0 is |channel|^2 over it.
        findings: sentences on why nothing was found or decoded, on clipping, or on a skew.
        calibration: each transmit channel against the first, as it arrived; None with one
            channel, or if the first was not heard.
        applied_calibration: the correction that the transmit recording already held.
    """

    payloads: list[bytes]
    bursts: Sequence[dict[str, Any]]
    blocks: int
    errors: int
    tables: list[dict[str, Any]] = field(default_factory=list)
    channel: NDArray[np.complex64] = field(default_factory=_no_channel, repr=False, compare=False)
    channel_step: int = 1
    noise_db: list[float] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    calibration: Calibration | None = None
    applied_calibration: Calibration | None = None

    @property
    def bler(self) -> float | None:
        """The share of the blocks that were lost; None if none is known to have been sent."""
        return self.errors / self.blocks if self.blocks else None

    def save_channel(self, path: PathLike) -> None:
        """Write `channel` with shape (n, nr, nt), to .npy, .npz, .mat or .csv.

        `load_channel_samples` and `--channel-file` read these. A receive antenna with clearly more
        noise than another is lowered by as much, since a simulated link has equal noise. The rows
        are the subcarriers of each burst found, decoded or not, from the lowest up. A value is the
        gain in the middle of the burst, without the delay of its `sample`. Each burst has its own
        common phase.
        """
        save_channel(self.channel, self.noise_db, path)

    def save_calibration(self, path: PathLike) -> None:
        """Write `calibration`, with any `applied_calibration` added, for `load_calibration`."""
        if (measured := self.calibration) is None:
            raise InputError(
                f"there is no calibration to write to {path}: that needs two transmit channels or "
                "more, of which the first is heard"
            )
        if (measured.residual_db or 0) > _MOST_RESIDUAL_DB:
            _log.warning(
                "one path from each channel explains the capture only to %.0f dB, so %s also "
                "holds the effect of echoes or noise: calibrate over cables",
                *(measured.residual_db, path),
            )
        if any(each and abs(each.gain_db) > _USUAL_GAIN_DB for each in measured.channels):
            _log.warning(
                "the channels differ by over %d dB, which %s would undo: check that each has an "
                "equal cable to the first receive antenna",
                *(_USUAL_GAIN_DB, path),
            )
        if self.applied_calibration:
            _log.info("the recording was corrected already, so %s holds both corrections", path)
            measured = measured.behind(self.applied_calibration)
        save_calibration(measured, path)


class _Sent(NamedTuple):
    layout: BurstLayout
    fingerprints: list[str]
    carrier_hz: float | None = None
    calibration: Calibration | None = None


def _sent(recording: Dataset) -> _Sent | None:
    """What was sent, if `write_recording` made this metadata."""
    fields = recording.fields
    if "smnuc:table" not in fields:
        return None
    try:
        for extension in fields.get("core:extensions", []):
            if extension["name"] == "smnuc" and not extension["version"].startswith(("1.", "2.")):
                raise InputError(
                    f"its smnuc fields have version {brief(extension['version'])}, and this "
                    f"gr-smnuc reads up to {NEWEST_VERSION}: upgrade gr-smnuc"
                )
        frame, waveform = Frame(**fields["smnuc:frame"]), Waveform(**fields["smnuc:waveform"])
        formats = [
            (Frame(**each["frame"]), from_document(each["table"], "smnuc:formats"))
            for each in fields.get("smnuc:formats", [])
        ]
        table = from_document(fields["smnuc:table"], "smnuc:table")
        applied = None
        if "smnuc:calibration" in fields:
            with naming("smnuc:calibration"):
                applied = calibration_of(fields["smnuc:calibration"])
                applied.check_fits(table.nt)
        return _Sent(
            BurstLayout(frame, table, waveform, formats),
            [str(item) for item in fields["smnuc:payloads"]],
            next((hz for _, hz in recording.tunings()), None),
            applied,
        )
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"its smnuc fields are damaged ({error})") from None


class _Tally:
    """Takes the bursts as they are decoded."""

    def __init__(self, sent: _Sent, stream: CaptureStream, on_disk: bool) -> None:
        self._own, self._expected = sent.layout.formats[0].metadata, set(sent.fingerprints)
        self._ratio = stream.ratio
        # What the resampler's whole numbers miss of the rate is not the clock's doing.
        self._missed_ppm = 1e6 * (stream.rate * stream.ratio / sent.layout.sample_rate - 1)
        self.reports: Any = Spool() if on_disk else []
        self.finds: Any = Spool() if on_disk else []
        self.blocks: Counter[tuple[Any, ...]] = Counter()
        self.correct: Counter[tuple[Any, ...]] = Counter()
        self.strangers = 0

    def add(self, report: dict[str, Any], block: bytes) -> None:
        mark = fingerprint(payload_of(block))
        correct = report["crc_ok"] and (not self._expected or mark in self._expected)
        self.finds.append(Find(report["sample"], mark if correct else None, report.get("sequence")))
        report["sample"] = round(report["sample"] / self._ratio)
        report["clock_offset_ppm"] -= self._missed_ppm
        self.reports.append(report | {"correct": correct})
        named = report if "header_ok" in report else self._own
        key = named.get("table"), named["mcs"], named["mcs_table"]
        self.blocks[key] += 1
        self.correct[key] += correct
        self.strangers += report["crc_ok"] and not correct

    def tables(self) -> list[dict[str, Any]]:
        rows = []
        for key, blocks in self.blocks.items():
            errors = blocks - self.correct[key]
            names = dict(zip(("table", "mcs", "mcs_table"), key, strict=True))
            rows.append(names | {"blocks": blocks, "errors": errors, "bler": errors / blocks})
        return sorted(rows, key=lambda row: (row["mcs_table"], row["mcs"], row["table"] or ""))

    def remarks(self, clipped: float, findings: list[str]) -> list[str]:
        remarks = []
        if unknown := sum(count for key, count in self.blocks.items() if key[0] is None):
            remarks.append(f"{unknown} bursts name a table that is not known: give it with --table")
        if self.strangers:
            remarks.append("some bursts pass their CRC but are not in the transmit recording")
        elif self.blocks.total() > unknown and not self.correct.total() and not findings:
            remarks.append(
                "bursts were found, and none could be decoded: the SNR is too low, or the MCS, "
                "the table, --tracking or --header is not that of the transmitter"
            )
        if clipped > CLIPPED_SHARE:
            remarks.append(
                f"up to {clipped:.0%} of the samples are clipped: lower the receiver's gain"
            )
        return remarks


def _known(path: PathLike, recordings: list[Dataset], sent: PathLike | BurstLayout | None) -> _Sent:
    if isinstance(sent, BurstLayout):
        return _Sent(sent, [])
    with naming(sent or path):
        known = _sent((open_datasets(sent) if sent else recordings)[0])
    if known is None:
        raise InputError(
            f"{sent or path} does not say what was sent: give the transmit recording with --sent, "
            "or its settings with --mcs and --scheme or --table"
        )
    return known


def _calibration(
    block: burst_receiver, stream: CaptureStream, reports: Sequence[dict[str, Any]]
) -> Calibration | None:
    """From some of the bursts, spread over the capture, or if none was found from the loudest."""
    if block.layout.signal_set.nt == 1:
        return None
    if not reports:
        return block.first_calibration()
    sounder = Sounder(block.layout)
    chosen = reports[:: -(-len(reports) // sounder.most_bursts)]
    sides = REACH + block.layout.margin, REACH + block.layout.margin + sounder.length
    return sounder.measure(
        Window(stream.around(report["sample"], *sides), [report["carrier_offset_hz"]])
        for report in chosen
    )


def decode_capture(
    path: PathLike | Sequence[PathLike] | Capture,
    sent: PathLike | BurstLayout | None = None,
    receiver: Receiver | None = None,
    max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
    blocks: int | None = None,
    write: Callable[[bytes], Any] | None = None,
    progress: Callable[[str], None] | None = None,
) -> DecodedCapture:
    """Decode a capture; each of its channels is a receive antenna.

    Args:
        path: a file, a list with a file for each antenna, or a `Capture`, which names the formats
            and can describe a raw file.
        sent: the transmit recording, or just its layout; by default the capture's own metadata.
        max_offset_hz: the largest carrier offset that is searched.
        blocks: how many bursts were on air during the capture. By default, each play of the
            transmit recording of which a burst is found counts as far as it lies in the capture,
            and idle time does not; if none is found, one play counts. Without that recording, the
            bursts found count.
        write: takes each payload as it arrives. None is then kept, and the reports stay on disk,
            so that memory does not grow with the capture.
        progress: is given a line of text with a bar, as the capture is read.
    """
    capture = path if isinstance(path, Capture) else Capture(path)
    name, recordings = ", ".join(map(str, paths_of(capture))), capture.open()
    layout, fingerprints, carrier_hz, applied = known = _known(name, recordings, sent)
    blocks = None if blocks is None else check_int("bursts", blocks, 1, 2**53)
    with naming(name):
        stream = CaptureStream(capture, recordings, layout, carrier_hz)
    payloads: list[bytes] = []
    tally = _Tally(known, stream, on_disk=write is not None)
    channels = ChannelLog((layout.row_cells, stream.nr, layout.signal_set.nt))
    handlers: dict[str, Any] = {
        "pdus": lambda _, payload: (write or payloads.append)(payload),
        "bursts": tally.add,
        "channels": channels.add,
    }

    def show(share: float) -> None:
        if progress:
            progress(with_bar(share, f"read, {len(tally.reports)} bursts"))

    def chunks() -> Iterator[Samples]:
        with naming(name):
            yield from stream.chunks(show)

    block = run_receiver(layout, chunks(), stream.nr, handlers, receiver, max_offset_hz)
    # With a header, the remarks can count the bursts of an unknown table.
    findings, found = final_words(block, not layout.waveform.header), len(tally.reports)
    with naming(name):
        calibration = _calibration(block, stream, tally.reports)
    skew = [] if "a skew past" in "".join(findings) else skew_finding(layout, calibration)
    clipped = 0 if "clipped" in "".join(findings) else stream.clipped
    for remark in [*skew, *tally.remarks(clipped, findings + skew)]:
        _log.warning("%s", remark)
        findings.append(remark)
    if blocks is None and fingerprints:
        blocks = bursts_on_air(layout, fingerprints, stream.samples, tally.finds)
    elif blocks is None:
        _log.info("bursts that were not found are not counted: give --sent or --bursts")
        blocks = found
    elif blocks < found:
        raise InputError(f"{name} holds {found} bursts, more than the {blocks} given")
    return DecodedCapture(
        payloads,
        tally.reports,
        blocks,
        blocks - tally.correct.total(),
        tally.tables(),
        channels.channel(),
        channels.step,
        channels.noise_db(),
        findings,
        calibration,
        applied,
    )
