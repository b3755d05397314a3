"""Which frames fail on each path through the kernels. A change needs a new SIMULATION_VERSION.

Each case was chosen so that the same frames fail on every vector target and within 0.002 dB of its
SNR, which is far more than rounding can do. The bit errors of a failed frame are chaotic.
"""

import numpy as np
import pytest

from smnuc import Channel, Frame, Link, Receiver, scheme
from smnuc.engine.execution import run_chunk
from smnuc.model.link import SIMULATION_VERSION

MEASURED = (np.arange(1, 121) * 7 % 11 - 5 + 1j * (np.arange(120) * 5 % 13 - 6)).reshape(30, 2, 2)
ROUNDS = {"turbo": 6, "iterations": 3}


def link(name="sm", nt=2, mcs=9, order=None, channel=None, receiver=None, prb=4, **frame):
    frame = Frame(mcs, prb=prb, **frame)
    table = scheme(name, nt, mcs, frame.mcs_table, order)
    return Link(table, frame, channel or Channel(), receiver or Receiver())


LINKS = {
    "max-log": link(),
    "log-map": link(receiver=Receiver("log-map")),
    "min-sum": link(receiver=Receiver(decoder="min-sum")),
    "llr scales": link("nuc", mcs=16),
    "rounds": link(receiver=Receiver(**ROUNDS)),
    "rounds of 16 points": link(mcs=16, receiver=Receiver(**ROUNDS)),
    "rounds of max-log and min-sum": link(receiver=Receiver("max-log", "min-sum", **ROUNDS)),
    "rounds with a bit assignment": link("nuc-id", 4, 10, receiver=Receiver(**ROUNDS)),
    "rounds with an estimation error": link(
        mcs=10, channel=Channel(nr=2, estimation_error=0.1), receiver=Receiver(**ROUNDS)
    ),
    "rounds too large to cache": link(
        nt=16, mcs=0, order=256, prb=53, receiver=Receiver(turbo=2, iterations=8)
    ),
    "2 receive antennas": link(channel=Channel(nr=2)),
    "8 receive antennas": link(channel=Channel(nr=8)),
    "rician": link(channel=Channel(rician_k=2)),
    "correlated": link(nt=4, channel=Channel(correlation=0.7)),
    "antenna gains": link(channel=Channel(antenna_gains_db=(0, -6))),
    "block fading": link(channel=Channel(coherence=100)),
    "measured": link(channel=Channel(samples=MEASURED, coherence=3)),
    "awgn": link("siso", 1, 16, channel=Channel("awgn")),
    "estimation error": link(mcs=10, channel=Channel(estimation_error=0.02)),
    "feedback": link("sm-p", 4),
    "feedback of an estimate": link("sm-p", channel=Channel(nr=2, estimation_error=0.05)),
    "1 bit": link(nt=1, mcs=2, order=2),
    "space shift keying": link(nt=4, mcs=2, order=1),
    "8 bits": link(nt=4, mcs=20, prb=2),
    "12 bits": link(nt=16, mcs=22, mcs_table=2, prb=1),
    "repetition": link(mcs=0, mcs_table=3),
    "redundancy version 3": link(mcs=4, rv=3),
    "base graph 1": link(mcs=28),
    "unequal code blocks": link(mcs=28, prb=31, re_per_prb=139),
    "code blocks of base graph 2": link(mcs=2, prb=80),
    "scrambling identities": link(n_rnti=4711, n_id=99),
}
# The SNR in dB, the seed, and an x for each frame that fails.
PINS = {
    "max-log": (7.14, 1, "x.x..x.x.....xxx"),
    "log-map": (6.97, 6, "x..xx.x..xx.x..."),
    "min-sum": (7.22, 1, "x.x..x.x.....xxx"),
    "llr scales": (12.11, 1, "x.xxxx.xx.....xx"),
    "rounds": (5.98, 4, ".xxx.x.xx...xxx."),
    "rounds of 16 points": (12.54, 1, "..xx.x.x...x.xxx"),
    "rounds of max-log and min-sum": (6.39, 1, "..x..x.x.x...xxx"),
    "rounds with a bit assignment": (5.41, 7, ".x....xxxxx..xxx"),
    "rounds with an estimation error": (1.88, 14, "....x..x..x...x."),
    "rounds too large to cache": (1.36, 5, "x..x"),
    "2 receive antennas": (1.67, 2, ".xx.xxxxx.xx.x.."),
    "8 receive antennas": (-5.58, 4, "xxx...xxxx.xx..x"),
    "rician": (4.71, 1, "..x..xxx..x.x.xx"),
    "correlated": (7.07, 4, "xxx.x..xxxx.xxxx"),
    "antenna gains": (7.09, 3, ".x..xxx.x......."),
    "block fading": (7.07, 1, ".x...xxx.x..x.xx"),
    "measured": (2.27, 2, "xxx.xx..x.xx.xx."),
    "awgn": (8.27, 6, ".x.x.x..x.xx...."),
    "estimation error": (8.57, 5, "xx.xxx..xxx...xx"),
    "feedback": (5.77, 1, "x.x...xxx....xxx"),
    "feedback of an estimate": (1.67, 4, "....x..xxx..xxx."),
    "1 bit": (-1.82, 2, ".x.......xxx..xx"),
    "space shift keying": (-0.11, 6, "x.xx.x..x...x..."),
    "8 bits": (20.88, 2, "..x.xx.xx.xx...x"),
    "12 bits": (36.33, 6, ".xx.........xx.."),
    "repetition": (-7.42, 1, "x.....xxx.xxx.x."),
    "redundancy version 3": (1.96, 19, "....x.xxx.xxx..."),
    "base graph 1": (25.8, 2, "xxxx....x.x....."),
    "unequal code blocks": (25.92, 5, "xxx.xx..xx..xxxx"),
    "code blocks of base graph 2": (-0.28, 6, "..x....xxx...x.x"),
    "scrambling identities": (7.41, 2, "..x.....x..x...x"),
}


@pytest.mark.parametrize("name", LINKS)
def test_the_same_frames_fail_as_in_this_simulation_version(name, target):
    snr_db, seed, pattern = PINS[name]
    failures = run_chunk(LINKS[name], snr_db, seed, 0, len(pattern)).failures
    failed = "".join("x" if frame in failures["frame"] else "." for frame in range(len(pattern)))
    assert (SIMULATION_VERSION, failed) == (1, pattern)
