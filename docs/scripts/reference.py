"""Writes docs/api.md from the docstrings, and docs/commands.md from the parsers.

    ./run python docs/scripts/reference.py

It exits with 1, and names them, if a public name, an argument or a flag has no documentation.
"""

import sys
from pathlib import Path

import api_page
import commands_page

DOCS = Path(__file__).resolve().parents[1]
NOTICE = "<!-- Made by docs/scripts/reference.py. Edit the source, and run that again. -->\n"


def pages() -> dict[Path, str]:
    return {
        DOCS / "api.md": NOTICE + api_page.page(),
        DOCS / "commands.md": NOTICE + commands_page.page(),
    }


def undocumented() -> list[str]:
    return [*api_page.undocumented(), *commands_page.undocumented()]


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
    sys.exit("\n".join(undocumented()) or 0)
