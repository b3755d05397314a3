"""smnuc replay"""

import argparse
import io
from dataclasses import asdict

import numpy as np

from smnuc.base.errors import InputError
from smnuc.base.files import check_writable, write_atomically
from smnuc.cli import simulating
from smnuc.cli.output import print_json, print_table
from smnuc.model.designed_for import warn_if_designed_otherwise


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--snr", type=float, required=True, help="Es/N0 in dB")
    parser.add_argument(
        "--frame", type=int, required=True, help="its index, such as one of a point's failed_frames"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="save its bits, y and h as .npz")
    simulating.add_link_options(parser)


def run(args: argparse.Namespace) -> int:
    from smnuc.engine.replay import replay

    link, *others = simulating.links_from(args)
    if others:
        raise InputError("replay takes one signal set")
    warn_if_designed_otherwise(link.signal_set, link.frame, link.channel, link.receiver)
    if args.output:
        check_writable(args.output)
    frame = replay(link, args.snr, args.frame, args.seed)
    names = ("bit_errors", "crc_ok", "iterations", "rounds")
    summary = {"frame": args.frame} | {name: getattr(frame, name) for name in names}
    if args.json:
        print_json(summary)
    else:
        print_table(list(summary), [list(summary.values())])
    if args.output:
        archive = io.BytesIO()
        np.savez(archive, **asdict(frame))
        write_atomically(args.output, archive.getvalue())
    return 0
