"""The number formats of the fixed-point demapper, and the links that it can take.

`lib/sm/detectors/fixed.cc` and the Verilog cores derive the same formats. Tests hold all three to
the same bits.
"""

import math
from dataclasses import dataclass

import numpy as np

from smnuc.base.errors import InputError, check_int
from smnuc.model.signal_set import SignalSet

WORD_LENGTH, LLR_BITS = 12, 6
WORD_LENGTHS, LLR_WIDTHS = (4, 16), (3, 16)
MAX_FIXED_ANTENNAS, MAX_FIXED_RECEIVE_ANTENNAS, MAX_FIXED_BITS = 16, 4, 12
MAX_TABLE_RANGE = 3
NOISE_SCALE_BITS = 12
SCALE_BITS, SCALE_FRACTION = 16, 8  # of a position's LLR scale


def check_word_length(value: object) -> int:
    return check_int("word_length", value, *WORD_LENGTHS)


def check_llr_bits(value: object) -> int:
    return check_int("llr_bits", value, *LLR_WIDTHS)


def steps_per_nat(llr_bits: int) -> int:
    """The scale of an LLR. Its steps fit those of our decoder, which has 6 to a nat.

    >>> [steps_per_nat(bits) for bits in (4, 5, 6, 7, 8)]
    [1, 2, 3, 6, 6]
    """
    return 6 if llr_bits > 6 else max(1, llr_bits - 3)


def input_scale(word_length: int, noise_variance: float) -> float:
    """The word for a y or an h of 1. Parts reach 4, or twice that for each 6 dB of N0 above 1.

    >>> input_scale(12, 0.1), input_scale(12, 3.5)
    (512.0, 256.0)
    """
    scale = 2.0 ** (word_length - 3)
    while noise_variance > 1:
        scale, noise_variance = scale / 2, noise_variance / 4
    return scale


def _table_range(signal_set: SignalSet) -> int:
    points = signal_set.points.astype(np.complex64)
    return max(1, math.frexp(max(np.abs(points.real).max(), np.abs(points.imag).max()))[1])


def why_not_fixed(signal_set: SignalSet, nr: int = 1) -> str | None:
    """What keeps the cores and their model from this link, if anything does."""
    if signal_set.bits_per_codeword > MAX_FIXED_BITS:
        return f"its labels have {signal_set.bits_per_codeword} bits, over {MAX_FIXED_BITS}"
    if signal_set.slots > 1:
        return f"its codewords take {signal_set.slots} slots, and not one"
    if not signal_set.is_plain:
        return "it sends from several antennas at once"
    if signal_set.nt > MAX_FIXED_ANTENNAS:
        return f"it has {signal_set.nt} transmit antennas, over {MAX_FIXED_ANTENNAS}"
    if nr > MAX_FIXED_RECEIVE_ANTENNAS:
        return f"the link has {nr} receive antennas, over {MAX_FIXED_RECEIVE_ANTENNAS}"
    if signal_set.shaping or signal_set.probabilities is not None:
        return "it is shaped, which needs a matcher and the labels' probabilities"
    if signal_set.feedback:
        return "it needs feedback, to pre-scale or to choose its antenna"
    if _table_range(signal_set) > MAX_TABLE_RANGE:
        return f"a point has a real or imaginary part of {1 << MAX_TABLE_RANGE} or more"
    return None


def check_fixed(signal_set: SignalSet, nr: int, user: str = "the demapper fixed") -> None:
    if reason := why_not_fixed(signal_set, nr):
        raise InputError(f"{user} cannot take {signal_set.name!r}: {reason}")


@dataclass(frozen=True)
class FixedFormats:
    """The widths and binary points of the demapper's stages."""

    word_length: int
    llr_bits: int
    nr: int
    bits: int  # of a label
    table_range: int  # the table's parts lie within 2^table_range

    @classmethod
    def of(cls, signal_set: SignalSet, nr: int, word_length: int, llr_bits: int) -> "FixedFormats":
        check_fixed(signal_set, nr)
        widths = check_word_length(word_length), check_llr_bits(llr_bits)
        return cls(*widths, nr, signal_set.bits_per_codeword, _table_range(signal_set))

    @property
    def table_scale(self) -> int:
        """The word for a point's part of 1."""
        return 1 << self.word_length - 1 - self.table_range

    @property
    def feature_bits(self) -> int:
        """The width of |h|^2 and of each part of conj(h) y. 18 is that of an FPGA's multiplier."""
        return max(18, self.word_length + 6)

    @property
    def feature_shift(self) -> int:
        """The bits that their rounding drops, so that no input overflows."""
        return 2 * self.word_length + (self.nr - 1).bit_length() + 8 - self.feature_bits

    @property
    def energy_fraction(self) -> int:
        """The fraction bits of |x|^2, which has feature_bits - 1 in all."""
        return self.feature_bits - 2 - 2 * self.table_range

    @property
    def raised(self) -> int:
        """The shift that turns Re(conj(x) conj(h) y) into twice that, in units of |x|^2 |h|^2."""
        return self.feature_bits - self.word_length - self.table_range

    @property
    def dropped(self) -> int:
        """The bits of their difference that a metric drops. It keeps two more than a feature."""
        return self.energy_fraction - 2

    @property
    def fraction(self) -> int:
        """A metric's bits below one step of an LLR, when the noise scale's exponent is 0."""
        return self.feature_bits - 7 - (self.nr - 1).bit_length()

    @property
    def product_bits(self) -> int:
        """The width of a difference of metrics times an LLR scale."""
        likelihood = self.feature_bits + 4 + 2 * self.table_range
        priors = self.llr_bits + (self.bits - 1).bit_length() + self.fraction
        return max(likelihood, priors) + 2 + SCALE_BITS

    @property
    def largest_llr(self) -> int:
        return (1 << self.llr_bits - 1) - 1

    def constants(self) -> dict[str, int]:
        """All that it takes to follow the arithmetic, by the names that the manual uses."""
        return {
            "word_length": self.word_length,
            "llr_bits": self.llr_bits,
            "steps_per_nat": steps_per_nat(self.llr_bits),
            "largest_llr": self.largest_llr,
            "table_scale": self.table_scale,
            "energy_scale": 1 << self.energy_fraction,
            "energy_bits": self.feature_bits - 1,
            "feature_shift": self.feature_shift,
            "raised": self.raised,
            "dropped": self.dropped,
            "fraction": self.fraction,
        }
