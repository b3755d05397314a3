"""Constellation diagrams."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_int
from smnuc.model.signal_set import SignalSet
from smnuc.plots.figures import add_legend, drawing, plain, style
from smnuc.plots.options import PlotOptions
from smnuc.plots.panels import dress, renamed

MAX_PANELS = 100
_MOST_MARKERS = 16
_SAME_POINT = 0.01  # under a marker's width, at a mean power of 1
# In square points: the largest marker, and what keeps those of a square grid apart.
_LARGEST_AREA, _INK = 220.0, 14000.0


def constellation_figure(
    signal_sets: Sequence[SignalSet],
    titles: Sequence[str] | None = None,
    columns: int = 3,
    labels: bool = False,
    title: str | None = None,
    options: PlotOptions | None = None,
) -> Any:
    """Draw one panel per signal set, on one scale, with a marker per antenna.

    Of codewords it draws the values that each antenna sends in any slot, without the zeros. In a
    set with probabilities, a marker's area shows how often its value is sent. Of more than 16
    antennas, the first in use has a marker and any labels, and the others are grey.

    Args:
        signal_sets: up to 100.
        titles: a heading for each; by default its name and size.
        columns: the most panels in a row; two in a single column of print.
        labels: write each point's label beside it. Where labels share a point (codewords: a value
            in their first slot), an x stands for each bit in which they differ.
    """
    signal_sets = [signal_sets] if isinstance(signal_sets, SignalSet) else signal_sets
    count = check_int("the number of signal sets to draw", len(signal_sets), 1, MAX_PANELS)
    if titles is None:
        titles = [_heading(each) for each in signal_sets]
    if len(titles) != count:
        raise InputError(f"{len(titles)} titles given for {count} signal sets")
    options = options or PlotOptions()
    most = 2 if options.size == "single" else MAX_PANELS
    columns = min(count, most, check_int("columns", columns, 1, MAX_PANELS))
    rows, side_in = -(-count // columns), 5.0 if count == 1 else 3.3
    reach = 1.1 * max(float(np.abs(each.codewords).max()) for each in signal_sets)
    with drawing(options, screen_in=(side_in * columns, side_in)) as figure:
        second_line_in = 0.25 * any(each.probabilities is not None for each in signal_sets)
        row_in = min(side_in, figure.get_figwidth() / columns) + second_line_in
        figure.set_figheight(row_in * rows + 0.5)
        entries: dict[str, Any] = {}
        for panel, (signal_set, heading) in enumerate(zip(signal_sets, titles, strict=True), 1):
            axes = figure.add_subplot(rows, columns, panel, aspect="equal")
            entries |= _draw_set(axes, signal_set, labels, 1 if options.size == "screen" else 0.6)
            axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
            dress(axes, replace(options, title=None), heading, "I", "Q")
        if options.title or title:
            figure.suptitle(plain(options.title or title))
        # Matplotlib 3.6 cannot lay out a legend outside the axes, so the room is reserved here.
        across = min(len(entries), 4 if columns == 1 or options.size == "single" else 2 * columns)
        margin = 0.22 * (0.7 + math.ceil(len(entries) / across)) / figure.get_figheight()
        figure.get_layout_engine().set(rect=(0, margin, 1, 1 - margin))
        look = {"loc": "lower center", "ncol": across, "frameon": False, "handlelength": 1}
        add_legend(figure, renamed(entries, options), **look)
        figure.draw_without_rendering()  # makes the ticks while the size's type holds
    return figure


def _draw_set(axes: Any, signal_set: SignalSet, labels: bool, scale: float) -> dict[str, Any]:
    active = _is_active(signal_set)
    drawn = [_values(signal_set.codewords[..., k][active[..., k]]) for k in range(signal_set.nt)]
    marked = list(range(signal_set.nt))
    if signal_set.nt > _MOST_MARKERS:
        marked = [int(active.any(axis=(0, 1)).argmax())]
    size, entries = scale * (7 if sum(map(len, drawn)) <= 64 else 4), {}
    areas = _areas(signal_set, drawn)
    for antenna, points in enumerate(drawn):
        name, look = f"antenna {antenna}", style(antenna) | {"markersize": size}
        if antenna not in marked:
            name, look = "other antennas", {"color": "0.65", "marker": ".", "zorder": 1.9}
            if not points.size:
                continue
        elif signal_set.nt > _MOST_MARKERS:
            look["markersize"] = 9 * scale
        alike = points if areas is None else points[:0]
        (entries[name],) = axes.plot(alike.real, alike.imag, linestyle="none", **look)
        if areas is not None:
            sizes = scale**2 * areas[antenna]
            ink = {"color": look["color"], "alpha": 0.7 if signal_set.nt == 1 else 0.45}
            axes.scatter(points.real, points.imag, sizes, marker=look["marker"], zorder=2, **ink)
    for text, point, antenna in _captions(signal_set, marked) if labels else []:
        axes.annotate(
            text,
            (point.real, point.imag),
            xytext=(4, 3 - 7 * marked.index(antenna)),
            textcoords="offset points",
            fontsize=6,
            color=style(antenna)["color"],
        )
    return entries


def _heading(signal_set: SignalSet) -> str:
    heading = f"{signal_set.name}: Nt = {signal_set.nt}, M = {signal_set.order}"
    heading += ", hopping" if signal_set.hop else ""
    if signal_set.probabilities is not None:
        heading += f"\narea: probability; entropy {signal_set.entropy:.2f} bits"
    if signal_set.is_plain:
        return heading
    if signal_set.on_subcarriers:
        return f"{heading}\n{signal_set.active_slots} of {signal_set.slots} subcarriers active"
    slots = f", {signal_set.slots} slots" if signal_set.slots > 1 else ""
    return f"{heading}\n{signal_set.active_antennas} active at once{slots}"


def _values(values: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Each once, in their order."""
    return values[np.sort(np.unique(values.round(9), return_index=True)[1])]


def _areas(signal_set: SignalSet, drawn: list[NDArray[np.complex128]]) -> list[Any] | None:
    """Of the marker of each value that is drawn, in square points; None if all are alike."""
    if signal_set.probabilities is None:
        return None
    active, shares = _is_active(signal_set), []
    for antenna, values in enumerate(drawn):
        labels, slots = np.nonzero(active[:, :, antenna])
        sent = signal_set.codewords[labels, slots, antenna].round(9)
        known, which = np.unique(sent, return_inverse=True)
        totals = np.bincount(which, signal_set.probabilities[labels])
        shares.append(totals[np.searchsorted(known, values.round(9))])
    largest = min(_LARGEST_AREA, _INK / max(map(len, drawn)))
    return [largest * each / np.concatenate(shares).max() for each in shares]


def _is_active(signal_set: SignalSet) -> NDArray[np.bool_]:
    """By label, slot and antenna. A plain set's antenna counts even with a point at the origin."""
    if signal_set.is_plain:
        return signal_set.antennas[:, None, None] == np.arange(signal_set.nt)
    return signal_set.codewords.round(9) != 0


def _captions(signal_set: SignalSet, antennas: list[int]) -> Iterator[tuple[str, complex, int]]:
    """Each text with its point and its antenna."""
    bits = signal_set.bits_per_codeword
    label_bits = np.arange(signal_set.size)[:, None] >> np.arange(bits)[::-1] & 1
    active = _is_active(signal_set)[:, 0]
    for antenna in antennas:
        values, left = signal_set.codewords[:, 0, antenna].round(9), active[:, antenna]
        while left.any():
            point = values[left][0]
            together = left & (np.abs(values - point) < _SAME_POINT)
            shares = label_bits[together].mean(axis=0)
            yield "".join({0: "0", 1: "1"}.get(share, "x") for share in shares), point, antenna
            left = left & ~together
