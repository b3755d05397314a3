"""smnuc results"""

import argparse

from smnuc.campaign.export import load_results
from smnuc.cli import campaigns


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="the SQLite file of a sweep or of --store")
    campaigns.add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    campaigns.check_files(args)
    campaigns.report_mixed(args, load_results(args.store))
    return 0
