"""Tables for LaTeX, with booktabs' rules. Any text comes out as text, under plain pdflatex."""

import re
import unicodedata
from collections.abc import Collection, Sequence

_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    # After a row's \\, a bracket or a star would be read as its argument.
    **{character: f"{{{character}}}" for character in "[]*`'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "°": r"$^\circ$",
    "\N{MICRO SIGN}": r"$\mu$",
    "\N{EN DASH}": "{--}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = "alpha beta gamma delta epsilon eta theta kappa mu nu xi pi rho sigma tau phi psi omega"
_HEADINGS = {"Es/N0 dB": "$E_s/N_0$ (dB)", "Eb/N0 dB": "$E_b/N_0$ (dB)"}
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?)(?:e([-+]\d+))?")
_INTERVAL = re.compile(r"\(?(\S+) \.\. ([^\s)]+)\)?")


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if not character.isprintable():
        return " "
    if character.isascii():
        return character
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    name = unicodedata.name(character, "").removeprefix("GREEK SMALL LETTER ").lower()
    if name in _GREEK.split() or name == "lamda":
        return f"$\\{name.replace('lamda', 'lambda')}$"
    return f"(U+{ord(character):04X})"  # pdflatex would stop at it


def latex_text(text: str) -> str:
    r"""Escape text.

    >>> print(latex_text("50%_a&b"))
    50\%\_a\&b
    """
    escaped = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub("(?<!{)-(?=-)", "-{}", escaped)


def _mathematics(number: re.Match[str]) -> str:
    digits, exponent = number.groups()
    if exponent is None:
        return digits
    return rf"{digits}\times10^{{{int(exponent)}}}" if float(digits) else "0"


def _figure(cell: str) -> str:
    """A number, an interval `a .. b` or `x (a .. b)` as mathematics, and all else as text."""
    if not _NUMBER.search(cell) or _NUMBER.sub("", cell).strip(" .()"):
        return latex_text(cell)
    bracketed = _INTERVAL.sub(r"[\1, \2]", cell).replace(" [", r"\;[")
    return f"${_NUMBER.sub(_mathematics, bracketed)}$"


def latex_table(
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    comment: str = "",
    text_columns: Collection[int] = (0,),
) -> str:
    """A `tabular`, to `\\input` into a `table`. Columns that are empty throughout are left out.

    Args:
        comment: goes above it, as a LaTeX comment.
        text_columns: are set to the left, and never as numbers.
    """
    kept = [at for at in range(len(header)) if any(str(row[at]) for row in rows)]

    def cell(at: int, value: object) -> str:
        return (latex_text if at in text_columns else _figure)(str(value))

    def heading(words: str) -> str:
        return _HEADINGS.get(words) or re.sub(" dB$", " (dB)", latex_text(words))

    lines = [
        *([f"% {comment.encode('unicode_escape').decode().replace('^', '^ ')}"] if comment else []),
        rf"\begin{{tabular}}{{{''.join('l' if at in text_columns else 'r' for at in kept)}}}",
        r"\toprule",
        " & ".join(heading(header[at]) for at in kept) + r" \\",
        r"\midrule",
        *(" & ".join(cell(at, row[at]) for at in kept) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
