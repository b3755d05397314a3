"""The tables of docs/results.md: `nuc-auto` against the strongest rival of each kind.

./run python bench/auto_gains.py [iterative|plain|slow|floors]... [--store FILE] [--jobs N]

The counts are kept in the store, and the choices in the cache, so a run resumes. No design and no
choice saw the frames of seed 1.
"""

import argparse
import contextlib
import logging
from itertools import product
from statistics import fmean

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver
from smnuc.base.cores import check_jobs
from smnuc.schemes.sizes import OpenLink
from smnuc.studies.best import CHOICE_VERSION
from smnuc.studies.contest import Contest
from smnuc.studies.table_cache import TableCache

# Nt, Nr and MCS. MCS 10 has the payload of MCS 9, and MCS 17 that of MCS 16.
ONE_RECEIVER = list(product((2, 4), (1,), (0, 4, 9, 13, 16, 22, 28)))
SEVERAL = list(product((4, 8), (2, 4), (10, 16, 22)))
SLOW = [(2, 1, 16), (4, 1, 16), (4, 2, 16)]
PLAIN, TURBO = Receiver(), Receiver(turbo=20)
# Every built-in scheme with QAM is in one of these. `smnuc compare` would simulate the best set of
# each scheme; one contest for each kind finds the same winner in a third of the time.
KINDS = {
    "`sm`": ["sm"],
    "other one chain": ["siso", "switched", "ssk", "gsm-same", "qsm", "sm-p-blind"],
    "several chains": ["smx", "gsm", "alamouti"],
    "feedback": ["selection", "sm-p", "sm-cr"],
}


def strongest(names, nt, frame, channel, receiver, bler):
    """The best set of any of the schemes, at any order and on any number of the antennas."""
    links, first = {}, OpenLink(names[0], nt, frame, channel, receiver)
    for name in names:
        if (name, channel.coherence) == ("switched", 1) or (name, nt) == ("gsm-same", 2):
            continue  # it is `siso` over again
        link = OpenLink(name, nt, frame, channel, receiver)
        with contextlib.suppress(InputError):  # it does not fit this link
            links |= dict.fromkeys(map(link.with_set, link.choices()))
    contest = Contest(bler, False, check_jobs(RUNNER.jobs), lambda stage: None)
    by_size = sorted(links, key=lambda link: link.signal_set.size)
    cache = TableCache(first.identity() | {"among": names, "bler": bler, "version": CHOICE_VERSION})
    return cache.table(lambda: contest.winner(by_size).signal_set)


def measured(nt, mcs, channel, receiver, single, bler, precision_db):
    """Shannon's limit, and the row of `nuc-auto`, of the designed `single` and of each kind."""
    link = (nt, Frame(mcs), channel, receiver)
    sets = {kind: strongest(names, *link, bler) for kind, names in KINDS.items()}
    aim = {"bler": bler, "precision_db": precision_db, "runner": RUNNER}
    found = smnuc.compare(*link, schemes=["nuc-auto", single], tables=sets.values(), **aim)
    rows = {row["scheme"]: row for row in found.rows}
    named = {"nuc-auto": rows["nuc-auto"], "one antenna": rows[single]}
    return found.shannon_db, named | {kind: rows[each.name] for kind, each in sets.items()}


def line(*cells):
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def cell(row):
    return f"{row['snr_db']:.2f} {row['scheme']} {row['antennas_used']}x{row['order']}"


def table(cases, receiver, coherence=1, single="siso-auto", bler=0.01, precision_db=0.1):
    """Prints a row for each case, and then the mean, least and most of each lead."""
    line("Nt", "Nr", "MCS", "Shannon", "`nuc-auto`", f"`{single}`", *KINDS)
    leads = {}
    for nt, nr, mcs in cases:
        channel = Channel(nr=nr, coherence=coherence)
        limit_db, rows = measured(nt, mcs, channel, receiver, single, bler, precision_db)
        line(nt, nr, mcs, limit_db, *map(cell, rows.values()))
        needs = {name: row["snr_db"] for name, row in rows.items()}
        ours = needs.pop("nuc-auto")
        needs["any one chain"] = min(needs["one antenna"], needs["`sm`"], needs["other one chain"])
        needs["any without feedback"] = min(needs["any one chain"], needs["several chains"])
        for name, snr_db in (needs | {"Shannon": limit_db}).items():
            leads.setdefault(name, []).append(snr_db - ours)
    for name, each in leads.items():
        print(f"lead over {name}: mean {fmean(each):.2f}, {min(each):.2f} to {max(each):.2f}")


def iterative():
    table(ONE_RECEIVER, TURBO)
    table(SEVERAL, TURBO)


def plain():
    table(ONE_RECEIVER, PLAIN)
    table(SEVERAL, PLAIN)


def slow():
    """One fade for each frame, at a BLER of 10%. Each table is designed on demand."""
    table(SLOW, TURBO, coherence=3900, single="switched-auto", bler=0.1, precision_db=0.3)


def floors():
    """The BLER 0.5 dB above each threshold."""
    for nt, _, mcs in ONE_RECEIVER:
        link = Link(smnuc.auto_table(nt, Frame(mcs), receiver=TURBO), Frame(mcs), receiver=TURBO)
        (found,) = RUNNER.run([smnuc.ThresholdSearch(link)])
        snr_db, rule = round(found.snr_db + 0.5, 2), smnuc.StoppingRule(0, 10_000)
        (point,) = RUNNER.run([smnuc.CurveSearch(link, [snr_db], rule)])
        line(nt, mcs, snr_db, f"{point.errors} in {point.blocks}", f"{point.ci95[1]:.1e}")


PARTS = {part.__name__: part for part in (iterative, plain, slow, floors)}
parser = argparse.ArgumentParser()
parser.add_argument("parts", nargs="*", default=list(PARTS))
parser.add_argument("--store", default="auto_gains.sqlite")
parser.add_argument("--jobs", type=int)
args = parser.parse_args()
RUNNER = smnuc.Runner(args.jobs, store=args.store)
logging.getLogger("smnuc").setLevel(logging.ERROR)
for name in args.parts:
    PARTS[name]()
