"""The reproduction's figures as tables of text, for the report and the terminal alike."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from smnuc.paper.columns import COLUMNS

Row = Mapping[str, Any]
Case = Mapping[str, Row]  # by column


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def by_case(thresholds: Sequence[Row]) -> dict[tuple[int, int], dict[str, Row]]:
    cases: dict[tuple[int, int], dict[str, Row]] = {}
    for row in thresholds:
        cases.setdefault((row["case_nt"], row["mcs"]), {})[row["column"]] = row
    return cases


def _ours(case: Case, key: str) -> str:
    row = case[key]
    published = "" if row["published_db"] is None else f" ({row['published_db']:.1f})"
    return f"{row['snr_db']:.2f}{'' if row['complete'] else '*'}{published}"


def gain_db(case: Case, key: str, published: str = "nuc") -> float:
    """How far one of our columns lies below one of the paper's."""
    return case[published]["published_db"] - case[key]["snr_db"]


def cost(case: Case) -> float:
    """The iterative link's time per block over the plain link's, each at its own threshold."""
    return case["nuc-id turbo"]["microseconds_per_block"] / case["nuc"]["microseconds_per_block"]


def result_tables(thresholds: Sequence[Row]) -> list[Table]:
    cases = by_case(thresholds)
    plain = [column.key for column in COLUMNS if not column.receiver.turbo]
    turbo = [column.key for column in COLUMNS if column.receiver.turbo]
    limited = ["sm", "sm-p", "nuc", "nuc-free"]
    tables = [
        Table(
            f"Nt = {nt}, Max-Log-MAP, no iteration; the paper's values in brackets",
            ["MCS", "code rate", *plain],
            [
                [str(mcs), f"{case['sm']['code_rate']:.4f}", *(_ours(case, key) for key in plain)]
                for (case_nt, mcs), case in cases.items()
                if case_nt == nt
            ],
        )
        for nt in (2, 4)
    ]
    iterative = [
        [
            *map(str, place),
            *(_ours(case, key) for key in turbo),
            f"{case['nuc-id turbo']['limit_db']:.2f}",
            f"{gain_db(case, 'nuc-id turbo'):.2f}",
            f"{cost(case):.1f}",
        ]
        for place, case in cases.items()
    ]
    header = ["Nt", "MCS", *turbo, "CM limit", "below the paper's nuc", "time over nuc"]
    limits = [
        [*map(str, place), *(f"{case[key]['limit_db']:.2f}" for key in limited)]
        for place, case in cases.items()
    ]
    return [
        *tables,
        Table("The iterative receiver: log-MAP, up to 20 rounds", header, iterative),
        Table("BICM capacity limits", ["Nt", "MCS", *limited], limits),
        _gains(list(cases.values())),
    ]


def _gains(cases: Sequence[Case]) -> Table:
    def ours(better: str, worse: str) -> list[float]:
        return [case[worse]["snr_db"] - case[better]["snr_db"] for case in cases]

    gains = {
        "our sm over the paper's sm": [gain_db(case, "sm", "sm") for case in cases],
        "LLR scales alone over our sm": ours("sm scaled", "sm"),
        "nuc over our sm": ours("nuc", "sm"),
        "nuc-free over our sm": ours("nuc-free", "sm"),
        "nuc-free over the paper's nuc": [gain_db(case, "nuc-free") for case in cases],
        "the iterative receiver alone over our sm": ours("sm turbo", "sm"),
        "nuc-id over sm, both iterative": ours("nuc-id turbo", "sm turbo"),
        "nuc-id over the paper's nuc": [gain_db(case, "nuc-id turbo") for case in cases],
        "nuc-id over the paper's sm-p": [gain_db(case, "nuc-id turbo", "sm-p") for case in cases],
    }
    rows = [
        [name, f"{fmean(values):.2f}", f"{min(values):.2f}", f"{max(values):.2f}"]
        for name, values in gains.items()
    ]
    return Table(f"Gains in dB over these {len(cases)} cases", ["", "mean", "least", "most"], rows)
