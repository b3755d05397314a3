"""The hopping sequence, which both ends know.

In codeword n of a frame, the set's antenna k is sent from antenna (k + n) mod Nt, times
exp(2 pi j p / 64). The six bits of p, the first the most significant, are c(6 (n Nt + k)) onward,
where c is the Gold sequence of TS 38.211 5.2.1 with c_init = 2^14:

    x1(0) = 1 and x2(14) = 1; the other first 31 bits of each are 0
    x1(i + 31) = x1(i + 3) xor x1(i)
    x2(i + 31) = x2(i + 3) xor x2(i + 2) xor x2(i + 1) xor x2(i)
    c(i) = x1(i + 1600) xor x2(i + 1600)

Silent antennas take their bits too. At Nt = 2, p begins 8, 0, 24, 14, 25, 29, 35, 60. In hardware
that is two 31-bit registers and a table of 64 phases.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import check_int
from smnuc.model.limits import MAX_ANTENNAS

PHASE_BITS = 6
C_INIT = 1 << 14  # which no scrambling of one codeword has
_WARM_UP, _STEP = 1600, 28


def gold_sequence(c_init: int, count: int) -> NDArray[np.uint8]:
    # Bit i of a register is x(n + i). The taps reach 3 ahead, so 28 new bits come at once.
    x1, x2, mask, words = 1, c_init, (1 << _STEP) - 1, []
    for _ in range(-(-(_WARM_UP + count) // _STEP)):
        words.append((x1 ^ x2) & mask)
        x1 = x1 >> _STEP | ((x1 ^ x1 >> 3) & mask) << 3
        x2 = x2 >> _STEP | ((x2 ^ x2 >> 1 ^ x2 >> 2 ^ x2 >> 3) & mask) << 3
    bits = np.array(words)[:, None] >> np.arange(_STEP) & 1
    return bits.ravel()[_WARM_UP:][:count].astype(np.uint8)


@lru_cache(maxsize=8)
def hop_sequence(nt: int, codewords: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each codeword of a frame and antenna of the set: the antenna that sends, and the phase.

    Both have shape (codewords, nt). The phase is in 64ths of a turn.

    >>> hop_sequence(2, 3)[0].tolist()
    [[0, 1], [1, 0], [0, 1]]
    """
    nt = check_int("nt", nt, 1, MAX_ANTENNAS)
    codewords = check_int("codewords", codewords, 1, 1 << 16)
    bits = gold_sequence(C_INIT, PHASE_BITS * nt * codewords).reshape(codewords, nt, PHASE_BITS)
    phases = bits @ (1 << np.arange(PHASE_BITS)[::-1])
    antennas = (np.arange(codewords)[:, None] + np.arange(nt)) % nt
    antennas.flags.writeable = phases.flags.writeable = False
    return antennas, phases
