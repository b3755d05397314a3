"""Measures every column on every case, and writes the report."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from smnuc import __version__
from smnuc.analysis.capacity import limit_db
from smnuc.base.files import PathLike, make_folder, write_atomically
from smnuc.campaign.crossing import ThresholdSearch
from smnuc.campaign.curve import CurveSearch
from smnuc.campaign.export import save_csv
from smnuc.campaign.runner import Runner
from smnuc.campaign.store import Store
from smnuc.campaign.tally import StoppingRule
from smnuc.engine.execution import seconds_per_block
from smnuc.engine.native import native
from smnuc.model.frame import Frame
from smnuc.model.link import Link, check_seed
from smnuc.optimiser.receiver_fit import with_llr_scales
from smnuc.paper.columns import COLUMNS, CURVE_CASES, LIMITS, Column, published
from smnuc.paper.report import report_html
from smnuc.plots import check_figure_path
from smnuc.schemes import scheme

Case = tuple[int, int]
Row = dict[str, Any]
QUICK_CASES = ((2, 0), (2, 9), (2, 16), (4, 0), (4, 10), (4, 28))


@dataclass(frozen=True)
class Reproduction:
    """The rows of thresholds.csv and curves.csv, and where the report is."""

    thresholds: list[Row]
    curves: list[Row]
    report: Path


def reproduce(
    folder: PathLike = "reproduction",
    quick: bool = False,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Reproduction:
    """Write report.html, thresholds.csv and curves.csv into `folder`, resuming from its store.

    `quick` takes 6 of the 18 cases, to +-0.15 dB instead of +-0.05, and shorter curves.
    """
    seed, output = check_seed(seed), make_folder(folder)
    check_figure_path(output / "figure.png")
    runner = Runner(jobs, scheduler, output / "store.sqlite", progress)
    cases = QUICK_CASES if quick else tuple(published())
    precision_db = 0.15 if quick else 0.05
    links, rows = _thresholds(cases, precision_db, seed, runner)
    with runner.open_store() as store:
        assert store is not None
        for (case, key), row in rows.items():
            if progress:
                progress(f"limits and times: Nt {case[0]}, MCS {case[1]}, {key}")
            row |= _limit_and_time(links[case, key], row, store, jobs)

    rule = StoppingRule(20, 2000) if quick else StoppingRule(100, 30_000)
    searches = [
        CurveSearch(links[case, column.key], None, rule, seed)
        for case in CURVE_CASES
        for column in COLUMNS
        if column.published or column.scheme.startswith("nuc")
    ]
    curves = [point.describe() for point in runner.run(searches)]
    thresholds, report = list(rows.values()), output / "report.html"
    save_csv(thresholds, output / "thresholds.csv")
    save_csv(curves, output / "curves.csv")
    method = f"seed {seed}, gr-smnuc {__version__}, vector target {native.simd_target()}"
    write_atomically(report, report_html(thresholds, curves, precision_db, method))
    return Reproduction(thresholds, curves, report)


def _thresholds(
    cases: tuple[Case, ...], precision_db: float, seed: int, runner: Runner
) -> tuple[dict[tuple[Case, str], Link], dict[tuple[Case, str], Row]]:
    links: dict[tuple[Case, str], Link] = {}
    rows: dict[tuple[Case, str], Row] = {}
    paper = published()

    def link_of(case: Case, column: Column) -> Link:
        signal_set = scheme(column.scheme, *case)
        if column.scaled:
            snr_db = round(rows[case, column.scheme]["snr_db"], 1)
            scaled = with_llr_scales(signal_set, snr_db, jobs=runner.jobs)
            signal_set = replace(scaled, name=column.key)
        return Link(signal_set, Frame(case[1]), receiver=column.receiver)

    for scaled in (False, True):  # the scales need the unscaled threshold
        batch = [(case, column) for case in cases for column in COLUMNS if column.scaled == scaled]
        links |= {(case, column.key): link_of(case, column) for case, column in batch}
        # Equal links, such as siso at both Nt, are simulated once.
        distinct = list(dict.fromkeys(links[case, column.key] for case, column in batch))
        results = runner.run([ThresholdSearch(link, 1e-2, precision_db, seed) for link in distinct])
        found = dict(zip(distinct, results, strict=True))
        for case, column in batch:
            head = {"case_nt": case[0], "mcs": case[1], "column": column.key}
            row = head | found[links[case, column.key]].describe()
            rows[case, column.key] = row | {"published_db": paper[case].get(column.published or "")}
    return links, {(case, c.key): rows[case, c.key] for case in cases for c in COLUMNS}


def _limit_and_time(link: Link, row: Row, store: Store, jobs: int | None) -> Row:
    kind = LIMITS.get(row["column"])
    if kind is None:
        return {}
    question = ["limit", kind, link.identity(), row["snr_db"]]
    kept = store.result(question)
    if kept is None:
        figures = {
            "limit_kind": kind,
            "limit_db": limit_db(link.signal_set, link.frame, kind=kind, jobs=jobs),
            "microseconds_per_block": round(1e6 * seconds_per_block(link, row["snr_db"]), 1),
        }
        kept = {"kind": "limit", "figures": figures}
        store.add_results([(question, kept)])
    return kept["figures"]
