"""The random numbers on which a search measures its candidates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from smnuc.analysis.draws import Draws
from smnuc.analysis.lanes import WIDTH
from smnuc.optimiser.candidate import Candidate


class Samples:
    """Draws for sets of `size` points.

    Attributes:
        whole, quick: common draws to compare candidates on, and their first part.
    """

    def __init__(self, whole: Draws, size: int, stride: int, rng: np.random.Generator) -> None:
        self.whole, self.quick = whole, whole[: max(size, 16384 // WIDTH)]
        self._stride, self._size, self._rng = stride, size, rng
        self._groups = min(int(np.clip(size, 2048 // WIDTH, 4096 // WIDTH)), len(whole))

    def batch(self) -> Draws:
        """Draws for one step, dealt anew so that no point can fit its own: `stride` points on."""
        first = self._rng.integers(len(self.whole) // self._groups) * self._groups
        part = self.whole[first : first + self._groups]
        shift = self._stride * self._rng.integers(self._size // self._stride)
        return replace(part, sent=(part.sent + shift) % self._size)


# In slow fading each candidate has samples of its own, from the frames that it does worst in.
Sampler = Callable[[Candidate], Samples]
