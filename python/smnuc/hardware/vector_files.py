"""The files of a set of golden vectors, as they are collected."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.formats.tables.fixed_point import quantize_values
from smnuc.hardware.arithmetic import Words
from smnuc.hardware.memories import Memory, packed, parts


class VectorFiles:
    """$readmemh files, their entries in the manifest, and their values before rounding."""

    def __init__(self, word_length: int):
        self.word_length = word_length
        self.texts: dict[str, str] = {}
        self.entries: dict[str, dict[str, Any]] = {}
        self.exact: dict[str, NDArray[Any]] = {}

    def add(self, name: str, memory: Memory, **scale: float) -> None:
        file = f"{name}.mem"
        self.texts[file] = memory.text(*(f"value = word / {each!r}" for each in scale.values()))
        self.entries[file] = memory._asdict() | {"words": len(memory.words)} | scale

    def add_whole(self, name: str, values: NDArray[Any], width: int, layout: str) -> None:
        self.exact[name] = values
        self.add(name, packed(layout, (values, width)))

    def add_real(
        self, name: str, exact: NDArray[Any], words: Words, width: int, scale: float, layout: str
    ) -> None:
        self.exact[name] = exact
        self.add(name, packed(f"two's complement {layout}", (words, width)), scale=scale)

    def add_complex(
        self, name: str, exact: NDArray[Any], words: Words, scale: float, layout: str
    ) -> None:
        self.exact[name] = exact
        fields = parts(words, self.word_length)
        self.add(name, packed(f"two's complement {{re, im}}, {layout}", *fields), scale=scale)

    def add_backed_off(
        self, name: str, exact: NDArray[Any], backoff_db: float, layout: str
    ) -> None:
        fixed = quantize_values(exact, self.word_length, backoff_db)
        self.add_complex(name, exact, np.stack([fixed.re, fixed.im], -1), fixed.scale, layout)

    def archive(self) -> bytes:
        """The exact values, as an .npz file."""
        content = io.BytesIO()
        np.savez(content, **self.exact)
        return content.getvalue()
