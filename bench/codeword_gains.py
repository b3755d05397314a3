"""What designs gain in gsm and qsm: ./run python bench/codeword_gains.py FOLDER [CASE]...

A case is SCHEME,MCS. Prints the gains that docs/method.md sums up. Tables and simulated frames are
kept in FOLDER, so a run that is stopped goes on where it was. One core is used.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import smnuc
from smnuc import Channel, Design, Frame, Link, Receiver

CASES = [f"{name},{mcs}" for name in ("gsm", "qsm") for mcs in (10, 16, 22)]
NT, CHANNEL, RECEIVER = 4, Channel(nr=2), Receiver(turbo=20)
STARTS = 8
# Not the seed of the designs.
SEED = 2


def designed(name, frame, folder):
    path = folder / f"{name}_mcs{frame.mcs}.json"
    if not path.exists():
        search = {"family": "free", "starts": STARTS, "finalists": 0}
        design = Design(NT, frame, None, CHANNEL, RECEIVER, scheme=name, **search)
        began = time.process_time()
        table = smnuc.optimize(design, jobs=1)
        seconds = round(time.process_time() - began)
        smnuc.save_table(replace(table, provenance={**table.provenance, "seconds": seconds}), path)
    return smnuc.load_table(path)


def threshold_db(signal_set, frame, folder):
    chart = smnuc.exit_chart(signal_set, frame, None, CHANNEL, RECEIVER, jobs=1)
    return smnuc.threshold(
        Link(signal_set, frame, CHANNEL, RECEIVER),
        precision_db=0.1,
        seed=SEED,
        jobs=1,
        start_db=chart.predicted_threshold_db + 0.5,
        store=folder / "results.db",
    ).snr_db


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    print("| scheme, MCS | labels | QAM | designed | gain | PAPR: QAM, designed | design time |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for case in sys.argv[2:] or CASES:
        name, mcs = case.split(",")
        frame = Frame(int(mcs))
        plain, table = smnuc.scheme(name, NT, frame.mcs), designed(name, frame, folder)
        plain_db, table_db = (threshold_db(each, frame, folder) for each in (plain, table))
        print(
            f"| `{name}`, {mcs} | {table.size} | {plain_db:.2f} | {table_db:.2f} "
            f"| {plain_db - table_db:+.2f} | {plain.papr_db:.1f}, {table.papr_db:.1f} "
            f"| {table.provenance['seconds']} s |",
            flush=True,
        )
