"""The schemes of one link, as a ranking beside Shannon's limit."""

from typing import Any

import numpy as np

from smnuc.model.curve_names import Row, as_row
from smnuc.plots.figures import drawing, plain, style
from smnuc.plots.legends import place_legends
from smnuc.plots.options import PlotOptions
from smnuc.plots.panels import NothingToDraw, dress, renamed, snr_axis

_KINDS = ("one RF chain", "several RF chains", "needs feedback")
_LOOKS = (style(0), style(3), style(4))
_INCHES_PER_ROW = 0.17


def _kind(row: Row) -> int:
    return 2 if row["feedback"] else int(row["rf_chains"] > 1)


def comparison_figure(
    comparison: Any, title: str | None = None, options: PlotOptions | None = None
) -> Any:
    """Draw each scheme's threshold in dB, with its 95% interval, and the best at the top.

    Args:
        comparison: a `Comparison`, or its `describe()`.
    """
    comparison = as_row(comparison)
    options, rows, limit_db = options or PlotOptions(), comparison["rows"], comparison["shannon_db"]
    found = [(place, row) for place, row in enumerate(rows) if row["snr_db"] is not None]
    if not found:
        raise NothingToDraw("no scheme has a threshold")
    key, words = snr_axis(options)
    peak, first = comparison["equal_peak"], found[0][1]
    with drawing(options) as figure:
        figure.set_figheight(max(figure.get_figheight(), 0.8 + _INCHES_PER_ROW * len(rows)))
        axes, entries = figure.add_subplot(), {}
        for place, row in found:
            x = row[key] + (row["papr_db"] if peak else 0)
            errors = np.abs(np.subtract(row["ci95_db"], row["snr_db"]))[:, None]
            look = _LOOKS[_kind(row)] | {"linestyle": "none", "elinewidth": 0.6}
            entries[_KINDS[_kind(row)]] = axes.errorbar(x, place, xerr=errors, **look)[0]
        if limit_db is not None:
            x = limit_db + first[key] - first["snr_db"]
            name = "Shannon's limit" + (", mean power" if peak else "")
            entries[name] = axes.plot([x, x], [-0.6, len(rows) - 0.4], "k:")[0]
        names = [row["scheme"][:24] + (" (none)" if row["snr_db"] is None else "") for row in rows]
        axes.set_yticks(range(len(rows)), list(map(plain, names)))
        axes.set_ylim(len(rows) - 0.4, -0.6)
        x_words = f"{'peak ' if peak else ''}{words} for a BLER of {first['target_bler']:g}"
        dress(axes, options, title, x_words, "")
        place_legends(figure, {axes: renamed(entries, options)})
    return figure
