"""Where the gain without iteration comes from: ./run python bench/gain_sources.py [NT,MCS]...

Prints the Max-Log-MAP threshold of `sm` in dB, and the gains over it. docs/method.md quotes those
of the labelling alone.
"""

import sys

import numpy as np

import smnuc
from smnuc import Frame, Link, SignalSet

CASES = ["2,0", "2,9", "2,16", "2,28", "4,0", "4,9", "4,16", "4,28"]
# Not the seed by which the shipped tables were chosen.
SEED = 2


def threshold_db(signal_set, frame):
    guess_db = smnuc.limit_db(signal_set, frame, kind="gmi", draws=1 << 14) + 1.5
    return smnuc.threshold(Link(signal_set, frame), seed=SEED, start_db=guess_db).snr_db


def sign_added(plain):
    """`sm` with its first label bit added, modulo 2, to each antenna bit."""
    labels = np.arange(plain.points.size)
    moved = labels ^ (labels >> (plain.bits_per_use - 1)) * (plain.nt - 1)
    return SignalSet(plain.points[moved], plain.antennas[moved])


if __name__ == "__main__":
    print("| Nt, MCS | `sm` | LLR scales alone | labelling alone | `nuc` |\n|---|--:|--:|--:|--:|")
    for case in sys.argv[1:] or CASES:
        nt, mcs = map(int, case.split(","))
        frame, plain = Frame(mcs), smnuc.scheme("sm", nt, mcs)
        plain_db = threshold_db(plain, frame)
        sets = (
            smnuc.with_llr_scales(plain, plain_db),
            sign_added(plain),
            smnuc.scheme("nuc", nt, mcs),
        )
        gains = [f"{plain_db - threshold_db(each, frame):+.2f}" for each in sets]
        print("|", " | ".join([f"{nt}, {mcs}", f"{plain_db:.2f}", *gains]), "|", flush=True)
