"""The entry point: finds the subcommand, runs it, and turns errors into one line."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from smnuc import __version__
from smnuc.base.errors import InputError, SetupError, SmnucError
from smnuc.cli.parser import Parser

# Each is a module of this package with add_arguments(parser) and run(args) -> exit code.
COMMANDS = {
    "bler": "simulate block error rates over SNR",
    "ber": "simulate uncoded bit error rates, beside their union bound",
    "threshold": "find the SNR at which the BLER reaches a target",
    "compare": "rank the schemes on one link, beside Shannon's limit",
    "throughput": "find the bits delivered per channel use at the best MCS, over SNR",
    "sweep": "run a study file, on local cores or a Dask cluster",
    "results": "list, export or plot what a result store holds",
    "replay": "run one frame alone",
    "capacity": "compute the BICM and CM mutual information of a signal set",
    "optimize": "design a signal set",
    "tables": "list or show the shipped tables",
    "plot": "draw constellations, saved curves or an EXIT chart",
    "reproduce": "regenerate the paper's tables and figures",
    "export": "write a signal set for other tools and for hardware",
    "hdl": "write Verilog cores for a signal set, with test benches",
    "record": "write or decode SigMF recordings and golden vectors",
    "doctor": "check the installation",
}
INTERRUPTED = 130
# The options, of whichever command, that name files to read.
_INPUTS = ("table", "channel_file", "study", "files", "payload", "decode", "sent")


def _load(command: str) -> ModuleType:
    try:
        return import_module(f"smnuc.cli.{command}")
    except SmnucError:
        raise
    except (ImportError, ValueError, AttributeError) as error:  # how a mismatched NumPy shows
        raise SetupError(f"a package does not load ({error}); run 'smnuc doctor'") from error


def _parser(command: str | None) -> argparse.ArgumentParser:
    parser = Parser(prog="smnuc", description="Spatial modulation on a 5G NR LDPC link.")
    parser.add_argument("--version", action="version", version=f"smnuc {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary)
        if name == command:
            _fill(subparser, name)
    return parser


def _fill(parser: argparse.ArgumentParser, command: str) -> None:
    module = _load(command)
    parser.add_argument("--json", action="store_true", help="print one JSON document")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)


def command_parser(command: str) -> argparse.ArgumentParser:
    """The parser of one command, on its own."""
    parser = Parser(prog=f"smnuc {command}", description=COMMANDS[command])
    _fill(parser, command)
    return parser


def _run(args: argparse.Namespace) -> int:
    from smnuc.base.files import protecting  # not above, so that --version starts at once

    values = (getattr(args, name, None) or [] for name in _INPUTS)
    with protecting(
        path for each in values for path in ([each] if isinstance(each, str) else each)
    ):
        return args.run(args)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")  # GNU Radio's default is stdout
    notes = logging.StreamHandler()
    notes.setFormatter(logging.Formatter("note: %(message)s"))
    logger = logging.getLogger("smnuc")
    logger.addHandler(notes)
    logger.setLevel(logging.INFO)
    try:
        args = _parser(words[0] if words else None).parse_args(words)
        args.argv = words
        code = _run(args)
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (SmnucError, OSError) as error:
        print("smnuc: error:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("smnuc: interrupted", file=sys.stderr)
        return INTERRUPTED
    finally:
        logger.removeHandler(notes)
