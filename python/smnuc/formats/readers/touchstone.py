"""A network analyser's Touchstone files, which are neither tables nor channels as they stand."""

import re

# The option line, such as "# GHz S RI R 50", or the first line of version 2. One option alone may
# be any comment.
_OPTION = r"[ \t]*(?:[kmg]?hz\b|[syzhg]\b|db\b|ma\b|ri\b|r(?:[ \t]+[(\d][\d.ej()+-]*)+)"
_LINE = re.compile(
    rf"^[ \t]*(?:#(?=.*(?:hz|db|ma|ri|r[ \t]))(?:{_OPTION}){{2,4}}[ \t]*(?:!|$)"
    r"|\[version\][ \t]+2)",
    re.IGNORECASE | re.MULTILINE,
)


def is_touchstone(text: str, name: str) -> bool:
    """Whether the file has Touchstone's option line, or a suffix such as .s2p."""
    return bool(_LINE.search(text, endpos=1 << 16) or re.search(r"\.[syzhg]\d+p$", name.lower()))
