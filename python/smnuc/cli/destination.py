"""Where a command's results go: the terminal as text or JSON, a CSV file and a plot."""

import argparse
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from smnuc.base.errors import InputError
from smnuc.base.files import PathLike, check_writable, same_file
from smnuc.campaign.export import Row, labelled, save_csv
from smnuc.cli.output import print_json
from smnuc.cli.reports import print_rows


def add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--csv", metavar="FILE", help="also write the results as CSV")
    parser.add_argument("--plot", metavar="FILE", help="also draw them: .png, .svg or .pdf")


@dataclass(frozen=True)
class Destination:
    json: bool
    csv: str | None
    plot: str | None

    def check(self, store: PathLike | None) -> None:
        """Fail before the work if a file cannot be written after it."""
        named = [path for path in (self.csv, self.plot, store) if path]
        if any(same_file(*pair) for pair in combinations(named, 2)):
            raise InputError("the store, --csv and --plot must be different files")
        if self.csv:
            check_writable(self.csv)
        if self.plot:
            from smnuc.plots import check_figure_path

            check_figure_path(self.plot)

    def report(
        self, document: Row, rows: Sequence[Row], points: Sequence[Row], header: str = ""
    ) -> None:
        """Print `document` or else `rows`, write `rows` to the CSV file, and draw `points`."""
        if self.json:
            print_json(document)
        else:
            if header:
                print(header)
            print_rows(rows)
        if self.csv and rows:
            save_csv(rows, self.csv)
        if self.plot and points:
            from smnuc.plots import ber_figure, bler_figure, save_figure

            coded = [point for point in points if point["kind"] == "bler"]
            if coded and len(coded) < len(points):
                logging.getLogger(__name__).warning("%s leaves out the uncoded points", self.plot)
            figure = bler_figure(labelled(coded)) if coded else ber_figure(labelled(points))
            save_figure(figure, self.plot)
        elif self.plot:
            logging.getLogger(__name__).warning(
                "there are no BLER or BER points, so %s was not drawn", self.plot
            )

    def report_mixed(self, rows: Sequence[Row], **extra: Any) -> None:
        """Report results of any kinds."""
        points = [row for row in rows if row["kind"] in ("bler", "ber")]
        document = {
            "points": points,
            "thresholds": [row for row in rows if row["kind"] == "threshold"],
            "designs": [row for row in rows if row["kind"] == "design"],
        }
        self.report(extra | document, rows, points)


def destination_from(args: argparse.Namespace, store: PathLike | None) -> Destination:
    destination = Destination(args.json, args.csv, args.plot)
    destination.check(store)
    return destination
