"""Error rates, capacity curves and EXIT charts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from smnuc.base.errors import InputError
from smnuc.plots.figures import SNR_LABEL, add_legend, new_figure, plain, style

Point = Mapping[str, Any]


def _curves(points: Iterable[Point]) -> dict[str, list[Point]]:
    curves: dict[str, list[Point]] = {}
    for point in points:
        curves.setdefault(str(point.get("scheme", "")), []).append(point)
    if not curves:
        raise InputError("there are no points to draw")
    return {name: sorted(curve, key=lambda p: p["snr_db"]) for name, curve in curves.items()}


def _column(points: Sequence[Point], key: str) -> Any:
    try:
        return np.array([point[key] for point in points], float)
    except (KeyError, ValueError):
        raise InputError(f"the points of one curve need a {key!r} of one size each") from None


def _finish(axes: Any, entries: dict[str, Any], title: str | None, **labels: Any) -> None:
    axes.set(title=plain(title or ""), **labels)
    axes.grid(alpha=0.3, which="both")
    if any(entries):
        add_legend(axes, entries, fontsize=9)


def _draw_rates(axes: Any, curve: list[Point], rate: str, index: int) -> Any:
    """Rates with their 95% intervals. A point with no errors is an arrow down from its bound."""
    seen, clean = ([point for point in curve if bool(point[rate]) is has] for has in (True, False))
    rates, bounds = _column(seen, rate), _column(seen, "ci95").reshape(-1, 2)
    errors = np.abs(bounds.T - rates)
    drawn = axes.errorbar(_column(seen, "snr_db"), rates, errors, capsize=2, **style(index))
    if clean:
        snrs_db, upper = _column(clean, "snr_db"), _column(clean, "ci95")[:, 1]
        axes.errorbar(snrs_db, upper, upper / 3, uplims=True, fmt="_", color=style(index)["color"])
    return drawn


def bler_figure(points: Iterable[Point], title: str | None = None) -> Any:
    """Draw one curve per `scheme`, with 95% intervals, from the points of `smnuc bler --json`.

    A point with no errors is drawn as an arrow down from its upper bound.
    """
    figure = new_figure(6.4, 4.6)
    axes, entries = figure.add_subplot(yscale="log"), {}
    for index, (name, curve) in enumerate(_curves(points).items()):
        entries[name] = _draw_rates(axes, curve, "bler", index)
    _finish(axes, entries, title, xlabel=SNR_LABEL, ylabel="block error rate")
    return figure


def ber_figure(points: Iterable[Point], title: str | None = None) -> Any:
    """Draw the points of `smnuc ber --json` in the same way, each curve with its union bound."""
    figure = new_figure(6.4, 4.6)
    axes, entries, bounds = figure.add_subplot(yscale="log"), {}, []
    for index, (name, curve) in enumerate(_curves(points).items()):
        entries[name] = _draw_rates(axes, curve, "ber", index)
        bounded = [point for point in curve if point.get("union_bound")]
        if bounded:
            bounds.append((_column(bounded, "snr_db"), _column(bounded, "union_bound"), index))
    low, high = axes.get_ylim()  # of the simulation: a bound runs far past it at both ends
    for snrs_db, values, index in bounds:
        axes.plot(snrs_db, values, "--", linewidth=0.9, color=style(index)["color"])
    if bounds:
        (entries["union bound"],) = axes.plot([], [], "k--", linewidth=0.9)
    limits = (low, min(1, 3 * high))
    _finish(axes, entries, title, xlabel=SNR_LABEL, ylabel="bit error rate", ylim=limits)
    return figure


def capacity_figure(
    points: Iterable[Point], title: str | None = None, rate: float | None = None
) -> Any:
    """Draw the points of `smnuc capacity --json`: BICM and CM, and beside them each bit.

    Args:
        rate: the payload in bits per channel use, to mark with a line.
    """
    figure = new_figure(11, 4.6)
    (whole, each_bit), totals, bits = figure.subplots(1, 2), {}, {}
    for index, (name, curve) in enumerate(_curves(points).items()):
        snrs_db, look = _column(curve, "snr_db"), style(index) | {"markersize": 4}
        for key, line in (("bicm", "-"), ("cm", "--")):
            (totals[f"{name} {key.upper()}".strip()],) = whole.plot(
                snrs_db, _column(curve, key), linestyle=line, **look
            )
        for position, values in enumerate(_column(curve, "per_bit").T):
            coloured = look | {"color": style(position)["color"]}
            (bits[f"{name} bit {position}".strip()],) = each_bit.plot(snrs_db, values, **coloured)
    if rate is not None:
        totals["payload"] = whole.axhline(rate, color="black", linestyle=":")
    _finish(whole, totals, title, xlabel=SNR_LABEL, ylabel="bits per channel use")
    _finish(each_bit, bits, "Each label position", xlabel=SNR_LABEL, ylabel="bits")
    return figure


def exit_figure(chart: Any, title: str | None = None) -> Any:
    """Draw a `smnuc.ExitChart`: the mean curves with the rounds between them, and each bit."""
    figure = new_figure(10, 5)
    mean, each_bit = figure.subplots(1, 2)
    entries, bits = {}, {}
    (entries["demapper, equal priors"],) = mean.plot(chart.prior, np.mean(chart.demapper, axis=0))
    (entries["decoder, equal inputs"],) = mean.plot(chart.decoder, chart.prior)
    (entries["rounds, with each bit's own values"],) = mean.plot(
        *np.transpose(chart.trajectory), color="black", linewidth=0.8
    )
    for position, values in enumerate(chart.demapper):
        (bits[f"bit {position}"],) = each_bit.plot(
            chart.prior, values, markevery=5, **style(position)
        )
    labels = {
        "xlabel": "a-priori information at the demapper",
        "ylabel": "extrinsic information from the demapper",
        "xlim": (0, 1),
        "ylim": (0, 1),
    }
    _finish(mean, entries, title or f"Es/N0 = {chart.snr_db:.2f} dB", **labels)
    _finish(each_bit, bits, "Each label position", **labels)
    return figure
