"""The thresholds of the shipped `nuc-auto` tables and their rivals, and the map of SM's gain.

./run python bench/auto_gains.py [paper|floors|antennas|slow]... [--store FILE] [--jobs N]

The counts are kept in the store, so a run resumes. No design saw the frames of seed 1.
"""

import argparse
import logging
from itertools import product
from statistics import fmean

import smnuc
from smnuc import Channel, Frame, Link, Receiver

PAPER = list(product((2, 4), (0, 4, 9, 10, 13, 16, 17, 22, 28)))
ANTENNAS = list(product((4, 8), (2, 4), (10, 16, 22)))
PLAIN, TURBO = Receiver(), Receiver(turbo=20)


def compared(nt, mcs, channel, receiver, schemes, precision_db, bler=0.01):
    """Shannon's limit, and the row of each scheme."""
    settings = {"schemes": schemes, "precision_db": precision_db, "bler": bler, "runner": RUNNER}
    found = smnuc.compare(nt, Frame(mcs), channel, receiver, **settings)
    return found.shannon_db, {row["scheme"]: row for row in found.rows}


def line(*cells):
    print("|", " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells), "|")


def table(cases, receiver, precision_db):
    """Prints a row for each case, and then the mean, least and most of each difference."""
    line("Nt", "Nr", "MCS", "Shannon", "sm", "siso-auto", "nuc-auto", "M", "PAPR", "antennas")
    gains = {"over Shannon": [], "ahead of sm": [], "ahead of siso-auto": []}
    for nt, nr, mcs in cases:
        names = ["sm", "siso-auto", "nuc-auto"]
        limit_db, rows = compared(nt, mcs, Channel(nr=nr), receiver, names, precision_db)
        (sm, single, auto), ours = (rows[name]["snr_db"] for name in names), rows["nuc-auto"]
        sizes = (ours["order"], ours["papr_db"], ours["antennas_used"])
        line(nt, nr, mcs, limit_db, sm, single, auto, *sizes)
        differences = (auto - limit_db, sm - auto, single - auto)
        for each, gain in zip(gains.values(), differences, strict=True):
            each.append(gain)
    for name, each in gains.items():
        print(f"{name}: mean {fmean(each):.3f}, least {min(each):.2f}, most {max(each):.2f}")


def paper():
    for receiver in (TURBO, PLAIN):
        table([(nt, 1, mcs) for nt, mcs in PAPER], receiver, 0.05)


def antennas():
    for receiver in (TURBO, PLAIN):
        table(ANTENNAS, receiver, 0.1)


def floors():
    """The BLER 0.5 dB above each threshold."""
    for nt, mcs in PAPER:
        _, rows = compared(nt, mcs, Channel(), TURBO, ["nuc-auto"], 0.05)
        link = Link(smnuc.auto_table(nt, Frame(mcs), receiver=TURBO), Frame(mcs), receiver=TURBO)
        snr_db, rule = round(rows["nuc-auto"]["snr_db"] + 0.5, 2), smnuc.StoppingRule(0, 10_000)
        (point,) = RUNNER.run([smnuc.CurveSearch(link, [snr_db], rule)])
        line(nt, mcs, snr_db, f"{point.errors} in {point.blocks}", f"{point.ci95[1]:.1e}")


def slow():
    """One fade for each frame, at a BLER of 10%. Each table is designed on demand."""
    names = ["siso-auto", "switched-auto", "nuc-auto"]
    line("Nt", "Nr", "MCS", "Shannon", *names, "antennas")
    for (nt, nr), mcs in product(((2, 1), (4, 1), (4, 2)), (10, 16, 22)):
        limit_db, rows = compared(nt, mcs, Channel(nr=nr, coherence=3900), TURBO, names, 0.3, 0.1)
        found = (rows[name]["snr_db"] for name in names)
        line(nt, nr, mcs, limit_db, *found, rows["nuc-auto"]["antennas_used"])


PARTS = {part.__name__: part for part in (paper, floors, antennas, slow)}
parser = argparse.ArgumentParser()
parser.add_argument("parts", nargs="*", default=list(PARTS))
parser.add_argument("--store", default="auto_gains.sqlite")
parser.add_argument("--jobs", type=int)
args = parser.parse_args()
RUNNER = smnuc.Runner(args.jobs, store=args.store)
logging.getLogger("smnuc.studies.auto").setLevel(logging.ERROR)
for name in args.parts:
    PARTS[name]()
