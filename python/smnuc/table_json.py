"""The project's own table file: versioned JSON that keeps every field of a signal set."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.files import PathLike, write_atomically
from smnuc.signal_set import SignalSet

FORMAT = "smnuc-signal-set"
VERSION = 1


def _pairs(values: NDArray[np.complex128]) -> list[list[float]]:
    return [[value.real, value.imag] for value in values.tolist()]


def to_document(signal_set: SignalSet) -> dict[str, Any]:
    """The signal set as JSON values."""
    document: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "name": signal_set.name,
        "nt": signal_set.nt,
        "bits_per_use": signal_set.bits_per_use,
        "feedback": signal_set.feedback,
        "provenance": dict(signal_set.provenance),
    }
    if signal_set.llr_scales is not None:
        document["llr_scales"] = signal_set.llr_scales.tolist()
    if signal_set.bit_assignment is not None:
        document["bit_assignment"] = signal_set.bit_assignment.tolist()
    if signal_set.constellation is not None and signal_set.alpha is not None:
        document["alpha"] = _pairs(signal_set.alpha)
        document["constellation"] = _pairs(signal_set.constellation)
    document["points"] = [
        {"label": label, "antenna": int(signal_set.antennas[label]), "re": re, "im": im}
        for label, (re, im) in enumerate(_pairs(signal_set.points))
    ]
    return document


def to_text(signal_set: SignalSet) -> str:
    """The table file's text, with one line per label."""

    def layout(value: Any) -> str:
        if isinstance(value, list) and isinstance(value[0], list | dict):
            return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        return json.dumps(value)

    members = [f' "{key}": {layout(value)}' for key, value in to_document(signal_set).items()]
    return "{\n" + ",\n".join(members) + "\n}\n"


def from_document(document: dict[str, Any]) -> SignalSet:
    """The signal set that `to_document` described."""
    rows = sorted(document["points"], key=lambda row: row["label"])
    factors = {
        key: [complex(*pair) for pair in document[key]]
        for key in ("constellation", "alpha")
        if key in document
    }
    keys = ("name", "feedback", "provenance", "llr_scales", "bit_assignment")
    return SignalSet(
        np.array([complex(row["re"], row["im"]) for row in rows]),
        np.array([row["antenna"] for row in rows]),
        **factors,
        **{key: document[key] for key in keys if key in document},
    )


def save_table(signal_set: SignalSet, path: PathLike) -> None:
    """Write the table file, atomically."""
    write_atomically(path, to_text(signal_set))
