"""The switching table of an adaptive link as a file: from which SNR each MCS can be used."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from smnuc.base.errors import InputError, check_int
from smnuc.base.files import PathLike, write_atomically
from smnuc.base.snr import check_snr
from smnuc.formats.readers.cells import is_complex, is_number, parse_number
from smnuc.formats.readers.sheet import read_sheet
from smnuc.formats.readers.source import brief, decode_text, listed, naming, parse_json, read_bytes
from smnuc.formats.tables.document import from_document, to_document
from smnuc.model.curve_names import Row, curve_names
from smnuc.model.frame import Frame
from smnuc.model.signal_set import SignalSet

VERSION = 1
MAX_BYTES, MAX_ROWS = 1 << 26, 100_000
_NUMBERS = ("snr_db", *(each.name for each in fields(Frame)))


@dataclass(frozen=True)
class SwitchingStep:
    """From `snr_db` on, `frame` meets the target BLER.

    Attributes:
        signal_set: the one that it was measured with, or None if the file holds no sets.
    """

    snr_db: float
    frame: Frame
    signal_set: SignalSet | None = None

    @property
    def mcs(self) -> int:
        """That of the frame."""
        return self.frame.mcs


@dataclass(frozen=True)
class SwitchingTable:
    """The MCSs of one `scheme` that are worth using. Along its `steps`, SNR and payload rise."""

    scheme: str
    steps: tuple[SwitchingStep, ...]

    def __str__(self) -> str:
        return f"{self.scheme}, {len(self.steps)} MCSs"

    def at(self, snr_db: float) -> SwitchingStep:
        """The step with the largest payload that this SNR allows, or else the lowest."""
        return next((each for each in self.steps[::-1] if each.snr_db <= snr_db), self.steps[0])


def is_csv(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".csv"


def save_switching_document(
    rows: Sequence[Row], signal_sets: Mapping[str, SignalSet], path: PathLike
) -> None:
    sets = {digest: to_document(each) for digest, each in signal_sets.items()}
    document = {"version": VERSION, "switching": list(rows), "signal_sets": sets}
    write_atomically(path, json.dumps(document, allow_nan=False) + "\n")


def load_switching(path: PathLike, scheme: str | None = None) -> SwitchingTable:
    """Read what `smnuc throughput --switching` wrote, or what it or a sweep printed as JSON.

    A .csv file needs only the columns `mcs` and `snr_db`. An MCS is left out if it never meets the
    target, or if another carries as much from no higher an SNR.

    Args:
        scheme: which curve of the file, by its printed name, if it has several.
    """
    with naming(path):
        text = decode_text(read_bytes(path, MAX_BYTES))
        rows, sets = (_csv_rows(text), {}) if is_csv(path) else _document(text)
        names = curve_names([{"ladder": {}} | row for row in rows])
        known = list(dict.fromkeys(names))
        if scheme is None and len(known) == 1:
            scheme = known[0]
        if scheme is None or scheme not in known:
            lacks = "" if scheme is None else f"it has no {brief(scheme)}; "
            raise InputError(f"{lacks}name one of its schemes: {listed(known)}")
        steps: dict[int, SwitchingStep] = {}
        for index, (name, row) in enumerate(zip(names, rows, strict=True)):
            with naming(f"row {index + 1}"):
                step = _step(row, sets) if name == scheme else None
                if step and steps.setdefault(step.mcs, step) is not step:
                    raise InputError(f"MCS {step.mcs} comes twice")
        if not steps:
            raise InputError("no MCS has an snr_db")
        return SwitchingTable(scheme, _worth_using(list(steps.values())))


def _document(text: str) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    document = parse_json(text)
    rows = document.get("switching") if isinstance(document, dict) else None
    if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError("it has no rows of 'switching', as 'smnuc throughput' writes them")
    if (version := check_int("version", document.get("version", 1), 1, 10**6)) > VERSION:
        raise InputError(f"it has version {version}, from a newer gr-smnuc")
    if not isinstance(sets := document.get("signal_sets", {}), dict):
        raise InputError("signal_sets must hold a table for each table_sha256")
    return rows, sets


def _csv_rows(text: str) -> list[dict[str, Any]]:
    sheet = read_sheet(text, lambda name: name.lower() in _NUMBERS, MAX_ROWS)
    header = [name.lower() for name in sheet.header or ()]
    for name in ("mcs", "snr_db"):
        if header.count(name) != 1:
            raise InputError(f"its header needs one column {name}")
    rows = []
    for line, cells in sheet.rows:
        row: dict[str, Any] = dict(zip(header, cells, strict=True))
        row["ladder"] = {k.removeprefix("ladder_"): row[k] for k in row if k.startswith("ladder_")}
        for key in row.keys() & _NUMBERS:
            if row[key] and (not is_number(row[key]) or is_complex(row[key])):
                raise InputError(f"line {line}: {key} is {brief(row[key])}, and not a number")
            row[key] = parse_number(row[key]).real if row[key] else None
        rows.append(row)
    return rows


def _step(row: Row, sets: Mapping[str, Any]) -> SwitchingStep | None:
    for key in {"mcs", "snr_db"} - row.keys():
        raise InputError(f"it has no {key}")
    frame = Frame(**{each.name: row[each.name] for each in fields(Frame) if each.name in row})
    if row["snr_db"] is None:
        return None
    signal_set, digest = None, str(row.get("table_sha256"))
    if sets:
        if not isinstance(sets.get(digest), dict):
            raise InputError("signal_sets lacks the table of its table_sha256")
        signal_set = from_document(sets[digest], "signal_sets")
        if signal_set.digest != digest:
            raise InputError("its signal set is not the one that its table_sha256 names")
        signal_set.check_carries(frame)
    return SwitchingStep(check_snr(row["snr_db"]), frame, signal_set)


def _worth_using(steps: Sequence[SwitchingStep]) -> tuple[SwitchingStep, ...]:
    def payload(step: SwitchingStep) -> int:
        return step.frame.tbs(
            step.signal_set.bits_per_use if step.signal_set else step.frame.bits_per_use
        )

    kept: list[SwitchingStep] = []
    for step in sorted(steps, key=lambda step: (step.snr_db, -payload(step))):
        if not kept or payload(step) > payload(kept[-1]):
            kept.append(step)
    return tuple(kept)
