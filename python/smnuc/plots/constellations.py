"""Constellation diagrams."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from smnuc.base.errors import InputError, check_int
from smnuc.model.signal_set import SignalSet
from smnuc.plots.figures import add_legend, new_figure, plain, style

MAX_PANELS = 100


def constellation_figure(
    signal_sets: Sequence[SignalSet],
    titles: Sequence[str] | None = None,
    columns: int = 3,
    labels: bool = False,
    title: str | None = None,
) -> Any:
    """Draw one panel per signal set, on one scale, with a marker per antenna.

    Args:
        labels: write each point's label beside it.
    """
    count = check_int("the number of signal sets to draw", len(signal_sets), 1, MAX_PANELS)
    if titles is None:
        titles = [f"{each.name}: Nt = {each.nt}, M = {each.order}" for each in signal_sets]
    if len(titles) != count:
        raise InputError(f"{len(titles)} titles given for {count} signal sets")
    columns = min(count, check_int("columns", columns, 1, MAX_PANELS))
    rows, side_in = -(-count // columns), 5.0 if count == 1 else 3.3
    figure = new_figure(side_in * columns, side_in * rows + 0.5)
    reach = 1.1 * max(np.abs(each.points).max() for each in signal_sets)
    entries = {}
    for panel, (signal_set, heading) in enumerate(zip(signal_sets, titles, strict=True), start=1):
        axes = figure.add_subplot(rows, columns, panel, aspect="equal")
        for antenna in range(signal_set.nt):
            points = signal_set.points[signal_set.antennas == antenna]
            size = 7 if signal_set.points.size <= 64 else 4
            (entries[f"antenna {antenna}"],) = axes.plot(
                points.real, points.imag, linestyle="none", markersize=size, **style(antenna)
            )
        for label, point in enumerate(signal_set.points if labels else []):
            antenna = int(signal_set.antennas[label])
            axes.annotate(
                f"{label:0{signal_set.bits_per_use}b}",
                (point.real, point.imag),
                xytext=(4, 3 - 7 * antenna),
                textcoords="offset points",
                fontsize=6,
                color=style(antenna)["color"],
            )
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="I", ylabel="Q")
        axes.set_title(plain(heading), fontsize=10)
        axes.grid(alpha=0.3)
    if title:
        figure.suptitle(plain(title))
    # Matplotlib 3.6 cannot lay out a legend outside the axes, so the room is reserved here.
    legend_columns = min(len(entries), 4 if columns == 1 else 2 * columns)
    margin = 0.22 * (1 + -(-len(entries) // legend_columns)) / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, margin, 1, 1 - margin))
    add_legend(figure, entries, loc="lower center", ncol=legend_columns, frameon=False, fontsize=9)
    return figure
