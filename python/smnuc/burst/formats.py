"""The ways in which a burst can carry its payload: an MCS with a signal set."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_types
from smnuc.burst.header import HEADER_BYTES, header_word
from smnuc.burst.sequences import training_symbols
from smnuc.burst.waveform import Waveform
from smnuc.formats.readers.source import brief
from smnuc.formats.switching import SwitchingTable
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_BURST_ANTENNAS
from smnuc.model.signal_set import SignalSet
from smnuc.schemes import scheme

MAX_FORMATS = 256
_ALWAYS_KNOWN = ("sm", "nuc")
_OTHER_SHIPPED = ("nuc-free", "nuc-id")


@dataclass(frozen=True)
class BurstFormat:
    """A frame with a signal set. `name` is the set's, with a number added if another has it too."""

    frame: Frame
    signal_set: SignalSet
    name: str

    @property
    def payload_bytes(self) -> int:
        """The most that one burst carries of a PDU."""
        return self.frame.tbs(self.signal_set.bits_per_use) // 8 - HEADER_BYTES

    @property
    def metadata(self) -> dict[str, Any]:
        """The PDU metadata that chooses this format."""
        return {"table": self.name, "mcs": self.frame.mcs, "mcs_table": self.frame.mcs_table}

    @property
    def label(self) -> str:
        """The table's name and the MCS, for people."""
        return f"{self.name}, MCS {self.frame.mcs}"

    @property
    def word(self) -> int:
        """The header's 24 bits: 2 for the MCS table, 5 for the MCS, and 17 of the set's digest."""
        return header_word(self.frame.mcs_table, self.frame.mcs, self.signal_set.digest)

    @cached_property
    def cover(self) -> NDArray[np.float64]:
        """The sign that each channel use is sent with; shape (channel_uses,).

        Points with a mean would add up to one huge OFDM sample, or look like a DC offset. Slots
        that resemble each other would likewise bunch an OFDM symbol's energy in time.
        """
        table, uses = self.signal_set, self.frame.channel_uses
        x = table.codewords
        means = table.nt * np.abs(x.mean(axis=0))
        likeness = np.abs(np.triu(np.einsum("lsk,ltk->kst", x, x.conj()), 1)) / table.size
        needed = max(means.max(), likeness.max()) > 0.01
        return np.sign(training_symbols(-1, uses).real) if needed else np.ones(uses)


FormatLike = BurstFormat | SignalSet | str | tuple[int | Frame, SignalSet | str]
Formats = Iterable[FormatLike] | SwitchingTable


def _checked(frame: Frame, table: SignalSet, is_ofdm: bool) -> BurstFormat:
    if frame.layers > 1 or not table.is_listed:
        raise InputError("a burst has a payload of one layer, and labels of up to 12 bits")
    if table.nt > MAX_BURST_ANTENNAS:
        raise InputError(
            f"a burst has up to {MAX_BURST_ANTENNAS} transmit antennas, not {table.nt}: larger "
            "arrays are simulated without a waveform, by bler and ber"
        )
    table.require_sendable()
    if table.shaping:
        table.check_carries(frame)
    made = BurstFormat(frame, table, table.name)
    if made.payload_bytes < 1:
        raise InputError(
            f"a block of {made.payload_bytes + HEADER_BYTES} bytes leaves no room after the header"
        )
    if table.feedback:
        raise InputError(
            f"{table.name} needs the channel at the transmitter, and a burst link has "
            "no feedback: choose another signal set"
        )
    if not is_ofdm and table.active_antennas > 1:
        raise InputError(
            f"{table.name} sends from {table.active_antennas} antennas at once, and the single "
            "carrier's switch feeds one antenna at a time: choose the ofdm waveform"
        )
    if frame.channel_uses % table.slots:
        raise InputError(
            f"a frame of {frame.channel_uses} channel uses holds no whole number of codewords of "
            f"{table.slots} slots: change prb or re_per_prb"
        )
    return made


def _resolved(given: Any, frame: Frame, nt: int) -> tuple[Frame, SignalSet]:
    if isinstance(given, BurstFormat):
        given = given.frame, given.signal_set
    elif isinstance(given, SignalSet | str):
        given = frame, given
    if not (
        isinstance(given, tuple | list)
        and len(given) == 2
        and isinstance(given[1], SignalSet | str)
    ):
        raise InputError(f"a format is a pair of an MCS and a signal set, not {brief(given)}")
    own = given[0] if isinstance(given[0], Frame) else replace(frame, mcs=given[0])
    table = scheme(given[1], nt, own.mcs, own.mcs_table) if isinstance(given[1], str) else given[1]
    if replace(own, mcs=frame.mcs, mcs_table=frame.mcs_table) != frame:
        raise InputError("the frames of one burst link may differ only in mcs and mcs_table")
    if table.nt != nt:
        raise InputError(f"{table.name} has Nt = {table.nt}, and the burst link has Nt = {nt}")
    return own, table


def _possible(
    given: Iterable[FormatLike], frame: Frame, nt: int, is_ofdm: bool
) -> tuple[BurstFormat, ...]:
    formats = []
    for each in given:
        with suppress(InputError):  # no such MCS or table, or no room in this frame
            formats.append(_checked(*_resolved(each, frame, nt), is_ofdm))
    return tuple(formats)


@lru_cache(maxsize=4)
def _always_known(frame: Frame, nt: int) -> tuple[BurstFormat, ...]:
    return _possible(((mcs, name) for name in _ALWAYS_KNOWN for mcs in range(32)), frame, nt, False)


def likely_mistakes(own: BurstFormat, is_ofdm: bool) -> tuple[BurstFormat, ...]:
    """What a transmitter without a header may have in place of a receiver's `own` format."""
    frame, table = own.frame, own.signal_set
    others: list[FormatLike] = [*_OTHER_SHIPPED, *((mcs, table) for mcs in range(32))]
    if table.slots > 1:  # a burst has other cells for these
        return _possible(others[len(_OTHER_SHIPPED) :], frame, table.nt, is_ofdm)
    known = _always_known(replace(frame, mcs=0), table.nt)
    return known + _possible(others, frame, table.nt, is_ofdm)


def switching_formats(
    switching: SwitchingTable, frame: Frame, signal_set: SignalSet
) -> list[tuple[Frame, SignalSet]]:
    """Each step on a link of this frame. One with no set takes `sm` or `nuc`, or this set."""
    names = [name for name in (switching.scheme, signal_set.name) if name in _ALWAYS_KNOWN]
    usual = names[0] if names else signal_set
    formats = []
    for step in switching.steps:
        own = replace(frame, mcs=step.mcs, mcs_table=step.frame.mcs_table)
        formats.append(_resolved((own, step.signal_set or usual), frame, signal_set.nt))
    return formats


def _add(formats: dict[int, BurstFormat], new: BurstFormat) -> None:
    if new.word in formats:
        if formats[new.word].signal_set != new.signal_set:
            raise InputError(
                f"a header cannot tell {formats[new.word].label} from {new.label}, since their "
                "digests begin alike: change a point of one in its sixth decimal"
            )
        return
    taken, number = [each.metadata for each in formats.values()], 1
    while new.metadata in taken:
        number += 1
        new = replace(new, name=f"{new.signal_set.name}-{number}")
    formats[new.word] = new


def make_formats(
    frame: Frame, signal_set: SignalSet, waveform: Waveform, further: Formats
) -> tuple[tuple[BurstFormat, ...], tuple[BurstFormat, ...]]:
    """The formats named, each once; and those with the ones that a header always allows."""
    if isinstance(further, SwitchingTable):
        further = switching_formats(further, frame, signal_set)
    if isinstance(further, str) or not isinstance(further, Iterable):
        raise InputError(f"formats must be a list, not {brief(further)}")
    formats: dict[int, BurstFormat] = {}
    _add(formats, _checked(frame, signal_set, waveform.mode == "ofdm"))
    for given in further:
        _add(formats, _checked(*_resolved(given, frame, signal_set.nt), waveform.mode == "ofdm"))
        if len(formats) > MAX_FORMATS:
            raise InputError(f"a burst link has at most {MAX_FORMATS} formats")
    named = tuple(formats.values())
    if len(named) > 1 and not waveform.header:
        raise InputError("a receiver can follow several MCSs or tables only with --header")
    if waveform.header:
        for known in _always_known(replace(frame, mcs=0), signal_set.nt):
            if known.word not in formats:
                _add(formats, known)
    return named, tuple(formats.values())


def changed_formats(
    built: tuple[BurstFormat, ...],
    waveform: Waveform,
    frame: Frame,
    signal_set: SignalSet,
    further: Formats,
) -> tuple[BurstFormat, ...]:
    """The formats named, for a running block that was `built` with others.

    There are none if it has no header and they are the same.
    """
    check_types(frame=(frame, Frame), signal_set=(signal_set, SignalSet))
    first = built[0]
    _resolved((frame, signal_set), first.frame, first.signal_set.nt)
    named, _ = make_formats(frame, signal_set, waveform, further)
    if not waveform.header:
        if (frame, signal_set) == (first.frame, first.signal_set):
            return ()
        raise InputError(
            f"the format stays {first.label}, since without a header the two ends cannot agree on "
            "the burst at which it changes: give the waveform a header"
        )
    known = {each.word: each for each in built}
    for each in named:
        if each.word in known:
            _add(known, each)  # which refuses a set that a header cannot tell from the known one
    return tuple(known.get(each.word, each) for each in named)
