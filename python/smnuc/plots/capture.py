"""What a capture tells, burst by burst."""

from typing import Any

import numpy as np

from smnuc.base.errors import InputError
from smnuc.plots.figures import SNR_LABEL, drawing, plain
from smnuc.plots.options import PlotOptions

_MOST_POINTS, _MOST_PATHS = 4000, 8
_GAIN = "gain over the mean (dB)"
_ABOVE = {"loc": "lower left", "bbox_to_anchor": (0, 1), "frameon": False, "handlelength": 1}
_SERIES = {
    "snr_db": SNR_LABEL,
    "evm_db": "EVM (dB)",
    "carrier_offset_hz": "carrier offset (Hz)",
    "clock_offset_ppm": "clock offset (ppm)",
}


def _label(row: dict[str, Any]) -> str:
    name = " ".join((row["table"] or "unknown").split())
    return plain(f"{name[:40]}, MCS {row['mcs']}")


def _draw_series(axes: Any, key: str, bursts: dict[int, dict[str, Any]]) -> None:
    for correct, style, name in ((True, "C0.", "correct"), (False, "C3x", "lost")):
        chosen = {n: b[key] for n, b in bursts.items() if b["correct"] == correct and key in b}
        axes.plot(list(chosen), list(chosen.values()), style, label=name)
    axes.set_ylabel(_SERIES[key])
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)


def _draw_channel(figure: Any, channel: Any, step: int) -> None:
    bursts, subcarriers, nr, nt = channel.shape
    powers = np.abs(channel.astype(complex)) ** 2
    gains_db = 10 * np.log10(np.maximum(powers / powers.mean(), 1e-6))
    paths = list(np.ndindex(nr, nt))[:_MOST_PATHS]
    if subcarriers == 1:
        axes = figure.subplots()
        for r, t in paths:
            axes.plot(
                step * np.arange(bursts), gains_db[:, 0, r, t], ".-", label=f"tx {t} to rx {r}"
            )
        axes.set(xlabel="burst", ylabel=_GAIN)
        axes.legend(ncols=2, **_ABOVE)
        return
    row = figure.subplots(1, len(paths), sharey=True, squeeze=False)[0]
    extent = (-0.5, step * bursts - 0.5, -subcarriers / 2, subcarriers / 2)
    for axes, (r, t) in zip(row, paths, strict=True):
        image = axes.imshow(
            gains_db[:, :, r, t].T, origin="lower", aspect="auto", extent=extent, vmin=-25, vmax=10
        )
        axes.set(xlabel="burst", title=f"tx {t} to rx {r}")
    row[0].set_ylabel("subcarrier")
    figure.colorbar(image, ax=row, label=_GAIN)


def _draw_tables(axes: Any, tables: list[dict[str, Any]]) -> None:
    places = np.arange(len(tables))
    bars = axes.barh(places, [row["bler"] for row in tables], color="C3")
    axes.bar_label(bars, [f" {row['errors']} of {row['blocks']}" for row in tables])
    axes.set_yticks(places, list(map(_label, tables)))
    axes.set(xlabel="BLER of the bursts found", xlim=(0, 1.15), ylim=(len(tables) - 0.5, -0.5))


def capture_figure(capture: Any, options: PlotOptions | None = None) -> Any:
    """SNR, EVM, offsets and channel by burst, and BLER by table, of `capture`, a `DecodedCapture`.

    Of a long capture, evenly spaced bursts are drawn; of many antennas, the first 8 paths. Of the
    `options`, only the size and the title apply.
    """
    if not len(capture.bursts):
        raise InputError("no burst was found, so there is nothing to draw")
    step = -(-len(capture.bursts) // _MOST_POINTS)
    bursts = {n: capture.bursts[n] for n in range(0, len(capture.bursts), step)}
    options, heights = options or PlotOptions(), [4.4, 2.6, 0.8 + 0.25 * len(capture.tables)]
    with drawing(options, (10, sum(heights))) as figure:
        figure.set_figheight(sum(heights) * (1 if options.size == "screen" else 0.65))
        series, channel, tables = figure.subfigures(3, height_ratios=heights)
        for axes, key in zip(series.subplots(2, 2, sharex=True).flat, _SERIES, strict=True):
            _draw_series(axes, key, bursts)
        for axes in series.axes[2:]:
            axes.set_xlabel("burst")
        series.axes[0].legend(ncols=2, **_ABOVE)
        _draw_channel(channel, capture.channel, capture.channel_step)
        _draw_tables(tables.subplots(), capture.tables)
        if options.title:
            figure.suptitle(plain(options.title))
    return figure
