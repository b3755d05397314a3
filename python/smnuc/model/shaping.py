"""The matcher of a shaped signal set, and the code blocks that it leaves the NR code."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from smnuc.base.errors import InputError, check_choice, check_int
from smnuc.model.frame import MAX_CODE_RATE, CodeBlocks, Frame, code_blocks
from smnuc.model.limits import MAX_SHAPED_BITS

MATCHERS = ("ccdm", "ess")
# A label starts with the signs of I and Q. The shaped bits follow, of I and of Q in turn.
FIRST_SHAPED_POSITION = 2
_MAX_AMPLITUDES = 2 * 275 * 168
# A search asks for the payload of one frame at hundreds of code rates.
payload_bits = lru_cache(maxsize=64)(Frame.tbs)


@dataclass(frozen=True)
class Shaping:
    """Probabilistic amplitude shaping: what brings the `probabilities` of a signal set about.

    The set has NR's QAM labels, with any antenna bits last. `pas_table` makes such sets.

    Attributes:
        matcher: "ccdm" or "ess".
        shaped_bits: how many amplitude bits of I, and of Q, it gives, from the most significant.
        amplitudes, bits: it makes so many amplitudes of so many payload bits. A channel use has two
            amplitudes, and a frame must hold a whole number of such runs.

    >>> round(Shaping("ess", 2, amplitudes=7800, bits=11760).code_rate(Frame(mcs=22), 6), 3)
    0.81
    """

    matcher: str
    shaped_bits: int
    amplitudes: int
    bits: int

    def __post_init__(self) -> None:
        def check(name: str, low: int, high: int) -> None:
            object.__setattr__(self, name, check_int(name, getattr(self, name), low, high))

        check_choice("the matcher", self.matcher, MATCHERS)
        check("shaped_bits", 1, MAX_SHAPED_BITS)
        check("amplitudes", 1, _MAX_AMPLITUDES)
        check("bits", 0, self.shaped_bits * self.amplitudes)

    @property
    def positions(self) -> range:
        """Those of the shaped bits in a label."""
        return range(FIRST_SHAPED_POSITION, FIRST_SHAPED_POSITION + 2 * self.shaped_bits)

    def _message_bits(self, frame: Frame, bits_per_use: int) -> int:
        """What the code is given in place of the payload."""
        runs, rest = divmod(2 * frame.channel_uses, self.amplitudes)
        if rest:
            raise InputError(
                f"the matcher was made for {self.amplitudes / 2:g} channel uses, and this frame "
                f"has {frame.channel_uses}: make the pas table for this prb and re_per_prb"
            )
        added = runs * (self.shaped_bits * self.amplitudes - self.bits)
        return payload_bits(frame, bits_per_use) + added

    def code_rate(self, frame: Frame, bits_per_use: int) -> float:
        """The shaped bits and the uniform bits of the payload, over the coded bits."""
        return self._message_bits(frame, bits_per_use) / (frame.channel_uses * bits_per_use)

    def code_blocks(self, frame: Frame, bits_per_use: int) -> CodeBlocks:
        """Those of the matched payload. InputError says why there can be none."""
        message, uses = self._message_bits(frame, bits_per_use), frame.channel_uses
        coded = uses * bits_per_use
        cut = code_blocks(message, payload_bits(frame, bits_per_use), Fraction(message, coded))
        _, size, block_bits, count = cut
        piece = block_bits - (24 if count > 1 else 0)
        shaped = len(self.positions)
        if message < shaped * uses or 2 * size + shaped * -(-uses // count) > piece:
            raise InputError(
                f"a code rate of {message / coded:.3f} is too low for {self.shaped_bits} shaped "
                f"bit(s) on each axis: they take {shaped} of a label's {bits_per_use} bits, must "
                "all be systematic, and leave too few uniform bits for the code to puncture"
            )
        if count * block_bits * MAX_CODE_RATE.denominator > coded * MAX_CODE_RATE.numerator:
            raise InputError(
                f"this shaping gives MCS {frame.mcs} a code rate, CRC included, of "
                f"{count * block_bits / coded:.3f}, over the limit of {float(MAX_CODE_RATE)}"
            )
        return cut
