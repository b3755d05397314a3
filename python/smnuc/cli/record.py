"""smnuc record: write SigMF recordings and golden vectors, and decode captures."""

import argparse
import statistics
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict
from importlib import import_module
from typing import Any

from smnuc.base.errors import InputError
from smnuc.base.files import check_writable, write_atomically
from smnuc.burst.layout import BurstLayout
from smnuc.burst.waveform import MODES, Waveform
from smnuc.cli import options
from smnuc.cli.output import print_json, print_table, printable
from smnuc.cli.selection import Selection
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.receiver import Receiver
from smnuc.model.settings import flag_of, names_of

DEFAULT_BURSTS = 10
_WAVEFORM = names_of(Waveform)[1:]  # after the mode, whose option is --waveform
_LAYOUT = (*options.SELECTION, "waveform", *_WAVEFORM)
# The options that each job takes besides those of the layout and --bursts.
_TAKES = {
    "writing a recording": ("output", "payload", "seed", "datatype", "frequency_hz"),
    "--decode": ("decode", "output", "sent", "max_offset_hz", *options.RECEIVER),
    "--golden": ("golden", "snr", "seed", "word_length", "demapper"),
}
Report = tuple[dict[str, Any], str]  # for --json, and as text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="NAME", help="the recording; with --decode, a file for payloads")
    add("--bursts", type=int, help=f"how many to write (default {DEFAULT_BURSTS}), or were on air")
    add("--seed", type=int, help="of random payloads (default 1)")
    add = parser.add_argument_group("writing a recording").add_argument
    add("--payload", metavar="FILE", help="send this file in place of random payloads")
    add("--datatype", choices=("cf32_le", "ci16_le"), help="(default cf32_le)")
    add("--frequency-hz", type=float, metavar="HZ", help="the carrier, for the metadata")
    add = parser.add_argument_group("decoding").add_argument
    add("--decode", metavar="CAPTURE", help="a SigMF recording or collection")
    add("--sent", metavar="RECORDING", help="the transmit recording, for settings and payloads")
    add("--max-offset-hz", type=float, metavar="HZ", help="carrier offset to search (default 10e3)")
    add = parser.add_argument_group("golden vectors").add_argument
    add("--golden", metavar="FOLDER", help="write bits, samples and LLRs for a test bench")
    add("--snr", type=float, metavar="DB", help="Es/N0 of the demapper's input (default 20)")
    add("--word-length", type=int, metavar="BITS", help="2 to 32 (default 16)")
    add = parser.add_argument_group("waveform").add_argument
    add("--waveform", choices=MODES, help="(default ofdm)")
    add("--sample-rate", type=float, metavar="HZ", help="(default 7.68e6 at 25 PRB)")
    add("--samples-per-slot", type=int, metavar="N", help="single carrier (default 8)")
    add("--guard", type=int, metavar="N", help="silent samples for the switch (default 2)")
    add("--backoff-db", type=float, metavar="DB", help="mean power below full scale")
    add("--gap", type=int, metavar="N", help="more silence after a burst, in symbols or slots")
    options.add_signal_set_options(parser)
    options.add_receiver_options(parser)


def _refuse(given: Collection[str], names: Iterable[str], job: str) -> None:
    for name in names:
        if name in given:
            raise InputError(f"{flag_of(name)} does not apply to {job}")


def _layout(selection: Selection, given: Mapping[str, Any]) -> BurstLayout:
    signal_set, mode = selection.signal_set(), given.get("waveform", "ofdm")
    if mode == "ofdm":
        _refuse(given, ["samples_per_slot", "guard"], "OFDM")
    waveform = Waveform(mode, **{name: given[name] for name in _WAVEFORM if name in given})
    frame = selection.frame(signal_set)
    if "decode" not in given:  # a receiver warns by itself
        warn_if_designed_otherwise(signal_set, frame)
    return BurstLayout(frame, signal_set, waveform)


def run(args: argparse.Namespace) -> int:
    selection, given = options.selection_from(args), options.given_options(args)
    _refuse(given, ["harq"], "bursts, which have no way back to the transmitter")
    _refuse(given, ["estimator"], "bursts, whose receiver always uses their own pilots")
    job = "--decode" if args.decode else "--golden" if args.golden else "writing a recording"
    _refuse(given, [n for names in _TAKES.values() for n in names if n not in _TAKES[job]], job)
    import_module("smnuc.engine.native")  # explains a missing GNU Radio

    if args.decode:
        if args.sent:
            _refuse(given, _LAYOUT, "--sent, which holds the settings")
        sent = _layout(selection, given) if given.keys() & _LAYOUT else args.sent
        search = options.given_options(args, ["max_offset_hz"]) | {"blocks": args.bursts}
        report, text = _decode(args.decode, sent, options.receiver_from(args), args.output, search)
    elif args.golden:
        settings = options.given_options(args, ["bursts", "seed", "word_length", "demapper"])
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
        report, text = _write(layout, payloads, args.output, settings)
    else:
        raise InputError("name the recording with -o, or give --decode or --golden")

    if args.json:
        print_json(report)
        return 0
    if args.decode and report["bursts"]:
        _print_ranges(report["bursts"])
    print(printable(text))
    return 0


def _payloads(layout: BurstLayout, path: str | None, bursts: int, seed: int) -> list[bytes]:
    from smnuc.burst.pdus import read_payloads
    from smnuc.burst.recording import random_payloads

    if path is None:
        return random_payloads(layout, bursts, seed)
    return read_payloads(path, layout.payload_bytes)


def _write(
    layout: BurstLayout, payloads: list[bytes], output: str, settings: Mapping[str, Any]
) -> Report:
    from smnuc.burst.recording import write_recording

    done = write_recording(layout, payloads, output, **settings)
    return asdict(done), (
        f"{done.collection}: {len(done.recordings)} recordings of {done.bursts} bursts, "
        f"{done.samples} samples at {done.sample_rate / 1e6:g} Msps, "
        f"back-off {done.backoff_db:.1f} dB, peak {done.peak:.2f}"
    )


def _decode(
    capture: str,
    sent: str | BurstLayout | None,
    receiver: Receiver,
    output: str | None,
    search: Mapping[str, Any],
) -> Report:
    from smnuc.burst.capture import decode_capture

    if output:
        check_writable(output)
    done = decode_capture(capture, sent, receiver, **search)
    data = b"".join(done.payloads)
    if output:
        write_atomically(output, data)
    report = {"blocks": done.blocks, "errors": done.errors, "bler": done.bler}
    report |= {"found": len(done.bursts), "payloads": len(done.payloads), "bytes": len(data)}
    bler = "unknown" if done.bler is None else f"{done.bler:.3g}"
    return report | {"bursts": done.bursts}, (
        f"{len(done.bursts)} bursts found; {done.errors} of {done.blocks} blocks lost, "
        f"BLER {bler}; {len(done.payloads)} payloads, {len(data)} bytes"
    )


def _print_ranges(bursts: list[dict[str, Any]]) -> None:
    rows = [
        [key, *(f"{f(burst[key] for burst in bursts):.1f}" for f in (min, statistics.median, max))]
        for key in ("snr_db", "carrier_offset_hz", "iterations")
    ]
    print_table(["", "least", "median", "most"], rows)


def _golden(layout: BurstLayout, folder: str, snr_db: float, settings: Mapping[str, Any]) -> Report:
    from smnuc.burst.golden import write_golden_vectors

    manifest = write_golden_vectors(layout, folder, snr_db, **settings)
    return manifest, f"{folder}: {', '.join(manifest['files'])}, table.mem, manifest.json"
