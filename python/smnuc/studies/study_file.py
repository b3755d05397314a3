"""Reading a study from TOML, where a list of values for a key is an axis of the grid."""

import itertools
import math
import tomllib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from smnuc.base.errors import InputError, check_choice, check_int, suggestion
from smnuc.base.files import PathLike
from smnuc.base.snr import check_snr, parse_snrs
from smnuc.campaign.tally import StoppingRule
from smnuc.formats.readers.source import brief, decode_text, naming, read_bytes
from smnuc.formats.tables.reader import load_table
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel, estimation_error_from_db
from smnuc.model.designed_for import designed_mcs
from smnuc.model.detectors import check_designable
from smnuc.model.frame import Frame
from smnuc.model.link import Link, check_seed
from smnuc.model.receiver import Receiver
from smnuc.model.samples import prepare_samples
from smnuc.model.settings import names_of, options_of
from smnuc.model.signal_set import SignalSet
from smnuc.model.uncoded import DEFAULT_ORDER, UncodedLink
from smnuc.optimiser.settings import Design
from smnuc.schemes import scheme
from smnuc.schemes.auto import AUTO_SCHEMES, AutoLink
from smnuc.schemes.mimo import OFDM_IM
from smnuc.schemes.named import BEST, OF_THE_MCS, ONE_AXIS, ORDERS, SHAPED, works_on_one_antenna
from smnuc.schemes.shaped import SHAPING_SETTINGS, ShapedLink
from smnuc.schemes.single import fitted
from smnuc.schemes.sizes import SIZED_SCHEMES, OpenLink
from smnuc.studies.axis_table import square_qam
from smnuc.studies.ladders import OpenLadder
from smnuc.studies.study import Study
from smnuc.studies.throughput import ThroughputPlan

VERSION = 1
MAX_FILE_BYTES = 1 << 20
MAX_CASES = 100_000
Table = dict[str, Any]
_STAND_IN = {"stands_in": True}

_FRAME = names_of(Frame)
_COMMON = ["version", "task", "seed", "nt", "order", *_FRAME, "channel", "receiver", "amplifier"]
_OF_SCHEME = ["order", "active", "subcarriers", "candidates", "bits_per_use", "hop", "symbols"]
_SETS = ["scheme", "table", "table_axes", *_OF_SCHEME[1:], *SHAPING_SETTINGS]
_OF_THE_CODE = set(_FRAME) - {"mcs", "mcs_table", "layers"}
_TASKS = {
    "bler": [*_SETS, "snr", "errors", "blocks"],
    "ber": [*_SETS, "snr", "errors", "bits"],
    "threshold": [*_SETS, "bler", "throughput", "precision", "blocks"],
    "design": ["design", "output"],
    "throughput": [*_SETS, "snr", "mcs_list", "bler", "precision", "blocks"],
}
_SECTIONS = {
    "channel": [*names_of(Channel), "estimation_error_db", "file", "axes"],
    "receiver": names_of(Receiver),
    "amplifier": names_of(Amplifier),
    "design": [name for name in options_of(Design) if name not in _COMMON],
}


def load_study(path: PathLike) -> Study:
    """Read a study file, and check every case of its grid. Paths in it are relative to the file."""
    with naming(path):
        text = decode_text(read_bytes(path, MAX_FILE_BYTES))
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"this is not valid TOML: {error}") from None
        return _study(document, Path(path))


def _check_keys(table: Table, known: Collection[str], section: str | None = None) -> None:
    for key in table:
        if key in known:
            continue
        homes = [f"under [{name}]" for name, keys in _SECTIONS.items() if key in keys]
        tasks = [name for name, keys in _TASKS.items() if key in keys]
        if section and (tasks or key in _COMMON):
            homes = ["above the first [section]"]
        if homes:
            raise InputError(f"the key {key!r} belongs {homes[0]}")
        if tasks:
            raise InputError(f'the key {key!r} needs task = "{tasks[0]}"')
        hint = suggestion(key, known) or f"; the keys are {', '.join(known)}"
        raise InputError(f"unknown key {brief(key)}{hint}")


def _axis(key: str, value: Any) -> list[Any]:
    """The values of a key, each once."""
    one = not isinstance(value, list)
    if key == "antenna_gains_db" and not one:  # one value is itself a list
        one = not value or not isinstance(value[0], list)
    if not one and not value:
        raise InputError(f"the list for {key} is empty")
    return [value] if one else list({repr(item): item for item in value}.values())


def _check_size(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(f"the grid has {count} cases; the limit is {MAX_CASES}")


def _grid(table: Table, keys: Collection[str]) -> list[Table]:
    axes = {key: _axis(key, table[key]) for key in keys if key in table}
    _check_size(math.prod(map(len, axes.values())))
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _section(document: Table, name: str) -> list[Table]:
    """The cases of [name], or of each [[name]] in turn."""
    cases: list[Table] = []
    for table in _axis(name, document.get(name, {})):
        if not isinstance(table, dict):
            raise InputError(f"{name} must be a [{name}] section, not {brief(table)}")
        with naming(f"[{name}]"):
            _check_keys(table, _SECTIONS[name], name)
            cases += _grid(table, _SECTIONS[name])
        _check_size(len(cases))
    return cases


def _path(key: str, value: Any, study: Path) -> Path:
    if not isinstance(value, str) or not value or "\0" in value:
        raise InputError(f"{key} must be a path in quotes, not {brief(value)}")
    return study.parent / value


class _Files:
    """Reads the files that a study names, and each channel file only once."""

    def __init__(self, study: Path) -> None:
        self._study = study
        self._samples: dict[tuple[Path, str | None], Any] = {}

    def table(self, name: Any, axes: Any) -> SignalSet:
        if not isinstance(axes, str | None):
            raise InputError(f'table_axes must be text such as "antenna,label", not {brief(axes)}')
        return load_table(_path("table", name, self._study), axes)

    def samples(self, name: Any, axes: Any) -> Any:
        from smnuc.formats.channels.reader import load_channel_samples

        if not isinstance(axes, str | None):
            raise InputError(f'axes must be text such as "n,nr,nt", not {brief(axes)}')
        key = _path("file", name, self._study), axes
        if key not in self._samples:
            self._samples[key] = prepare_samples(load_channel_samples(*key)).values
        return self._samples[key]


def _channel(settings: Table, files: _Files) -> Channel:
    settings = dict(settings)
    if "estimation_error_db" in settings:
        if "estimation_error" in settings:
            raise InputError("give estimation_error or estimation_error_db, not both")
        settings["estimation_error"] = estimation_error_from_db(settings.pop("estimation_error_db"))
    if "file" in settings:
        settings["samples"] = files.samples(settings.pop("file"), settings.pop("axes", None))
    elif "axes" in settings:
        raise InputError("axes describes a file, and there is none")
    return Channel(**settings)


def _amplifiers(document: Table, task: str, cases: list[Table]) -> list[Amplifier | None]:
    if "amplifier" not in document:
        return [None]
    if task not in ("bler", "threshold", "design"):
        raise InputError(f'an amplifier needs task "bler", "threshold" or "design", not "{task}"')
    with naming("[amplifier]"):
        return list(dict.fromkeys(Amplifier(**settings) for settings in cases))


def _snrs(value: Any) -> list[float]:
    lists = [parse_snrs(v) if isinstance(v, str) else [check_snr(v)] for v in _axis("snr", value)]
    return list(dict.fromkeys(itertools.chain(*lists)))


def _frames(document: Table, tables: Sequence[SignalSet] = ()) -> list[Frame]:
    """The frames of the grid. The tables supply an mcs or mcs_table that the study leaves out."""
    cases = [case for given in _grid(document, _FRAME) for case in designed_mcs(tables, given)]
    if "mcs" not in cases[0]:
        raise InputError("mcs is needed, to fix the payload")
    return [Frame(**settings) for settings in cases]


def _tables(document: Table, files: _Files) -> list[SignalSet]:
    tables = []
    for name in _axis("table", document["table"]) if "table" in document else []:
        table = files.table(name, document.get("table_axes"))
        for hop in _axis("hop", document.get("hop", False)):
            if not isinstance(hop, bool):
                raise InputError(f"hop must be true or false, not {brief(hop)}")
            tables.append(replace(table, hop=True) if hop else table)
        for key, size in (("nt", table.nt), ("order", table.order)):
            if not any(each in (size, *ORDERS) for each in _axis(key, document.get(key, size))):
                raise InputError(f"the table {name} has {key} = {size}, which the study leaves out")
    return tables


def _stand_in(document: Table, case: Table, frame: Frame) -> SignalSet:
    """QAM in place of `nuc-auto` or `nuc-peak`, so that reading a study designs nothing."""
    name = case["scheme"]
    if document.get("task") == "ber":
        raise InputError(f'{name} is designed for a coded link: give task "ber" its exported table')
    link = AutoLink(case["nt"], frame, hop=case.get("hop", False))
    bits = min(link.sizes(), key=lambda bits: abs(bits - frame.bits_per_use - 2))
    return replace(link.with_qam(bits).signal_set, name=name, provenance=_STAND_IN)


def _scheme_cases(document: Table) -> Iterator[Table]:
    """Only `pas` has the settings of shaping. Alone, it has one antenna by default."""
    names = _axis("scheme", document.get("scheme", "sm"))
    shaped = any(name in SHAPED for name in names)
    if not shaped and (idle := document.keys() & set(SHAPING_SETTINGS)):
        raise InputError(f'the key {min(idle)!r} needs scheme = "pas"')
    single = shaped and all(works_on_one_antenna(str(name)) for name in names)
    defaults = {"scheme": "sm", "nt": 1 if single else 2}
    for case in _grid(defaults | document, ["nt", *_OF_SCHEME, "scheme"]):
        if not all(isinstance(value, str | int) for value in case.values()):
            raise InputError(f"scheme takes names, and its sizes numbers: not {brief(case)}")
        for shaping in _grid(document, SHAPING_SETTINGS if case["scheme"] in SHAPED else ()):
            yield case | shaping


def _open_links(
    document: Table, tables: Sequence[SignalSet], conditions: Sequence[tuple[Channel, Receiver]]
) -> Iterator[OpenLink | ShapedLink]:
    """The cases whose best order or shaping is chosen when the study runs."""
    for case in _scheme_cases(document) if "scheme" in document or not tables else ():
        if case["scheme"] in SHAPED:
            for frame, condition in itertools.product(_frames(document, tables), conditions):
                yield ShapedLink.named(case["scheme"], case["nt"], (frame, *condition), case)
        if case.get("order") != BEST or case["scheme"] not in SIZED_SCHEMES:
            continue
        if "bits_per_use" in case:
            raise InputError("give the order or the bits per channel use, not both")
        keys = ("hop", "active", "subcarriers", "candidates", "symbols")
        settings = {key: case[key] for key in keys if key in case}
        for frame, condition in itertools.product(_frames(document, tables), conditions):
            yield OpenLink(case["scheme"], case["nt"], frame, *condition, **settings)


def _fitted(signal_set: SignalSet, channel: Channel) -> SignalSet:
    """Of unequal antennas, `siso` takes the strongest."""
    return (
        fitted(signal_set, channel)
        if signal_set.name in ("siso", ONE_AXIS, OFDM_IM)
        else signal_set
    )


def _named(document: Table, frames: Sequence[Any]) -> Iterator[tuple[SignalSet, Any]]:
    """The set of each named scheme for each frame, which may be None."""
    named = cache(scheme)
    for case in _scheme_cases(document):
        sizes = {key: case[key] for key in _OF_SCHEME if key in case}
        best = sizes.get("order") == BEST and document.get("task") != "ber"
        if best or sizes.get("order") == OF_THE_MCS:
            del sizes["order"]
        shaped = case["scheme"] in SHAPED and document.get("task") != "ber"
        if shaped or (best and case["scheme"] in SIZED_SCHEMES):
            continue  # see `_open_links`
        for frame in frames:
            if case["scheme"] == ONE_AXIS and document.get("task") != "ber":
                if best:
                    raise InputError(f"a study needs a number for the order of {ONE_AXIS}")
                yield replace(square_qam(frame, sizes.get("order")), provenance=_STAND_IN), frame
                continue
            if case["scheme"] in AUTO_SCHEMES:
                yield _stand_in(document, case, frame), frame
                continue
            yield (
                named(case["scheme"], case["nt"], **(frame.sizing if frame else {}), **sizes),
                frame,
            )


def _sets_and_frames(
    document: Table, tables: Sequence[SignalSet]
) -> Iterator[tuple[SignalSet, Frame]]:
    if "scheme" in document or not tables:
        yield from _named(document, _frames(document, tables))
    for table in tables:
        for frame in _frames(document, [table] if "mcs" in table.provenance else tables):
            yield table, frame


def _ber_study(
    document: Table, files: _Files, channels: list[Channel], seeds: list[int], snrs_db: Any
) -> Study:
    detections = _section(document, "receiver")
    idle = {key for each in detections for key in each} - {"detector", "passes"}
    for key in document.keys() & _OF_THE_CODE | ({"receiver"} if idle else set()):
        raise InputError(f'the key {key!r} has no effect on task "ber", which has no code')
    if not document.keys() & {"order", "bits_per_use", "mcs", "table"}:
        document = document | {"order": DEFAULT_ORDER}
    tables = _tables(document, files)
    sized = "mcs" not in document and document.keys() & {"order", "bits_per_use"}
    sets = list(tables)
    if "scheme" in document or not tables:
        frames: Sequence[Frame | None] = [None] if sized else [*_frames(document, tables)]
        sets = [signal_set for signal_set, _ in _named(document, frames)] + sets
    links = {
        (each.name, UncodedLink(_fitted(each, channel), channel, **detection)): None
        for each in sets
        for channel in channels
        for detection in detections
    }
    study = Study(
        "ber",
        uncoded_links=[link for _, link in links],
        seeds=seeds,
        snrs_db=snrs_db,
        bit_errors=document.get("errors", Study.bit_errors),
        bits=document.get("bits", Study.bits),
    )
    study.searches()  # checks the errors and the bits
    return study


def _throughput_study(
    document: Table,
    tables: Sequence[SignalSet],
    conditions: Sequence[tuple[Channel, Receiver]],
    seeds: list[int],
    snrs_db: Any,
) -> Study:
    """Here a list of MCSs is no axis of the grid, but what each curve chooses from."""
    if snrs_db is None:
        raise InputError('task "throughput" needs snr')
    if "mcs" in document and "mcs_list" in document:
        raise InputError("give mcs or mcs_list, not both")
    mcs_list = document.get("mcs_list", document.get("mcs"))
    sources: list[tuple[Any, int, bool, Table]] = [
        (case.pop("scheme"), case.pop("nt"), case.pop("hop", False), case)
        for case in (_scheme_cases(document) if "scheme" in document or not tables else ())
    ]
    sources += [(table, table.nt, False, {}) for table in tables]
    frames = _frames(document | {"mcs": 0}, tables)
    ladders = [
        OpenLadder(source, nt, frame, channel, receiver, mcs_list, hop, sizes)
        for (source, nt, hop, sizes), frame, (channel, receiver) in itertools.product(
            sources, frames, conditions
        )
    ]
    keys = {"bler": "bler", "blocks": "blocks", "precision": "precision_db"}
    aim = {name: document[key] for key, name in keys.items() if key in document}
    plan = ThroughputPlan(ladders, snrs_db, seeds=seeds, **aim)
    return Study("throughput", seeds=seeds, snrs_db=snrs_db, plan=plan)


def _study(document: Table, path: Path) -> Study:
    version = check_int("version", document.get("version", VERSION), 1, 10**6)
    if version > VERSION:
        raise InputError(f"this study has version {version}, from a newer gr-smnuc")
    task = check_choice("task", document.get("task", "bler"), _TASKS)
    _check_keys(document, _COMMON + _TASKS[task])
    sections = {name: _section(document, name) for name in _SECTIONS}
    lengths = {key: len(_axis(key, value)) for key, value in document.items()}
    keys = ["seed", "nt", "bler", "throughput", *_OF_SCHEME, *SHAPING_SETTINGS, *_FRAME]
    axes = [lengths.get(key, 1) for key in keys]
    sets = max(1, lengths.get("scheme", 0) + lengths.get("table", 0))
    snrs_db = _snrs(document["snr"]) if "snr" in document else None
    _check_size(math.prod([sets, len(snrs_db or [0]), *axes, *map(len, sections.values())]))

    seeds = [check_seed(seed) for seed in _axis("seed", document.get("seed", 1))]
    files = _Files(path)
    with naming("[channel]"):
        channels = dict.fromkeys(_channel(settings, files) for settings in sections["channel"])
    with naming("[receiver]"):
        receivers = dict.fromkeys(Receiver(**settings) for settings in sections["receiver"])
    conditions = list(itertools.product(channels, receivers))
    amplifiers = _amplifiers(document, task, sections["amplifier"])
    if task == "design":
        frames: Sequence[Frame | None] = [*_frames(document)] if "mcs" in document else [None]
        cases = itertools.product(
            _grid(document, ["nt", "order"]),
            frames,
            conditions,
            sections["design"],
            seeds,
            amplifiers,
        )
        designs = [
            Design(
                frame=frame,
                channel=channel,
                receiver=receiver,
                seed=seed,
                amplifier=amplifier,
                **size,
                **settings,
            )
            for size, frame, (channel, receiver), settings, seed, amplifier in cases
        ]
        output = _path("output", document.get("output", f"{path.stem}-tables"), path)
        return Study(task, designs=designs, output=output)

    if task == "ber":
        return _ber_study(document, files, list(channels), seeds, snrs_db)

    tables = _tables(document, files)
    if task == "throughput":
        return _throughput_study(document, tables, conditions, seeds, snrs_db)
    # The name is part of the key, since a signal set's equality leaves it out.
    links = {
        (signal_set.name, Link(_fitted(signal_set, channel), frame, channel, receiver)): None
        for signal_set, frame in _sets_and_frames(document, tables)
        for channel, receiver in conditions
    }
    for name, link in links:
        if link.signal_set.provenance is _STAND_IN:
            check_designable(link.receiver, name)
    links = {(name, replace(e, amplifier=a)): None for name, e in links for a in amplifiers}
    open_links = dict.fromkeys(_open_links(document, tables, conditions))
    default_targets = [] if "throughput" in document else list(Study.targets)
    study = Study(
        task,
        links=[link for _, link in links if link.signal_set.provenance is not _STAND_IN],
        auto_links=[link for _, link in links if link.signal_set.provenance is _STAND_IN],
        open_links=[replace(link, amplifier=each) for link in open_links for each in amplifiers],
        seeds=seeds,
        snrs_db=snrs_db,
        rule=StoppingRule(
            **{key: document[key] for key in ("errors", "blocks") if key in document}
        ),
        targets=_axis("bler", document["bler"]) if "bler" in document else default_targets,
        throughputs=_axis("throughput", document["throughput"]) if "throughput" in document else (),
        precision_db=document.get("precision", Study.precision_db),
        max_blocks=document.get("blocks"),
    )
    study.as_sketched().searches()  # checks the targets and the precision
    return study
