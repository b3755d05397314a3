"""Uncoded curves and their speed on one core, beside WiPhy's parallel simulator.

WiPhy (ishikawalab/wiphy) and tqdm must be importable:

    PYTHONPATH=FOLDER ./run python bench/against_wiphy.py [curves] [speed]
"""

import os
import sys
import time
from statistics import median

os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])

from wiphy.channel.ideal import generateRayleighChannel  # noqa: E402
from wiphy.code.im import generateIMCodes  # noqa: E402
from wiphy.code.ostbc import generateOSTBCodes  # noqa: E402
from wiphy.examples.MIMO_BER_coherent_MLD_parallel import simulateBERParallel  # noqa: E402

import smnuc  # noqa: E402

NR = 4
# Our set, and WiPhy's own codebook for it.
CASES = {
    "sm": (smnuc.scheme("sm", 4, order=16), generateIMCodes("dic", 4, 1, 4, "QAM", 16, 1)),
    "gsm": (smnuc.scheme("gsm", 4, order=4), generateIMCodes("dic", 4, 2, 4, "PSK", 4, 1)),
    "alamouti": (smnuc.scheme("alamouti", 2, order=4), generateOSTBCodes(2, "PSK", 4)),
}
SNRS_DB = {"sm": (4, 8, 12), "gsm": (2, 6, 10), "alamouti": (-2, 1, 4)}


def wiphy(codes, snr_db, channels, batch):
    """Its BER, and its codewords per second of processor time. Each channel carries every label."""
    size = {"M": codes.shape[1], "N": NR, "T": codes.shape[2]}
    runs = {"ITo": channels // batch, "ITi": batch, "from": snr_db, "to": snr_db, "len": 1}
    started = time.process_time()
    (ber,) = simulateBERParallel(codes, generateRayleighChannel, size | runs, False)["ber"]
    return ber, runs["ITo"] * batch * len(codes) / (time.process_time() - started)


def ours(signal_set, snr_db, codewords):
    link = smnuc.UncodedLink(signal_set, smnuc.Channel(nr=NR))
    bits, started = signal_set.bits_per_codeword, time.process_time()
    (point,) = smnuc.ber(link, [snr_db], 0, codewords * bits, jobs=1)
    return point.ber, point.bits / bits / (time.process_time() - started)


def curves():
    for name, (signal_set, codes) in CASES.items():
        size = 1_280_000 // len(codes), 10 if len(codes) > 16 else 200
        for snr_db in SNRS_DB[name]:
            mine, theirs = ours(signal_set, snr_db, 10**6)[0], wiphy(codes, snr_db, *size)[0]
            print(f"{name}, {snr_db} dB: {mine:.3e}, WiPhy {theirs:.3e}")


def speed():
    for name in ("sm", "gsm"):
        signal_set, codes = CASES[name]
        batch = max((1, 3, 10, 100), key=lambda batch: wiphy(codes, 12, 3000, batch)[1])
        # Runs in turn, so that both sides of a ratio meet the same load on the machine.
        runs = [
            (ours(signal_set, 12, 2 * 10**7)[1], wiphy(codes, 12, 3000, batch)[1]) for _ in range(9)
        ]
        mine, theirs = map(median, zip(*runs, strict=True))
        ratio = median(first / second for first, second in runs)
        print(f"{name}: {mine:.3g} codewords a second, WiPhy {theirs:.3g}: {ratio:.1f} times")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["curves", "speed"]:
        {"curves": curves, "speed": speed}[part]()
