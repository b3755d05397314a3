"""The pseudo-random symbols that both ends of a burst link know."""

import hashlib

import numpy as np
from numpy.typing import NDArray


def training_symbols(block: int, count: int) -> NDArray[np.complex128]:
    """QPSK from the SHAKE-128 of "smnuc" and the block's number in decimal; one byte a symbol.

    Blocks from 0 on are the training. Block -1 gives the cover, -2 the pilots inside the payload,
    and -3 the header's signs. The shape is (count,), and each has magnitude 1.
    """
    data = np.frombuffer(hashlib.shake_128(b"smnuc%d" % block).digest(count), np.uint8)
    return np.exp(0.5j * np.pi * (data % 4 + 0.5))
