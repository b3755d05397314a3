"""smnuc bler"""

import argparse

from smnuc.campaign.curve import CurveSearch
from smnuc.campaign.tally import StoppingRule
from smnuc.cli import campaigns
from smnuc.cli.parser import Listed
from smnuc.base.snr import parse_snrs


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
    campaigns.add_link_options(parser)
    campaigns.add_runner_options(parser)
    campaigns.add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    snrs_db = None if args.snr is None else parse_snrs(args.snr)
    rule, links = StoppingRule(args.errors, args.blocks), campaigns.links_from(args)
    searches = [CurveSearch(link, snrs_db, rule, args.seed) for link in links]
    points, code = campaigns.run_campaign(args, lambda runner: runner.run(searches))
    rows = [point.describe() for point in points]
    if not args.json:
        campaigns.print_link(args, links)
    head = {"tbs": links[0].tbs, "simd_target": campaigns.simd_target(args)}
    campaigns.report(args, head | {"interrupted": bool(code), "points": rows}, rows)
    campaigns.write_files(args, rows, rows)
    return code
