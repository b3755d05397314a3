"""Saying which of the options given have no effect."""

import argparse
import logging

from smnuc.cli.options import given_options

FRAME = "mcs_table prb re_per_prb rv"
CHANNEL = (
    "fading channel_file channel_axes nr coherence rician_k correlation antenna_gains_db "
    "estimation_error estimation_error_db"
)
RECEIVER = "demapper decoder iterations turbo"


def note_ignored(args: argparse.Namespace, names: str, reason: str) -> None:
    for name, value in given_options(args, names.split()).items():
        if value is not False:
            flag = "channel" if name == "fading" else name.replace("_", "-")
            logging.getLogger(__name__).warning("--%s has no effect %s", flag, reason)
