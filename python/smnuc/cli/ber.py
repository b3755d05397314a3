"""smnuc ber"""

import argparse
import logging
from dataclasses import replace

from smnuc.base.errors import InputError
from smnuc.base.snr import parse_snrs
from smnuc.campaign.ber import DEFAULT_BITS, DEFAULT_ERRORS, BerSearch
from smnuc.cli import options, reports, simulating
from smnuc.cli.destination import add_file_options, destination_from
from smnuc.cli.parser import Listed, count
from smnuc.cli.selection import Selection
from smnuc.model.channel import Channel
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.model.uncoded import DEFAULT_ORDER, UNCODED_DETECTORS, UncodedLink
from smnuc.schemes.named import BEST, SHAPED
from smnuc.schemes.single import fitted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Without --order, --bits-per-use or --mcs, the symbols are QPSK."
    parser.add_argument(
        "--snr",
        nargs="+",
        action=Listed,
        help="Es/N0 in dB: 10,12 or 0:20:2 (default: from 0, down to a BER of 1e-5)",
    )
    parser.add_argument(
        "--errors",
        type=count,
        default=DEFAULT_ERRORS,
        help="end a point at this many bit errors; 0 for no limit (default %(default)s)",
    )
    parser.add_argument(
        "--bits", type=count, default=DEFAULT_BITS, help="or within this many bits (default 1e8)"
    )
    options.add_signal_set_options(parser, frame_options=("mcs", "mcs_table", "layers"))
    options.add_channel_options(parser)
    receiver = parser.add_argument_group("receiver")
    receiver.add_argument(
        "--detector",
        choices=UNCODED_DETECTORS,
        default="exact",
        help="exact is maximum likelihood (default); lmmse and ep list no labels",
    )
    options.add_settings(receiver, Receiver, ["passes"])
    parser.add_argument("--seed", type=int, default=1, help="fixes every random number (default 1)")
    simulating.add_runner_options(parser)
    add_file_options(parser)


def _signal_sets(selection: Selection, channel: Channel) -> list[SignalSet]:
    """Beside other schemes, `smx` takes the most antennas that can share the bits equally."""
    bits = selection.scheme_settings.get("bits_per_use", 0)
    others = tuple(name for name in selection.schemes if name != "smx")
    if bits < 1 or not others or others == selection.schemes:
        return selection.signal_sets(channel)
    signal_sets = replace(selection, schemes=others).signal_sets(channel)
    nt = selection.nt or max(each.nt for each in signal_sets)
    fewer = max(each for each in range(1, nt + 1) if bits % each == 0)
    if fewer in (1, nt):
        return selection.signal_sets(channel)
    logging.getLogger(__name__).warning(
        "smx uses %d of the %d antennas, since each carries an equal share of the %d bits",
        *(fewer, nt, bits),
    )
    smx = replace(selection, schemes=("smx",), tables=(), nt=fewer).signal_set()
    signal_sets.insert(selection.schemes.index("smx"), fitted(smx, channel))
    return signal_sets


def run(args: argparse.Namespace) -> int:
    snrs_db = None if args.snr is None else parse_snrs(args.snr)
    selection, channel = options.selection_from(args), options.channel_from(args)
    if selection.order == BEST:
        raise InputError("--order best seeks a coded link's threshold, and ber has no code")
    if selection.has_nuc_layers:
        raise InputError("--symbols nuc is designed for a coded link: give ber its exported table")
    if set(selection.schemes) & set(SHAPED):
        raise InputError("pas sends its shaped bits through the NR code, and ber has no code")
    if not options.given_options(args, ["order", "bits_per_use", "mcs", "table"]):
        selection = replace(selection, order=DEFAULT_ORDER)
    detection = options.given_options(args, ["detector", "passes"])
    links = [UncodedLink(each, channel, **detection) for each in _signal_sets(selection, channel)]
    reports.note_idle(channel, max(link.signal_set.nt for link in links))
    given = options.given_options(args)
    by_the_mcs = any(
        name.startswith("nuc") or name.endswith(("-auto", "-peak")) for name in selection.schemes
    )
    if given.keys() & {"order", "bits_per_use"} and not by_the_mcs:
        options.note_ignored(
            given, ["mcs", "mcs_table", "layers"], "without a code, once the size is given"
        )
    searches = [BerSearch(link, snrs_db, args.errors, args.bits, args.seed) for link in links]
    runner = simulating.runner_from(args)
    destination = destination_from(args, args.store, "ber")

    reports.note_unequal_rates(links)
    points, code = simulating.run_campaign(runner, lambda runner: runner.run(searches))
    rows, target = [point.describe() for point in points], simulating.simd_target(runner)
    head = {"bits_per_use": links[0].bits_per_use, "simd_target": target, "interrupted": bool(code)}
    destination.report(head | {"points": rows}, rows, rows, reports.uncoded_header(links, target))
    return code
