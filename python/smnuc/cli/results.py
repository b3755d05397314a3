"""smnuc results"""

import argparse

from smnuc.campaign.export import load_results
from smnuc.cli.destination import add_file_options, destination_from
from smnuc.cli.figure_options import DRAWINGS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="the SQLite file of a sweep or of --store")
    add_file_options(parser, tuple(DRAWINGS))


def run(args: argparse.Namespace) -> int:
    destination_from(args, args.store).report_mixed(load_results(args.store))
    return 0
