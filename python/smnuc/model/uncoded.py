"""A link without a code, whose figure is the bit error rate."""

import math
from dataclasses import dataclass, field
from typing import Any

from smnuc.base.errors import InputError, check_choice
from smnuc.model.channel import Channel
from smnuc.model.detectors import check_detector
from smnuc.model.frame import Frame
from smnuc.model.link import (
    channel_for,
    check_frame_size,
    check_kinds,
    described_set,
    identifying,
    rf_chains,
    set_settings,
)
from smnuc.model.own_parts import OwnParts
from smnuc.model.receiver import LINEAR_DETECTORS, checked_passes
from smnuc.model.signal_set import SignalSet

LEAST_FRAME_USES, MOST_FRAME_USES = 256, 1 << 16
_GRID_USES = Frame(0).channel_uses
# Of the symbols, where a command or a study gives no size.
DEFAULT_ORDER = 4
UNCODED_DETECTORS = ("exact", *LINEAR_DETECTORS)


@dataclass(frozen=True)
class UncodedLink:
    """Random bits, mapped, sent and detected by maximum likelihood.

    It runs in independent frames of about 256 channel uses, or of one fade if that is longer. In a
    TDL channel, or with hopping, a frame is the default one of a coded link: 25 PRB by 13 symbols.

    `own` may replace the channel or the detector. A `detector` of "lmmse" or "ep", with its
    `passes`, takes the place of maximum likelihood; see `Receiver`.
    """

    signal_set: SignalSet
    channel: Channel = field(default_factory=Channel)
    own: OwnParts = field(default_factory=OwnParts)
    detector: str = "exact"
    passes: int = 0

    def __post_init__(self) -> None:
        check_kinds(self, signal_set=SignalSet, channel=Channel, own=OwnParts)
        check_choice("the detector of an uncoded link", self.detector, UNCODED_DETECTORS)
        object.__setattr__(self, "passes", checked_passes(self.detector, self.passes))
        if not self.own.detector:
            check_detector(self.signal_set, self.detector)
        elif self.detector != "exact":
            raise InputError("beside an own detector, detector has no effect")
        if not self.own.channel:
            object.__setattr__(self, "channel", channel_for(self.signal_set, self.channel))
        self.signal_set.require_equal_use("an uncoded link")
        self.channel.amplitudes(self.signal_set.nt)
        self.own.check(self.signal_set, self.channel, any_coherence=True)
        if self.own:  # its functions take whole frames; the built-in blocks need not
            antennas = self.signal_set.nt, self.channel.nr
            check_frame_size(self.channel_uses, *antennas, "shorten the fades")
        if self.own.encoder:
            raise InputError("an uncoded link has no code to replace")

    @property
    def _fade_codewords(self) -> int:
        """The fewest codewords that end where a fade does."""
        slots = self.signal_set.slots
        return min(math.lcm(self.channel.fade_uses(slots), slots), MOST_FRAME_USES) // slots

    @property
    def channel_uses(self) -> int:
        """Of one frame, which holds whole fades."""
        fade = self._fade_codewords * self.signal_set.slots
        if self.channel.is_tdl:
            return _GRID_USES // fade * fade
        return fade * math.ceil((_GRID_USES if self.signal_set.hop else LEAST_FRAME_USES) / fade)

    @property
    def prb(self) -> int:
        return Frame.prb

    @property
    def frame_bits(self) -> int:
        return self.channel_uses // self.signal_set.slots * self.signal_set.bits_per_codeword

    @property
    def fade_bits(self) -> int:
        """The most bits whose errors may hang together."""
        whole_frames = self.channel.is_tdl or self.channel.angle_deg == "random"
        if whole_frames or self.own.channel or self.channel.samples is not None:
            return self.frame_bits
        codewords = 1 if self.channel.fading == "awgn" else self._fade_codewords
        return codewords * self.signal_set.bits_per_codeword

    @property
    def bits_per_use(self) -> float:
        bits, slots = self.signal_set.bits_per_codeword, self.signal_set.slots
        return bits / slots if bits % slots else bits // slots

    def ebn0_db(self, snr_db: float) -> float:
        return snr_db - 10 * math.log10(self.bits_per_use)

    def settings(self) -> dict[str, Any]:
        """All that affects a frame's fate, as flat JSON values."""
        others = self.channel.describe() | self.own.settings()
        if self.detector != "exact":
            others |= {"detector": self.detector, "passes": self.passes}
        return set_settings(self.signal_set, others)

    def identity(self) -> dict[str, Any]:
        """The settings under which a store keeps the link's counts."""
        return identifying(self.settings(), [self.channel])

    def describe(self) -> dict[str, Any]:
        chains = rf_chains(self.signal_set, self.channel)
        sizes = {"bits_per_use": self.bits_per_use, "rf_chains": chains}
        return described_set(self.signal_set) | sizes | self.settings()
