"""smnuc sweep"""

import argparse
from pathlib import Path
from typing import Any

from smnuc.campaign.export import labelled
from smnuc.studies.study import Study
from smnuc.studies.study_file import load_study
from smnuc.base.cores import check_jobs
from smnuc.cli import campaigns
from smnuc.cli.output import print_json, printable
from smnuc.base.files import check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY.toml", help="its store is STUDY.sqlite by default")
    parser.add_argument(
        "--dry-run", action="store_true", help="show the grid and an estimate of the time"
    )
    campaigns.add_runner_options(parser)
    campaigns.add_file_options(parser)


def _duration(seconds: float) -> str:
    units = (("days", 86400), ("hours", 3600), ("minutes", 60))
    unit, size = next(((unit, size) for unit, size in units if seconds > 2 * size), ("seconds", 1))
    return f"{max(1, seconds / size):.0f} {unit}"


def _dry_run(args: argparse.Namespace, study: Study) -> None:
    from smnuc.studies.estimate import core_seconds

    campaigns.check_files(args)
    check_writable(args.store, store=True)
    cores, seconds = check_jobs(args.jobs), core_seconds(study)
    if study.task == "design":
        from smnuc.studies.designs import describe_design

        cases = [describe_design(design) for design in study.designs]
        lines = [case["command"] for case in cases]
    else:
        cases = [link.describe() | {"seed": seed} for link in study.links for seed in study.seeds]
        lines = [case["scheme"] for case in labelled(cases)]
    each: dict[str, dict[str, Any]] = {
        "bler": {"snrs_db": study.snrs_db},
        "threshold": {"targets": list(study.targets)},
    }
    details = each.get(study.task, {})
    if args.json:
        times = {"estimated_core_seconds": seconds, "estimated_seconds": seconds / cores}
        print_json({"task": study.task, **details, **times, "cases": cases})
        return
    print(*map(printable, lines), sep="\n")
    for name, values in details.items():
        print(f"{name}: {values or 'each waterfall, found as it runs'}")
    print(
        f"{len(cases)} cases of task {study.task}: roughly {_duration(seconds / cores)} on {cores} "
        "cores, less what the store already holds"
    )


def run(args: argparse.Namespace) -> int:
    study = load_study(args.study)
    args.store = args.store or Path(args.study).with_suffix(".sqlite")
    if args.dry_run:
        _dry_run(args, study)
        return 0
    rows, code = campaigns.run_campaign(args, study.run)
    campaigns.report_mixed(args, rows, store=str(args.store), interrupted=bool(code))
    if not code:
        campaigns.note_shortfalls(rows)
    return code
