"""Making and saving figures, and the style that they share."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from smnuc.base.errors import InputError, import_extra
from smnuc.base.files import PathLike, check_writable, write_atomically
from smnuc.plots.options import PRINT_WIDTHS, PlotOptions

# Without a date, equal figures give equal files.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_MARKERS = "ox+s^vD<>p*hP1X2"
_CURVE_MARKERS = "os^vD<>xp*hP"
# Dots alone are kept for bounds.
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2.5, 1.5)), (0, (9, 1.5, 2, 1.5)))
SNR_LABEL = "Es/N0 (dB)"
_ANY_SIZE = {
    "text.usetex": False,
    "text.parse_math": True,
    "legend.handlelength": 3.0,
    "legend.framealpha": 1,
    "legend.fontsize": "small",
    "axes.titlesize": "medium",
    "lines.markersize": 5,
    "lines.linewidth": 1.3,
}
# STIX comes with matplotlib, and matches the Times of most journals.
_PRINT = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 8,
    "legend.fontsize": 7.5,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.5,
    "legend.fancybox": False,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "lines.linewidth": 0.9,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.4,
    "patch.linewidth": 0.5,
}
_PRINT_HEIGHTS = {"single": 2.7, "double": 3.3}
# Matplotlib's own PDF fonts are of Type 3, which IEEE refuses; 42 is TrueType.
_SAVING = {"pdf.fonttype": 42, "pdf.use14corefonts": False, "svg.hashsalt": "smnuc"}


def new_figure(width_in: float, height_in: float) -> Any:
    figure_type = import_extra("matplotlib.figure", "plot").Figure
    return figure_type(figsize=(width_in, height_in), layout="constrained")


@contextmanager
def drawing(options: PlotOptions, screen_in: tuple[float, float] = (6.4, 4.6)) -> Iterator[Any]:
    """A figure of the size asked for. What is drawn within the block gets that size's type."""
    for_print = options.size in PRINT_WIDTHS
    inches = (PRINT_WIDTHS[options.size], _PRINT_HEIGHTS[options.size]) if for_print else screen_in
    with import_extra("matplotlib", "plot").rc_context(_ANY_SIZE | (_PRINT if for_print else {})):
        yield new_figure(*inches)


def curve_style(index: int) -> dict[str, Any]:
    """As `style`, with dashes: each of 60 curves has its own look, even in grey."""
    marker, dashes = _CURVE_MARKERS[index % len(_CURVE_MARKERS)], _DASHES[index % len(_DASHES)]
    return style(index) | {"marker": marker, "linestyle": dashes}


def style(index: int) -> dict[str, Any]:
    """A colour and a hollow marker, so that series stay apart in print and where they overlap."""
    marker = _MARKERS[index % len(_MARKERS)]
    return {"color": f"C{index % 10}", "marker": marker, "markerfacecolor": "none"}


def plain(text: object) -> str:
    """Users' text, with nothing left that matplotlib would read as mathematics."""
    shown = "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))
    return shown.replace("$", r"\$")


def add_legend(owner: Any, entries: dict[str, Any], **options: Any) -> Any:
    """Add a legend to axes or a figure. Matplotlib would drop a name that starts with "_"."""
    legend = owner.legend(list(entries.values()), ["name"] * len(entries), **options)
    for text, name in zip(legend.get_texts(), entries, strict=True):
        text.set_text(plain(name))
    return legend


def _format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _METADATA:
        raise InputError(f"cannot draw to {path}: the name must end in .png, .svg or .pdf")
    return suffix


def check_figure_path(path: PathLike) -> None:
    """Fail now, before any long work, if a figure could not be saved to `path`."""
    _format(path)
    check_writable(path)
    import_extra("matplotlib", "plot")


def save_figure(figure: Any, path: PathLike) -> None:
    """Write `figure` as PNG, SVG or PDF, by the suffix of `path`, atomically.

    A PDF embeds TrueType fonts, and a PNG of a print size has 600 dots per inch.
    """
    kind, content = _format(path), io.BytesIO()
    dpi = 600 if figure.get_figwidth() in PRINT_WIDTHS.values() else 150
    with import_extra("matplotlib", "plot").rc_context(_SAVING | {"savefig.bbox": "standard"}):
        figure.savefig(content, format=kind, dpi=dpi, metadata=_METADATA[kind])
    write_atomically(path, content.getvalue())
