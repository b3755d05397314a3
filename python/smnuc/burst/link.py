"""The burst transmitter and receiver on arrays: each call runs a flowgraph of the same blocks."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gnuradio import gr
from smnuc.base.errors import InputError
from smnuc.burst.blocks import (
    DEFAULT_MAX_OFFSET_HZ,
    antenna_switch,
    burst_receiver,
    burst_transmitter,
)
from smnuc.burst.layout import BurstLayout
from smnuc.burst.pdus import pdu_collector, pdu_source
from smnuc.model.receiver import Receiver

Samples = NDArray[np.complex64]
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reception:
    """The PDUs that arrived whole, and the metadata and transport block of every burst found."""

    payloads: list[bytes]
    bursts: list[tuple[dict[str, Any], bytes]]


class _Sink(gr.sync_block):
    """Hands each stretch of its streams to a function, and keeps what that raises."""

    def __init__(self, types: list[type], consume: Callable[[list[NDArray[Any]]], None]):
        super().__init__("array_sink", types, None)
        self._consume = consume
        self.error: Exception | None = None

    def work(self, input_items: list[NDArray[Any]], output_items: Any) -> int:
        try:
            self._consume(input_items)
        except Exception as error:
            self.error = error
            return -1
        return len(input_items[0])


class _Source(gr.sync_block):
    """Plays arrays of shape (streams, n) one after another, and keeps what their maker raises."""

    def __init__(self, streams: int, chunks: Iterator[Samples]):
        super().__init__("array_source", None, [np.complex64] * streams)
        self._chunks, self._rest = chunks, np.zeros((streams, 0), np.complex64)
        self.error: Exception | None = None

    def work(self, input_items: Any, output_items: list[Samples]) -> int:
        try:
            while not self._rest.size:
                self._rest = next(self._chunks)
        except Exception as error:
            self.error = None if isinstance(error, StopIteration) else error
            return -1
        count = min(len(output_items[0]), self._rest.shape[1])
        for output, row in zip(output_items, self._rest, strict=True):
            output[:count] = row[:count]
        self._rest = self._rest[:, count:]
        return count


def _run(graph: gr.top_block, block: gr.hier_block2, end: _Sink | _Source) -> None:
    # By default wait() swallows Ctrl-C, which would pass a part off as the whole.
    graph.handle_sigint = False
    try:
        graph.start()
        graph.wait()
    finally:
        graph.stop()
        graph.wait()
        block.disconnect_all()
    if end.error:
        raise end.error


def stream_bursts(
    layout: BurstLayout, payloads: Iterable[bytes], consume: Callable[[list[NDArray[Any]]], None]
) -> None:
    """Pass the waveform to `consume` in stretches, which are valid only during the call.

    A stretch has one array per antenna; for a single carrier, then the RF chain's samples and the
    antenna-select bytes.
    """
    graph, source, nt = gr.top_block(), pdu_source(payloads), layout.signal_set.nt
    transmitter = burst_transmitter(layout.frame, layout.signal_set, layout.waveform)
    sink = _Sink(
        [np.complex64] * nt + ([] if layout.is_ofdm else [np.complex64, np.uint8]), consume
    )
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    antennas = transmitter if layout.is_ofdm else antenna_switch(nt)
    for port in range(nt):
        graph.connect((antennas, port), (sink, port))
    for port in () if layout.is_ofdm else (0, 1):
        graph.connect((transmitter, port), (antennas, port))
        graph.connect((transmitter, port), (sink, nt + port))
    _run(graph, transmitter, sink)


def transmit_bursts(layout: BurstLayout, payloads: Iterable[bytes]) -> Samples:
    """What each antenna radiates for these PDUs; shape (nt, samples)."""
    nt = layout.signal_set.nt
    parts = [np.zeros((nt, 0), np.complex64)]
    stream_bursts(layout, payloads, lambda streams: parts.append(np.array(streams[:nt])))
    return np.concatenate(parts, axis=1)


def receive_stream(
    layout: BurstLayout,
    chunks: Iterable[Samples],
    nr: int,
    receiver: Receiver | None = None,
    max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
) -> Reception:
    """Decode consecutive arrays of shape (nr, n), without holding them all in memory."""

    def padded() -> Iterator[Samples]:
        yield from chunks
        # A capture may end right after the last pilot, without the burst's silence.
        yield np.zeros((nr, layout.samples - layout.span), np.complex64)

    block = burst_receiver(
        layout.frame, layout.signal_set, layout.waveform, receiver, nr, max_offset_hz
    )
    graph, source = gr.top_block(), _Source(nr, padded())
    pdus, bursts = pdu_collector(), pdu_collector()
    for port in range(nr):
        graph.connect((source, port), (block, port))
    graph.msg_connect(block, "pdus", pdus, "pdus")
    graph.msg_connect(block, "bursts", bursts, "pdus")
    # GNU Radio logs to stdout, where a command's results go, so these warnings are given here.
    holders = {"a burst": block.demodulator, "a PDU": block._joiner}
    for holder in holders.values():
        holder.set_log_level("error")
    _run(graph, block, source)
    for name, holder in holders.items():
        if holder.was_cut_off():
            _log.warning("the samples ended inside %s, which is dropped", name)
    return Reception([payload for _, payload in pdus.collected()], bursts.collected())


def receive_bursts(
    layout: BurstLayout,
    samples: ArrayLike,
    receiver: Receiver | None = None,
    max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
) -> Reception:
    """Decode samples of shape (n,) or (nr, n)."""
    rows = np.atleast_2d(np.asarray(samples, np.complex64))
    if rows.ndim != 2 or not 1 <= len(rows) <= 8:
        raise InputError(f"samples must have shape (n,) or (nr, n), nr up to 8, not {rows.shape}")
    return receive_stream(layout, [rows], len(rows), receiver, max_offset_hz)
