"""The signal set that a scheme has at each MCS."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import groupby
from typing import Any

from smnuc.base.errors import InputError, check_choice
from smnuc.campaign.best_mcs import Ladder
from smnuc.campaign.runner import Runner
from smnuc.model.channel import Channel
from smnuc.model.detectors import check_designable
from smnuc.model.frame import Frame, nr_table
from smnuc.model.link import Link
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes import SCHEMES, scheme
from smnuc.schemes.auto import AUTO_SCHEMES, AutoLink, shipped_table
from smnuc.schemes.mimo import OFDM_IM
from smnuc.schemes.named import (
    BEST,
    DESIGNED,
    DESIGNED_RIVALS,
    FOR_THE_PEAK,
    OF_THE_MCS,
    ONE_AXIS,
    SHAPED,
)
from smnuc.schemes.shaped import SHAPING_SETTINGS, ShapedLink
from smnuc.schemes.single import channel_of_one_antenna, fitted, strongest_antenna
from smnuc.schemes.sizes import SIZED_SCHEMES, OpenLink
from smnuc.studies.axis_table import axis_table, square_qam
from smnuc.studies.best import Chooser
from smnuc.studies.rivals import Rivals
from smnuc.studies.shaped_table import best_shaping

logger = logging.getLogger(__name__)
_DESIGNED = (*DESIGNED, *DESIGNED_RIVALS, *SHAPED)
# Where no table ships for a link, one is designed for every so many MCSs.
_DESIGN_STEP = 6


def check_mcs_list(mcs_list: Any, frame: Frame) -> tuple[int, ...] | None:
    """One MCS, several, or text such as "4,10,16" or "0:28:2", in rising order."""
    if mcs_list is None:
        return None
    if isinstance(mcs_list, str):
        mcs_list = [mcs for part in mcs_list.split(",") for mcs in _mcs_range(part)]
    listed = mcs_list if isinstance(mcs_list, Iterable) else [mcs_list]
    if not (checked := {replace(frame, mcs=mcs).mcs for mcs in listed}):
        raise InputError("the list of MCSs is empty")
    return tuple(sorted(checked))


def _mcs_range(text: str) -> range:
    words = [word.strip() for word in text.split(":")]
    if len(words) <= 3 and all(word.isdecimal() and len(word) < 4 for word in words):
        first, last, step = [*map(int, words), *(int(words[0]), 1)[len(words) - 1 :]]
        if step and first <= last:
            return range(first, last + 1, step)
    raise InputError(f"a list of MCSs must be like 4,10,16 or 0:28:2, and {text[:40]!r} is not")


def _spelled(numbers: Iterable[int]) -> str:
    """Rising numbers, as in "0 to 4, 9"."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)


@dataclass(frozen=True)
class OpenLadder:
    """A scheme or a table on a link whose MCS is free. Making one designs and simulates nothing.

    Attributes:
        frame: all but its MCS counts.
        mcs_list: None for all. A scheme that is designed for a link then designs as little as it
            can, and each MCS takes the nearest table.
        settings: arguments of `scheme` or `pas_table`; the order may also be "best" or "mcs".
    """

    source: str | SignalSet
    nt: int
    frame: Frame
    channel: Channel
    receiver: Receiver
    mcs_list: Sequence[int] | None = None
    hop: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.source, SignalSet):
            check_choice("the scheme", self.source, dict.fromkeys((*SCHEMES, *_DESIGNED)))
        if self.settings.get("order") == BEST and "bits_per_use" in self.settings:
            raise InputError("give the order or the bits per channel use, not both")
        if self.is_designed:
            check_designable(self.receiver, self.name)
        if self.source not in SHAPED:
            own = {k: v for k, v in self.settings.items() if k not in SHAPING_SETTINGS}
            object.__setattr__(self, "settings", own)
        object.__setattr__(self, "mcs_list", check_mcs_list(self.mcs_list, self.frame))
        self.sketch()

    @property
    def name(self) -> str:
        return self.source.name if isinstance(self.source, SignalSet) else self.source

    @property
    def is_designed(self) -> bool:
        return isinstance(self.source, str) and self.source in _DESIGNED

    @property
    def seeks_order(self) -> bool:
        named = isinstance(self.source, str) and self.source in SIZED_SCHEMES
        return named and self.settings.get("order") == BEST

    def _frames(self) -> list[Frame]:
        every = range(len(nr_table(f"mcs_table_{self.frame.mcs_table}")))
        return [replace(self.frame, mcs=mcs) for mcs in self.mcs_list or every]

    def sketch(self) -> Ladder:
        """With QAM in place of what is still to be designed or chosen."""
        return self._sketched[0]

    @cached_property
    def _sketched(self) -> tuple[Ladder, dict[int, InputError]]:
        return self._ladder(self._stand_in)

    def built(self, runner: Runner, bler: float) -> Ladder:
        """With its real sets. Orders are chosen for `bler`."""
        ladder, left_out = self._sketched
        if self.is_designed:
            ladder, left_out = self._ladder(self._designs(runner, bler))
        elif self.seeks_order:
            ladder, left_out = self._ladder(partial(self._best, runner, bler))
        if left_out:
            name, cause = "".join(filter(str.isprintable, self.name)), next(iter(left_out.values()))
            logger.warning("%s leaves out MCS %s: %s", name, _spelled(left_out), cause)
        return ladder

    def _link(self, signal_set: SignalSet, frame: Frame) -> Link:
        return Link(signal_set, frame, self.channel, self.receiver)

    def _ladder(self, make: Callable[[Frame], SignalSet]) -> tuple[Ladder, dict[int, InputError]]:
        links, left_out = [], {}
        for frame in self._frames():
            try:
                links.append(self._link(make(frame), frame))
            except InputError as cause:
                left_out[frame.mcs] = cause
        if not links:
            raise next(iter(left_out.values()))
        order = BEST if self.source in SHAPED else OF_THE_MCS
        settings = {"nt": self.nt, "hop": self.hop, "order": order, **self.settings}
        if isinstance(table := self.source, SignalSet):
            settings = {"nt": table.nt, "hop": table.hop or self.hop, "order": table.order}
        return Ladder(links, settings), left_out

    def _stand_in(self, frame: Frame) -> SignalSet:
        """The real set, unless that takes a search."""
        if isinstance(self.source, SignalSet):
            return replace(self.source, hop=True) if self.hop else self.source
        if self.source in DESIGNED_RIVALS:
            link = (self.nt, frame, self.channel, self.receiver)
            qam = OpenLink(self.source.removesuffix("-auto"), *link).sketch().signal_set
            return replace(qam, name=self.source)
        if self.source in SHAPED:
            return self._shaped_link(frame).sketch().signal_set
        if self.source == ONE_AXIS:
            return fitted(square_qam(frame, self.settings.get("order")), self.channel)
        if self.is_designed:
            auto = self._auto_link(frame)
            qam = auto.with_qam(
                min(auto.sizes(), key=lambda n: abs(n - frame.bits_per_use - 2))
            ).signal_set
            return replace(fitted(qam, self.channel), name=self.source)
        sizes = {key: v for key, v in self.settings.items() if v not in (BEST, OF_THE_MCS)}
        try:
            made = scheme(self.source, self.nt, **frame.sizing, **sizes, hop=self.hop)
            made = fitted(made, self.channel) if self.source in ("siso", OFDM_IM) else made
            return self._link(made, frame).signal_set
        except InputError:
            if not self.seeks_order:
                raise
        return self._open(frame).sketch().signal_set  # another order may fit

    def _open(self, frame: Frame) -> OpenLink:
        settings = {k: v for k, v in self.settings.items() if k not in ("order", "bits_per_use")}
        return OpenLink(
            self.name, self.nt, frame, self.channel, self.receiver, self.hop, **settings
        )

    def _best(self, runner: Runner, bler: float, frame: Frame) -> SignalSet:
        """For one transmission, as the switching table is."""
        link = replace(self._open(frame), receiver=replace(self.receiver, harq=1))
        return fitted(Chooser(link, bler, False, runner.jobs, runner.progress).best(), self.channel)

    @cached_property
    def _auto_link(self) -> Callable[[Frame], AutoLink]:
        return cache(self._new_auto_link)

    def _new_auto_link(self, frame: Frame) -> AutoLink:
        receiver, peak = replace(self.receiver, harq=1), self.source in FOR_THE_PEAK
        if self.source in AUTO_SCHEMES:
            return AutoLink(self.nt, frame, self.channel, receiver, self.hop, peak)
        own = channel_of_one_antenna(self.channel, strongest_antenna(self.channel, self.nt))
        return AutoLink(1, frame, own, receiver, peak=peak)

    def _shaped_link(self, frame: Frame) -> ShapedLink:
        link = (frame, self.channel, replace(self.receiver, harq=1))
        return ShapedLink.named(self.name, self.nt, link, {**self.settings, "hop": self.hop})

    def _one_axis(self, runner: Runner, frame: Frame) -> SignalSet:
        link = (frame, self.channel, replace(self.receiver, harq=1), self.settings.get("order"))
        return fitted(axis_table(*link, jobs=runner.jobs, progress=runner.progress), self.channel)

    def _designs(self, runner: Runner, bler: float) -> Callable[[Frame], SignalSet]:
        """What gives each frame its own table, or else the nearest that carries it."""
        frames = [link.frame for link in self.sketch().links]
        shipped = []
        if self.source == ONE_AXIS:  # which takes seconds, so each MCS has its own
            return partial(self._one_axis, runner)
        if self.source in SHAPED:
            aim = (bler, False, runner.jobs, runner.progress)
            return lambda frame: best_shaping(self._shaped_link(frame), *aim)
        if self.source in DESIGNED:
            shipped = [f for f in frames if shipped_table(self._auto_link(f)) is not None]
        homes = frames if self.mcs_list else shipped or frames[::-_DESIGN_STEP][::-1]
        if missing := [frame.mcs for frame in homes if frame not in shipped]:
            logger.warning(
                "no %s table ships for this link at MCS %s: each that is not in the cache takes a "
                "minute or two to design",
                *(self.name, _spelled(missing)),
            )
        if homes != frames:
            logger.warning(
                "%s takes its tables of MCS %s, and for each other MCS the nearest, which may do "
                "worse than its own; --mcs-list designs a table for each MCS that it names",
                *(self.name, _spelled(frame.mcs for frame in homes)),
            )

        @cache
        def designed(frame: Frame) -> SignalSet:
            link = (self.nt, frame, self.channel, replace(self.receiver, harq=1), self.hop)
            rivals = Rivals(*link, runner.jobs, runner.progress, best=True, bler=bler)
            return rivals.plan(self.name, asked=True)().signal_set

        def nearest(frame: Frame) -> SignalSet:
            causes = []
            for home in sorted(homes, key=lambda home: (abs(home.mcs - frame.mcs), -home.mcs)):
                try:
                    return self._link(designed(home), frame).signal_set
                except InputError as cause:
                    causes.append(cause)
            raise causes[0]

        return nearest
