"""Every order and choice of antennas at which a built-in scheme can serve a link."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from smnuc.base.errors import InputError, check_choice, check_int
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.designed_for import settings_of
from smnuc.model.detectors import affordable, overload_note, refusal
from smnuc.model.frame import Frame
from smnuc.model.limits import ANTENNA_COUNTS, MAX_ANTENNA_PORTS, MAX_ANTENNAS
from smnuc.model.link import Link, check_amplifier, check_kinds, identifying
from smnuc.model.receiver import LINEAR_DETECTORS, Receiver, without_shortcuts
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.auto import AUTO_SCHEMES
from smnuc.schemes.constellations import QAM, SYMBOLS
from smnuc.schemes.mimo import DEFAULT_ACTIVE, OFDM_IM
from smnuc.schemes.named import DESIGNED_SCHEMES, SCHEMES, scheme
from smnuc.schemes.single import has_equal_antennas, placed, placings, widened

# The schemes that have an order, or antennas, to choose. A designed table brings its own.
SIZED_SCHEMES = tuple(name for name in SCHEMES if name not in (*DESIGNED_SCHEMES, *AUTO_SCHEMES))
# The work of sm-cr grows with the square of its labels: 1024 take half a second for each block.
MOST_LABELS_WITH_CANDIDATES = 256


@dataclass(frozen=True)
class OpenLink:
    """A link with a built-in scheme, whose order and antennas are still to be chosen.

    With `symbols` None, so is the choice between QAM and PSK. With `any_detector`, a set that the
    receiver's detector cannot serve takes the best that can.
    """

    name: str
    nt: int
    frame: Frame
    channel: Channel
    receiver: Receiver
    hop: bool = False
    active: int | None = None
    candidates: int | None = None
    symbols: str | None = QAM
    amplifier: Amplifier | None = None
    subcarriers: int | None = None
    any_detector: bool = False

    def __post_init__(self) -> None:
        check_choice("a scheme whose order is chosen", self.name, SIZED_SCHEMES)
        check_kinds(self, frame=Frame, channel=Channel, receiver=Receiver)
        object.__setattr__(self, "nt", check_int("Nt", self.nt, 1, MAX_ANTENNAS))
        self.channel.amplitudes(self.nt)
        check_amplifier(self.amplifier, self.channel)
        if self.symbols is not None:
            check_choice("symbols", self.symbols, SYMBOLS)

    def tidied(self) -> "OpenLink":
        """The same, with the settings reset that cannot change the choice."""
        is_linear = self.receiver.detector in LINEAR_DETECTORS
        return replace(
            self,
            frame=replace(self.frame, n_rnti=Frame.n_rnti, n_id=Frame.n_id),
            receiver=self.receiver if is_linear else without_shortcuts(self.receiver),
            active=self.active if self.name.startswith(("gsm", OFDM_IM)) else None,
            subcarriers=self.subcarriers if self.name == OFDM_IM else None,
            candidates=self.candidates if self.name == "sm-cr" else None,
        )

    def identity(self) -> dict[str, Any]:
        """The settings as JSON values, which stay the same when a setting is added."""
        parts = (self.frame, self.channel, self.receiver)
        names = ("name", "nt", "hop", "active", "candidates")
        own = {name: str(getattr(self, name)) for name in names}
        own |= {} if self.symbols == QAM else {"symbols": str(self.symbols)}
        own |= {"subcarriers": str(self.subcarriers)} if self.subcarriers else {}
        if self.any_detector and any(refusal(s, self.receiver.detector) for s in self.choices()):
            own |= {"any_detector": "True"}
        own |= self.amplifier.settings() if self.amplifier else {}
        return own | identifying(settings_of(*parts), parts)

    def with_set(self, signal_set: SignalSet) -> Link:
        receiver = affordable(self.receiver, signal_set) if self.any_detector else self.receiver
        # A detector that was not asked for is not taken where it has an error floor.
        if receiver != self.receiver and (
            note := overload_note(signal_set, receiver.detector, self.channel.nr)
        ):
            raise InputError(note)
        return Link(signal_set, self.frame, self.channel, receiver, amplifier=self.amplifier)

    def sketch(self) -> Link:
        """The link with a set of a middling size, which stands in until the choice is made."""
        choices = self.choices()
        return self.with_set(self.whole(choices[len(choices) // 2]))

    def choices(self) -> list[SignalSet]:
        """The sets that carry the frame, the smallest first. If none does, InputError says why.

        Where it makes no difference, a set lacks the antennas that it leaves silent, which is
        quicker to simulate. `whole` adds them.
        """
        found: dict[SignalSet, None] = {}
        causes = []
        # The most antennas and the MCS's order come first, since their refusal says the most.
        kinds = [self.symbols] if self.symbols else SYMBOLS
        orders = [1 << bits for bits in range(self.frame.largest_order.bit_length())]
        for symbols, count, order in product(kinds, self._counts(), [None, *orders]):
            try:
                for signal_set in self._placings(self._narrow(count, order, symbols)):
                    found[self.with_set(signal_set).signal_set] = None
            except InputError as cause:
                causes.append(cause)
        if not found:
            raise causes[0]
        sets = sorted(found, key=lambda each: (each.size, each.antennas_used))
        if self.name == "sm-cr":
            return [each for each in sets if each.size <= MOST_LABELS_WITH_CANDIDATES] or sets[:1]
        return sets

    def _narrow(self, count: int, order: int | None, symbols: str) -> SignalSet:
        """The scheme on `count` antennas."""
        names = ("active", "candidates", "subcarriers", "hop")
        settings = {name: getattr(self, name) for name in names} | self.frame.sizing
        return scheme(self.name, count, order=order, symbols=symbols, **settings)

    def _counts(self) -> list[int]:
        """One antenna is left to `siso`, and so is one symbol that all antennas repeat."""
        if self.name in ("switched", "selection"):
            return [self.nt]
        if self.name in ("siso", OFDM_IM):
            return [1]
        least = 2
        if self.name == "gsm-same":
            least = check_int("active", self.active or DEFAULT_ACTIVE, 1, MAX_ANTENNAS) + 1
        # Of a large array, the fewer antennas that are worth a try are powers of 2.
        fewer = range(self.nt - 1, least - 1, -1)
        return [self.nt, *(n for n in fewer if n <= MAX_ANTENNA_PORTS or n in ANTENNA_COUNTS)]

    def _placings(self, narrow: SignalSet) -> list[SignalSet]:
        """The set on the strongest antennas and, where the distance matters, on the outermost."""
        count, channel = narrow.nt, self.channel
        if count == self.nt:
            return [narrow]
        tied = count > 1 and bool(channel.correlation or channel.angle_deg)
        as_they_come = has_equal_antennas(channel) and not self.hop
        if as_they_come and (not tied or narrow.prescalings is not None):
            return [narrow]
        if narrow.prescalings is not None:
            raise InputError(f"{self.name} cannot leave some of these antennas unused")
        places = placings(channel, self.nt, count)
        return [placed(narrow, self.nt, antennas) for antennas in places]

    def whole(self, signal_set: SignalSet) -> SignalSet:
        """One of the `choices`, with all the link's antennas where a set can hold silent ones."""
        stays = self.name in ("siso", OFDM_IM) or signal_set.prescalings is not None
        if stays or signal_set.nt == self.nt:
            return signal_set
        return widened(signal_set, self.nt)
