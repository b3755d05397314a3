"""The figures behind docs/robustness.md: ./run python bench/robustness.py [TABLE]...

Counts and designs are kept in build/robustness as they are made, so a second run resumes.
"""

import hashlib
import logging
import sys
from dataclasses import replace
from pathlib import Path

import smnuc
from smnuc import Channel, Design, Frame, Link, Receiver

FOLDER = Path(__file__).parents[1] / "build" / "robustness"
CASES = [(2, 16), (4, 10)]
# Not the seed by which any table was chosen.
SEED = 2
PLAIN, TURBO = Receiver(), Receiver(turbo=20)
WHOLE_FRAME = Frame(0).channel_uses
ANGLES_DEG = (0, 15, 30, 45, 60, 75, 90)
FAST = {
    "Rayleigh": Channel(),
    "correlation 0.5": Channel(correlation=0.5),
    "correlation 0.9": Channel(correlation=0.9),
    "Rician K = 3": Channel(rician_k=3),
    "two receive antennas": Channel(nr=2),
    "estimation error -20 dB": Channel(estimation_error=0.01),
}
SLOW = {
    "one Rayleigh fade": Channel(coherence=WHOLE_FRAME),
    "one fade, K = 10, any angle": Channel(coherence=WHOLE_FRAME, rician_k=10, angle_deg="random"),
    "TDLA30, 10 Hz": Channel("tdla30", doppler_hz=10),
    "TDLB100, 400 Hz": Channel("tdlb100", doppler_hz=400),
    "TDLC300, 100 Hz": Channel("tdlc300", doppler_hz=100),
    "TDL-D, 30 ns, any angle": Channel("tdl-d", delay_spread_ns=30, angle_deg="random"),
}
# Nt, MCS, the slow channel, and whether the sets hop.
OUTAGE = [
    (2, 16, "one fade, K = 10, any angle", False),
    (2, 16, "one fade, K = 10, any angle", True),
    (2, 16, "TDLC300, 100 Hz", True),
    (4, 10, "one fade, K = 10, any angle", False),
    (4, 10, "one Rayleigh fade", False),
]
RIVALS = ["siso", "switched", "sm", "sm --hop", "nuc", "nuc --hop"]


def named(words, nt, mcs):
    return smnuc.scheme(words.split()[0], nt, mcs, hop="--hop" in words)


def designed(nt, frame, channel, receiver=PLAIN, starts=12, **settings):
    design = Design(nt, frame, None, channel, receiver, "free", starts=starts, finalists=0)
    design = replace(design, **settings)
    key = design.command() + channel.samples_sha256
    path = FOLDER / f"{hashlib.sha256(key.encode()).hexdigest()[:12]}.json"
    if not path.exists():
        smnuc.save_table(smnuc.optimize(design, jobs=1), path)
    return smnuc.load_table(path)


def threshold_db(signal_set, frame, channel, receiver=PLAIN, bler=0.01, precision_db=0.1):
    link, store = Link(signal_set, frame, channel, receiver), FOLDER / "counts.sqlite"
    return smnuc.threshold(link, bler, precision_db, SEED, jobs=1, store=store).snr_db


def directions():
    yield ["Nt, MCS", "set", *(f"{angle}°" for angle in ANGLES_DEG), "range", "Rayleigh"]
    channels = [Channel(rician_k=100, angle_deg=angle) for angle in ANGLES_DEG] + [Channel()]
    for nt, mcs in CASES:
        for name in [*RIVALS, "designed, `--hop`"]:
            if name in RIVALS:
                title, signal_set = f"`{name}`", named(name, nt, mcs)
            else:
                title, signal_set = name, designed(nt, Frame(mcs), channels[0], starts=6, hop=True)
            precision_db, digits = (0.05, 2) if name.startswith("nuc") else (0.15, 1)
            found = [
                threshold_db(signal_set, Frame(mcs), channel, precision_db=precision_db)
                for channel in channels
            ]
            found.insert(-1, max(found[:-1]) - min(found[:-1]))
            yield [f"{nt}, {mcs}", title, *(f"{each:.{digits}f}" for each in found)]


def slow():
    yield ["Nt, MCS", "channel", *(f"`{name}`" for name in [*RIVALS, "nuc-id --hop"])]
    links = [(name, PLAIN) for name in RIVALS] + [("nuc-id --hop", TURBO)]
    for nt, mcs in CASES:
        for title, channel in SLOW.items():
            found = (
                threshold_db(named(name, nt, mcs), Frame(mcs), channel, receiver, 0.1, 0.3)
                for name, receiver in links
            )
            yield [f"{nt}, {mcs}", title, *(f"{each:.1f}" for each in found)]


def pilots():
    yield ["Nt, MCS", "estimator", *(f"`{name}`" for name in RIVALS)]
    nt, mcs = CASES[0]
    frame, channel = Frame(mcs, re_per_prb=144), SLOW["TDLC300, 100 Hz"]
    for estimator in ("ideal", "pilots"):
        receiver = Receiver(estimator=estimator)
        found = (
            threshold_db(named(name, nt, mcs), frame, channel, receiver, 0.1, 0.15)
            for name in RIVALS
        )
        yield [f"{nt}, {mcs}", estimator, *(f"{each:.1f}" for each in found)]


def outage():
    yield ["Nt, MCS", "channel", "hops", "`nuc-free`", "mean GMI", "mean EXIT", "outage"]
    for nt, mcs, title, hop in OUTAGE:
        frame, channel = Frame(mcs), SLOW[title]
        # The same fades, but a new one for every use.
        mixed = Channel(samples=smnuc.fading(nt, 1 << 16, channel, channel_uses=1, prb=1)[0])
        sets = [
            smnuc.scheme("nuc-free", nt, mcs, hop=hop),
            designed(nt, frame, channel, starts=4, hop=hop, objective="gmi"),
            designed(nt, frame, mixed, starts=4, hop=hop),
            designed(nt, frame, channel, starts=4, hop=hop, target_bler=0.1),
        ]
        found = (threshold_db(each, frame, channel, PLAIN, 0.1, 0.2) for each in sets)
        yield [f"{nt}, {mcs}", title, "yes" if hop else "no", *(f"{each:.1f}" for each in found)]


def fast():
    yield [
        "Nt, MCS",
        "channel",
        "`sm`",
        "`nuc-free`",
        "designed",
        "`sm`, turbo",
        "`nuc-id`",
        "designed",
    ]
    for nt, mcs in CASES:
        for title, channel in FAST.items():
            row = [f"{nt}, {mcs}", title]
            for name, receiver in (("nuc-free", PLAIN), ("nuc-id", TURBO)):
                sets = [named(each, nt, mcs) for each in ("sm", name)]
                sets.append(designed(nt, Frame(mcs), channel, receiver))
                plain, *others = (threshold_db(s, Frame(mcs), channel, receiver) for s in sets)
                row += [f"{plain:.1f}", *(f"{plain - other:+.1f}" for other in others)]
            yield row


TABLES = {table.__name__: table for table in (directions, slow, pilots, outage, fast)}

if __name__ == "__main__":
    logging.disable(logging.WARNING)  # tables are used outside their channel on purpose
    FOLDER.mkdir(parents=True, exist_ok=True)
    for table in sys.argv[1:] or TABLES:
        for index, cells in enumerate(TABLES[table]()):
            print("|", " | ".join(cells), "|", flush=True)
            if not index:
                print("|---|---|" + "--:|" * (len(cells) - 2))
        print()
