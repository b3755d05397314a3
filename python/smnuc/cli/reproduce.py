"""smnuc reproduce"""

import argparse
import logging

from smnuc.cli import simulating
from smnuc.cli.output import Progress, print_json, print_table

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        default="reproduction",
        metavar="FOLDER",
        help="for the report, the CSV files and the store to resume from (default %(default)s)",
    )
    parser.add_argument("--quick", action="store_true", help="6 of the 18 cases, to +-0.15 dB")
    parser.add_argument("--seed", type=int, default=1, help="fixes every random number (default 1)")
    simulating.add_runner_options(parser, store=False)


def run(args: argparse.Namespace) -> int:
    from smnuc.paper.reproduce import reproduce
    from smnuc.paper.tables import result_tables

    try:
        with Progress() as progress:
            done = reproduce(
                args.output, args.quick, args.seed, args.jobs, args.scheduler, progress
            )
    except KeyboardInterrupt:
        logger.warning("the work so far is kept in %s: the same command resumes", args.output)
        raise
    if args.json:
        print_json(
            {"report": str(done.report), "thresholds": done.thresholds, "points": done.curves}
        )
        return 0
    for table in result_tables(done.thresholds):
        print(table.title)
        print_table(table.header, table.rows)
        print()
    print(f"The report is {done.report}")
    return 0
