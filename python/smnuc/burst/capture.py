"""Decoding a SigMF capture, and counting its block errors."""

import logging
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from smnuc.burst.blocks import DEFAULT_MAX_OFFSET_HZ
from smnuc.burst.layout import HEADER_BYTES, BurstLayout
from smnuc.burst.link import Samples, receive_stream
from smnuc.burst.recording import EXTENSION, fingerprint
from smnuc.burst.waveform import Waveform
from smnuc.errors import InputError, check_float, check_int, import_extra
from smnuc.files import PathLike
from smnuc.frame import Frame
from smnuc.readers.source import brief, naming
from smnuc.receiver import Receiver
from smnuc.table_json import from_document

_CHUNK = 1 << 18
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DecodedCapture:
    """A capture's whole PDUs, each burst's report, and how many blocks were sent and lost."""

    payloads: list[bytes]
    bursts: list[dict[str, Any]]
    blocks: int
    errors: int

    @property
    def bler(self) -> float | None:
        return self.errors / self.blocks if self.blocks else None


def _open(path: PathLike) -> list[Any]:
    """The recordings of a collection, or the one recording."""
    sigmf = import_extra("sigmf", "sigmf")
    if not any(Path(f"{path}{end}").is_file() for end in ("", ".sigmf-meta", ".sigmf-collection")):
        raise InputError("there is no such recording")
    try:
        with warnings.catch_warnings(record=True) as caught:
            # Captures are often trimmed or annotated afterwards, and each burst has its own CRC.
            opened = sigmf.sigmffile.fromfile(str(path), skip_checksum=True)
            recordings = [opened]
            if isinstance(opened, sigmf.SigMFCollection):
                recordings = [opened.get_SigMFFile(stream_index=i) for i in range(len(opened))]
    except Exception as error:  # The package passes on whatever a damaged file provokes.
        raise InputError(f"cannot read it as SigMF ({type(error).__name__}: {error})") from None
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _log.info("%s: %s", path, message)
    if not recordings or not all(isinstance(item, sigmf.SigMFFile) for item in recordings):
        raise InputError("the collection lists no recordings")
    return recordings


def _sent(recording: Any) -> tuple[BurstLayout, list[str]] | None:
    """The layout and the payloads' fingerprints, if `write_recording` made this metadata."""
    fields = recording.get_global_info()
    if "smnuc:table" not in fields:
        return None
    try:
        for extension in fields.get("core:extensions", []):
            if extension["name"] == "smnuc" and not extension["version"].startswith("1."):
                raise InputError(
                    f"its smnuc fields have version {brief(extension['version'])}, and this "
                    f"gr-smnuc reads {EXTENSION['version']}: upgrade gr-smnuc"
                )
        frame, waveform = Frame(**fields["smnuc:frame"]), Waveform(**fields["smnuc:waveform"])
        layout = BurstLayout(frame, from_document(fields["smnuc:table"], "smnuc:table"), waveform)
        return layout, [str(item) for item in fields["smnuc:payloads"]]
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"its smnuc fields are damaged ({error})") from None


def _antennas(recordings: list[Any], layout: BurstLayout) -> tuple[list[Any], Samples]:
    """The recordings to read, and the matrix from their channels to the receive antennas."""
    roles = [item.get_global_field("smnuc:stream") for item in recordings]
    nt = layout.signal_set.nt
    if roles[:nt] == [f"tx{k}" for k in range(nt)]:
        _log.info("this is a transmit waveform, so it is decoded through an ideal channel")
        return recordings[:nt], np.fft.fft(np.eye(nt))[:8].astype(np.complex64)
    channels = sum(item.get_global_field("core:num_channels", 1) for item in recordings)
    return recordings, np.eye(
        check_int("the number of channels", channels, 1, 8), dtype="complex64"
    )


def _check(recording: Any, layout: BurstLayout) -> None:
    if not str(recording.get_global_field("core:datatype")).startswith("c"):
        raise InputError("the samples are real, and the receiver needs complex baseband")
    if recording.data_file is None and recording.data_buffer is None:
        raise InputError("its .sigmf-data file is missing")
    rate = recording.get_global_field("core:sample_rate", layout.sample_rate)
    if not math.isclose(
        check_float("core:sample_rate", rate, 0, 1e12), layout.sample_rate, rel_tol=1e-4
    ):
        raise InputError(
            f"it was sampled at {rate:.9g} Hz, and the waveform at {layout.sample_rate:.9g} Hz: "
            "resample it first"
        )


def _chunks(
    path: PathLike, recordings: list[Any], matrix: Samples, samples: int
) -> Iterator[Samples]:
    for start in range(0, samples, _CHUNK):
        count = min(_CHUNK, samples - start)
        try:
            rows = [item.read_samples(start, count).reshape(count, -1).T for item in recordings]
            chunk = matrix @ np.nan_to_num(np.concatenate(rows), posinf=0, neginf=0)
        except (TypeError, ValueError, OSError) as error:
            raise InputError(f"{path}: the metadata does not fit the samples ({error})") from None
        yield chunk


def decode_capture(
    path: PathLike,
    sent: PathLike | BurstLayout | None = None,
    receiver: Receiver | None = None,
    max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
    blocks: int | None = None,
) -> DecodedCapture:
    """Decode a SigMF recording or collection; each of its channels is a receive antenna.

    Args:
        sent: the transmit recording, or just its layout; by default the capture's own metadata.
        blocks: how many bursts were on air during the capture. By default that is all of the
            transmit recording, or as many as fit in the capture; for one played in a loop, all
            from the first burst found to the last; and without one, the bursts found.
    """
    with naming(path):
        recordings = _open(path)
    known: tuple[BurstLayout, list[str]] | None = (
        (sent, []) if isinstance(sent, BurstLayout) else None
    )
    if not isinstance(sent, BurstLayout):
        with naming(sent or path):
            known = _sent((_open(sent) if sent else recordings)[0])
    if known is None:
        raise InputError(
            f"{sent or path} does not say what was sent: give the transmit recording with --sent, "
            "or its settings with --mcs and --scheme or --table"
        )
    layout, fingerprints = known
    with naming(path):
        recordings, matrix = _antennas(recordings, layout)
        for recording in recordings:
            _check(recording, layout)
    blocks = None if blocks is None else check_int("bursts", blocks, 1, 2**53)
    samples = int(min(item.sample_count for item in recordings))
    chunks = _chunks(path, recordings, matrix, samples)
    reception = receive_stream(layout, chunks, len(matrix), receiver, max_offset_hz)

    expected, reports = set(fingerprints), []
    for report, block in reception.bursts:
        payload = block[HEADER_BYTES:][: int.from_bytes(block[2:HEADER_BYTES])]
        correct = report["crc_ok"] and (not expected or fingerprint(payload) in expected)
        reports.append(report | {"correct": correct})
    if not reports:
        _log.warning("no burst was found: check the settings, the signal and --max-offset-hz")
    if any(report["crc_ok"] and not report["correct"] for report in reports):
        _log.warning("some bursts pass their CRC but are not in the transmit recording")
    if blocks is None:
        blocks = _blocks_on_air(layout, len(fingerprints), samples, reports)
    elif blocks < len(reports):
        raise InputError(f"{path} holds {len(reports)} bursts, more than the {blocks} given")
    errors = blocks - sum(report["correct"] for report in reports)
    return DecodedCapture(reception.payloads, reports, blocks, errors)


def _blocks_on_air(
    layout: BurstLayout, sent: int, samples: int, found: list[dict[str, Any]]
) -> int:
    if not sent:
        _log.info("bursts that were not found are not counted: give --sent or --bursts")
        return len(found)
    if not found:
        return min(sent, samples // layout.samples)
    first, last = found[0]["sample"], found[-1]["sample"]
    # The capture may begin with the rest of a burst, which nobody could have decoded.
    rest = (first + layout.margin) % layout.samples - layout.margin
    fitting = min(sent, (samples - rest) // layout.samples)
    return max(len(found), round((last - first) / layout.samples) + 1, fitting)
