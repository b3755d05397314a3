"""Making and saving figures, and the style that they share."""

import io
from pathlib import Path
from typing import Any

from smnuc.base.errors import InputError, import_extra
from smnuc.base.files import PathLike, check_writable, write_atomically

# Without a date, equal figures give equal files.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_MARKERS = "ox+s^vD<>p*hP1X2"
SNR_LABEL = "Es/N0 (dB)"


def new_figure(width_in: float, height_in: float) -> Any:
    figure_type = import_extra("matplotlib.figure", "plot").Figure
    return figure_type(figsize=(width_in, height_in), layout="constrained")


def style(index: int) -> dict[str, Any]:
    """A colour and a hollow marker, so that series stay apart in print and where they overlap."""
    marker = _MARKERS[index % len(_MARKERS)]
    return {"color": f"C{index % 10}", "marker": marker, "markerfacecolor": "none"}


def plain(text: object) -> str:
    """Users' text, with nothing left that matplotlib would read as mathematics."""
    shown = "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))
    return shown.replace("$", r"\$")


def add_legend(owner: Any, entries: dict[str, Any], **options: Any) -> None:
    """Add a legend to axes or a figure. Matplotlib would drop a name that starts with "_"."""
    legend = owner.legend(list(entries.values()), ["name"] * len(entries), **options)
    for text, name in zip(legend.get_texts(), entries, strict=True):
        text.set_text(plain(name))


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
    """Write a PNG, SVG or PDF file, atomically."""
    kind, content = _format(path), io.BytesIO()
    figure.savefig(content, format=kind, dpi=150, metadata=_METADATA[kind])
    write_atomically(path, content.getvalue())
