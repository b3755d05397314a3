"""smnuc threshold"""

import argparse

from smnuc.campaign.crossing import ThresholdSearch
from smnuc.cli import campaigns


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bler", type=float, default=1e-2, help="the target (default 0.01)")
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
    campaigns.add_link_options(parser)
    campaigns.add_runner_options(parser)
    campaigns.add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    links = campaigns.links_from(args)
    searches = [
        ThresholdSearch(link, args.bler, args.precision, args.seed, max_blocks=args.blocks)
        for link in links
    ]
    results, code = campaigns.run_campaign(args, lambda runner: runner.run(searches))
    rows = [result.describe() for result in results]
    points = [point.describe() for search in searches for point in search.points()]
    if not args.json:
        campaigns.print_link(args, links)
    # The first scheme's figures stand at the top too, where a script for one scheme expects them.
    first = rows[0] if rows else {"snr_db": None, "ci95_db": None}
    rest = {"simd_target": campaigns.simd_target(args), "interrupted": bool(code)}
    campaigns.report(args, first | rest | {"thresholds": rows, "points": points}, rows)
    campaigns.write_files(args, rows, points)
    if not code:
        campaigns.note_shortfalls(rows, fail=True)
    return code
