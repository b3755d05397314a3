"""The reference of the commands, from their parsers."""

import argparse
import re
from collections import Counter
from collections.abc import Iterator

from smnuc.cli.main import COMMANDS, command_parser

Rows = dict[str, str]  # each option's line of a table, by its flag
INTRODUCTION = """# Commands

`smnuc COMMAND --help` prints the same. [Groups of options](#shared-options) that several commands
take are listed once, at the end. With `--json`, any command prints one JSON document.
"""


def _actions(group: argparse._ArgumentGroup) -> list[argparse.Action]:
    return [action for action in group._group_actions if action.dest not in ("help", "json")]


def _flag(action: argparse.Action) -> str:
    return ", ".join(action.option_strings) or str(action.metavar or action.dest.upper())


def _row(action: argparse.Action) -> str:
    takes_value = action.option_strings and action.nargs != 0 and not action.choices
    value = f" {action.metavar or action.dest.upper()}" if takes_value else ""
    meaning = ((action.help or "") % vars(action)).replace("|", r"\|").replace("<", "&lt;")
    if action.choices:
        meaning = ", ".join(f"`{choice}`" for choice in action.choices) + f": {meaning}"
        meaning = meaning.replace("`: (", "` (")
    return f"| `{_flag(action)}{value}` | {meaning} |"


def _groups(command: str) -> dict[str, Rows]:
    groups: dict[str, Rows] = {}
    for group in command_parser(command)._action_groups:
        own = group.title in ("options", "positional arguments")
        for action in _actions(group):
            groups.setdefault("" if own else str(group.title), {})[_flag(action)] = _row(action)
    return groups


def _table(rows: Rows, heading: str = "") -> str:
    return "\n".join([f"| {heading or 'option'} | meaning |", "|---|---|", *rows.values()])


def _link(title: str, rows: Rows, whole: Rows) -> str:
    anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    absent = ", ".join(f"`{flag}`" for flag in whole if flag not in rows)
    return f"[{title}](#{anchor})" + (f" (without {absent})" if absent else "")


def page() -> str:
    commands = {command: _groups(command) for command in COMMANDS}
    uses = Counter(title for groups in commands.values() for title in groups if title)
    shared: dict[str, Rows] = {title: {} for title, count in uses.items() if count > 1}
    for groups in commands.values():
        for title in groups.keys() & shared.keys():
            shared[title] = groups[title] | shared[title]
    parts = [INTRODUCTION.strip()]
    for command, groups in commands.items():
        summary = f"{COMMANDS[command][0].upper()}{COMMANDS[command][1:]}."
        parts += [
            f"## smnuc {command}",
            f"{summary} {command_parser(command).epilog or ''}".strip(),
        ]
        links = []
        for title, rows in groups.items():
            if title in shared and rows.items() <= shared[title].items():
                links.append(_link(title, rows, shared[title]))
            else:
                parts.append(_table(rows, title))
        parts += [f"Also: {', '.join(links)}."] if links else []
    parts.append("## Shared options")
    for title, rows in shared.items():
        parts += [f"### {title[0].upper()}{title[1:]}", _table(rows)]
    return "\n\n".join(parts) + "\n"


def undocumented() -> Iterator[str]:
    """The flags whose help says nothing, or only a default of a value that has no list."""
    for command in COMMANDS:
        for action in command_parser(command)._actions:
            words = "" if action.help == argparse.SUPPRESS else action.help or ""
            if not (words if action.choices else re.sub(r"\(default \S+\)", "", words)).strip():
                yield f"smnuc {command} {_flag(action)} has no help"
