"""The signal sets and the frame that a command line names."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from smnuc.base.errors import InputError, check_choice
from smnuc.cli.output import Progress
from smnuc.formats.tables.reader import load_table
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.designed_for import designed_mcs
from smnuc.model.detectors import check_designable
from smnuc.model.frame import Frame
from smnuc.model.limits import ANTENNA_COUNTS
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes import DESIGNED_SCHEMES, SCHEMES, scheme
from smnuc.schemes.constellations import NUC
from smnuc.schemes.mimo import LAYERED_SCHEMES, OFDM_IM
from smnuc.schemes.named import (
    BEST,
    DESIGNED,
    DESIGNED_RIVALS,
    OF_THE_MCS,
    ONE_AXIS,
    SHAPED,
    works_on_one_antenna,
)
from smnuc.schemes.shaped import SHAPING_SETTINGS, ShapedLink
from smnuc.schemes.single import antennas_of, fitted
from smnuc.schemes.sizes import SIZED_SCHEMES

DEFAULT_NT = 2
_DESIGNED_FOR_A_LINK = (*DESIGNED, *DESIGNED_RIVALS, *SHAPED)
NAMES = tuple(dict.fromkeys((*SCHEMES, *_DESIGNED_FOR_A_LINK)))


@dataclass(frozen=True)
class Selection:
    """As given: what the user left out is None or absent, since a table may supply it."""

    schemes: tuple[str, ...]
    tables: tuple[str, ...]
    nt: int | None
    order: int | str | None
    frame_settings: Mapping[str, Any]
    scheme_settings: Mapping[str, Any]  # further arguments of `scheme` and `pas_table`
    hop: bool
    jobs: int | None = None  # for a design on demand
    table_axes: str | None = None
    bler: float = 0.01  # at which the best order is chosen
    amplifier: Amplifier | None = None  # behind which it is chosen
    order_of_mcs: bool = False  # whether an `order` of None was asked for

    @property
    def mcs(self) -> int | None:
        return self.frame_settings.get("mcs")

    @property
    def stated_order(self) -> int | str | None:
        return OF_THE_MCS if self.order_of_mcs else self.order

    @property
    def has_nuc_layers(self) -> bool:
        return bool(self.scheme_settings.get("symbols") == NUC)

    @property
    def _sizes(self) -> dict[str, Any]:
        return {k: v for k, v in self.scheme_settings.items() if k not in SHAPING_SETTINGS}

    def frame(self, *signal_sets: SignalSet) -> Frame:
        """The frame. Tables supply the MCS and the MCS table that they were made for."""
        settings, *others = designed_mcs(signal_sets, self.frame_settings)
        if "mcs" not in settings:
            raise InputError("--mcs is needed, to fix the payload")
        if any(other["mcs"] != settings["mcs"] for other in others):
            raise InputError("the tables were designed for different MCSs: choose one with --mcs")
        if any(other.get("layers", 1) != settings.get("layers", 1) for other in others):
            raise InputError("the tables were designed for different layers: choose with --layers")
        if others:
            raise InputError(
                "the tables were designed for different MCS tables: choose one with --mcs-table"
            )
        return Frame(**settings)

    def loaded_tables(self) -> list[SignalSet]:
        return [self._table(path) for path in self.tables]

    def antennas(self, tables: Sequence[SignalSet], channel: Channel) -> int:
        """Those of --nt, or else of the first table, or else of a channel that has several.

        Unless something else asks for more, `pas` has one.
        """
        if self.nt is not None:
            return self.nt
        single = all(works_on_one_antenna(name) for name in self.schemes)
        if single and set(self.schemes) & {*SHAPED, OFDM_IM} and not (tables or self.hop):
            return max(antennas_of(channel), 1)
        return tables[0].nt if tables else max(antennas_of(channel), DEFAULT_NT)

    def signal_sets(
        self, channel: Channel | None = None, receiver: Receiver | None = None
    ) -> list[SignalSet]:
        """The sets of --scheme, then those of --table; `sm` if neither is given.

        Designs and best orders are those of the given channel and receiver.
        """
        tables = self.loaded_tables()
        if tables and not self.schemes:
            return tables
        channel, receiver = channel or Channel(), receiver or Receiver()
        nt, names = self.antennas(tables, channel), self.schemes or ("sm",)
        for name in names:
            check_choice("the scheme", name, NAMES)
        best, order = self.order == BEST, None if isinstance(self.order, str) else self.order
        if self.nt is None and not tables and nt not in ANTENNA_COUNTS:
            self._check_any_count(names, nt, channel)
        slow = [n for n in names if n in _DESIGNED_FOR_A_LINK or (best and n in SIZED_SCHEMES)]
        slow = list(names) if self.has_nuc_layers else slow
        sized = order is not None or "bits_per_use" in self.scheme_settings or names == ("ssk",)
        sizes = self._sizes
        if self.mcs is not None or not sized or slow or set(names) & set(DESIGNED_SCHEMES):
            frame = self.frame(*tables)
            sizes |= frame.sizing
        named = {
            name: scheme(name, nt, order=order, **sizes, hop=self.hop)
            for name in names
            if name not in slow
        }
        for name in slow:
            self._check_search(name, receiver)
        for name in slow:  # last, so that a mistake in another does not wait for a search
            named[name] = self._searched(name, nt, frame, channel, receiver)
        for name in named.keys() & {"siso", OFDM_IM}:
            named[name] = fitted(named[name], channel)
        return [named[name] for name in names] + tables

    def _check_any_count(self, names: Sequence[str], nt: int, channel: Channel) -> None:
        """Blame the channel, and not an --nt that was never given."""
        for name in names:
            if (name.startswith(("sm-", "nuc", "ssk", "qsm")) and name != ONE_AXIS) or name == "sm":
                if self.order == BEST and name in SIZED_SCHEMES:
                    continue
                given = "antenna gains" if channel.samples is None else "transmit antennas"
                raise InputError(f"the channel has {nt} {given}, and {name} needs a power of 2")

    def _check_search(self, name: str, receiver: Receiver) -> None:
        if self.has_nuc_layers:
            check_choice("a scheme with --symbols nuc", name, LAYERED_SCHEMES)
            if self.order == BEST or "bits_per_use" in self.scheme_settings or self.amplifier:
                raise InputError(
                    "--symbols nuc goes with no --order best, --bits-per-use or --amplifier"
                )
        elif name in _DESIGNED_FOR_A_LINK:
            check_designable(receiver, name)

    def _searched(
        self, name: str, nt: int, frame: Frame, channel: Channel, receiver: Receiver
    ) -> SignalSet:
        from smnuc.studies.best import best_order
        from smnuc.studies.layer_table import layer_table
        from smnuc.studies.rivals import Rivals
        from smnuc.studies.shaped_table import best_shaping

        with Progress() as progress:
            if self.has_nuc_layers:
                size = {"order": self.order, "active": self._sizes.get("active"), "hop": self.hop}
                work: dict[str, Any] = {**size, "jobs": self.jobs, "progress": progress}
                table = layer_table(name, nt, frame, channel, receiver, **work)
                if table.provenance.get("symbols") != NUC:
                    logging.getLogger(__name__).warning(
                        "no NUC beats QAM on these layers of %s", name
                    )
                return table
            if name in SHAPED:
                given = {"order": self.stated_order, "hop": self.hop, "amplifier": self.amplifier}
                case = (frame, channel, receiver)
                shaped = ShapedLink.named(name, nt, case, {**self.scheme_settings, **given})
                table = best_shaping(shaped, self.bler, False, self.jobs, progress)
                _note_shaping(table, frame, shaped)
                return table
            if name in _DESIGNED_FOR_A_LINK:
                link = (nt, frame, channel, receiver, self.hop)
                rivals = Rivals(*link, self.jobs, progress, best=True, bler=self.bler)
                rivals = replace(
                    rivals, amplifier=self.amplifier, axis_order=self.order or OF_THE_MCS
                )
                return rivals.plan(name, asked=True)().signal_set
            aim: dict[str, Any] = {"bler": self.bler, "jobs": self.jobs, "progress": progress}
            aim |= {"hop": self.hop, "amplifier": self.amplifier, **self._sizes}
            chosen = best_order(name, nt, frame, channel, receiver, **aim)
        fewer = 1 < chosen.antennas_used < nt
        where = f", on {chosen.antennas_used} of the {nt} antennas" if fewer else ""
        logging.getLogger(__name__).warning("%s is best with M = %d%s", name, chosen.order, where)
        return chosen

    def signal_set(
        self, channel: Channel | None = None, receiver: Receiver | None = None
    ) -> SignalSet:
        """The signal set of a command that takes only one."""
        if (count := len(self.schemes) + len(self.tables)) > 1:
            raise InputError(f"this command takes one signal set, not {count}")
        return self.signal_sets(channel, receiver)[0]

    def _table(self, path: str) -> SignalSet:
        table = load_table(path, self.table_axes)
        if self.nt not in (None, table.nt):
            raise InputError(f"{path} has Nt = {table.nt}, but --nt is {self.nt}")
        if self.order not in (None, BEST, table.order):
            raise InputError(f"{path} has M = {table.order}, but --order is {self.order}")
        return replace(table, hop=True) if self.hop else table


def _note_shaping(table: SignalSet, frame: Frame, link: ShapedLink) -> None:
    """Name what was chosen as the options that give it again."""
    shaping, used = table.shaping, table.antennas_used
    if shaping and None in (link.order, link.matcher, link.shaped_bits, link.code_rate):
        logging.getLogger(__name__).warning(
            "%s takes --order %d --shaped-bits %d --code-rate %.3g --matcher %s%s",
            *(table.name, table.order, shaping.shaped_bits),
            *(shaping.code_rate(frame, table.bits_per_use), shaping.matcher),
            f", on {used} of the {link.nt} antennas" if used < link.nt else "",
        )
