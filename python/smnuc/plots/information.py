"""Capacity curves and EXIT charts."""

from dataclasses import replace
from typing import Any

import numpy as np

from smnuc.model.curve_names import Results, as_rows
from smnuc.plots.figures import curve_style, drawing
from smnuc.plots.legends import place_legends
from smnuc.plots.options import PlotOptions
from smnuc.plots.panels import column, curves_of, dress, renamed, rising, snr_axis

_EACH_BIT = "Each label position"


def _two_panels(figure: Any, options: PlotOptions) -> Any:
    if options.size != "single":
        return figure.subplots(1, 2)
    figure.set_figheight(1.8 * figure.get_figheight())
    return figure.subplots(2, 1)


def capacity_figure(
    points: Results,
    title: str | None = None,
    rate: float | None = None,
    options: PlotOptions | None = None,
) -> Any:
    """Draw the BICM and CM capacity over the SNR in dB, and beside them that of each bit.

    Args:
        points: `Capacity` objects, or the points of `smnuc capacity --json`.
        rate: the payload in bits per channel use, to mark with a line.
    """
    options = options or PlotOptions()
    curves, (x, x_words) = curves_of(as_rows(points)), snr_axis(options)
    curves = renamed(curves, options) or curves
    with drawing(options, screen_in=(11, 4.6)) as figure:
        (whole, each_bit), totals, bits = _two_panels(figure, options), {}, {}
        for index, (name, curve) in enumerate(curves.items()):
            curve = rising(curve, x)
            snrs_db, look = column(curve, x), curve_style(index)
            look["markevery"] = -(-len(curve) // 12)
            for key, line in (("bicm", "-"), ("cm", "--")):
                (totals[f"{name} {key.upper()}".strip()],) = whole.plot(
                    snrs_db, column(curve, key), **look | {"linestyle": line}
                )
            for position, values in enumerate(column(curve, "per_bit").T):
                of_bit = look | curve_style(position) | {"marker": look["marker"]}
                (bits[f"{name} bit {position}".strip()],) = each_bit.plot(snrs_db, values, **of_bit)
        if rate is not None:
            totals["payload"] = whole.axhline(rate, color="black", linestyle=":")
        dress(whole, options, title, x_words, "bits per channel use")
        dress(
            each_bit, replace(options, title=_EACH_BIT, ylim=None, ylabel=None), "", x_words, "bits"
        )
        place_legends(figure, {whole: totals, each_bit: bits})
    return figure


def exit_figure(chart: Any, title: str | None = None, options: PlotOptions | None = None) -> Any:
    """Draw the mean curves of demapper and decoder with the rounds between them, and each bit.

    Args:
        chart: a `smnuc.ExitChart`.
    """
    options = options or PlotOptions()
    with drawing(options, screen_in=(10, 5)) as figure:
        (mean, each_bit), entries, bits = _two_panels(figure, options), {}, {}
        (entries["demapper, equal priors"],) = mean.plot(chart.prior, np.mean(chart.demapper, 0))
        (entries["decoder, equal inputs"],) = mean.plot(chart.decoder, chart.prior, "--")
        (entries["rounds, with each bit's own values"],) = mean.plot(
            *np.transpose(chart.trajectory), color="black", linewidth=0.6
        )
        for position, values in enumerate(chart.demapper):
            (bits[f"bit {position}"],) = each_bit.plot(
                chart.prior, values, markevery=5, **curve_style(position)
            )
        words = "a-priori information at the demapper", "extrinsic information from the demapper"
        for axes, heading in ((mean, options.title), (each_bit, _EACH_BIT)):
            axes.set(xlim=(0, 1), ylim=(0, 1))
            own = title or f"Es/N0 = {chart.snr_db:.2f} dB"
            dress(axes, replace(options, title=heading), own, *words)
        place_legends(figure, {mean: renamed(entries, options), each_bit: bits})
    return figure
