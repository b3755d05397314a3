"""What the demapper fixed loses against max-log, and how fast its link runs.

./run python bench/fixed_point.py default|widths|speed
"""

import sys
import time
from statistics import median

import smnuc
from smnuc import Frame, Link, Receiver, scheme

# The BLER, each Nt and MCS, and each word length and width of an LLR.
CASES = {
    "default": (0.01, [(2, 0), (2, 16), (4, 22)], [(12, 6)]),
    "widths": (
        0.1,
        [(2, 0), (2, 9), (2, 16), (2, 22), (2, 28), (4, 22), (4, 28)],
        [(12, 6), (10, 6), (8, 6), (6, 6), (12, 5), (12, 4)],
    ),
}


def link_of(nt, mcs, receiver):
    return Link(scheme("nuc", nt, mcs), Frame(mcs), receiver=receiver)


def losses(bler, links, widths):
    print("Nt, MCS, max-log's threshold, and the loss in dB with (word length, LLR bits)", widths)
    aim = {"bler": bler, "precision_db": 0.025, "jobs": 1}
    for nt, mcs in links:
        exact = smnuc.threshold(link_of(nt, mcs, Receiver()), **aim).snr_db
        print(nt, mcs, f"{exact:.2f}", end="", flush=True)
        for word_length, llr_bits in widths:
            link = link_of(nt, mcs, Receiver("fixed", word_length=word_length, llr_bits=llr_bits))
            # Where rounding causes a floor, the search would run long.
            if smnuc.bler(link, exact + 1, 100, 200, jobs=1)[0].bler > 2 * bler:
                print(" >1", end="", flush=True)
                continue
            found = smnuc.threshold(link, start_db=exact, **aim)
            print(f" {found.snr_db - exact:.3f}" + "?" * (not found.complete), end="", flush=True)
        print()


def speed():
    for nt, mcs, snr_db in [(2, 0, -5), (2, 16, 12.5), (4, 22, 19), (4, 28, 26), (4, 28, 40)]:

        def seconds(demapper, nt=nt, mcs=mcs, snr_db=snr_db):
            started = time.process_time()
            smnuc.bler(link_of(nt, mcs, Receiver(demapper)), snr_db, 1000, 1000, jobs=1)
            return time.process_time() - started

        ratio = median(seconds("max-log") / seconds("fixed") for _ in range(5))
        print(f"Nt {nt}, MCS {mcs}, {snr_db} dB: fixed runs at {ratio:.2f} of max-log's speed")


if __name__ == "__main__":
    speed() if sys.argv[1] == "speed" else losses(*CASES[sys.argv[1]])
