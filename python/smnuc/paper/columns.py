"""The paper's cases and published figures, and the columns that we put beside them."""

import csv
from typing import NamedTuple

from smnuc.model.frame import DATA
from smnuc.model.receiver import Receiver

PAPER = (
    'Guo, Hong, Xu, Wu, He and Zhang, "Capacity-based Spatial Modulation Constellation and '
    'Pre-scaling Design"'
)
TURBO = Receiver(turbo=20)
# The cases whose BLER curves the paper draws.
CURVE_CASES = ((2, 16), (4, 28))


class Column(NamedTuple):
    key: str
    scheme: str
    receiver: Receiver = Receiver()
    published: str | None = None  # its column of published.csv
    scaled: bool = False  # with LLR scales fitted at its own threshold


COLUMNS = (
    Column("sm", "sm", published="sm_db"),
    Column("sm-p", "sm-p", published="sm_p_db"),
    Column("sm-p-blind", "sm-p-blind", published="sm_p_blind_db"),
    Column("nuc", "nuc", published="nuc_db"),
    Column("nuc-free", "nuc-free"),
    Column("siso", "siso"),
    Column("sm scaled", "sm", scaled=True),
    Column("sm turbo", "sm", TURBO),
    Column("siso turbo", "siso", TURBO),
    Column("nuc-id turbo", "nuc-id", TURBO),
)
# The capacity that bounds a column: BICM for the plain receiver, CM for the iterative one.
LIMITS = {"sm": "bicm", "sm-p": "bicm", "nuc": "bicm", "nuc-free": "bicm", "nuc-id turbo": "cm"}


def published() -> dict[tuple[int, int], dict[str, float]]:
    """The paper's row for each (Nt, MCS)."""
    with (DATA / "published.csv").open(newline="") as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    return {(int(row["nt"]), int(row["mcs"])): row for row in rows}
