"""Decoding a SigMF capture, and counting its block errors."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from smnuc.base.errors import InputError, check_float, check_int
from smnuc.base.files import PathLike
from smnuc.burst.blocks import DEFAULT_MAX_OFFSET_HZ
from smnuc.burst.dataset import Dataset, SampleReader, open_datasets
from smnuc.burst.layout import HEADER_BYTES, BurstLayout
from smnuc.burst.link import Samples, receive_stream
from smnuc.burst.on_air import Find, bursts_on_air
from smnuc.burst.recording import EXTENSION, fingerprint
from smnuc.burst.waveform import Waveform
from smnuc.formats.readers.source import brief, naming
from smnuc.formats.tables.document import from_document
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver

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


def _sent(recording: Dataset) -> tuple[BurstLayout, list[str]] | None:
    """The layout and the payloads' fingerprints, if `write_recording` made this metadata."""
    fields = recording.fields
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


def _antennas(recordings: list[Dataset], layout: BurstLayout) -> tuple[list[Dataset], Samples]:
    """The recordings to read, and the matrix from their channels to the receive antennas."""
    roles = [item.fields.get("smnuc:stream") for item in recordings]
    nt = layout.signal_set.nt
    if roles[:nt] == [f"tx{k}" for k in range(nt)]:
        if any(item.channels != 1 for item in recordings[:nt]):
            raise InputError("core:num_channels does not fit the stream of one transmit antenna")
        _log.info("this is a transmit waveform, so it is decoded through an ideal channel")
        return recordings[:nt], np.fft.fft(np.eye(nt))[:8].astype(np.complex64)
    channels = sum(item.channels for item in recordings)
    return recordings, np.eye(
        check_int("the number of channels", channels, 1, 8), dtype="complex64"
    )


def _check_rate(recording: Dataset, layout: BurstLayout) -> None:
    rate = recording.fields.get("core:sample_rate", layout.sample_rate)
    if not math.isclose(
        check_float("core:sample_rate", rate, 0, 1e12), layout.sample_rate, rel_tol=1e-4
    ):
        raise InputError(
            f"it was sampled at {rate:.9g} Hz, and the waveform at {layout.sample_rate:.9g} Hz: "
            "resample it first"
        )


def _chunks(readers: list[SampleReader], matrix: Samples, samples: int) -> Iterator[Samples]:
    for start in range(0, samples, _CHUNK):
        rows = [reader.read(start, min(_CHUNK, samples - start)) for reader in readers]
        yield matrix @ np.nan_to_num(np.concatenate(rows), posinf=0, neginf=0)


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
        blocks: how many bursts were on air during the capture. By default, each play of the
            transmit recording of which a burst is found counts as far as it lies in the capture,
            and idle time does not. Without that recording, the bursts found count.
    """
    with naming(path):
        recordings = open_datasets(path)
    known: tuple[BurstLayout, list[str]] | None = (
        (sent, []) if isinstance(sent, BurstLayout) else None
    )
    if not isinstance(sent, BurstLayout):
        with naming(sent or path):
            known = _sent((open_datasets(sent) if sent else recordings)[0])
    if known is None:
        raise InputError(
            f"{sent or path} does not say what was sent: give the transmit recording with --sent, "
            "or its settings with --mcs and --scheme or --table"
        )
    layout, fingerprints = known
    with naming(path):
        recordings, matrix = _antennas(recordings, layout)
        readers = [recording.samples() for recording in recordings]
        for recording in recordings:
            _check_rate(recording, layout)
    blocks = None if blocks is None else check_int("bursts", blocks, 1, 2**53)
    samples = min(reader.count for reader in readers)
    if any(reader.count > samples for reader in readers):
        _log.info("the recordings differ in length: the first %d samples are used", samples)
    chunks = _chunks(readers, matrix, samples)
    reception = receive_stream(layout, chunks, len(matrix), receiver, max_offset_hz)

    expected, reports, finds = set(fingerprints), [], []
    for report, block in reception.bursts:
        mark = fingerprint(block[HEADER_BYTES:][: int.from_bytes(block[2:HEADER_BYTES])])
        correct = report["crc_ok"] and (not expected or mark in expected)
        finds.append(Find(report["sample"], mark if correct else None, report.get("sequence")))
        reports.append(report | {"correct": correct})
    if not reports:
        _log.warning("no burst was found: check the settings, the signal and --max-offset-hz")
    if any(report["crc_ok"] and not report["correct"] for report in reports):
        _log.warning("some bursts pass their CRC but are not in the transmit recording")
    if blocks is None and fingerprints:
        blocks = bursts_on_air(layout, fingerprints, samples, finds)
    elif blocks is None:
        _log.info("bursts that were not found are not counted: give --sent or --bursts")
        blocks = len(reports)
    elif blocks < len(reports):
        raise InputError(f"{path} holds {len(reports)} bursts, more than the {blocks} given")
    errors = blocks - sum(report["correct"] for report in reports)
    return DecodedCapture(reception.payloads, reports, blocks, errors)
