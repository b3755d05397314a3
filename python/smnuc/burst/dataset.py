"""The metadata and the samples of SigMF recordings.

The sigmf package reads most header bytes as samples and refuses a file that ends inside a sample,
so the samples are located here, by the specification.
"""

import json
import logging
import re
import tarfile
import warnings
import zipfile
from bisect import bisect_right
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_int, import_extra
from smnuc.base.files import PathLike, as_input
from smnuc.formats.readers.source import brief

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_COMPRESSED = (".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_DATATYPE = re.compile(r"([cr])(f32|f64|[iu]8|[iu]16|[iu]32)(?:_([lb])e)?")
_MOST = 2**63 - 1
_log = logging.getLogger(__name__)

Bytes = NDArray[np.uint8]


class Dataset:
    """One recording: its global `fields`, and the bytes of its data file if it has one."""

    def __init__(self, name: PathLike, metadata: Any, data: Bytes | None) -> None:
        self.name, self.fields, self._data = name, dict(metadata["global"]), data
        self._captures = [dict(capture) for capture in metadata.get("captures") or []]

    @property
    def channels(self) -> int:
        return check_int("core:num_channels", self.fields.get("core:num_channels", 1), 1, _MOST)

    def samples(self) -> "SampleReader":
        datatype = self.fields.get("core:datatype")
        match = _DATATYPE.fullmatch(str(datatype))
        if match is None:
            raise InputError(f"core:datatype must be one such as cf32_le, not {brief(datatype)}")
        if match[1] == "r":
            raise InputError("the samples are real, and the receiver needs complex baseband")
        if self._data is None:
            raise InputError(f"its {_DATA} file is missing")
        order = ">" if match[3] == "b" else "<"
        part = np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}")
        return SampleReader(part, self.channels, self._runs(2 * part.itemsize * self.channels))

    def _runs(self, sample_bytes: int) -> list[Bytes]:
        """The stretches of whole samples that lie between the headers."""
        assert self._data is not None
        trailing = _count(self.fields, "core:trailing_bytes")
        if trailing > self._data.size:
            raise InputError(f"core:trailing_bytes is {trailing}, more than its data file holds")
        rest, runs = self._data[: self._data.size - trailing], []
        segments = sorted(
            (_count(capture, "core:sample_start"), _count(capture, "core:header_bytes"))
            for capture in self._captures
            if capture.get("core:header_bytes")
        )
        # Indices should include core:offset, but some recorders count from the start of the file.
        offset = _count(self.fields, "core:offset") if segments else 0
        position = offset if all(start >= offset for start, _ in segments) else 0
        for start, header in segments:
            size = (start - position) * sample_bytes
            if size + header > rest.size:
                _log.info("%s: the data ends before the segment at sample %d", self.name, start)
                rest = rest[:size]
                break
            runs.append(rest[:size])
            rest, position = rest[size + header :], start
        if spare := rest.size % sample_bytes:
            _log.info(
                "%s ends inside a sample: the whole samples are used, and not its last %d byte(s)",
                self.name,
                spare,
            )
        return [*runs, rest[: rest.size - spare]]


class SampleReader:
    """The `count` complex samples of each channel, with an integer's full scale at 1."""

    def __init__(self, part: np.dtype[Any], channels: int, runs: list[Bytes]) -> None:
        self._part, self._channels, self._runs = part, channels, runs
        self._sample_bytes = 2 * part.itemsize * channels
        self._starts = np.cumsum([0, *(run.size for run in runs)]).tolist()
        self.count: int = self._starts[-1] // self._sample_bytes

    def read(self, start: int, count: int) -> NDArray[np.complex64]:
        """Shape (channels, count)."""
        first, end = start * self._sample_bytes, (start + count) * self._sample_bytes
        pieces, index = [], bisect_right(self._starts, first) - 1
        while (begin := self._starts[index]) < end:
            pieces.append(self._runs[index][max(0, first - begin) : end - begin])
            index += 1
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.concatenate(pieces).view(self._part).astype(np.float32)
        if self._part.kind != "f":
            full_scale = 2.0 ** (8 * self._part.itemsize - 1)
            values -= full_scale if self._part.kind == "u" else 0
            values /= full_scale
        return values.view(np.complex64).reshape(count, self._channels).T


def _count(fields: dict[str, Any], key: str) -> int:
    return check_int(key, fields.get(key, 0), 0, _MOST)


def _mapped(path: Path) -> Bytes:
    path = as_input(path)
    return np.asarray(np.memmap(path, np.uint8, "r")) if path.stat().st_size else np.zeros(0, "u1")


def _from_metadata(path: Path, sigmf: Any) -> Dataset:
    metadata = json.loads(as_input(path).read_bytes())
    data_path = sigmf.sigmffile.get_dataset_filename_from_metadata(path, metadata)
    return Dataset(data_path or path, metadata, _mapped(Path(data_path)) if data_path else None)


def _member(names: list[str], suffix: str) -> str:
    found = [name for name in names if name.endswith(suffix)]
    if not found:
        raise InputError(f"the archive holds no {suffix} file")
    return found[-1]


def _from_archive(path: Path) -> Dataset:
    path = as_input(path)
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as zipped:
            text, data = (zipped.read(_member(zipped.namelist(), end)) for end in (_META, _DATA))
        return Dataset(path, json.loads(text), np.frombuffer(data, np.uint8))
    plain = path.suffix.lower() == ".sigmf"
    with tarfile.open(path, "r:" if plain else "r:*") as tar:
        members = {member.name: member for member in tar if member.isfile()}
        meta, samples = (members[_member(list(members), end)] for end in (_META, _DATA))

        def content(member: tarfile.TarInfo) -> bytes:
            file = tar.extractfile(member)
            return file.read() if file else b""

        if plain:
            stored = _mapped(path)[samples.offset_data :][: samples.size]
        else:
            stored = np.frombuffer(content(samples), np.uint8)
        return Dataset(path, json.loads(content(meta)), stored)


def _datasets(path: Path, sigmf: Any) -> list[Dataset]:
    names = sigmf.sigmffile.get_sigmf_filenames(path)
    meta, archive, collection = (names[f"{key}_fn"] for key in ("meta", "archive", "collection"))
    if path.name.lower().endswith(_COMPRESSED):
        return [_from_archive(path)]
    if archive.is_file() and (path == archive or not meta.is_file()):
        return [_from_archive(archive)]
    if collection.is_file() and (path == collection or not meta.is_file()):
        listing = json.loads(as_input(collection).read_bytes())["collection"]
        streams = listing.get("core:streams", [])
        files = (sigmf.sigmffile.get_sigmf_filenames(stream["name"]) for stream in streams)
        return [_from_metadata(collection.parent / each["meta_fn"], sigmf) for each in files]
    if meta.is_file():
        return [_from_metadata(meta, sigmf)]
    # The package describes some other formats, such as WAV, as datasets with a header.
    converted = sigmf.sigmffile.fromfile(str(path), skip_checksum=True)
    metadata = {"global": converted.get_global_info(), "captures": converted.get_captures()}
    return [Dataset(path, metadata, _mapped(Path(converted.data_file)))]


def open_datasets(path: PathLike) -> list[Dataset]:
    """The recordings of a collection, or the one recording.

    Checksums are not compared: captures are often trimmed or annotated afterwards, and each burst
    has its own CRC.
    """
    sigmf = import_extra("sigmf", "sigmf")
    if not any(Path(f"{path}{end}").is_file() for end in ("", _META, ".sigmf-collection")):
        raise InputError("there is no such recording")
    try:
        with warnings.catch_warnings(record=True) as caught:
            datasets = _datasets(Path(path), sigmf)
    except InputError:
        raise
    except Exception as error:  # whatever a damaged file provokes
        raise InputError(f"cannot read it as SigMF ({type(error).__name__}: {error})") from None
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        _log.info("%s: %s", path, message)
    if not datasets:
        raise InputError("the collection lists no recordings")
    return datasets
