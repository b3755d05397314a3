"""The transmit waveform as a SigMF collection, with all that a decoder needs in its metadata."""

import hashlib
import io
import json
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc import __version__
from smnuc.base.errors import InputError, check_choice, check_float, check_int, import_extra
from smnuc.base.files import PathLike, check_writable, keep_mode
from smnuc.burst.formats import BurstFormat
from smnuc.burst.layout import BurstLayout
from smnuc.burst.link import calibration_delay, stream_bursts
from smnuc.burst.payloads import MAX_BURSTS
from smnuc.burst.spectrum import occupied_bandwidth
from smnuc.formats.calibration import to_document as calibration_document
from smnuc.formats.tables.document import to_document
from smnuc.model.calibration import Calibration
from smnuc.model.frame import Frame

DATATYPES = ("cf32_le", "ci16_le")
# The version of the "smnuc:" fields and of the burst layout that they imply.
EXTENSION = {"name": "smnuc", "version": "1.0.0", "optional": True}
# With tracking or a header, which a reader of version 1 must not take for a layout that it knows.
_MOVED_PAYLOAD_VERSION = "2.0.0"
# With a calibration.
NEWEST_VERSION = "2.1.0"
_SPECTRUM_SAMPLES = 1 << 20


@dataclass(frozen=True)
class Recording:
    """What was written.

    Attributes:
        collection, recordings: the paths of the collection, and of each metadata file.
        bursts, samples: how many each recording holds.
        sample_rate: in Hz.
        backoff_db: the mean power of all antennas together, below full scale.
        peak: the largest real or imaginary part, with full scale at 1.
        occupied_bandwidth_hz: what holds 99% of the power of all antennas, in the first million
            samples.
        bit_rate, bits_per_s_per_hz: the payload over the recording's whole time, with its pilots
            and silence; and that over the occupied bandwidth.
    """

    collection: str
    recordings: list[str]
    bursts: int
    samples: int
    sample_rate: float
    backoff_db: float
    peak: float
    occupied_bandwidth_hz: float | None = None
    bit_rate: float | None = None
    bits_per_s_per_hz: float | None = None


def fingerprint(payload: bytes) -> str:
    """The first 16 hexadecimal digits of a burst's payload's SHA-256."""
    return hashlib.sha256(payload).hexdigest()[:16]


def _encode(stream: NDArray[Any], datatype: str) -> bytes:
    if stream.dtype == np.uint8 or datatype == "cf32_le":
        return stream.tobytes()
    return np.rint(stream.view(np.float32) * 32768).clip(max=32767).astype("<i2").tobytes()


def _first_samples(path: Path, datatype: str) -> NDArray[np.complex64]:
    parts = np.fromfile(path, "<f4" if datatype == "cf32_le" else "<i2", 2 * _SPECTRUM_SAMPLES)
    return parts.astype(np.float32).view(np.complex64)


def _write_samples(
    layout: BurstLayout,
    payloads: Sequence[bytes],
    paths: list[Path],
    datatype: str,
    calibration: Calibration | None,
) -> float:
    peak = 0.0

    def write(streams: list[NDArray[Any]]) -> None:
        nonlocal peak
        for file, stream in zip(files, streams, strict=True):
            if stream.dtype != np.uint8:
                peak = max(peak, float(np.abs(stream.view(np.float32)).max()))
            if peak > 1:
                raise InputError(
                    f"the samples pass full scale: raise the back-off of {layout.backoff_db:g} dB"
                )
            file.write(_encode(stream, datatype))

    with ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in paths]
        stream_bursts(layout, payloads, write, calibration=calibration)
    return peak


def _described(frame: Frame) -> dict[str, int]:
    """A burst has one layer, so the extension has no key for them."""
    return {name: value for name, value in asdict(frame).items() if name != "layers"}


def _metadata(
    layout: BurstLayout,
    parts: list[tuple[bytes, BurstFormat]],
    frequency_hz: float | None,
    calibration: Calibration | None,
) -> dict[str, Any]:
    tuning = {}
    if frequency_hz is not None:
        tuning["core:frequency"] = check_float("the frequency in Hz", frequency_hz, 0, 1e12)
    waveform, extension = layout.waveform, EXTENSION
    further: dict[str, Any] = {}
    if waveform.tracking or waveform.header:
        extension = EXTENSION | {"version": _MOVED_PAYLOAD_VERSION}
    delay = calibration_delay(layout, calibration)
    if calibration:
        extension = EXTENSION | {"version": NEWEST_VERSION}
        further["smnuc:calibration"] = calibration_document(calibration)
    if len(layout.formats) > 1:
        further["smnuc:formats"] = [
            {"frame": _described(each.frame), "table": to_document(each.signal_set)}
            for each in layout.formats[1:]
        ]
    return {
        "global": {
            "core:sample_rate": layout.sample_rate,
            "core:recorder": f"gr-smnuc {__version__}",
            "core:extensions": [extension],
            "smnuc:table": to_document(layout.signal_set),
            "smnuc:frame": _described(layout.frame),
            "smnuc:waveform": waveform.describe(),
            **further,
            "smnuc:payloads": [fingerprint(part) for part, _ in parts],
        },
        "captures": [{"core:sample_start": 0, **tuning}],
        "annotations": [
            {
                "core:sample_start": index * layout.samples,
                "core:sample_count": layout.span + delay,
                "core:label": f"burst {index}",
                **({"core:comment": each.label} if waveform.header else {}),
            }
            for index, (_, each) in enumerate(parts)
        ],
    }


def write_recording(
    layout: BurstLayout,
    payloads: Sequence[bytes],
    path: PathLike,
    datatype: str = "cf32_le",
    frequency_hz: float | None = None,
    calibration: Calibration | None = None,
) -> Recording:
    """Write PATH.sigmf-collection, and PATH-tx0, PATH-tx1, ... with what each antenna radiates.

    A single carrier adds PATH-rf and PATH-select: the RF chain's samples, and the antenna of each.
    The layout's formats take turns, by PDU.

    Args:
        datatype: "cf32_le" or "ci16_le".
        frequency_hz: the carrier, for the metadata.
        calibration: the radio's channels, whose differences the samples then undo.
    """
    sigmf = import_extra("sigmf", "sigmf")
    datatype = f"{datatype}_le" if datatype in ("cf32", "ci16") else datatype
    check_choice("the datatype of a recording", datatype, DATATYPES)
    target = Path(f"{str(path).removesuffix('.sigmf-collection')}.sigmf-collection")
    stem = target.name.removesuffix(".sigmf-collection")
    if not stem:
        raise InputError(f"{path} is a folder: add a name for the recording")
    pdus = [(pdu, layout.format_of(index)) for index, pdu in enumerate(payloads)]
    bursts = sum(-(-len(pdu) // each.payload_bytes) for pdu, each in pdus)
    check_int("bursts", bursts, 1, MAX_BURSTS)
    parts = [
        (pdu[start : start + each.payload_bytes], each)
        for pdu, each in pdus
        for start in range(0, len(pdu), each.payload_bytes)
    ]
    metadata = json.dumps(_metadata(layout, parts, frequency_hz, calibration))
    roles = [f"tx{k}" for k in range(layout.signal_set.nt)]
    roles += [] if layout.is_ofdm else ["rf", "select"]
    names = [f"{stem}-{role}" for role in roles]
    files = [f"{name}.sigmf-{kind}" for kind in ("data", "meta") for name in names] + [target.name]
    for name in files:
        check_writable(target.with_name(name))
    needed = bursts * layout.samples * len(roles) * (8 if datatype == "cf32_le" else 4)
    if needed > shutil.disk_usage(target.parent).free:
        raise InputError(
            f"cannot write {target}: it needs {needed >> 20} MiB, and the disk has less"
        )

    with tempfile.TemporaryDirectory(prefix=".smnuc-", dir=target.parent) as folder:
        data = [Path(folder, f"{name}.sigmf-data") for name in names]
        peak = _write_samples(layout, payloads, data, datatype, calibration)
        radiated = (_first_samples(each, datatype) for each in data[: layout.signal_set.nt])
        try:
            band_hz = occupied_bandwidth(radiated, layout.sample_rate)
        except InputError:
            raise InputError(
                f"every sample rounds to 0: lower the back-off of {layout.backoff_db:g} dB"
            ) from None
        for role, data_file in zip(roles, data, strict=True):
            fields = json.loads(metadata)
            fields["global"] |= {
                "core:datatype": "ru8" if role == "select" else datatype,
                "core:description": f"Spatial modulation bursts, {layout.waveform.mode}: {role}",
                "core:collection": stem,
                "smnuc:stream": role,
            }
            recording, text = sigmf.SigMFFile(fields, data_file), io.StringIO()
            recording.dump(text)
            data_file.with_suffix(".sigmf-meta").write_text(text.getvalue() + "\n")
        members = [f"{name}.sigmf-meta" for name in names]
        sigmf.SigMFCollection(members, base_path=folder).tofile(Path(folder, target.name))
        for name in files:
            keep_mode(target.with_name(name), Path(folder, name))
            Path(folder, name).replace(target.with_name(name))
    bit_rate = 8 * sum(map(len, payloads)) * layout.sample_rate / (bursts * layout.samples)
    return Recording(
        str(target),
        [str(target.with_name(name)) for name in members],
        bursts,
        bursts * layout.samples,
        layout.sample_rate,
        layout.backoff_db,
        peak,
        band_hz,
        bit_rate,
        bit_rate / band_hz,
    )
