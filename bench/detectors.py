"""lmmse and ep beside Sionna's, on one core: 16-QAM on 4 layers, with 4 receive antennas.

python3 -m venv ENV && ENV/bin/pip install sionna-no-rt
./run python bench/detectors.py ENV/bin/python

Times are processor time for a block of 3,900 channel uses, so other work disturbs them little.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import smnuc
from smnuc.engine.execution import seconds_per_block
from smnuc.model.receiver import DEFAULT_PASSES

SNRS_DB = {"lmmse": 7.6, "ep": 7.2}  # the thresholds
LINK = smnuc.Link(
    smnuc.scheme("smx", 4, order=16),
    smnuc.Frame(28),
    smnuc.Channel(nr=4),
    smnuc.Receiver(detector="lmmse"),
)


def of_sionna(**given):
    with tempfile.TemporaryDirectory() as folder:
        asked, answer = Path(folder, "asked.npz"), Path(folder, "answer.npz")
        np.savez(asked, **given)
        script = Path(__file__).with_name("sionna_detectors.py")
        subprocess.run([sys.argv[1], script, asked, answer], check=True)
        return dict(np.load(answer))


def seconds(run):
    """The least of three seconds of runs, as on Sionna's side."""
    times = []
    while sum(times) < 3:
        started = time.process_time()
        run()
        times.append(time.process_time() - started)
    return min(times)


def rate(bits, llrs):
    """The bits that the LLRs carry in a channel use."""
    return (1 - np.logaddexp(0, (1 - 2 * bits) * llrs.reshape(bits.shape)) / np.log(2)).mean() * 16


def main():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    table, snr_db, rng = LINK.signal_set, SNRS_DB["lmmse"], np.random.default_rng(1)
    bits = rng.integers(0, 2, (LINK.channel_uses, 16))
    priors = rng.normal(2 * bits - 1, 1.4).astype(np.float32)
    h, _ = smnuc.fading(4, len(bits), LINK.channel)
    y = smnuc.apply_channel(smnuc.map_bits(table, bits), h, snr_db)
    code = {"tbs": LINK.tbs, "rate": float(LINK.frame.code_rate(16)), "passes": DEFAULT_PASSES}
    theirs = of_sionna(y=y, h=h, priors=priors, noise=10 ** (-snr_db / 10), **code)

    for case in ("log-map", "max-log", "log-map with priors"):
        given = priors if "priors" in case else None
        ours = smnuc.demap(table, y, h, snr_db, case.split()[0], given, detector="lmmse")
        gap = np.abs(ours - theirs[case].reshape(ours.shape)).max()
        print(f"lmmse, {case}: the LLRs differ by at most {gap:.1e}")
    ours = smnuc.demap(table, y, h, snr_db, "log-map", detector="ep")
    print(f"ep: {rate(bits, ours):.3f} bits a use, and Sionna's {rate(bits, theirs['ep']):.3f}")

    for name, threshold_db in SNRS_DB.items():
        alone, whole = theirs[f"{name} seconds"].reshape(2, 2)
        print(f"{name} in Sionna, plain and compiled: {1e3 * alone} ms, its link {1e3 * whole} ms")
        link = replace(LINK, receiver=smnuc.Receiver(detector=name))
        for target in smnuc.simd_targets()[:-1]:
            smnuc.set_simd_target(target)
            own = seconds(lambda n=name: smnuc.demap(table, y, h, snr_db, "log-map", detector=n))
            own_link = min(seconds_per_block(link, threshold_db, 0.5) for _ in range(5))
            print(
                f"  {target}: {1e3 * own:.2f} ms, {alone[0] / own:.0f} and {alone[1] / own:.0f} "
                f"times as fast; the link {1e3 * own_link:.2f} ms, {whole[0] / own_link:.0f} and "
                f"{whole[1] / own_link:.0f} times"
            )


if __name__ == "__main__":
    main()
