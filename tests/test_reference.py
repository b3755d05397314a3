"""The reference is complete, and is that of this code."""

import argparse
import re

import pytest

import api_page
import commands_page
import reference
import site_hooks
import smnuc
from smnuc.cli.main import COMMANDS, command_parser


def test_every_public_name_argument_and_flag_is_documented():
    assert reference.undocumented() == []


def test_the_pages_are_those_of_the_code():
    stale = [path.name for path, text in reference.pages().items() if path.read_text() != text]
    assert not stale, "run: ./run python docs/scripts/reference.py"


def test_the_menu_has_each_page_in_one_group():
    groups = site_hooks.groups()
    assert list(groups) == ["Start", "Guides", "Results", "Reference"]
    listed = sorted(page for pages in groups.values() for page in pages)
    assert listed == sorted(f"docs/{path.name}" for path in reference.DOCS.glob("*.md"))


def test_the_pages_hold_every_name_and_flag():
    api, commands = ((reference.DOCS / name).read_text() for name in ("api.md", "commands.md"))
    names = {*smnuc.__all__, *(f"plots.{name}" for name in smnuc.plots.__all__)}
    assert set(re.findall(r"^### .*`(\S+)`$", api, re.MULTILINE)) == names
    for command in COMMANDS:
        flags = set(re.findall(r"--[\w-]+", command_parser(command).format_usage()))
        assert flags <= set(re.findall(r"--[\w-]+", commands))


@pytest.mark.parametrize(
    ("doc", "complaint"),
    [("", "smnuc.qam has no docstring"), ("Gray QAM.", "of smnuc.qam does not name order")],
)
def test_a_gap_in_a_docstring_is_found(monkeypatch, doc, complaint):
    (entry,) = (entry for entry in api_page.entries() if entry.name == "qam")
    monkeypatch.setattr(api_page, "entries", lambda: [entry._replace(doc=doc)])
    assert complaint in next(api_page.undocumented())


@pytest.mark.parametrize("words", [None, "(default 1)", argparse.SUPPRESS])
def test_a_flag_without_help_is_found(monkeypatch, words):
    parser = argparse.ArgumentParser()
    parser.add_argument("--new", help=words)
    monkeypatch.setattr(commands_page, "command_parser", lambda command: parser)
    assert "smnuc bler --new has no help" in commands_page.undocumented()
