"""Counts at one SNR, taken in frame order so that they do not depend on how the work was cut."""

import bisect
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smnuc.base.errors import check_int
from smnuc.engine.chunk import Chunk

# A point owns this many frame indices.
MAX_BLOCKS = 1 << 32
LISTED_FAILURES = 10


@dataclass(frozen=True)
class StoppingRule:
    """Stop at the `errors`-th failed block, or after `blocks`. With `errors` = 0, only then.

    With `bit_errors`, the failed blocks must also hold that many.
    """

    errors: int = 100
    blocks: int = 100_000
    bit_errors: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "errors", check_int("errors", self.errors, 0, MAX_BLOCKS))
        object.__setattr__(self, "blocks", check_int("blocks", self.blocks, 1, MAX_BLOCKS))
        bit_errors = check_int("bit_errors", self.bit_errors, 0, MAX_BLOCKS)
        object.__setattr__(self, "bit_errors", bit_errors)


class Counts(NamedTuple):
    blocks: int = 0
    errors: int = 0
    bit_errors: int = 0
    undetected_errors: int = 0
    failed_frames: tuple[int, ...] = ()  # the first few
    squared_bit_errors: int = 0  # summed over the blocks
    most_bit_errors: int = 0  # in one block
    retransmissions: int = 0
    squared_retransmissions: int = 0
    vain_retransmissions: int = 0  # of the blocks that failed even so
    symbol_errors: int | None = 0  # None unless every chunk with failures has them


class Tally:
    """Takes chunks in any order, with any overlap, and counts each frame once, up to its rule.

    The rule may be raised later. Frames already known beyond it are kept for then.
    """

    def __init__(
        self, link: Any, snr_db: float, seed: int, rule: StoppingRule, first_frame: int = 0
    ) -> None:
        self.link, self.snr_db, self.seed, self.first_frame = link, snr_db, seed, first_frame
        self.rule = rule
        self.counts = Counts()
        self._waiting: list[Chunk] = []

    @property
    def reached_errors(self) -> bool:
        rule, counts = self.rule, self.counts
        return 0 < rule.errors <= counts.errors and rule.bit_errors <= counts.bit_errors

    @property
    def done(self) -> bool:
        return self.reached_errors or self.counts.blocks >= self.rule.blocks

    @property
    def position(self) -> int:
        """The first frame not yet counted."""
        return self.first_frame + self.counts.blocks

    def known_ahead(self) -> list[Chunk]:
        return list(self._waiting)

    def extend(self, rule: StoppingRule) -> None:
        self.rule = rule
        self._advance()

    def add(self, chunk: Chunk) -> None:
        bisect.insort(self._waiting, chunk, key=lambda waiting: waiting.first_frame)
        self._advance()

    def _advance(self) -> None:
        while self._waiting and not self.done and self._waiting[0].first_frame <= self.position:
            chunk = self._waiting[0]
            if chunk.end > self.position:
                self._count(chunk)
            if chunk.end <= self.position:
                del self._waiting[0]

    def _count(self, chunk: Chunk) -> None:
        end = min(chunk.end, self.first_frame + self.rule.blocks)
        frames = chunk.failures["frame"].astype("i8")
        inside = (frames >= self.position) & (frames < end)
        records = chunk.failures[inside]
        with_harq = "transmissions" in (records.dtype.names or ())
        failures = records[records["bit_errors"] > 0] if with_harq else records
        old = self.counts
        running = old.bit_errors + np.cumsum(failures["bit_errors"], dtype=np.int64)
        for_bits = int(np.searchsorted(running, self.rule.bit_errors)) + 1
        wanted = max(self.rule.errors - old.errors, for_bits)
        if self.rule.errors and wanted <= len(failures):
            failures = failures[:wanted]
            end = int(failures["frame"][-1]) + 1
        listed = (*old.failed_frames, *failures["frame"][:LISTED_FAILURES].tolist())
        wrong = failures["bit_errors"].astype(np.int64)
        again = vain = np.zeros(0, np.int64)
        if with_harq:
            counted = records[records["frame"].astype("i8") < end]
            again, vain = (
                each["transmissions"].astype(np.int64) - 1 for each in (counted, failures)
            )
        symbol_errors = None if len(failures) else old.symbol_errors
        if chunk.symbol_errors is not None and old.symbol_errors is not None:
            symbol_errors = old.symbol_errors + int(
                chunk.symbol_errors[inside][: len(failures)].sum()
            )
        # One assignment, so that Ctrl-C never finds the counts half updated.
        self.counts = Counts(
            end - self.first_frame,
            old.errors + len(failures),
            old.bit_errors + int(wrong.sum()),
            old.undetected_errors + int(failures["undetected"].sum()),
            listed[:LISTED_FAILURES],
            old.squared_bit_errors + int(wrong @ wrong),
            max(old.most_bit_errors, int(wrong.max(initial=0))),
            old.retransmissions + int(again.sum()),
            old.squared_retransmissions + int(again @ again),
            old.vain_retransmissions + int(vain.sum()),
            symbol_errors,
        )
