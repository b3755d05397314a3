"""How often the interval of `smnuc ber` holds a closed-form truth.

./run python bench/ber_coverage.py [SEEDS]
"""

import sys
from math import comb

import numpy as np

import smnuc

# Scheme, Nr, coherence, SNR in dB, and where a point ends: its bit errors and its bits.
CASES = [
    ("siso", 1, 1, 10, 100, 10**8),
    ("siso", 2, 1, 20, 10**4, 10**5),
    ("siso", 1, 100, 20, 100, 10**8),
    ("siso", 1, 1000, 20, 10**4, 10**5),
    ("alamouti", 1, 500, 10, 1000, 10**8),
    ("alamouti", 2, 100, 10, 10**4, 10**5),
]


def truth(snr_db: float, nt: int, nr: int) -> float:
    """Gray QPSK with maximum-ratio combining of nt x nr Rayleigh branches."""
    snr, branches = 10 ** (snr_db / 10) / 2 / nt, nt * nr
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


def main(seeds: int) -> None:
    for name, nr, coherence, snr_db, errors, bits in CASES:
        signal_set = smnuc.scheme(name, 2, order=4)
        link = smnuc.UncodedLink(signal_set, smnuc.Channel(nr=nr, coherence=coherence))
        searches = [smnuc.BerSearch(link, [snr_db], errors, bits, seed) for seed in range(seeds)]
        exact = truth(snr_db, signal_set.nt, nr)
        held = sum(p.ci95[0] <= exact <= p.ci95[1] for p in smnuc.Runner(1).run(searches))
        print(f"{name}, Nr {nr}, coherence {coherence}, {snr_db} dB: {held} of {seeds}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
