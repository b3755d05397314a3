"""How a figure looks: its size, axes and words."""

import math
from dataclasses import dataclass, field
from numbers import Real

from smnuc.base.errors import InputError, check_choice
from smnuc.model.settings import numbers, option

# In inches: a column of an IEEE journal, and its page.
PRINT_WIDTHS = {"single": 3.5, "double": 7.16}
SIZES = ("screen", *PRINT_WIDTHS)
SNR_KEYS = {"esn0": "snr_db", "ebn0": "ebn0_db"}


def names(text: str) -> tuple[str, ...]:
    """Parse a list that is parted by semicolons, since its names may hold commas."""
    return tuple(name.strip() for name in text.split(";"))


@dataclass(frozen=True)
class PlotOptions:
    """The last argument of every figure. Its texts are drawn as they are, not as mathematics.

    Attributes:
        size: "screen"; or for print, with 8 pt type, "single" (3.5 in wide) or "double" (7.16 in).
        snr_axis: "esn0", or "ebn0" for the energy per payload bit.
        xlim, ylim: the two ends of an axis, in its units; None to fit the data.
        title, xlabel, ylabel: in place of the figure's own.
        legend: a name for each curve, in the order drawn.
    """

    size: str = field(
        default="screen",
        metadata=option(str, "for a screen, a column or a page", choices=SIZES, flag="figure-size"),
    )
    snr_axis: str = field(
        default="esn0", metadata=option(str, "Es/N0, or Eb/N0", choices=tuple(SNR_KEYS))
    )
    xlim: tuple[float, ...] | None = field(
        default=None, metadata=option(numbers, "the ends of the x axis", metavar="LOW,HIGH")
    )
    ylim: tuple[float, ...] | None = field(
        default=None, metadata=option(numbers, "the ends of the y axis", metavar="LOW,HIGH")
    )
    title: str | None = field(default=None, metadata=option(str, "the figure's title"))
    xlabel: str | None = field(default=None, metadata=option(str, "the words at the x axis"))
    ylabel: str | None = field(default=None, metadata=option(str, "the words at the y axis"))
    legend: tuple[str, ...] = field(
        default=(), metadata=option(names, "a name for each curve, in order", metavar="'A;B'")
    )

    def __post_init__(self) -> None:
        check_choice("size", self.size, SIZES)
        check_choice("snr_axis", self.snr_axis, SNR_KEYS)
        for name in ("xlim", "ylim"):
            ends = getattr(self, name)
            if ends is not None and not _is_range(ends):
                raise InputError(f"{name} must be two numbers, the lower first, not {ends!r}")
        if not isinstance(self.legend, tuple | list) or len(set(self.legend)) < len(self.legend):
            raise InputError(f"legend must be a list of different names, not {self.legend!r}")

    def check_logarithmic(self) -> None:
        """Refuse a y range that a logarithmic axis cannot show."""
        if self.ylim and self.ylim[0] <= 0:
            raise InputError("an error rate's axis is logarithmic, so ylim must lie above 0")


def _is_range(ends: object) -> bool:
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        return False
    finite = all(isinstance(end, Real) and math.fabs(end) < 1e100 for end in ends)
    return finite and ends[0] < ends[1]
