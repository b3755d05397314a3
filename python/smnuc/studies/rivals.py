"""The schemes of a comparison, each at a size that carries the link's payload."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from smnuc.base.errors import InputError
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.detectors import affordable, overload_note
from smnuc.model.drawn_channel import DrawnChannel
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_LAYERED_BITS
from smnuc.model.link import Link
from smnuc.model.own_parts import OwnParts
from smnuc.model.receiver import EP, Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.model.slow_fading import is_slow
from smnuc.schemes import DESIGNED_SCHEMES, scheme
from smnuc.schemes.auto import AUTO, AUTO_SCHEMES
from smnuc.schemes.constellations import QAM
from smnuc.schemes.mimo import CODEWORD_SCHEMES, shape_of
from smnuc.schemes.named import (
    BEST,
    DESIGNED,
    DESIGNED_RIVALS,
    FOR_THE_PEAK,
    OF_THE_MCS,
    ONE_AXIS,
    SHAPED,
    SINGLE_PAS,
    works_on_one_antenna,
)
from smnuc.schemes.shaped import ShapedLink
from smnuc.schemes.single import (
    channel_of_one_antenna,
    fitted,
    has_equal_antennas,
    strongest_antenna,
    widened,
)
from smnuc.schemes.sizes import OpenLink
from smnuc.studies.auto import auto_table
from smnuc.studies.axis_table import axis_table, square_qam
from smnuc.studies.best import Chooser
from smnuc.studies.shaped_table import best_shaping

RIVALS = (
    *("sm", "nuc", "nuc-id", AUTO, "ssk", "gsm", "gsm-same", "qsm", "sm-p", "sm-cr"),
    *("siso", "siso-auto", "switched", "switched-auto", "alamouti", "smx", "selection"),
    *(ONE_AXIS, *SHAPED),
)
_WITH_FEEDBACK = ("sm-p", "sm-cr", "selection")
# At the MCS's order on one layer, a larger set takes a lower one if that still carries the payload.
MOST_BITS = 10
# The work of sm-cr grows with the square of its labels.
MOST_BITS_WITH_CANDIDATES = 6


@dataclass(frozen=True)
class Rivals:
    """Makes the link of each scheme.

    Attributes:
        best: QAM takes its best order and antennas, for `bler` and `equal_peak`, and not the MCS's.
        drawn: an own channel, which the links run in. `channel` then holds its samples, on which
            the sets are chosen.
        symbols: of the built-in schemes. With None, `best` takes the better of QAM and PSK.
        axis_order: that of `nuc-1d`, in place of what `best` gives.
        shaping: further arguments of `pas_table`.
    """

    nt: int
    frame: Frame
    channel: Channel
    receiver: Receiver
    hop: bool
    jobs: int | None
    progress: Callable[[str], None] | None
    best: bool
    bler: float
    equal_peak: bool = False
    drawn: DrawnChannel | None = None
    symbols: str | None = QAM
    amplifier: Amplifier | None = None
    axis_order: int | str | None = None
    shaping: Mapping[str, Any] = field(default_factory=dict)

    def plan(self, name: str, asked: bool) -> Callable[[], Link]:
        """What makes the link, which may take long. If it does not fit, InputError says why now.

        Unless it was `asked` for by name, a scheme that would add nothing is refused too.
        """
        if not works_on_one_antenna(name) and not asked:
            self._check_antennas(name)
        if self.drawn and name in _WITH_FEEDBACK:  # before its order is chosen
            self.with_set(scheme(name, 2, order=4))
        plan = (
            self._shaped if name in SHAPED else self._designed if name in DESIGNED else self._named
        )
        make = plan(name, asked)

        def link() -> Link:
            signal_set = replace(fitted(make(), self.channel), name=name)
            if self.drawn and name in (*DESIGNED, *SHAPED):
                signal_set = self.drawn.restated(signal_set)
            return self.with_set(signal_set)

        return link

    def with_set(self, signal_set: SignalSet) -> Link:
        if self.drawn:
            channel, own = self.drawn.told, self.drawn.own
        else:
            channel, own = self._channel_for(signal_set.slots), OwnParts()
        receiver = affordable(self.receiver, signal_set)
        return Link(signal_set, self.frame, channel, receiver, own, self.amplifier)

    def _channel_for(self, slots: int) -> Channel:
        """Block fading lasts as many channel uses for a set of several slots as for the others."""
        if slots == 1 or self.channel.coherence == 1:
            return self.channel
        return replace(self.channel, coherence=1, coherence_uses=self.channel.coherence)

    def _designed(self, name: str, asked: bool) -> Callable[[], SignalSet]:
        nt, frame, channel = self.nt, self.frame, self.channel
        work = (self.jobs, self.progress, name in FOR_THE_PEAK)
        if name in AUTO_SCHEMES:
            return partial(auto_table, nt, frame, channel, self.receiver, self.hop, *work)
        if name == ONE_AXIS:
            order = self.axis_order or (BEST if self.best else None)
            square_qam(frame, order)
            make = partial(axis_table, frame, channel, self.receiver, order, peak=self.equal_peak)
            return partial(make, jobs=self.jobs, progress=self.progress)
        fast = not is_slow(channel, frame, 1)
        if name == "switched-auto" and fast and has_equal_antennas(channel) and not asked:
            raise InputError("it equals siso-auto where a frame meets every fade")
        own = channel_of_one_antenna(channel, strongest_antenna(channel, nt))
        single = partial(auto_table, 1, frame, own, self.receiver, False, *work)
        return (
            single if name.startswith("siso") else lambda: replace(widened(single(), nt), hop=True)
        )

    def _shaped(self, name: str, asked: bool) -> Callable[[], SignalSet]:
        if name == SINGLE_PAS and self.nt == 1 and not asked:
            raise InputError("it equals pas on one antenna")
        settings = {"order": BEST if self.best else OF_THE_MCS, "symbols": self.symbols}
        given = {**settings, **self.shaping, "hop": self.hop, "amplifier": self.amplifier}
        link = ShapedLink.named(name, self.nt, (self.frame, self.channel, self.receiver), given)
        return partial(best_shaping, link, self.bler, self.equal_peak, self.jobs, self.progress)

    def _check_antennas(self, name: str) -> None:
        if self.nt == 1:
            raise InputError("it needs more than one transmit antenna")
        if self.nt == 2 and name.startswith("gsm"):
            raise InputError("with both of two antennas active it has no index bits")

    def _named(self, name: str, asked: bool) -> Callable[[], SignalSet]:
        if name in DESIGNED_RIVALS:
            return self._chooser(name.removesuffix("-auto")).designed
        if name == "sm-cr" and not asked:
            labels = self._of_the_mcs(name).size
            if labels > 1 << MOST_BITS_WITH_CANDIDATES:
                raise InputError(f"it is slow with {labels} labels; name it to run it")
        if self.best and name not in DESIGNED_SCHEMES:
            return self._chooser(name).best
        shipped = name in DESIGNED_SCHEMES
        signal_set = self._shipped(name, asked) if shipped else self._of_the_mcs(name)
        self.with_set(fitted(signal_set, self.channel))
        return lambda: signal_set

    def _chooser(self, name: str) -> Chooser:
        channel = self._channel_for(shape_of(name, 2).slots if name in CODEWORD_SCHEMES else 1)
        hop = self.hop and name != "siso"
        link = OpenLink(name, self.nt, self.frame, channel, self.receiver, hop)
        link = replace(link, symbols=self.symbols, amplifier=self.amplifier, any_detector=True)
        return Chooser(link, self.bler, self.equal_peak, self.jobs, self.progress)

    def _of_the_mcs(self, name: str) -> SignalSet:
        """The set of the MCS's order; or of a lower one that carries it, if that is too large."""
        nt, frame, hop = self.nt, self.frame, self.hop and name != "siso"
        order = 2**frame.bits_per_use
        if name in CODEWORD_SCHEMES:
            order = shape_of(name, nt).default_order(frame.bits_per_use)
        fitting: list[SignalSet] = []
        causes = []
        most_bits = MOST_BITS if frame.layers == 1 else MAX_LAYERED_BITS
        while order > 1 and not (fitting and fitting[-1].bits_per_codeword <= most_bits):
            try:
                signal_set = scheme(
                    name, nt, order=order, hop=hop, symbols=self.symbols or QAM, **frame.sizing
                )
                frame.check_decodable(signal_set.bits_per_use)
                if not signal_set.is_listed and (
                    note := overload_note(signal_set, EP, self.channel.nr)
                ):
                    raise InputError(note)
                fitting.append(signal_set)
            except InputError as cause:
                causes.append(cause)
            order //= 2
        if not fitting:
            raise causes[0]
        return fitting[-1]

    def _shipped(self, name: str, asked: bool) -> SignalSet:
        iterative = self.receiver.turbo > 1
        if (name == "nuc-id") != iterative and not asked:
            raise InputError(f"it is made for the {'plain' if iterative else 'iterative'} receiver")
        try:
            return scheme(name, self.nt, **self.frame.sizing, hop=self.hop)
        except InputError:
            raise InputError("it ships only for Nt 2 and 4, MCS table 1 and one layer") from None
