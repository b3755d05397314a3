"""The unit of work and of storage: the outcome of consecutive frames."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smnuc.model.link import SIMULATION_VERSION, Link

# Result stores hold these bytes as they are.
FAILURE = np.dtype([("frame", "<u8"), ("bit_errors", "<u4"), ("undetected", "?")])
# With HARQ a frame is listed if it failed or took more than one transmission.
HARQ_RECORD = np.dtype([*FAILURE.descr, ("transmissions", "u1")])
SYMBOL_ERRORS = np.dtype("<u4")


def record_type(link: object) -> np.dtype[np.void]:
    return HARQ_RECORD if isinstance(link, Link) and link.receiver.harq > 1 else FAILURE


class Chunk(NamedTuple):
    first_frame: int
    frames: int
    failures: NDArray[np.void]  # of the link's `record_type`, by rising frame
    seconds: float = 0.0
    simulation_version: int = SIMULATION_VERSION
    # The wrong codewords in each of an uncoded link's `failures`. Older stores lack them.
    symbol_errors: NDArray[np.uint32] | None = None

    @property
    def end(self) -> int:
        return self.first_frame + self.frames
