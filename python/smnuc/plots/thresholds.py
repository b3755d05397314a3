"""Thresholds against a swept setting."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from smnuc.base.errors import check_choice
from smnuc.model.curve_names import SETTINGS, Results, Row, as_rows, differing
from smnuc.plots.figures import curve_style, drawing, plain
from smnuc.plots.legends import place_legends
from smnuc.plots.options import PlotOptions
from smnuc.plots.panels import NothingToDraw, column, curves_of, dress, renamed, snr_axis
from smnuc.plots.wording import TARGETS, axis_words, value_text, without_hashes

_SWEPT = (*(key for key in SETTINGS if key != "samples"), *TARGETS)
AXES = (*_SWEPT, "order", "active", "candidates", "scheme")


def _most_swept(rows: Sequence[Row]) -> str:
    sizes = [key for key in ("active", "candidates", "order") if _varies_in_a_scheme(rows, key)]
    keys = [*differing(rows, _SWEPT), *sizes]
    return max(keys, key=lambda key: len({str(row.get(key)) for row in rows}), default="scheme")


def _varies_in_a_scheme(rows: Sequence[Row], key: str) -> bool:
    schemes = {str(row.get("scheme")) for row in rows}
    return len({(str(row.get("scheme")), str(row.get(key))) for row in rows}) > len(schemes)


def _x_axis(axes: Any, values: list[Any]) -> dict[str, float] | None:
    """Scale the axis to the values. For any but numbers, return the place of each one's text."""
    if not all(type(value) in (int, float) for value in values):
        texts = list(dict.fromkeys(map(value_text, values)))
        turned = {"rotation": 30, "ha": "right"} if sum(map(len, texts)) > 40 else {}
        axes.set_xticks(range(len(texts)), [plain(text[:24]) for text in texts], **turned)
        axes.set_xlim(-0.5, len(texts) - 0.5)
        return {text: place for place, text in enumerate(texts)}
    distinct = sorted(set(values))
    if distinct[0] > 0 and distinct[-1] >= 100 * distinct[0]:
        axes.set_xscale("log")
    elif all(type(value) is int for value in distinct):
        axes.locator_params(axis="x", integer=True)
    return None


def _y_words(rows: Sequence[Row], snr_words: str) -> str:
    targets = {tuple(value_text(row.get(key)) for key in TARGETS) for row in rows}
    bler, throughput = targets.pop() if len(targets) == 1 else ("", "")
    if not (bler or throughput):
        return f"required {snr_words}"
    return f"{snr_words} for a {'BLER' if bler else 'throughput'} of {plain(bler or throughput)}"


def threshold_figure(
    thresholds: Results,
    against: str | None = None,
    title: str | None = None,
    options: PlotOptions | None = None,
) -> Any:
    """Draw thresholds in dB against a setting, with their 95% intervals.

    The other settings that differ make the curves. A case without a threshold leaves a gap.

    Args:
        thresholds: `Threshold` objects, their `describe()`, or those rows of `load_results`.
        against: a setting as a study file names it, such as "correlation", or "scheme". By default
            it is the one with the most values.
    """
    options, rows = options or PlotOptions(), without_hashes(as_rows(thresholds))
    along = check_choice("against", against, AXES) if against else _most_swept(rows)
    values = [row[along] for row in rows if row.get(along) is not None]
    found = sum(row.get("snr_db") is not None and row.get(along) is not None for row in rows)
    if not found:
        raise NothingToDraw(f"there is no threshold to draw against {along}")
    if found < len(rows):
        logging.getLogger(__name__).warning(
            "the figure leaves out %d cases that have no threshold or no %s",
            len(rows) - found,
            along,
        )
    rows = [row for row in rows if row.get(along) is not None]
    y, y_words = snr_axis(options)
    with drawing(options) as figure:
        axes, lines = figure.add_subplot(), {}
        places = _x_axis(axes, values)
        for index, (name, curve) in enumerate(curves_of(rows, along).items()):
            xs = np.array([places[value_text(r[along])] if places else r[along] for r in curve])
            ys, errors = np.full(len(curve), np.nan), np.zeros((2, len(curve)))
            for at, row in enumerate(curve):
                if row.get("snr_db") is not None:
                    ys[at] = column([row], y)[0]
                    errors[:, at] = abs(column([row], "ci95_db")[0] - column([row], "snr_db"))
            order = np.argsort(xs, kind="stable")
            look = curve_style(index) | ({"linestyle": "none"} if places else {})
            drawn = axes.errorbar(xs[order], ys[order], errors[:, order], elinewidth=0.6, **look)
            lines[name] = drawn[0]
        dress(axes, options, title, axis_words(along), _y_words(rows, y_words))
        named_by_the_axis = places and along == "scheme" and list(lines) == list(places)
        place_legends(figure, {axes: {} if named_by_the_axis else renamed(lines, options)})
    return figure
