"""What turns drawn axes into a finished panel: its words, ranges and grid."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from smnuc.base.errors import InputError
from smnuc.model.curve_names import Row
from smnuc.plots.figures import plain
from smnuc.plots.legends import Entries
from smnuc.plots.options import SNR_KEYS, PlotOptions
from smnuc.plots.wording import legend_names

_SNR_WORDS = {"esn0": "$E_s/N_0$ (dB)", "ebn0": "$E_b/N_0$ (dB)"}


class NothingToDraw(InputError):
    """The results are sound, and hold nothing that this figure could show."""


def snr_axis(options: PlotOptions) -> tuple[str, str]:
    """The key that holds the SNR asked for, and its words."""
    return SNR_KEYS[options.snr_axis], _SNR_WORDS[options.snr_axis]


def curves_of(rows: Iterable[Row], along: str | None = None) -> dict[str, list[Row]]:
    """The rows of each curve, by its name."""
    rows = list(rows)
    if not rows:
        raise NothingToDraw("there are no points to draw")
    curves: dict[str, list[Row]] = {}
    for name, row in zip(legend_names(rows, along), rows, strict=True):
        curves.setdefault(name, []).append(row)
    return curves


def column(rows: Sequence[Row], key: str) -> Any:
    try:
        values = np.array([row[key] for row in rows], float)
    except (KeyError, ValueError, TypeError, OverflowError):
        values = np.array(np.nan)
    if not np.isfinite(values).all():
        raise InputError(f"the points of one curve need a {key!r} of one size each")
    return values


def rising(rows: Sequence[Row], key: str) -> list[Row]:
    return [rows[index] for index in np.argsort(column(rows, key), kind="stable")]


def renamed(entries: Entries, options: PlotOptions) -> Entries:
    """The curves under the names that the user gave. None is left of a lone, nameless curve."""
    if len(options.legend) == len(entries):
        return dict(zip(options.legend, entries.values(), strict=True))
    if options.legend:  # not an error, which would cost the figure of a long run
        logging.getLogger(__name__).warning(
            "the legend's %d names are not used, since there are %d curves",
            len(options.legend),
            len(entries),
        )
    return dict(entries) if any(entries) else {}


def dress(axes: Any, options: PlotOptions, title: str | None, xlabel: str, ylabel: str) -> None:
    """Set the words and the ranges, where `options` gives none of its own, and add the grid.

    `xlabel` and `ylabel` may hold mathematics. The title is plain text.
    """
    axes.set_title(plain(options.title or title or ""), wrap=True)
    axes.set_xlabel(xlabel if options.xlabel is None else plain(options.xlabel))
    axes.set_ylabel(ylabel if options.ylabel is None else plain(options.ylabel))
    if axes.get_yscale() == "log":
        options.check_logarithmic()
        axes.grid(which="minor", axis="y", color="0.93")
    axes.grid(color="0.82")
    axes.set_axisbelow(True)
    if options.xlim:
        axes.set_xlim(options.xlim)
    if options.ylim:
        axes.set_ylim(options.ylim)
