"""Where each rate-matched bit goes on air: the interleaver's addresses, and the scrambler."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smnuc.engine.native import native
from smnuc.hardware.arithmetic import Words
from smnuc.model.frame import Frame
from smnuc.model.hopping import gold_sequence
from smnuc.model.signal_set import SignalSet


@dataclass(frozen=True)
class AirOrder:
    """The order of one frame. The rate-matched bits of its code blocks follow each other.

    As in the code, a set's `span` counts as one channel use.
    """

    frame: Frame
    signal_set: SignalSet

    @property
    def _bits(self) -> int:
        return int(self.signal_set.bits_per_use * self.signal_set.span)

    @cached_property
    def block_uses(self) -> list[int]:
        """The channel uses of each code block. The shorter ones come first."""
        blocks = native.TransportLayout(self.frame, self.signal_set).code_blocks
        short, longer = divmod(self.frame.channel_uses // self.signal_set.span, blocks)
        return [short] * (blocks - longer) + [short + 1] * longer

    def slices(self, uses: int) -> list[tuple[range, Words]]:
        """For each slice that is not empty, its channel uses and an offset for each position.

        A bit's address in its code block is that offset plus the number of its channel use.
        """
        bits, assignment = self._bits, self.signal_set.bit_assignment
        segments = np.arange(bits)[None] if assignment is None else assignment
        edges = np.arange(len(segments) + 1) * uses // len(segments)
        lengths = np.zeros(segments.size, np.int64)
        lengths[segments] = np.diff(edges)[:, None]
        starts = np.cumsum(lengths) - lengths
        rows = zip(edges[:-1], edges[1:], segments, strict=True)
        return [(range(first, end), starts[row] - first) for first, end, row in rows if end > first]

    @cached_property
    def addresses(self) -> Words:
        """For each bit on air, its place among the frame's rate-matched bits."""
        first, parts = 0, []
        for uses in self.block_uses:
            parts += [first + np.add.outer(own, offsets) for own, offsets in self.slices(uses)]
            first += uses * self._bits
        return np.vstack(parts).ravel()

    @property
    def c_init(self) -> int:
        return self.frame.n_rnti << 15 | self.frame.n_id

    @cached_property
    def scrambling(self) -> Words:
        return gold_sequence(self.c_init, len(self.addresses)).astype(np.int64)

    def interleaved(self, items: Words) -> Words:
        """Whole frames, from rate-matched order to that on air."""
        return items.reshape(-1, len(self.addresses))[:, self.addresses].ravel()

    def deinterleaved(self, items: Words) -> Words:
        return items.reshape(-1, len(self.addresses))[:, np.argsort(self.addresses)].ravel()

    def scrambled(self, bits: Words) -> Words:
        """Whole frames of bits on air, scrambled or descrambled."""
        return (bits.reshape(-1, len(self.addresses)) ^ self.scrambling).ravel()

    def flipped(self, llrs: Words) -> Words:
        """The same for their LLRs."""
        return (llrs.reshape(-1, len(self.addresses)) * (1 - 2 * self.scrambling)).ravel()
