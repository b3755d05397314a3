"""smnuc record: write SigMF recordings and golden vectors, and decode captures."""

import argparse
import statistics
from dataclasses import asdict, fields
from importlib import import_module
from typing import Any

from smnuc.burst.layout import BurstLayout
from smnuc.burst.waveform import MODES, Waveform
from smnuc.cli import options
from smnuc.cli.output import print_json, print_table, printable
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.base.errors import InputError
from smnuc.base.files import check_writable, write_atomically

DEFAULT_BURSTS = 10
_LAYOUT = "scheme table nt mcs mcs_table order prb re_per_prb rv waveform sample_rate "
_LAYOUT += "samples_per_slot guard backoff_db gap"
# The options that each job takes besides those of the layout and --bursts.
_TAKES = {
    "writing a recording": "output payload seed datatype frequency_hz",
    "--decode": "decode output sent max_offset_hz demapper decoder iterations turbo",
    "--golden": "golden snr seed word_length demapper",
}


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


def _given(args: argparse.Namespace, names: str) -> dict[str, Any]:
    return options.given_options(args, names.split())


def _refuse(args: argparse.Namespace, names: str, job: str) -> None:
    for name in _given(args, names):
        raise InputError(f"--{name.replace('_', '-')} does not apply to {job}")


def _layout(args: argparse.Namespace) -> BurstLayout:
    signal_set = options.signal_set_from(args)
    if args.waveform in (None, "ofdm"):
        _refuse(args, "samples_per_slot guard", "OFDM")
    settings = _given(args, " ".join(field.name for field in fields(Waveform)[1:]))
    waveform = Waveform(args.waveform or "ofdm", **settings)
    frame = options.frame_from(args, signal_set)
    if not args.decode:  # a receiver warns by itself
        warn_if_designed_otherwise(signal_set, frame)
    return BurstLayout(frame, signal_set, waveform)


def run(args: argparse.Namespace) -> int:
    job = "--decode" if args.decode else "--golden" if args.golden else "writing a recording"
    taken = _TAKES[job].split()
    _refuse(args, " ".join(n for n in " ".join(_TAKES.values()).split() if n not in taken), job)
    import_module("smnuc.engine.native")  # explains a missing GNU Radio
    report, summary = {"--decode": _decode, "--golden": _golden}.get(job, _write)(args)
    if args.json:
        print_json(report)
    else:
        print(printable(summary))
    return 0


def _write(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    if not args.output:
        raise InputError("name the recording with -o, or give --decode or --golden")
    layout = _layout(args)
    from smnuc.burst.recording import random_payloads, write_recording

    if args.payload is None:
        bursts = DEFAULT_BURSTS if args.bursts is None else args.bursts
        payloads = random_payloads(layout, bursts, **_given(args, "seed"))
    else:
        from smnuc.burst.pdus import read_payloads

        _refuse(args, "bursts seed", "--payload")
        payloads = read_payloads(args.payload, layout.payload_bytes)
    done = write_recording(layout, payloads, args.output, **_given(args, "datatype frequency_hz"))
    return asdict(done), (
        f"{done.collection}: {len(done.recordings)} recordings of {done.bursts} bursts, "
        f"{done.samples} samples at {done.sample_rate / 1e6:g} Msps, "
        f"back-off {done.backoff_db:.1f} dB, peak {done.peak:.2f}"
    )


def _decode(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    from smnuc.burst.capture import decode_capture

    if args.sent:
        _refuse(args, _LAYOUT, "--sent, which holds the settings")
    if args.output:
        check_writable(args.output)
    sent = _layout(args) if _given(args, _LAYOUT) else args.sent
    receiver, search = options.receiver_from(args), _given(args, "max_offset_hz")
    done = decode_capture(args.decode, sent, receiver, blocks=args.bursts, **search)
    data = b"".join(done.payloads)
    if args.output:
        write_atomically(args.output, data)
    if done.bursts and not args.json:
        rows = [
            [key, *(f"{f(b[key] for b in done.bursts):.1f}" for f in (min, statistics.median, max))]
            for key in ("snr_db", "carrier_offset_hz", "iterations")
        ]
        print_table(["", "least", "median", "most"], rows)
    report = {"blocks": done.blocks, "errors": done.errors, "bler": done.bler}
    report |= {"found": len(done.bursts), "payloads": len(done.payloads), "bytes": len(data)}
    bler = "unknown" if done.bler is None else f"{done.bler:.3g}"
    return report | {"bursts": done.bursts}, (
        f"{len(done.bursts)} bursts found; {done.errors} of {done.blocks} blocks lost, "
        f"BLER {bler}; {len(done.payloads)} payloads, {len(data)} bytes"
    )


def _golden(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    from smnuc.burst.golden import write_golden_vectors

    settings = _given(args, "bursts seed word_length demapper")
    snr_db = 20.0 if args.snr is None else args.snr
    manifest = write_golden_vectors(_layout(args), args.golden, snr_db, **settings)
    return manifest, f"{args.golden}: {', '.join(manifest['files'])}, table.mem, manifest.json"
