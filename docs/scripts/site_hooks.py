"""Lays the site out as the repository is, so that every link works in both.

The README is the home page. The headings and tables of its section "Manual" make the menu.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]


def groups() -> dict[str, list[str]]:
    """The pages under each heading of the README's manual."""
    manual = (ROOT / "README.md").read_text().split("\n## Manual\n")[1].split("\n## ")[0]
    return {
        group.splitlines()[0]: re.findall(r"^\| *\[.*?\]\((docs/[^)#]+)", group, re.M)
        for group in manual.split("\n### ")[1:]
    }


def _pages() -> list[str]:
    listed = [page for pages in groups().values() for page in pages]
    present = sorted(str(path.relative_to(ROOT)) for path in (ROOT / "docs").rglob("*.md"))
    return list(dict.fromkeys(["README.md", *listed, *present]))


def _linked(page: str) -> list[str]:
    targets = re.findall(r"\]\(([^)#:]+)[)#]", (ROOT / page).read_text())
    paths = (os.path.normpath(Path(page).parent / target) for target in targets)
    return [path for path in paths if (ROOT / path).is_file()]


def on_config(config: MkDocsConfig) -> None:
    config.nav = [{"Home": "README.md"}, *({name: pages} for name, pages in groups().items())]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = _pages()
    site = Files([file for file in files if file.src_dir != config.docs_dir])  # the theme's
    for path in dict.fromkeys([*pages, *(path for page in pages for path in _linked(page))]):
        inclusion = InclusionLevel.INCLUDED if path in pages else InclusionLevel.NOT_IN_NAV
        site.append(File(path, str(ROOT), config.site_dir, False, inclusion=inclusion))
    return site
