"""The burst transmitter and receiver on arrays: each call runs a flowgraph of the same blocks."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gnuradio import gr
from smnuc.base.errors import InputError, check_types
from smnuc.burst.blocks import (
    DEFAULT_MAX_OFFSET_HZ,
    antenna_switch,
    burst_receiver,
    burst_transmitter,
    transmit_calibration,
)
from smnuc.burst.layout import BurstLayout
from smnuc.burst.pdus import pdu_source
from smnuc.burst.streams import ArraySink, ArraySource, Handlers, Samples, feed_receiver, run_graph
from smnuc.model.calibration import FILTER_DELAY, Calibration
from smnuc.model.limits import MAX_BURST_RECEIVE_ANTENNAS
from smnuc.model.receiver import Receiver

Metadata = Iterable[Mapping[str, Any]] | None
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reception:
    """What the burst receiver made of some samples.

    Attributes:
        payloads: the PDUs that arrived whole.
        bursts: the metadata and the transport block of every burst found.
        channels: the channel of each of those, with shape (subcarriers, nr, nt). The single carrier
            has one row, its main tap.
        findings: if there are none, sentences on what the samples held instead; or one that names
            a mismatch with the transmitter.
    """

    payloads: list[bytes]
    bursts: list[tuple[dict[str, Any], bytes]]
    channels: list[Samples] = field(default_factory=list, repr=False, compare=False)
    findings: list[str] = field(default_factory=list)


def filter_rows(block: gr.hier_block2, rows: Samples) -> Samples:
    """Samples of shape (streams, n) through a block that has as many inputs and outputs."""
    graph, parts = gr.top_block(), [rows[:, :0]]
    source = ArraySource(len(rows), iter([rows]))
    sink = ArraySink([np.complex64] * len(rows), lambda streams: parts.append(np.array(streams)))
    for port in range(len(rows)):
        graph.connect((source, port), (block, port), (sink, port))
    run_graph(graph, block, sink)
    return np.concatenate(parts, axis=1)


def calibration_delay(layout: BurstLayout, calibration: Calibration | None) -> int:
    """The most samples by which a correction delays a burst. One that cannot serve is refused."""
    if calibration is None:
        return 0
    check_types(calibration=(calibration, Calibration))
    if not layout.is_ofdm:
        raise InputError(
            "a calibration corrects each antenna's own RF chain, and the single carrier has one "
            "for all: choose the ofdm waveform"
        )
    calibration.check_fits(layout.signal_set.nt, layout.sample_rate)
    delay = FILTER_DELAY + math.ceil(calibration.skew_samples)
    if delay > (silence := layout.samples - layout.span):
        raise InputError(
            f"the correction delays a burst by {delay} samples, and its silence has {silence}: "
            "raise the gap"
        )
    return delay


def stream_bursts(
    layout: BurstLayout,
    payloads: Iterable[bytes],
    consume: Callable[[list[NDArray[Any]]], None],
    metadata: Metadata = None,
    calibration: Calibration | None = None,
) -> None:
    """Pass the waveform to `consume` in stretches, which are valid only during the call.

    A stretch has one array per antenna; for a single carrier, then the RF chain's samples and the
    antenna-select bytes. The other arguments are as for `transmit_bursts`.
    """
    calibration_delay(layout, calibration)
    payloads, nt = list(payloads), layout.signal_set.nt
    if metadata is None and len(layout.formats) > 1:
        metadata = [layout.format_of(index).metadata for index in range(len(payloads))]
    graph, source = gr.top_block(), pdu_source(payloads, metadata)
    settings = layout.frame, layout.signal_set, layout.waveform
    transmitter = burst_transmitter(*settings, layout.formats[1:])
    sink = ArraySink(
        [np.complex64] * nt + ([] if layout.is_ofdm else [np.complex64, np.uint8]), consume
    )
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    antennas = transmitter if layout.is_ofdm else antenna_switch(nt)
    chain = [antennas, *([transmit_calibration(calibration)] if calibration else []), sink]
    for port in range(nt):
        graph.connect(*((block, port) for block in chain))
    for port in () if layout.is_ofdm else (0, 1):
        graph.connect((transmitter, port), (antennas, port))
        graph.connect((transmitter, port), (sink, nt + port))
    run_graph(graph, transmitter, sink)
    if transmitter.dropped():
        raise InputError(
            f"{transmitter.dropped()} PDUs have an mcs, a table or a tx_time that cannot be sent"
        )


def transmit_bursts(
    layout: BurstLayout,
    payloads: Iterable[bytes],
    metadata: Metadata = None,
    calibration: Calibration | None = None,
) -> Samples:
    """What each antenna radiates for these PDUs, back to back; shape (nt, samples), full scale 1.

    Args:
        metadata: a dict for each PDU, whose `mcs` and `table` choose its format. By default the
            layout's formats take turns.
        calibration: the radio's channels, whose differences the samples then undo.
    """
    nt = layout.signal_set.nt
    parts = [np.zeros((nt, 0), np.complex64)]
    stream_bursts(
        layout,
        payloads,
        lambda streams: parts.append(np.array(streams[:nt])),
        metadata,
        calibration,
    )
    return np.concatenate(parts, axis=1)


def run_receiver(
    layout: BurstLayout,
    chunks: Iterable[Samples],
    nr: int,
    handlers: Handlers,
    receiver: Receiver | None = None,
    max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
) -> burst_receiver:
    """Decode consecutive arrays of shape (nr, n), and return the block that did so.

    Args:
        handlers: for the block's message ports, functions that take each PDU's metadata and data.
    """
    settings = layout.frame, layout.signal_set, layout.waveform
    block = burst_receiver(*settings, receiver, nr, max_offset_hz, layout.formats[1:])
    feed_receiver(block, chunks, nr, handlers)
    return block


def final_words(block: burst_receiver, mismatches: bool = True) -> list[str]:
    """After a run, log what was cut off. Returns, and logs, what the block explains.

    Args:
        mismatches: whether to speak of bursts that were found, and do not decode.
    """
    for name, part in {"a burst": block.demodulator, "a PDU": block.decoder}.items():
        if part.was_cut_off():
            _log.warning("the samples ended inside %s, which is dropped", name)
    findings = block.explain() if mismatches or not block.bursts() else []
    for finding in findings:
        _log.warning("%s" if block.bursts() else "no burst was found: %s", finding)
    return findings


def receive_stream(
    layout: BurstLayout,
    chunks: Iterable[Samples],
    nr: int,
    receiver: Receiver | None = None,
    max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
) -> Reception:
    """Decode consecutive arrays of shape (nr, n), without holding them all in memory."""
    payloads, bursts, channels = [], [], []
    handlers: Handlers = {
        "pdus": lambda _, payload: payloads.append(payload),
        "bursts": lambda report, block: bursts.append((report, block)),
        "channels": lambda _, h: channels.append(h.reshape(-1, nr, layout.signal_set.nt)),
    }
    block = run_receiver(layout, chunks, nr, handlers, receiver, max_offset_hz)
    return Reception(payloads, bursts, channels, final_words(block))


def receive_bursts(
    layout: BurstLayout,
    samples: ArrayLike,
    receiver: Receiver | None = None,
    max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
) -> Reception:
    """Decode samples of shape (n,) or (nr, n), at the layout's rate and at any level.

    Args:
        max_offset_hz: the largest carrier offset that is searched.
    """
    rows = np.atleast_2d(np.asarray(samples, np.complex64))
    if rows.ndim != 2 or not 1 <= len(rows) <= MAX_BURST_RECEIVE_ANTENNAS:
        raise InputError(
            f"samples must have shape (n,) or (nr, n), nr up to {MAX_BURST_RECEIVE_ANTENNAS}, "
            f"not {rows.shape}"
        )
    return receive_stream(layout, [rows], len(rows), receiver, max_offset_hz)
