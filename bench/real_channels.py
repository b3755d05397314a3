"""The conformance tests of TS 38.104, and the speed of TDL, pilots and hopping on one core.

./run python bench/real_channels.py [conformance] [speed]
"""

import os
import sys
import time
from dataclasses import replace
from statistics import median

import smnuc
from smnuc import Channel, Frame, Link, Receiver

# Table 8.2.1.2-1: MCS, channel, Doppler shift in Hz, and the SNR in dB for 70% throughput.
REQUIREMENTS = [(2, "tdlb100", 400, -2.3), (16, "tdlc300", 100, 10.1), (20, "tdla30", 10, 12.3)]


def conformance() -> None:
    for mcs, fading, doppler_hz, required_db in REQUIREMENTS:
        frame, channel = Frame(mcs, re_per_prb=144), Channel(fading, 2, doppler_hz=doppler_hz)
        link = Link(
            smnuc.scheme("siso", 1, mcs), frame, channel, Receiver(estimator="pilots", harq=4)
        )
        found = smnuc.threshold(link, precision_db=0.1, throughput=0.7)
        print(
            f"MCS {mcs}, {fading}: {found.snr_db:.2f} dB with pilots, {found.ideal_snr_db:.2f} "
            f"ideal, {required_db - found.snr_db:.1f} to spare",
            flush=True,
        )


def seconds_per_block(link: Link, snr_db: float, blocks: int) -> float:
    started = time.process_time()
    smnuc.bler(link, [snr_db], 0, blocks, jobs=1)
    return (time.process_time() - started) / blocks


def speed() -> None:
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    plain = Link(smnuc.scheme("sm", 2, 16), Frame(16))
    tdl = replace(plain, channel=Channel("tdlc300", doppler_hz=100))
    links = {
        "Rayleigh": plain,
        "hopping": replace(plain, signal_set=replace(plain.signal_set, hop=True)),
        "TDL": tdl,
        "TDL with pilots": replace(tdl, receiver=Receiver(estimator="pilots")),
        "TDL with two symbols of pilots": replace(
            tdl, frame=Frame(16, re_per_prb=144), receiver=Receiver(estimator="pilots")
        ),
    }
    # Each at a BLER of 0.1.
    snrs_db = {
        name: smnuc.threshold(link, 0.1, 0.3 if link.channel.is_tdl else 0.05).snr_db
        for name, link in links.items()
    }
    snrs_db["hopping"] = snrs_db["Rayleigh"]
    # Short runs in turn, so that both sides of a ratio meet the same load on the machine.
    runs = [
        {name: seconds_per_block(links[name], snrs_db[name], 1500) for name in links}
        for _ in range(25)
    ]
    for name in links:
        share = median(run["Rayleigh"] / run[name] for run in runs)
        print(f"{name}, at {snrs_db[name]:.1f} dB: {share:.2f} of Rayleigh's speed")
    for prb in (25, 50, 100, 250):
        link = replace(links["TDL with pilots"], frame=Frame(16, prb=prb))
        print(f"{prb} PRB: {1e6 * seconds_per_block(link, 20, 60_000 // prb) / prb:.1f} us a PRB")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["conformance", "speed"]:
        {"conformance": conformance, "speed": speed}[part]()
