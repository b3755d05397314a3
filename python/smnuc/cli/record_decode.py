"""smnuc record --decode: a capture to payloads, a report, its channel and a plot."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import combinations
from typing import Any

import numpy as np

from smnuc.base.errors import InputError
from smnuc.base.files import check_writable, replacing, same_file
from smnuc.burst.layout import BurstLayout
from smnuc.captures.capture import DecodedCapture, decode_capture
from smnuc.captures.measured import check_channel_path
from smnuc.captures.source import Capture
from smnuc.cli.output import Progress, print_json, print_table
from smnuc.model.calibration import TransmitChannel
from smnuc.model.receiver import Receiver
from smnuc.plots import PlotOptions, capture_figure, check_figure_path, save_figure

_CAPTURE = {"capture_rate": "rate", "datatype": "datatype", "channels": "channels"}
_CAPTURE |= {"offset_hz": "offset_hz", "swap_iq": "swap_iq", "variable": "variable"}
_RANGES = ("snr_db", "evm_db", "carrier_offset_hz", "clock_offset_ppm", "iterations")


@contextmanager
def _writing(path: str | None) -> Iterator[Callable[[bytes], Any]]:
    """A function that adds to a draft, which replaces `path` if all goes well."""
    if path is None:
        yield len
        return
    with replacing(path) as file:
        yield file.write
        check_writable(path)  # by now, all files of the capture are known as inputs


def _check_outputs(given: Mapping[str, Any]) -> None:
    named = [
        given[name]
        for name in ("output", "channel_out", "calibration_out", "plot")
        if name in given
    ]
    if any(same_file(*pair) for pair in combinations(named, 2)):
        raise InputError("-o, --channel-out, --calibration-out and --plot must be different files")
    for name in given.keys() & {"output", "calibration_out"}:
        check_writable(given[name])
    if "channel_out" in given:
        check_channel_path(given["channel_out"])
    if "plot" in given:
        check_figure_path(given["plot"])


def _cells(channel: TransmitChannel) -> list[str]:
    return [f"{channel.gain_db:z.2f}", f"{channel.phase_deg:z.1f}", f"{channel.delay_samples:z.2f}"]


def _print(done: DecodedCapture, report: Mapping[str, Any]) -> None:
    rows = []
    for key in _RANGES:
        values = np.fromiter((burst[key] for burst in done.bursts if key in burst), float)
        if values.size:
            rows.append([key, *(f"{value:.1f}" for value in np.quantile(values, [0, 0.5, 1]))])
    if rows:
        print_table(["", "least", "median", "most"], rows)
    if any("header_ok" in burst for burst in done.bursts[:1]):
        rows = [
            [
                row["table"] or "unknown",
                *(f"{row[key]:.6g}" for key in ("mcs", "blocks", "errors")),
                f"{row['bler']:.3g}",
            ]
            for row in done.tables
        ]
        print_table(["table", "MCS", "found", "lost", "BLER"], rows)
    if done.calibration:
        rows = [
            [str(index), *(["not heard", "", ""] if each is None else _cells(each))]
            for index, each in enumerate(done.calibration.channels)
        ]
        print_table(["transmit channel", "gain dB", "phase deg", "delay samples"], rows[1:])
    bler = "unknown" if done.bler is None else f"{done.bler:.3g}"
    print(
        f"{report['found']} bursts found; {done.errors} of {done.blocks} blocks lost, "
        f"BLER {bler}; {report['payloads']} payloads, {report['bytes']} bytes"
    )


def decode(
    given: Mapping[str, Any],
    sent: str | BurstLayout | None,
    receiver: Receiver,
    options: PlotOptions,
) -> None:
    """Decode, write and print, as the options that were `given` say."""
    settings = {field: given[name] for name, field in _CAPTURE.items() if name in given}
    capture, counts = Capture(given["decode"], **settings), {"payloads": 0, "bytes": 0}
    _check_outputs(given)

    def keep(payload: bytes) -> None:
        counts["payloads"] += 1
        counts["bytes"] += len(payload)
        write(payload)

    search = {name: given[name] for name in ("max_offset_hz",) if name in given}
    with _writing(given.get("output")) as write, Progress() as progress:
        done = decode_capture(
            capture,
            sent,
            receiver,
            blocks=given.get("bursts"),
            write=keep,
            progress=progress,
            **search,
        )
    report: dict[str, Any] = {"blocks": done.blocks, "errors": done.errors, "bler": done.bler}
    report |= {"found": len(done.bursts), **counts, "tables": done.tables}
    report["calibration"] = done.calibration and done.calibration.describe()
    if given.get("json"):
        print_json(report | {"findings": done.findings, "bursts": list(done.bursts)})
    else:
        _print(done, report)
    if "channel_out" in given:
        done.save_channel(given["channel_out"])
        if done.channel_step > 1:
            logging.getLogger(__name__).info(
                "%s holds one burst in %d", given["channel_out"], done.channel_step
            )
    if "calibration_out" in given:
        done.save_calibration(given["calibration_out"])
    if "plot" in given:
        save_figure(capture_figure(done, options), given["plot"])
