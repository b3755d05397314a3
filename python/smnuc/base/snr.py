"""SNR values, which are Es/N0 = 1/N0 in dB everywhere, and lists of them."""

import math
from collections.abc import Iterable
from typing import Any

from smnuc.base.errors import InputError, check_float

MIN_SNR_DB, MAX_SNR_DB = -100.0, 100.0
MAX_POINTS = 10_000


def check_snr(snr_db: Any) -> float:
    """Return the SNR rounded to a millionth of a dB, so that 0.1 + 0.2 and 0.3 are one point."""
    return round(check_float("the SNR in dB", snr_db, MIN_SNR_DB, MAX_SNR_DB), 6) + 0.0


def check_snrs(snrs_db: Any) -> list[float]:
    """Return one SNR, several, or the text of `parse_snrs`, as a list.

    >>> check_snrs(10), check_snrs(range(2)), check_snrs("0:1:1")
    ([10.0], [0.0, 1.0], [0.0, 1.0])
    """
    if isinstance(snrs_db, str):
        return parse_snrs(snrs_db)
    return [check_snr(each) for each in (snrs_db if isinstance(snrs_db, Iterable) else [snrs_db])]


def parse_snrs(text: str) -> list[float]:
    """Parse comma-separated values and START:STOP:STEP ranges, which include STOP.

    >>> parse_snrs("-2:-1:0.5,3")
    [-2.0, -1.5, -1.0, 3.0]
    """
    values: list[float] = []
    for part in text.split(","):
        try:
            numbers = [float(number) for number in part.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) == 1:
            values.append(numbers[0])
            continue
        if len(numbers) != 3:
            raise InputError(f"the SNR {part!r} is neither a number nor START:STOP:STEP")
        start, stop, step = check_snr(numbers[0]), check_snr(numbers[1]), numbers[2]
        if stop < start:
            raise InputError(f"the SNR range {part!r} is reversed: write START:STOP:STEP, rising")
        if not 0 < step < math.inf:
            raise InputError(f"the step of the SNR range {part!r} must be above 0")
        steps = (stop - start) / step + 1e-9
        if len(values) + steps >= MAX_POINTS:
            raise InputError(f"the SNR range {part!r} has over {MAX_POINTS} points")
        values += [start + index * step for index in range(int(steps) + 1)]
    return list(dict.fromkeys(map(check_snr, values)))
