"""What a large array costs: against its fading alone, as it grows, and in memory; and its gains.

./run python bench/large_arrays.py [cost|memory|gains]...
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import smnuc
from smnuc import Channel, UncodedLink
from smnuc.base.cores import available_cores

COMMAND = [sys.executable, Path(__file__).resolve().parents[1] / "apps" / "smnuc"]
COEFFICIENTS, IN_CACHE = 1 << 29, 1 << 16
LINKS = ((32, 4, 16, 0), (32, 4, 16, 20), (64, 16, 28, 0))


def cpu_seconds(function):
    started = time.process_time()
    function()
    return time.process_time() - started


def fading_alone():
    """The generator of the fading, writing to memory that stays in the cache."""
    for frame in range(COEFFICIENTS // IN_CACHE):
        smnuc.gaussian(IN_CACHE, 1, 1, frame)


def cost():
    """Uncoded sm with QPSK, through smnuc.ber on one core; the best of three turns."""
    os.sched_setaffinity(0, available_cores()[-1:])
    print("Nt   Nr  ns per use  ns per coefficient  times the fading alone")
    for nt, nr in ((16, 16), (32, 16), (64, 16), (128, 16), (256, 16), (256, 64)):
        link = UncodedLink(smnuc.scheme("sm", nt, order=4), Channel(nr=nr))
        uses = COEFFICIENTS // (nt * nr)

        def whole(link=link, bits=uses * link.bits_per_use):
            smnuc.ber(link, [0], errors=0, bits=bits, jobs=1)

        turns = [(cpu_seconds(whole), cpu_seconds(fading_alone)) for _ in range(3)]
        ours, alone = map(min, zip(*turns, strict=True))
        print(
            f"{nt:<4} {nr:<3} {1e9 * ours / uses:10.0f} {1e9 * ours / COEFFICIENTS:19.2f} "
            f"{ours / alone:23.2f}"
        )


def memory():
    for line in (
        "ber --nt 16 --nr 16 --snr 0 --errors 0 --bits 1e7",
        "ber --nt 256 --nr 16 --snr 0 --errors 0 --bits 1e6",
        "ber --nt 256 --nr 64 --snr 0 --errors 0 --bits 1e6",
        "bler --nt 256 --nr 64 --order 4 --mcs 28 --snr -8 --blocks 8",
        "bler --nt 256 --nr 64 --order 4 --mcs 28 --snr -8 --blocks 8 --turbo 20",
        "capacity --nt 256 --nr 64 --order 4 --mcs 28",
    ):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([*COMMAND, *line.split(), "--jobs", "1"], **quiet) as run:
            _, status, usage = os.wait4(run.pid, 0)
        assert status == 0, line
        print(f"{usage.ru_maxrss // 1024:5} MB  smnuc {line}")


def gains():
    """The table of docs/results.md. It takes about 20 minutes of one core."""
    for nt, nr, mcs, turbo in LINKS:
        case = nt, smnuc.Frame(mcs), Channel(nr=nr), smnuc.Receiver(turbo=turbo)
        found = smnuc.compare(*case, schemes=["nuc-auto", "sm", "smx"], precision_db=0.05)
        print(f"Nt {nt}, Nr {nr}, MCS {mcs}, {turbo} rounds: Shannon {found.shannon_db:.2f} dB")
        for row in found.rows:
            print(
                "  {scheme}: {snr_db:.2f} dB, M = {order}, {antennas_used} antennas".format(**row)
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, cost, gains)}
    for name in sys.argv[1:] or parts:
        parts[name]()
