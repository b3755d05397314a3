"""The signal sets and the frame that a command line names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from smnuc.base.errors import InputError
from smnuc.cli.output import Progress
from smnuc.formats.tables.reader import load_table
from smnuc.model.channel import Channel
from smnuc.model.designed_for import designed_mcs
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes import DESIGNED_SCHEMES, scheme
from smnuc.schemes.auto import AUTO

DEFAULT_NT = 2


@dataclass(frozen=True)
class Selection:
    """As given: what the user left out is None or absent, since a table may supply it."""

    schemes: tuple[str, ...]
    tables: tuple[str, ...]
    nt: int | None
    order: int | None
    frame_settings: Mapping[str, Any]
    scheme_settings: Mapping[str, Any]  # further arguments of `scheme`
    hop: bool
    jobs: int | None = None  # for a design on demand

    @property
    def mcs(self) -> int | None:
        return self.frame_settings.get("mcs")

    def frame(self, *signal_sets: SignalSet) -> Frame:
        """The frame. Tables supply the MCS and the MCS table that they were made for."""
        settings, *others = designed_mcs(signal_sets, self.frame_settings)
        if "mcs" not in settings:
            raise InputError("--mcs is needed, to fix the payload")
        if any(other["mcs"] != settings["mcs"] for other in others):
            raise InputError("the tables were designed for different MCSs: choose one with --mcs")
        if others:
            raise InputError(
                "the tables were designed for different MCS tables: choose one with --mcs-table"
            )
        return Frame(**settings)

    def loaded_tables(self) -> list[SignalSet]:
        return [self._table(path) for path in self.tables]

    def antennas(self, tables: Sequence[SignalSet]) -> int:
        return self.nt if self.nt is not None else tables[0].nt if tables else DEFAULT_NT

    def signal_sets(
        self, channel: Channel | None = None, receiver: Receiver | None = None
    ) -> list[SignalSet]:
        """The sets of --scheme, then those of --table; `sm` if neither is given.

        `nuc-auto` is that of the given channel and receiver.
        """
        tables = self.loaded_tables()
        if tables and not self.schemes:
            return tables
        nt, names = self.antennas(tables), self.schemes or ("sm",)
        sized = (
            self.order is not None or "bits_per_use" in self.scheme_settings or names == ("ssk",)
        )
        mcs, mcs_table = None, Frame.mcs_table
        if self.mcs is not None or not sized or set(names) & {*DESIGNED_SCHEMES, AUTO}:
            frame = self.frame(*tables)
            mcs, mcs_table = frame.mcs, frame.mcs_table
        sizes = (nt, mcs, mcs_table, self.order)
        named = {
            name: scheme(name, *sizes, **self.scheme_settings, hop=self.hop)
            for name in names
            if name != AUTO
        }
        if AUTO in names:  # last, so that a mistake in another does not wait for a design
            from smnuc.studies.auto import auto_table

            with Progress() as progress:
                case = (nt, frame, channel, receiver, self.hop)
                named[AUTO] = auto_table(*case, self.jobs, progress)
        return [named[name] for name in names] + tables

    def signal_set(
        self, channel: Channel | None = None, receiver: Receiver | None = None
    ) -> SignalSet:
        """The signal set of a command that takes only one."""
        if (count := len(self.schemes) + len(self.tables)) > 1:
            raise InputError(f"this command takes one signal set, not {count}")
        return self.signal_sets(channel, receiver)[0]

    def _table(self, path: str) -> SignalSet:
        table = load_table(path)
        if self.nt not in (None, table.nt):
            raise InputError(f"{path} has Nt = {table.nt}, but --nt is {self.nt}")
        if self.order not in (None, table.order):
            raise InputError(f"{path} has M = {table.order}, but --order is {self.order}")
        return replace(table, hop=True) if self.hop else table
