"""smnuc threshold"""

import argparse

from smnuc.campaign.crossing import ThresholdSearch
from smnuc.cli import reports, simulating
from smnuc.cli.destination import add_file_options, destination_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    target = parser.add_mutually_exclusive_group()
    target.add_argument("--bler", type=float, default=1e-2, help="the target (default 0.01)")
    target.add_argument(
        "--throughput", type=float, metavar="SHARE", help="or blocks delivered per transmission"
    )
    parser.add_argument(
        "--precision",
        type=float,
        default=0.05,
        metavar="DB",
        help="the most that the 95%% interval may reach to either side (default 0.05)",
    )
    parser.add_argument(
        "--blocks", type=int, help="the most to spend (default 1e6, or 1e4 / target if more)"
    )
    simulating.add_link_options(parser)
    simulating.add_runner_options(parser)
    add_file_options(parser, ("bler", "throughput", "threshold"))


def run(args: argparse.Namespace) -> int:
    runner = simulating.runner_from(args)
    destination = destination_from(args, args.store, "bler")
    links = simulating.links_from(args)
    searches = [
        ThresholdSearch(
            link, args.bler, args.precision, args.seed, None, args.blocks, args.throughput
        )
        for link in links
    ]

    results, code = simulating.run_campaign(runner, lambda runner: runner.run(searches))
    rows, target = [result.describe() for result in results], simulating.simd_target(runner)
    points = [point.describe() for search in searches for point in search.points()]
    # The first scheme's figures stand at the top too, where a script for one scheme expects them.
    first = rows[0] if rows else {"snr_db": None, "ci95_db": None}
    rest = {"simd_target": target, "interrupted": bool(code), "thresholds": rows, "points": points}
    destination.report(first | rest, rows, points, reports.link_header(links, target))
    if not code:
        reports.note_shortfalls(rows, fail=True)
    return code
