"""The unit of work and of storage: the outcome of consecutive frames."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smnuc.model.link import SIMULATION_VERSION

# Result stores hold these bytes as they are.
FAILURE = np.dtype([("frame", "<u8"), ("bit_errors", "<u4"), ("undetected", "?")])


class Chunk(NamedTuple):
    first_frame: int
    frames: int
    failures: NDArray[np.void]  # of dtype FAILURE, by rising frame
    seconds: float = 0.0
    simulation_version: int = SIMULATION_VERSION

    @property
    def end(self) -> int:
        return self.first_frame + self.frames
