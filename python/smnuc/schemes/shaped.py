"""What `pas` may be on a link: its orders, shaped bits and code rates, and the set of each."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smnuc.base.errors import InputError, check_choice, check_float, check_int, check_types
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.designed_for import settings_of
from smnuc.model.frame import MAX_CODE_RATE, Frame
from smnuc.model.limits import (
    ANTENNA_COUNTS,
    MAX_ANTENNAS,
    MAX_BITS_PER_USE,
    MAX_SHAPED_BITS,
    SQUARE_ORDERS,
)
from smnuc.model.link import Link, check_amplifier, check_kinds, identifying
from smnuc.model.receiver import Receiver, without_shortcuts
from smnuc.model.shaping import MATCHERS, Shaping, payload_bits
from smnuc.model.signal_set import SignalSet, check_size
from smnuc.schemes.constellations import qam
from smnuc.schemes.named import BEST, OF_THE_MCS, PAS
from smnuc.schemes.single import (
    channel_of_strongest_antenna,
    fitted,
    has_equal_antennas,
    placed,
    strongest_antennas,
    widened,
)

# The arguments of `pas_table` that no other scheme has.
SHAPING_SETTINGS = ("matcher", "shaped_bits", "code_rate")
RATE_STEP = 0.005


class Family(NamedTuple):
    """Sets that differ only in their code rates. QPSK has no amplitudes, and so 0 shaped bits."""

    order: int
    shaped_bits: int
    rates: tuple[float, ...]


@dataclass(frozen=True)
class ShapedLink:
    """A link with `pas`, of which whatever is None is still to be chosen.

    With `nt` 1 it sends from the strongest of any antennas that the channel describes.

    Attributes:
        used: the antennas that send. 0 stands for all, and None for two or more.
    """

    nt: int
    frame: Frame
    channel: Channel
    receiver: Receiver
    order: int | None = None
    matcher: str | None = None
    shaped_bits: int | None = None
    code_rate: float | None = None
    hop: bool = False
    amplifier: Amplifier | None = None
    name: str = PAS
    used: int | None = 0

    def __post_init__(self) -> None:
        check_kinds(self, frame=Frame, channel=Channel, receiver=Receiver)
        check_types(hop=(self.hop, bool))
        check_amplifier(self.amplifier, self.channel)
        if self.receiver.demapper == "fixed":
            raise InputError(f"the demapper fixed cannot take {self.name}: it is shaped")
        own: dict[str, Any] = {"nt": check_int("Nt", self.nt, 1, MAX_ANTENNAS)}
        if self.used == 0 or own["nt"] <= 2:
            own["used"] = own["nt"]
        check_size(own.get("used", self.used or 2), 4)
        if self.order is not None:
            own["order"] = check_int("the order of pas", self.order, 1, SQUARE_ORDERS[-1])
            if self.order not in SQUARE_ORDERS:
                raise InputError(f"pas is square, with 4, 16, ... 4096 points, not {self.order}")
            check_size(own.get("used", self.used or 2), self.order)
        if self.matcher is not None:
            check_choice("the matcher", self.matcher, MATCHERS)
        if self.shaped_bits is not None:
            own["shaped_bits"] = check_int("shaped_bits", self.shaped_bits, 1, MAX_SHAPED_BITS)
        if self.code_rate is not None:
            own["code_rate"] = check_float("code_rate", self.code_rate, 0, float(MAX_CODE_RATE))
        vars(self).update(own)
        self.sketch()

    @staticmethod
    def named(
        name: str, nt: int, link: tuple[Frame, Channel, Receiver], settings: Mapping[str, Any]
    ) -> "ShapedLink":
        """`pas` or `siso-pas`, with those of a scheme's `settings` that it has."""
        if "bits_per_use" in settings:
            raise InputError(f"{name} takes an order, and not the bits per channel use")
        if settings.get("symbols") == "psk":
            raise InputError(f"{name} shapes the amplitudes of QAM, and PSK has none")
        order = settings.get("order")
        used = None if order == BEST else 0
        order = (
            2 ** link[0].bits_per_use if order == OF_THE_MCS else None if order == BEST else order
        )
        own = {k: settings[k] for k in (*SHAPING_SETTINGS, "hop", "amplifier") if k in settings}
        if name != PAS:
            nt, own["hop"] = 1, False
        return ShapedLink(nt, *link, order, **own, name=name, used=used)

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to search. An iterative receiver has the bit assignment."""
        if self.used is None:
            return False
        first, *others = islice(self.families(), 2)
        assigned = self.receiver.turbo > 1 and first.shaped_bits
        return not (others or first.rates[1:] or assigned)

    def tidied(self) -> "ShapedLink":
        """The same on its own antennas, with the settings reset that cannot change the choice."""
        channel = channel_of_strongest_antenna(self.channel) if self.nt == 1 else self.channel
        frame = replace(self.frame, n_rnti=Frame.n_rnti, n_id=Frame.n_id)
        receiver = without_shortcuts(self.receiver)
        return replace(self, frame=frame, channel=channel, receiver=receiver, name=PAS)

    def identity(self) -> dict[str, Any]:
        """The settings as JSON values, which stay the same when a setting is added."""
        parts = (self.frame, self.channel, self.receiver)
        names = ("nt", "used", "order", "hop", *SHAPING_SETTINGS)
        own = {name: getattr(self, name) for name in names}
        own |= self.amplifier.settings() if self.amplifier else {}
        return own | identifying(settings_of(*parts), parts)

    def with_set(self, signal_set: SignalSet) -> Link:
        own = replace(fitted(signal_set, self.channel), name=self.name)
        return Link(own, self.frame, self.channel, self.receiver, amplifier=self.amplifier)

    def sketch(self) -> Link:
        """The link with uniform QAM, which stands in until the choice is made."""
        first = self.narrowings()[0]
        return self.with_set(self.whole(first.uniform(next(first.families()).order)))

    def narrowings(self) -> list["ShapedLink"]:
        """The link with each number of antennas that it may use, the fewest first."""
        if self.used is not None:
            return [self]
        found, causes = [], []
        for count in (each for each in ANTENNA_COUNTS if 2 <= each <= self.nt):
            try:
                found.append(replace(self, used=count))
            except InputError as cause:
                causes.append(cause)
        if not found:
            raise causes[0]
        return found

    def whole(self, signal_set: SignalSet) -> SignalSet:
        """A set with the silent antennas that it may lack, since that is quicker to simulate."""
        return signal_set if signal_set.nt >= self.nt else widened(signal_set, self.nt)

    @property
    def _antennas(self) -> int:
        assert self.used, "only a narrowing has sets"
        return self.used

    def families(self) -> Iterator[Family]:
        """Those that carry the frame, the smallest first. If none does, InputError says why."""
        found, causes = False, []
        for order in SQUARE_ORDERS if self.order is None else [self.order]:
            if self._antennas * order > 1 << MAX_BITS_PER_USE:
                break
            amplitude_bits = order.bit_length() // 2 - 1
            every = range(min(1, amplitude_bits), amplitude_bits + 1)
            for shaped_bits in [self.shaped_bits] if self.shaped_bits else every:
                try:
                    yield Family(order, shaped_bits, self._rates(order, shaped_bits))
                    found = True
                except InputError as cause:
                    causes.append(cause)
        if not found:  # the largest order, with the fewest shaped bits, comes nearest
            raise causes[-1 if self.shaped_bits else -max(1, amplitude_bits)]

    def _rates(self, order: int, shaped_bits: int) -> tuple[float, ...]:
        bits = check_size(self._antennas, order)
        if shaped_bits > order.bit_length() // 2 - 1 or (self.code_rate and order == 4):
            raise InputError(
                f"QAM of {order} points has {order.bit_length() // 2 - 1} amplitude bit(s) on each "
                f"axis, so it cannot have {max(1, shaped_bits)} shaped"
            )
        self.frame.check_decodable(bits)
        if not shaped_bits:
            return ()
        if self.code_rate is not None and self._fits(order, shaped_bits, self.code_rate):
            return (self.code_rate,)
        least = max(payload_bits(self.frame, bits) / self.frame.channel_uses, 2 * shaped_bits)
        steps = range(int(least / bits / RATE_STEP), round(MAX_CODE_RATE / RATE_STEP) + 1)
        grid = (round(step * RATE_STEP, 3) for step in steps)
        rates = tuple(rate for rate in grid if self._fits(order, shaped_bits, rate))
        case = f"{shaped_bits} shaped bit(s) of {order}-QAM at {self.frame}"
        if not rates:
            raise InputError(
                f"no code rate suits {case}: the shaped bits must all be systematic, and the rate "
                f"at most {float(MAX_CODE_RATE)}. Change the order, the shaped bits or the MCS"
            )
        if self.code_rate is None:
            return rates
        span = f"take a rate from {rates[0]:g} to {rates[-1]:g}"
        if self.code_rate > rates[-1]:
            raise InputError(f"a code rate of {self.code_rate:g} is too high for {case}: {span}")
        above = min(rate for rate in rates if rate >= self.code_rate)
        raise InputError(
            f"a code rate of {self.code_rate:g} is too low for {case}, since the code must carry "
            "the payload, and send every shaped bit as a systematic bit: "
            + (span if above == rates[0] else f"take {above:g}")
        )

    def _fits(self, order: int, shaped_bits: int, rate: float) -> bool:
        try:
            shaping = self.shaping(order, shaped_bits, rate, MATCHERS[0])
            shaping.code_blocks(self.frame, check_size(self._antennas, order))
        except InputError:
            return False
        return shaping.bits > 0

    def shaping(self, order: int, shaped_bits: int, rate: float, matcher: str) -> Shaping:
        """The matcher takes as many payload bits as leave the code that rate."""
        bits, uses = check_size(self._antennas, order), self.frame.channel_uses
        uniform = round(rate * bits * uses) - 2 * shaped_bits * uses
        return Shaping(matcher, shaped_bits, 2 * uses, payload_bits(self.frame, bits) - uniform)

    def uniform(self, order: int, **fields: Any) -> SignalSet:
        """On the strongest antennas or, where the distance matters, on the outermost."""
        count, channel = self._antennas, self.channel
        fields |= {"name": PAS, "hop": self.hop}
        narrow = SignalSet.from_constellation(qam(order), np.ones(count), **fields)
        if count == self.nt:
            return narrow
        if not has_equal_antennas(channel):
            return placed(narrow, self.nt, strongest_antennas(channel, self.nt, count))
        if self.hop or channel.correlation or channel.angle_deg:
            outermost = np.linspace(0, self.nt - 1, count).round().astype(int)
            return placed(narrow, self.nt, outermost.tolist())
        return narrow

    def shaped(self, order: int, shaping: Shaping, shares: ArrayLike) -> SignalSet:
        """The set whose amplitude classes, from the innermost, are sent in these `shares`."""
        points, side, of_class = qam(order), math.isqrt(order), np.asarray(shares)
        step, width = 2 * np.abs(points.real).min(), side // 2 // of_class.size
        i, q = ((np.abs(part) / step).astype(int) // width for part in (points.real, points.imag))
        probabilities = of_class[i] * of_class[q] / (2 * width) ** 2
        return self.uniform(order, probabilities=probabilities, shaping=shaping)
