"""The link's speed and memory: each kernel, the whole flowgraph, and how they scale.

./run python bench/speed.py [kernels|cores|turbo|fast|schedule|prb|memory]...
"""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import smnuc
from smnuc import Frame, Link, Receiver
from smnuc.base.cores import available_cores

BUILD = Path(__file__).resolve().parents[1] / "build"
CORES = available_cores()


def link_of(nt, mcs, scheme="sm", prb=25, **receiver):
    return Link(smnuc.scheme(scheme, nt, mcs), Frame(mcs, prb=prb), receiver=Receiver(**receiver))


def seconds_per_block(link, snr_db, blocks, cores=1):
    """The wall time of smnuc.bler, confined to some cores; the best of three."""
    os.sched_setaffinity(0, CORES[-cores:])
    times = []
    for _ in range(3):
        started = time.perf_counter()
        smnuc.bler(link, [snr_db], errors=0, blocks=blocks)
        times.append((time.perf_counter() - started) / blocks)
    os.sched_setaffinity(0, CORES)
    return min(times)


def link_timer():
    subprocess.run(["cmake", "--build", BUILD, "--target", "kernel_times"], check=True)
    sys.path.insert(0, str(BUILD / "bench"))
    return import_module("kernel_times").time_link


def kernels():
    time_link, blocks = link_timer(), 10_000
    for target in smnuc.simd_targets()[:-1]:
        smnuc.set_simd_target(target)
        for link, snr_db in ((link_of(2, 16), 13.8), (link_of(4, 28), 28.0)):
            print(f"{target}, Nt = {link.signal_set.nt}, MCS {link.frame.mcs}, {snr_db} dB")
            parts, _ = time_link(link, snr_db, blocks // 4, True)
            print("  us per block:", {k: round(v / blocks * 4e6, 1) for k, v in parts.items()})
            loop = min(sum(time_link(link, snr_db, blocks // 4, False)[0].values()) for _ in "123")
            loop, graph = loop / blocks * 4, seconds_per_block(link, snr_db, blocks)
            print(
                f"  kernels in a loop {loop * 1e6:.1f} us; flowgraph {graph * 1e6:.1f} us, "
                f"{graph / loop:.3f} times that: {1 / graph:.0f} blocks/s on one core"
            )
    smnuc.set_simd_target(smnuc.simd_targets()[0])


def cores():
    one, two = (seconds_per_block(link_of(2, 16), 13.8, 25_000 * n, n) for n in (1, 2))
    print(f"one core {1 / one:.0f} blocks/s, two {1 / two:.0f}: {one / two:.2f} times")


def turbo():
    for nt, mcs in ((2, 0), (2, 16), (4, 10), (4, 28)):
        links = link_of(nt, mcs), link_of(nt, mcs, "nuc-id", turbo=20)
        plain, iterative = (
            seconds_per_block(link, smnuc.threshold(link).snr_db, 1500) for link in links
        )
        print(
            f"Nt = {nt}, MCS {mcs}, each at its threshold: sm {1 / plain:.0f} blocks/s, "
            f"nuc-id with 20 rounds {1 / iterative:.0f}: {plain / iterative:.2f} times"
        )


def fast():
    """The receiver's own time, exact and fast by turns, at the threshold and 2 dB to each side."""
    time_link, exact = link_timer(), Receiver(turbo=20)
    for name, nt, mcs in (("nuc-id", 2, 16), ("nuc-id", 4, 28), ("nuc-auto", 4, 28)):
        table = smnuc.scheme(name, nt, mcs, receiver=exact)
        links = [Link(table, Frame(mcs), receiver=r) for r in (exact, replace(exact, fast=True))]
        exact_db, fast_db = (smnuc.threshold(link).snr_db for link in links)
        print(f"{name}, Nt = {nt}, MCS {mcs}: {exact_db:.2f} dB, fast {fast_db:.2f} dB")
        for snr_db in (exact_db - 2, exact_db, exact_db + 2):
            us = [1e4 * time_link(link, snr_db, 100, False)[0]["receiver"] for link in links * 7]
            slow, quick = min(us[0::2]), min(us[1::2])
            print(f"  {snr_db:.2f} dB: {slow:.0f} us, fast {quick:.0f}: {slow / quick:.2f} times")


def schedule():
    for nt, mcs in ((2, 16), (4, 10)):
        for iterations in (1, 2, 3, 4, 6):
            link = link_of(nt, mcs, "nuc-id", turbo=20, iterations=iterations)
            snr_db = smnuc.threshold(link).snr_db
            us = 1e6 * seconds_per_block(link, snr_db, 1000)
            print(f"Nt = {nt}, MCS {mcs}, {iterations} a round: {snr_db:.2f} dB, {us:.0f} us")


def prb():
    for size in (25, 50, 100, 250):
        seconds = seconds_per_block(link_of(2, 16, prb=size), 13.8, 200_000 // size)
        print(f"{size} PRB: {seconds / size * 1e6:.2f} us per block and PRB")


def memory():
    for blocks in (10**4, 10**5, 10**6):
        line = f"smnuc bler --nt 2 --mcs 16 --snr 13.8 --errors 0 --blocks {blocks} --json"
        with subprocess.Popen(
            line.split(), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as run:
            (point,) = json.load(run.stdout)["points"]
            peak_mb = os.wait4(run.pid, 0)[2].ru_maxrss / 1024
        print(f"{point['blocks']} blocks on {len(CORES)} cores: at most {peak_mb:.0f} MB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, kernels, cores, turbo, fast, schedule, prb)}
    for name in sys.argv[1:] or parts:
        parts[name]()
