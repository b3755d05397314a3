"""Signal sets by name: the built-in baselines and the shipped tables."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_choice
from smnuc.formats.tables.reader import load_table
from smnuc.model.frame import DATA, Frame
from smnuc.model.signal_set import SignalSet, check_size

TABLES = DATA / "tables"
# The options of `smnuc optimize` that design each kind of shipped table.
DESIGNED_SCHEMES = {
    "nuc": "--family shared",
    "nuc-free": "--family free",
    "nuc-id": "--family free --turbo 20",
}
SCHEMES = ("sm", "sm-p", "sm-p-blind", "siso", *DESIGNED_SCHEMES)


def qam(order: int) -> NDArray[np.complex128]:
    """NR's Gray QAM with mean power 1 (TS 38.211 5.1), indexed by label.

    An odd number of bits gives a rectangle, the spare bit on I. M = 2 is NR's diagonal BPSK, and
    M = 1 is the single point of space shift keying.

    >>> (qam(4) * np.sqrt(2)).round().tolist()
    [(1+1j), (1-1j), (-1+1j), (-1-1j)]
    """
    bits = check_size(2, order) - 1
    if order == 1:
        return np.ones(1, np.complex128)
    signs = 1 - 2 * (np.arange(order) >> np.arange(bits)[::-1, None] & 1)

    def axis(rows: NDArray[np.int64]) -> NDArray[np.int64]:
        level = rows[-1]
        for depth, row in enumerate(rows[-2::-1], start=1):
            level = row * (2**depth - level)
        return level

    points = axis(signs[0::2]) + 1j * axis(signs[1::2] if bits > 1 else signs)
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


def table_path(name: str, nt: int, mcs: int) -> Path:
    """Where the shipped table of a scheme is, if there is one."""
    return TABLES / f"{name}_nt{nt}_mcs{mcs:02d}.json"


def scheme(name: str, nt: int, mcs: int, mcs_table: int = 1, order: int | None = None) -> SignalSet:
    """Return the signal set of a named scheme.

    Args:
        order: M, if it is not the MCS's 2^Qm.

    >>> scheme("sm", nt=2, mcs=16)
    <SignalSet 'sm': Nt = 2, M = 16>
    """
    check_choice("the scheme", name, SCHEMES)
    frame = Frame(mcs, mcs_table)
    size = 2**frame.qm if order is None else order
    check_size(nt, size)
    nt, size = int(nt), int(size)
    if name in DESIGNED_SCHEMES:
        return _shipped(name, nt, frame, size)
    if name == "siso":
        # Space shift keying has no symbol, so its bits go into a QAM of Nt points.
        return SignalSet.from_constellation(qam(size if size > 1 else nt), [1], name=name)
    phases = np.zeros(nt) if name == "sm" else 2 * np.pi * np.arange(nt) / (size * nt)
    return SignalSet.from_constellation(
        qam(size), np.exp(1j * phases), name=name, feedback=name == "sm-p"
    )


def _shipped(name: str, nt: int, frame: Frame, order: int) -> SignalSet:
    path = table_path(name, nt, frame.mcs)
    other_table = "" if frame.mcs_table == 1 else f" --mcs-table {frame.mcs_table}"
    other_order = "" if order == 2**frame.qm else f" --order {order}"
    if other_table or other_order or not path.exists():
        raise InputError(
            f"no {name} table is shipped for this case; make one with 'smnuc optimize --nt {nt} "
            f"--mcs {frame.mcs}{other_table}{other_order} {DESIGNED_SCHEMES[name]} -o table.json' "
            "and pass --table table.json"
        )
    return load_table(path)
