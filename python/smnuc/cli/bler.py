"""smnuc bler"""

import argparse

from smnuc.base.snr import parse_snrs
from smnuc.campaign.curve import CurveSearch
from smnuc.campaign.tally import StoppingRule
from smnuc.cli import reports, simulating
from smnuc.cli.destination import add_file_options, destination_from
from smnuc.cli.parser import Listed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--snr",
        nargs="+",
        action=Listed,
        help="Es/N0 in dB: 13,13.5 or 13:14:0.25 (default: find the waterfall)",
    )
    parser.add_argument(
        "--errors",
        type=int,
        default=StoppingRule.errors,
        help="end a point at this many block errors; 0 for no limit (default %(default)s)",
    )
    parser.add_argument(
        "--blocks",
        type=int,
        default=StoppingRule.blocks,
        help="or after this many blocks (default %(default)s)",
    )
    simulating.add_link_options(parser)
    simulating.add_runner_options(parser)
    add_file_options(parser, ("bler", "ber", "throughput"))


def run(args: argparse.Namespace) -> int:
    runner = simulating.runner_from(args)
    destination = destination_from(args, args.store, "bler")
    snrs_db = None if args.snr is None else parse_snrs(args.snr)
    rule, links = StoppingRule(args.errors, args.blocks), simulating.links_from(args)
    searches = [CurveSearch(link, snrs_db, rule, args.seed) for link in links]

    points, code = simulating.run_campaign(runner, lambda runner: runner.run(searches))
    rows, target = [point.describe() for point in points], simulating.simd_target(runner)
    head = {"tbs": links[0].tbs, "simd_target": target, "interrupted": bool(code)}
    destination.report(head | {"points": rows}, rows, rows, reports.link_header(links, target))
    return code
