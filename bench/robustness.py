"""How much of the gain survives other channels: ./run python bench/robustness.py [NT,MCS]...

Prints the table of docs/robustness.md: thresholds in dB of `sm`, and the gains over it of the
shipped tables and of tables designed for each channel, each with the same receiver as `sm`.
"""

import sys

import smnuc
from smnuc import Channel, Design, Frame, Link, Receiver

CHANNELS = {
    "Rayleigh": Channel(),
    "correlation 0.5": Channel(correlation=0.5),
    "correlation 0.9": Channel(correlation=0.9),
    "Rician K = 3": Channel(rician_k=3),
    "block fading, 156 uses": Channel(coherence=156),
    "two receive antennas": Channel(nr=2),
    "estimation error -20 dB": Channel(estimation_error=0.01),
}
RECEIVERS = {"nuc-free": Receiver(), "nuc-id": Receiver(turbo=20)}
PRECISION_DB = 0.1
# Not the seed by which the shipped tables were chosen.
SEED = 2


def threshold_db(signal_set, frame, channel, receiver):
    guess_db = smnuc.limit_db(signal_set, frame, channel, draws=1 << 14) + (not receiver.turbo)
    link = Link(signal_set, frame, channel, receiver)
    return smnuc.threshold(link, precision_db=PRECISION_DB, seed=SEED, start_db=guess_db).snr_db


def cells(nt, frame, channel):
    for name, receiver in RECEIVERS.items():
        design = Design(nt, frame, None, channel, receiver, "free", starts=12, finalists=0)
        sets = [smnuc.scheme(each, nt, frame.mcs) for each in ("sm", name)]
        sets.append(smnuc.optimize(design))
        plain, *others = (threshold_db(each, frame, channel, receiver) for each in sets)
        yield f"{plain:.1f}"
        yield from (f"{plain - other:+.1f}" for other in others)


if __name__ == "__main__":
    print(
        "| Nt, MCS | channel | `sm` | `nuc-free` | designed | `sm`, turbo | `nuc-id` | designed |\n"
        "|---|---|--:|--:|--:|--:|--:|--:|"
    )
    for case in sys.argv[1:] or ["2,16", "4,10"]:
        nt, mcs = map(int, case.split(","))
        for title, channel in CHANNELS.items():
            row = [f"{nt}, {mcs}", title, *cells(nt, Frame(mcs), channel)]
            print("|", " | ".join(row), "|", flush=True)
