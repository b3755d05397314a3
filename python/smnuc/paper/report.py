"""The reproduction as one HTML page that needs no other file."""

import base64
import io
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import Any

from smnuc.optimiser.starts import apsk_start
from smnuc.paper.columns import CURVE_CASES, PAPER, published
from smnuc.paper.tables import Row, Table, result_tables
from smnuc.plots import bler_figure, constellation_figure
from smnuc.schemes import scheme

_STYLE = """
body { font: 15px/1.5 sans-serif; max-width: 64em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15em .7em; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child { text-align: left }
img { max-width: 100% }
"""
_READING = (
    "<b>sm</b> is Gray QAM on every antenna; <b>sm-p</b> adds perfect channel feedback, and "
    "<b>sm-p-blind</b> its fixed phases alone. <b>nuc</b> is the paper's family, one constellation "
    "times a gain per antenna; <b>nuc-free</b> moves every point; <b>nuc-id</b> is designed for "
    "the iterative receiver. <b>siso</b> sends the same payload from one antenna, with plain "
    "QAM; <code>smnuc compare</code> has one antenna that is designed alike. "
    "<b>sm scaled</b> is sm with per-bit LLR scales, which the nuc tables also carry, and shows "
    "their share of the gain. A * marks a threshold that missed the precision.",
    "The paper states neither its frame nor its decoder, and prints no coordinates. Its gains are "
    "over its own sm column, which in several cases lies well above ours, so the fair comparison "
    "is between our own columns. Its sm-p column for Nt = 4 lies above the capacity limit below by "
    "an amount that follows no pattern. Our nuc tables are of its family, but also choose their "
    "labelling, which its algorithm does not; at low rates that is much of their gain.",
)


def figures(curves: Sequence[Row]) -> Iterator[tuple[str, Any]]:
    """Each figure, with its title."""
    starts = [apsk_start(2, 16), apsk_start(4, 64)]
    yield "The paper's starting constellation", constellation_figure(starts, columns=2)
    for nt in (2, 4):
        mcss = [mcs for case_nt, mcs in published() if case_nt == nt]
        grid = constellation_figure(
            [scheme("nuc", nt, m) for m in mcss], [f"MCS {m}" for m in mcss]
        )
        yield f"The nuc constellations for Nt = {nt}", grid
    for nt, mcs in CURVE_CASES:
        points = [row for row in curves if (row["nt"], row["mcs"]) == (nt, mcs)]
        yield f"BLER for Nt = {nt}, MCS {mcs}", bler_figure(points)


def _table(table: Table) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    body = line("th", table.header) + "".join(line("td", row) for row in table.rows)
    return f"<h2>{escape(table.title)}</h2>\n<table>\n{body}</table>"


def _image(title: str, figure: Any) -> str:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=100)
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return f'<h2>{escape(title)}</h2>\n<img alt="{escape(title)}" src="{source}">'


def report_html(
    thresholds: Sequence[Row], curves: Sequence[Row], precision_db: float, method: str
) -> str:
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        f"<title>gr-smnuc: the paper reproduced</title>\n<style>{_STYLE}</style>",
        "<h1>The paper reproduced</h1>",
        f"<p>The paper is {escape(PAPER)}. Each figure is the Es/N0 in dB at which the block error "
        f"rate is 0.01, with a 95% interval of at most &plusmn;{precision_db:g} dB, in Rayleigh "
        f"fading with one receive antenna and 3900 channel uses a block ({escape(method)}).</p>",
        *(f"<p>{paragraph}</p>" for paragraph in _READING),
        *map(_table, result_tables(thresholds)),
        *(_image(*figure) for figure in figures(curves)),
    ]
    return "\n".join(parts) + "\n</html>\n"
