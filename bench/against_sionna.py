"""The whole link beside Sionna's, on the same cores: speed, then thresholds.

python3 -m venv ENV && ENV/bin/pip install sionna-no-rt
./run python bench/against_sionna.py ENV/bin/python [speed|threshold]
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import smnuc
from smnuc.base.cores import available_cores
from smnuc.campaign.statistics import fit_crossing

CASES = [(2, 16), (4, 28)]
# Sionna floods, which takes about twice the iterations of a layered decoder for the same result.
DEFAULT_ITERATIONS, EQUIVALENT_ITERATIONS = 20, 40


def sionna(link, iterations, runs, compiled):
    """Return (snr_db, errors, blocks, seconds) for each (snr_db, batch size, batches)."""
    signal_set = link.signal_set
    request = {
        "points": [[point.real, point.imag] for point in signal_set.points],
        "antennas": signal_set.antennas.tolist(),
        "nt": signal_set.nt,
        "bits": signal_set.bits_per_use,
        "uses": link.frame.channel_uses,
        "tbs": link.tbs,
        "rate": float(link.frame.code_rate(signal_set.bits_per_use)),
        "iterations": iterations,
        "cores": len(available_cores()),
        "compile": compiled,
        "runs": runs,
    }
    command = [sys.argv[1], Path(__file__).with_name("sionna_link.py")]
    output = subprocess.check_output(command, input=json.dumps(request), text=True)
    return json.loads(output.splitlines()[-1])


def speed(link, snr_db):
    """Sionna runs its default decoder, and is credited with its best batch size."""
    theirs = {}
    for compiled, batches in ((False, (2, 4, 16)), (True, (8,))):
        runs = [(snr_db, batch, 32 // batch) for batch in batches]
        results = sionna(link, DEFAULT_ITERATIONS, runs, compiled)
        theirs[compiled] = max(blocks / seconds for _, _, blocks, seconds in results)
    print(f"  Sionna: {theirs[False]:.1f} blocks/s, {theirs[True]:.1f} with torch.compile")
    for target in smnuc.simd_targets()[:-1]:
        smnuc.set_simd_target(target)
        started = time.perf_counter()
        smnuc.bler(link, [snr_db], errors=0, blocks=20_000)
        ours = 20_000 / (time.perf_counter() - started)
        print(
            f"  {target}: {ours:.0f} blocks/s, {ours / max(theirs.values()):.0f} times the faster"
        )
    smnuc.set_simd_target(smnuc.simd_targets()[0])


def threshold(link, snr_db):
    plan = ((-0.3, 25), (-0.15, 70), (0, 200))
    runs = [(snr_db + offset, 4, batches) for offset, batches in plan]
    points = [result[:3] for result in sionna(link, EQUIVALENT_ITERATIONS, runs, False)]
    print("  Sionna's (SNR, errors, blocks):", points)
    found = fit_crossing(points, 1e-2)
    low, high = found.ci95_db
    print(f"  its threshold: {found.snr_db:.2f} dB ({low:.2f} .. {high:.2f})")


def main():
    for nt, mcs in CASES:
        link = smnuc.Link(smnuc.scheme("sm", nt, mcs), smnuc.Frame(mcs))
        ours = smnuc.threshold(link, precision_db=0.03)
        print(f"Nt = {nt}, MCS {mcs}: our threshold is {ours.snr_db:.2f} dB", flush=True)
        for part in sys.argv[2:] or ["speed", "threshold"]:
            {"speed": speed, "threshold": threshold}[part](link, round(ours.snr_db, 2))


if __name__ == "__main__":
    main()
