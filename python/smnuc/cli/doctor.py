"""smnuc doctor: what is wrong with the installation, and the fix."""

import argparse
from dataclasses import asdict

from smnuc.cli.output import print_json
from smnuc.engine.doctor import diagnose, shell_environment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--env",
        action="store_true",
        help='print the settings that GRC needs, for eval "$(smnuc doctor --env)"',
    )


def run(args: argparse.Namespace) -> int:
    if args.env:
        if args.json:
            print_json({"shell": shell_environment()})
        else:
            print(shell_environment(), end="")
        return 0
    checks = diagnose()
    healthy = all(check.status != "problem" for check in checks)
    if args.json:
        print_json({"ok": healthy, "checks": [asdict(check) for check in checks]})
    else:
        for check in checks:
            print(f"{check.status:8}{check.name:11}{check.detail}")
            if check.fix:
                print(f"{'':8}{'fix':11}{check.fix}")
    return 0 if healthy else 1
