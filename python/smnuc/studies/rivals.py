"""The schemes of a comparison, each at a size that carries the link's payload."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from smnuc.analysis.outage import is_slow
from smnuc.base.errors import InputError
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.link import Link
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes import DESIGNED_SCHEMES, scheme
from smnuc.schemes.auto import AUTO
from smnuc.schemes.mimo import CODEWORD_SCHEMES, structure
from smnuc.schemes.single import (
    channel_of_one_antenna,
    has_equal_antennas,
    strongest_antenna,
    widened,
)
from smnuc.studies.auto import auto_table

DESIGNED = (AUTO, "siso-auto", "switched-auto")
RIVALS = (
    *("sm", "nuc", "nuc-id", AUTO, "ssk", "gsm", "gsm-same", "qsm", "sm-p", "sm-cr"),
    *("siso", "siso-auto", "switched", "switched-auto", "alamouti", "smx"),
)
# A larger set takes a lower order, if that still carries the payload.
MOST_BITS = 10
# The work of sm-cr grows with the square of its labels.
MOST_BITS_WITH_CANDIDATES = 6


@dataclass(frozen=True)
class Rivals:
    """Makes the link of each scheme. One that does not fit raises InputError, with the reason."""

    nt: int
    frame: Frame
    channel: Channel
    receiver: Receiver
    hop: bool
    jobs: int | None
    progress: Callable[[str], None] | None

    def link(self, name: str, asked: bool) -> Link:
        """Unless it was `asked` for by name, a scheme that would add nothing is refused too."""
        signal_set = self._designed(name, asked) if name in DESIGNED else self._named(name, asked)
        if name.startswith("siso") and not has_equal_antennas(self.channel):
            antenna = strongest_antenna(self.channel, self.nt)
            signal_set = widened(signal_set, self.nt, antenna)
        return Link(replace(signal_set, name=name), self.frame, self.channel, self.receiver)

    def _designed(self, name: str, asked: bool) -> SignalSet:
        nt, frame, channel, work = self.nt, self.frame, self.channel, (self.jobs, self.progress)
        if name != "siso-auto" and not asked:
            self._check_antennas(name)
        if name == AUTO:
            return auto_table(nt, frame, channel, self.receiver, self.hop, *work)
        fast = not is_slow(channel, frame, 1)
        if name == "switched-auto" and fast and has_equal_antennas(channel) and not asked:
            raise InputError("it equals siso-auto where a frame meets every fade")
        own = channel_of_one_antenna(channel, strongest_antenna(channel, nt))
        single = auto_table(1, frame, own, self.receiver, False, *work)
        return single if name == "siso-auto" else replace(widened(single, nt), hop=True)

    def _check_antennas(self, name: str) -> None:
        if self.nt == 1:
            raise InputError("it needs more than one transmit antenna")
        if self.nt == 2 and name.startswith("gsm"):
            raise InputError("with both of two antennas active it has no index bits")

    def _named(self, name: str, asked: bool) -> SignalSet:
        nt, frame = self.nt, self.frame
        if name != "siso" and not asked:
            self._check_antennas(name)
        if name in DESIGNED_SCHEMES:
            return self._shipped(name, asked)
        hop = self.hop and name != "siso"

        def of_order(order: int) -> SignalSet:
            return scheme(name, nt, frame.mcs, frame.mcs_table, order, hop=hop)

        order = 2**frame.qm
        if name in CODEWORD_SCHEMES:
            order = structure(name, nt).default_order(frame.qm)
        signal_set = self._within_limits(of_order, order)
        if name == "sm-cr" and signal_set.bits_per_use > MOST_BITS_WITH_CANDIDATES and not asked:
            raise InputError(f"it is slow with {signal_set.size} labels; name it to run it")
        return signal_set

    def _within_limits(self, of_order: Callable[[int], SignalSet], order: int) -> SignalSet:
        """The set of this order; or of a lower one that carries the frame, if this is too large."""
        fitting: list[SignalSet] = []
        causes = []
        while order > 1 and not (fitting and fitting[-1].bits_per_codeword <= MOST_BITS):
            try:
                signal_set = of_order(order)
                self.frame.check_decodable(signal_set.bits_per_use)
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
            return scheme(name, self.nt, self.frame.mcs, self.frame.mcs_table, hop=self.hop)
        except InputError:
            raise InputError("it ships only for Nt 2 and 4, and MCS table 1") from None
