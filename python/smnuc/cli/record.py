"""smnuc record: write SigMF recordings and golden vectors, and decode captures."""

import argparse
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from importlib import import_module
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from smnuc.base.errors import InputError
from smnuc.burst.formats import BurstFormat
from smnuc.burst.layout import BurstLayout
from smnuc.burst.waveform import MODES, Waveform
from smnuc.cli import options
from smnuc.cli.figure_options import figure_options_from
from smnuc.cli.output import print_json, printable
from smnuc.cli.selection import Selection
from smnuc.formats.calibration import load_calibration
from smnuc.formats.tables.rom import ROMS
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver
from smnuc.model.settings import flag_of, names_of
from smnuc.model.signal_set import SignalSet
from smnuc.plots import PlotOptions
from smnuc.schemes import SCHEMES

DEFAULT_BURSTS = 10
_WAVEFORM = names_of(Waveform)[1:]  # after the mode, whose option is --waveform
_LAYOUT = (*options.SELECTION, "mcs_list", "waveform", *_WAVEFORM)
_CAPTURE = ("capture_rate", "datatype", "channels", "offset_hz", "swap_iq", "variable")
_FIGURE = ("size", "title")
_GOLDEN = ("seed", "word_length", "llr_bits", "demapper", "rom", "nr")
# The options that each job takes besides those of the layout and --bursts.
_TAKES = {
    "writing a recording": ("output", "payload", "seed", "datatype", "frequency_hz", "calibration"),
    "--decode": (
        "decode",
        "output",
        "sent",
        "max_offset_hz",
        "channel_out",
        "calibration_out",
        "plot",
        *_FIGURE,
        *_CAPTURE,
        *options.RECEIVER,
    ),
    "--golden": ("golden", "snr", "turbo", *_GOLDEN),
}
Report = tuple[dict[str, Any], str]  # for --json, and as text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="NAME", help="the recording; with --decode, a file for payloads")
    add("--bursts", type=int, help=f"how many to write (default {DEFAULT_BURSTS}), or were on air")
    add("--seed", type=int, help="of random payloads (default 1)")
    add(
        "--datatype",
        metavar="TYPE",
        help="to write, cf32_le (default) or ci16_le; of a raw capture, cf32, ci16, ci8 or cu8",
    )
    add = parser.add_argument_group("writing a recording").add_argument
    add("--payload", metavar="FILE", help="send this file in place of random payloads")
    add("--frequency-hz", type=float, metavar="HZ", help="the carrier, for the metadata")
    add("--calibration", metavar="FILE", help="undo the differences between transmit channels")
    add = parser.add_argument_group("decoding").add_argument
    add(
        "--decode",
        action="append",
        metavar="CAPTURE",
        help="SigMF, File Meta Sink, WAV, .npy, .mat, CSV or raw; repeat it for a file an antenna",
    )
    add("--sent", metavar="RECORDING", help="the transmit recording, for settings and payloads")
    add("--max-offset-hz", type=float, metavar="HZ", help="carrier offset to search (default 10e3)")
    add("--capture-rate", type=float, metavar="HZ", help="the capture's sample rate")
    add("--channels", type=int, metavar="N", help="antennas interleaved in a raw file (default 1)")
    add("--variable", metavar="NAME", help="the capture's array, if its file has several")
    add("--offset-hz", type=float, metavar="HZ", help="where the signal lies in the capture")
    add("--swap-iq", action="store_true", help="the capture has I and Q swapped")
    add("--channel-out", metavar="FILE", help="the channel, for --channel-file: .npy, .mat or .csv")
    add("--calibration-out", metavar="FILE", help="the transmit channels, for --calibration")
    add("--plot", metavar="FILE", help="draw what the bursts tell: .png, .svg or .pdf")
    options.add_settings(parser.add_argument_group("figure"), PlotOptions, _FIGURE)
    add = parser.add_argument_group("golden vectors").add_argument
    add("--golden", metavar="FOLDER", help="write bits, samples and LLRs for a test bench")
    add("--snr", type=float, metavar="DB", help="Es/N0 of the demapper's input (default 20)")
    add("--nr", type=int, help="receive antennas (default 1)")
    add("--word-length", type=int, metavar="BITS", help="2 to 32 (default 16; with fixed, 12)")
    add("--llr-bits", type=int, metavar="BITS", help="of an LLR (default 6, with fixed)")
    add("--rom", choices=ROMS, help="the layout of the table, as for export")
    add = parser.add_argument_group("waveform").add_argument
    add("--waveform", choices=MODES, help="one RF chain per antenna, or a switch (default ofdm)")
    add(
        "--sample-rate", type=float, metavar="HZ", help="of the waveform (default 7.68e6 at 25 PRB)"
    )
    add("--samples-per-slot", type=int, metavar="N", help="single carrier (default 8)")
    add("--guard", type=int, metavar="N", help="silent samples for the switch (default 2)")
    add("--backoff-db", type=float, metavar="DB", help="mean power below full scale")
    add("--gap", type=int, metavar="N", help="more silence after a burst, in symbols or slots")
    add(
        "--tracking", action="store_true", help="pilots in the payload, for phase noise and Doppler"
    )
    add("--header", action="store_true", help="name the MCS and the table in each burst")
    add("--mcs-list", metavar="LIST", help="with --header, MCSs that take turns, such as 4,10,16")
    options.add_signal_set_options(parser)
    options.add_receiver_options(parser, widths=False)


def _refuse(given: Collection[str], names: Iterable[str], job: str) -> None:
    for name in names:
        if name in given:
            raise InputError(f"{flag_of(name, PlotOptions)} does not apply to {job}")


def _at_mcs(selection: Selection, mcs: int) -> Selection:
    return replace(selection, frame_settings={**selection.frame_settings, "mcs": mcs})


def _selections(selection: Selection, mcs_list: str | None) -> list[Selection]:
    if mcs_list is None:
        return [selection]
    if selection.mcs is not None:
        raise InputError("give --mcs or --mcs-list, and not both")
    words = [word.strip() for word in mcs_list.split(",")]
    if not all(word.isdecimal() for word in words):
        raise InputError(f"--mcs-list must be like 4,10,16, not {printable(mcs_list)!r}")
    return [_at_mcs(selection, int(word)) for word in words]


def _formats_of(selection: Selection, header: bool) -> list[tuple[Frame, SignalSet]]:
    """A scheme takes the MCS of the tables beside it, and each table may have its own."""
    sets = selection.signal_sets()
    count = len(sets) - len(selection.tables)
    formats = [(selection.frame(*sets), each) for each in sets[:count]]
    for path, table in zip(selection.tables, sets[count:], strict=True):
        # Results go by name, so a table of one's own must not pass for a scheme or another table.
        shared = table.name in SCHEMES or [each.name for each in sets].count(table.name) > 1
        name = Path(path).stem if header and shared else table.name
        formats.append((selection.frame(table), replace(table, name=name) if shared else table))
    return formats


def _formats(selection: Selection, given: Mapping[str, Any]) -> list[tuple[Frame, SignalSet]]:
    header, formats = "header" in given, []
    if header and "decode" in given and not given.keys() & {"mcs", "mcs_list", "table"}:
        for mcs in range(29):
            with suppress(InputError):  # an MCS that the scheme or the frame does not have
                own = _formats_of(_at_mcs(selection, mcs), header)
                formats += [pair for pair in own if BurstFormat(*pair, "").payload_bytes > 0]
    return formats or [
        pair
        for each in _selections(selection, given.get("mcs_list"))
        for pair in _formats_of(each, header)
    ]


def _layout(selection: Selection, given: Mapping[str, Any]) -> BurstLayout:
    mode = given.get("waveform", "ofdm")
    if mode == "ofdm":
        _refuse(given, ["samples_per_slot", "guard"], "OFDM")
    waveform = Waveform(mode, **{name: given[name] for name in _WAVEFORM if name in given})
    first, *others = formats = _formats(selection, given)
    if "decode" not in given:  # a receiver warns by itself
        for frame, table in formats:
            warn_if_designed_otherwise(table, frame)
    return BurstLayout(*first, waveform, others)


def run(args: argparse.Namespace) -> int:
    selection, given = options.selection_from(args), options.given_options(args)
    _refuse(given, ["harq"], "bursts, which have no way back to the transmitter")
    _refuse(given, ["estimator"], "bursts, whose receiver always uses their own pilots")
    job = "--decode" if args.decode else "--golden" if args.golden else "writing a recording"
    if args.decode:
        _refuse(given, ["calibration"], "--decode, which writes one with --calibration-out")
    _refuse(given, [n for names in _TAKES.values() for n in names if n not in _TAKES[job]], job)
    import_module("smnuc.engine.native")  # explains a missing GNU Radio

    if args.decode:
        if args.sent:
            _refuse(given, _LAYOUT, "--sent, which holds the settings")
        from smnuc.cli.record_decode import decode

        sent = _layout(selection, given) if given.keys() & _LAYOUT else args.sent
        decode(given, sent, options.receiver_from(args), figure_options_from(args, "plot" in given))
        return 0
    if args.golden:
        settings = options.given_options(args, ["bursts", *_GOLDEN])
        settings["with_priors"] = Receiver(turbo=args.turbo or 0).turbo > 0
        report, text = _golden(
            _layout(selection, given), args.golden, given.get("snr", 20.0), settings
        )
    elif args.output:
        layout = _layout(selection, given)
        if args.payload is not None:
            _refuse(given, ["bursts", "seed"], "--payload")
        bursts, seed = given.get("bursts", DEFAULT_BURSTS), given.get("seed", 1)
        payloads = _payloads(layout, args.payload, bursts, seed)
        settings = options.given_options(args, ["datatype", "frequency_hz"])
        if args.calibration is not None:
            settings["calibration"] = load_calibration(args.calibration)
        report, text = _write(layout, payloads, args.output, settings)
    else:
        raise InputError("name the recording with -o, or give --decode or --golden")

    if args.json:
        print_json(report)
    else:
        print(printable(text))
    return 0


def _payloads(layout: BurstLayout, path: str | None, bursts: int, seed: int) -> list[bytes]:
    from smnuc.burst.payloads import random_payloads
    from smnuc.burst.pdus import read_payloads

    if path is None:
        return random_payloads(layout, bursts, seed)
    # One round of the formats at a time, and of that a burst's worth for each.
    ends = list(accumulate((each.payload_bytes for each in layout.formats), initial=0))
    rounds = read_payloads(path, ends[-1])
    return [part for data in rounds for start, end in pairwise(ends) if (part := data[start:end])]


def _write(
    layout: BurstLayout, payloads: list[bytes], output: str, settings: Mapping[str, Any]
) -> Report:
    from smnuc.captures.recording import write_recording

    done = write_recording(layout, payloads, output, **settings)
    return asdict(done), (
        f"{done.collection}: {len(done.recordings)} recordings of {done.bursts} bursts, "
        f"{done.samples} samples at {done.sample_rate / 1e6:g} Msps, "
        f"back-off {done.backoff_db:.1f} dB, peak {done.peak:.2f}; "
        f"99% of the power in {(done.occupied_bandwidth_hz or 0) / 1e6:.3g} MHz, "
        f"{done.bits_per_s_per_hz:.3g} bit/s/Hz"
    )


def _golden(layout: BurstLayout, folder: str, snr_db: float, settings: Mapping[str, Any]) -> Report:
    from smnuc.hardware.golden import write_golden_vectors

    manifest = write_golden_vectors(layout, folder, snr_db, **settings)
    return manifest, f"{folder}: {', '.join(manifest['files'])}, table.mem, manifest.json"
