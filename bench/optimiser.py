"""The optimiser's speed and quality: ./run python bench/optimiser.py [speed|swarm|limits|atsc]...

speed   how much sooner the gradient method reaches the swarm's final AMI, at Nt = 4, M = 64
swarm   the swarm's AMI against its APSK start and QAM, on the paper's 18 cases
limits  the AMI objective against the independent figures in ../shared/reference.csv
atsc    one antenna in AWGN against the ATSC 3.0 constellations in ../shared/atsc3_nuc.csv
"""

import csv
import resource
import sys
import time
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, product
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import smnuc
from smnuc import Channel, Design, Frame
from smnuc.optimiser.gradient import descend
from smnuc.optimiser.swarm import first_candidate, swarm_round
from smnuc.optimiser.task import Task

SHARED = Path(__file__).resolve().parents[2] / "shared"
PAPER_CASES = list(product((2, 4), (0, 4, 9, 10, 13, 16, 17, 22, 28)))


def rows_of(name):
    with (SHARED / name).open(newline="") as file:
        return list(csv.DictReader(file))


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def speed():
    """Both methods run one design at one SNR from the same start, on draws made beforehand."""
    design = Design(4, Frame(22), snr_db=20.0)
    smnuc.optimize(Design(2, Frame(0), snr_db=0, starts=1))  # compiles or loads the kernels
    print("seed  swarm AMI  swarm s  steps  gradient AMI  gradient s  ratio")
    for seed in (1, 2, 3):
        task = Task(replace(design, seed=seed))
        start, samples = first_candidate(task), task.samples
        samples(start)  # makes the draws

        def fresh_ami(candidate):
            return smnuc.capacity(candidate.signal_set(), design.snr_db).bicm

        flown, swarm_s = timed(swarm_round, task, start)
        target = fresh_ami(flown)
        for steps in (5, 10, 15, 20, 30, 45, 70, 100, 150, 250, 400, 600):
            found, gradient_s = timed(descend, task.objective, start, samples, steps, 0.2)
            if (reached := fresh_ami(found)) >= target:
                break
        ratio = f"{swarm_s / gradient_s:5.0f}" if reached >= target else "never"
        print(
            f"{seed:4}  {target:9.4f}  {swarm_s:7.2f}  {steps:5}  {reached:12.4f}  "
            f"{gradient_s:10.3f}  {ratio}"
        )
    table, whole_s = timed(smnuc.optimize, design)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"whole gradient search ({design.used_starts} starts, labellings): AMI "
        f"{table.provenance['ami']:.4f} in {whole_s:.1f} s; peak memory {peak_mb:.0f} MB"
    )


def swarm():
    print("Nt  MCS  design dB    APSK     QAM   swarm  beats both")
    for nt, mcs in PAPER_CASES:
        table = smnuc.optimize(Design(nt, Frame(mcs), method="pso"))
        snr_db, ami = table.provenance["design_snr_db"], table.provenance["ami"]
        rivals = (smnuc.apsk_start(nt, table.order), smnuc.scheme("sm", nt, mcs))
        apsk, qam = (smnuc.capacity(rival, snr_db).bicm for rival in rivals)
        print(
            f"{nt:2}  {mcs:3}  {snr_db:9.2f}  {apsk:.4f}  {qam:.4f}  {ami:.4f}  "
            f"{ami > max(apsk, qam)}",
            flush=True,
        )


def limits():
    print("Nt  MCS  family  ours dB  reference dB")
    gaps = []
    for row in rows_of("reference.csv"):
        if row["set"] in ("shared", "free"):
            nt, mcs, theirs = int(row["nt"]), int(row["mcs"]), float(row["bicm_limit_db"])
            design = Design(nt, Frame(mcs), family=row["set"], objective="ami", finalists=0)
            ours = smnuc.optimize(design).provenance["limit_db"]
            gaps.append(ours - theirs)
            print(f"{nt:2}  {mcs:3}  {row['set']:6}  {ours:7.2f}  {theirs:12.2f}", flush=True)
    print(f"ours minus the reference: mean {np.mean(gaps):+.2f} dB, worst {max(gaps):+.2f} dB")


def atsc():
    print(" M   rate  SNR dB    ATSC  ours minus ATSC")
    awgn = Channel("awgn")
    for (order, rate), rows in groupby(
        rows_of("atsc3_nuc.csv"), lambda row: (int(row["m"]), row["code_rate"])
    ):
        points = [complex(float(row["re"]), float(row["im"])) for row in rows]
        theirs = smnuc.CapacityMeter(smnuc.SignalSet.from_constellation(points, [1]), awgn, 1 << 22)
        bits = float(Fraction(rate)) * np.log2(order)
        snr_db = brentq(
            lambda db, meter, bits: meter.at(db).bicm - bits, -5, 25, (theirs, bits), 1e-5
        )
        table = smnuc.optimize(Design(1, order=order, channel=awgn, snr_db=snr_db))
        gain = smnuc.capacity(table, snr_db, awgn, 1 << 22).bicm - theirs.at(snr_db).bicm
        print(f"{order}  {rate:>5}  {snr_db:6.2f}  {bits:.4f}  {gain:+15.5f}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, swarm, limits, atsc)}
    chosen = sys.argv[1:] or ["speed"]
    if not set(chosen) <= set(parts):
        sys.exit(__doc__)
    for name in chosen:
        parts[name]()
