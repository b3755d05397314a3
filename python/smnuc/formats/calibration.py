"""A calibration as a JSON file."""

import json
from dataclasses import fields
from typing import Any

from smnuc.base.errors import InputError, check_choice, check_int, check_types
from smnuc.base.files import PathLike, write_atomically
from smnuc.formats.readers.source import decode_text, naming, parse_json, read_bytes
from smnuc.model.calibration import Calibration, TransmitChannel

FORMAT, VERSION = "smnuc-calibration", 1
_MAX_BYTES = 1 << 20
_CHANNEL_KEYS = [each.name for each in fields(TransmitChannel)]
_KEYS = ["format", "version", *(each.name for each in fields(Calibration))]


def to_document(calibration: Calibration) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION} | calibration.describe()


def from_document(document: Any) -> Calibration:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("this is no calibration, as 'smnuc record --calibration-out' writes one")
    if (version := check_int("version", document.get("version"), 1, 10**6)) > VERSION:
        raise InputError(f"it has version {version}, from a newer gr-smnuc")
    for key in document:
        check_choice("each key", key, _KEYS)
    rows = document.get("channels")
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"channels must be a list of objects with {', '.join(_CHANNEL_KEYS)}")
    channels = []
    for index, row in enumerate(rows):
        with naming(f"channel {index}"):
            for key in row:
                check_choice("each key", key, _CHANNEL_KEYS)
            channels.append(TransmitChannel(**row))
    measured = {key: document[key] for key in ("bursts", "residual_db") if key in document}
    return Calibration(tuple(channels), document.get("sample_rate"), **measured)  # type: ignore[arg-type]


def save_calibration(calibration: Calibration, path: PathLike) -> None:
    """Write a `calibration` to `path` as JSON. Every channel must have been heard."""
    check_types(calibration=(calibration, Calibration))
    calibration.known_channels()
    write_atomically(path, json.dumps(to_document(calibration), indent=2) + "\n")


def load_calibration(path: PathLike) -> Calibration:
    """Read what `save_calibration` or `smnuc record --calibration-out` wrote to `path`."""
    with naming(path):
        return from_document(parse_json(decode_text(read_bytes(path, _MAX_BYTES))))
