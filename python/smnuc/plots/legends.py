"""Legends that cover no data: in a free corner, or else below the axes."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from smnuc.plots.figures import add_legend

Entries = dict[str, Any]
_PLACES = (
    *("upper right", "lower left", "lower right", "upper left"),
    *("center right", "center left", "lower center", "upper center"),
)
_CLEARANCE_PT = 4  # half of the largest marker, and some air


def place_legends(figure: Any, legends: Mapping[Any, Entries]) -> None:
    """Give each axes its legend. Call it last: it looks at where everything has been drawn.

    A figure grows by the height of any legend that goes below it, so its axes keep their size.
    """
    figure.draw_without_rendering()
    crowded = {
        axes: entries for axes, entries in legends.items() if entries and not _inside(axes, entries)
    }
    if crowded:
        _below(figure, crowded)


def _drawn_paths(axes: Any) -> Iterator[Any]:
    """What the axes show, in pixels."""
    for artist in (*axes.lines, *axes.patches):
        yield artist.get_transform().transform_path(artist.get_path())
    for collection in axes.collections:
        yield from map(collection.get_transform().transform_path, collection.get_paths())


def _inside(axes: Any, entries: Entries) -> bool:
    paths, frame = list(_drawn_paths(axes)), axes.get_window_extent()
    for columns in (1, 2):
        for place in _PLACES:
            legend = add_legend(axes, entries, loc=place, ncol=columns)
            legend.set_in_layout(False)
            box = legend.get_window_extent()
            clear = box.padded(_CLEARANCE_PT * axes.figure.dpi / 72)
            covers = (
                clear.count_contains(path.vertices) or path.intersects_bbox(clear, filled=False)
                for path in paths
            )
            if frame.count_contains(box.corners()) == 4 and not any(covers):
                return True
            legend.remove()
    return False


def _widest_fit(axes: Any, entries: Entries, room: float) -> Any:
    """The legend with the most columns that fits `room` pixels. Names too long for one wrap."""
    layouts = [(columns, 1000) for columns in range(min(len(entries), 6), 0, -1)]
    for columns, letters in (*layouts, (1, 100), (1, 70), (1, 45), (1, 25)):
        legend = add_legend(axes, entries, loc="upper center", ncol=columns, frameon=False)
        for text in legend.get_texts():
            text.set_text(textwrap.fill(text.get_text(), letters))
        if legend.get_window_extent().width <= room:
            break
    return legend


def _below(figure: Any, legends: Mapping[Any, Entries]) -> None:
    columns = {axes: axes.get_subplotspec().get_geometry()[1] for axes in legends}
    across = max(columns.values())
    stacked = len(figure.axes) > across  # then the legends are stacked in the same order
    made = [_widest_fit(axes, each, figure.bbox.width / across) for axes, each in legends.items()]
    heights = [legend.get_window_extent().height / figure.dpi + 0.08 for legend in made]
    room = sum(heights) if stacked else max(heights)
    whole = figure.get_figheight() + room
    figure.set_figheight(whole)
    figure.get_layout_engine().set(rect=(0, room / whole, 1, 1 - room / whole))
    for index, (axes, legend) in enumerate(zip(legends, made, strict=True)):
        middle = (axes.get_subplotspec().colspan.start + 0.5) / across
        top = sum(heights[index:]) if stacked else room
        legend.set_bbox_to_anchor((middle, top / whole), figure.transFigure)
        legend.set_in_layout(False)
