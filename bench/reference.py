"""Our thresholds for sm, sm-p and sm-p-blind beside an independent floating-point simulation's.

./run python bench/reference.py ../shared/reference.csv
"""

import csv
import sys
from pathlib import Path
from statistics import fmean

import smnuc
from smnuc import Frame, Link, Receiver


def thresholds(scheme, cases, receiver):
    links = [Link(smnuc.scheme(scheme, *case), Frame(case[1]), receiver=receiver) for case in cases]
    return smnuc.Runner().run([smnuc.ThresholdSearch(link) for link in links])


def report(title, gaps):
    print(f"{title}: mean {fmean(gaps):+.3f}, from {min(gaps):+.2f} to {max(gaps):+.2f} dB")
    print(" ", " ".join(f"{gap:+.2f}" for gap in gaps), flush=True)


def main():
    rows = csv.DictReader(Path(sys.argv[1]).read_text().splitlines())
    reference = {(row["set"], (int(row["nt"]), int(row["mcs"]))): row for row in rows}
    cases = [case for scheme, case in reference if scheme == "sm"]

    def gaps(scheme, results, column, wanted=lambda row: True):
        pairs = zip(results, (reference[scheme, case] for case in cases), strict=True)
        return [result.snr_db - float(row[column]) for result, row in pairs if wanted(row)]

    plain = thresholds("sm", cases, Receiver())
    report("sm, max-log", gaps("sm", plain, "max_log_db"))
    report("sm, log-map", gaps("sm", thresholds("sm", cases, Receiver("log-map")), "log_map_db"))
    feedback = thresholds("sm-p", cases, Receiver())
    report("sm-p", gaps("sm-p", feedback, "max_log_db", lambda row: row["max_log_db"]))
    others = gaps("sm-p", feedback, "bicm_limit_db", lambda row: not row["max_log_db"])
    report("sm-p over its limit, elsewhere", others)
    for title, results in (
        ("sm-p-blind less sm", thresholds("sm-p-blind", cases, Receiver())),
        ("min-sum less sum-product", thresholds("sm", cases, Receiver(decoder="min-sum"))),
    ):
        pairs = list(zip(results, plain, strict=True))
        report(title, [ours.snr_db - base.snr_db for ours, base in pairs])
        apart = sum(a.ci95_db[0] > b.ci95_db[1] or b.ci95_db[0] > a.ci95_db[1] for a, b in pairs)
        print(f"  the intervals are apart in {apart} cases")


if __name__ == "__main__":
    main()
