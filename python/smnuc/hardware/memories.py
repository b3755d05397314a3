"""Words for $readmemh, packed from fields."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smnuc.formats.tables.hardware import mem_text
from smnuc.hardware.arithmetic import Words

Field = tuple[ArrayLike, int]  # its value in each word, and its bits


class Memory(NamedTuple):
    words: list[int]
    width: int
    layout: str

    def text(self, *comments: str) -> str:
        heading = f"{len(self.words)} words of {self.width} bits: {self.layout}"
        return mem_text(self.words, self.width, [heading, *comments])

    def on_port(self) -> "Memory":
        """With the zeros above that fill an AXI4-Stream port's bytes."""
        return self._replace(width=port_bits(self.width))


def port_bits(width: int) -> int:
    return -(-width // 8) * 8


def packed(layout: str, *fields: Field) -> Memory:
    """The fields in two's complement, with the first highest."""
    width = sum(bits for _, bits in fields)
    words: Any = np.zeros((), np.int64 if width < 64 else object)
    for values, bits in fields:
        words = words << bits | np.ravel(values).astype(words.dtype) & (1 << bits) - 1
    return Memory(words.tolist(), width, layout)


def parts(words: Words, word_length: int) -> list[Field]:
    """The fields {re, im} of complex words."""
    return [(words[..., 0], word_length), (words[..., 1], word_length)]
