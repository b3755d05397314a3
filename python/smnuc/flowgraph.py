"""The headless flowgraph behind every simulated number."""

import contextlib
import os
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.chunk import FAILURE, Chunk
from smnuc.errors import SmnucError, check_int
from smnuc.link import Link, check_seed
from smnuc.native import native  # first, since it explains a missing GNU Radio
from smnuc.snr import check_snr

# isort: split
from gnuradio import gr

# Larger buffers mean fewer thread switches, and smaller ones stay in the cache.
BUFFER_USES, BUFFER_COEFFICIENTS = 64_000, 192_000

# GNU Radio maps a buffer by finding a free address and then claiming it, which fails if another
# thread maps its stack there in between.
_starting = threading.Lock()


class LinkFlowgraph(gr.top_block):
    """source -> encoder -> mapper -> (pre-scaler) -> channel -> receiver -> counter.

    It runs frames `first_frame` onward, and ends after `frames` of them or at `max_errors`.
    """

    def __init__(
        self,
        link: Link,
        snr_db: float,
        seed: int = 1,
        frames: int = 1000,
        first_frame: int = 0,
        max_errors: int = 0,
    ) -> None:
        super().__init__("smnuc_link")
        signal_set, frame, channel = link.signal_set, link.frame, link.channel
        nt, nr, uses = signal_set.nt, channel.nr, frame.channel_uses
        framing = (seed, uses, first_frame)
        self.source = native.payload_source(frame, signal_set, seed, frames, first_frame)
        self.encoder = native.nr_encoder(frame, signal_set)
        self.mapper = native.sm_mapper(signal_set)
        self.fading = native.fading_source(nt, channel, *framing)
        self.channel = native.miso_channel(nt, snr_db, nr, *framing)
        self.receiver = native.sm_receiver(
            frame, signal_set, snr_db, link.receiver, nr, channel.estimation_error
        )
        kept = min(frames, max_errors or frames, 1 << 16)
        self.counter = native.bler_counter(frame, signal_set, max_errors, keep_failures=kept)

        streams = [(self.mapper, antenna) for antenna in range(nt)]
        self.estimate = (self.fading, int(channel.estimation_error > 0))
        per_use = [self.mapper, self.fading, self.channel]
        if signal_set.feedback:
            self.prescaler = native.csi_prescaler(nt, nr)
            self._feed([*streams, self.estimate], self.prescaler)
            *streams, self.estimate = [(self.prescaler, port) for port in range(nt + 1)]
            per_use.append(self.prescaler)
        self.connect(self.source, self.encoder, self.mapper)
        self._feed([*streams, self.fading], self.channel)
        self._feed([self.channel, self.estimate], self.receiver)
        self._feed([self.source, self.receiver], self.counter)

        held = max(2, min(frames, BUFFER_USES // uses, BUFFER_COEFFICIENTS // (uses * nt * nr)))
        items = dict.fromkeys(per_use, uses) | {self.encoder: uses * signal_set.bits_per_use}
        # The payloads wait for the counter while their frames cross every other buffer.
        items |= {self.source: link.tbs, self.receiver: link.tbs // 2}
        for block, per_frame in items.items():
            # Port by port, because the call for all ports logs to stdout.
            for port in range(block.output_signature().max_streams()):
                block.set_min_output_buffer(port, held * per_frame)

    def _feed(self, outputs: list[Any], block: Any) -> None:
        for port, output in enumerate(outputs):
            self.connect(output, (block, port))


@contextlib.contextmanager
def _batch_scheduling() -> Iterator[None]:
    """Threads started within do not preempt each other on waking, so each finishes its batch."""
    usual = hasattr(os, "SCHED_BATCH") and os.sched_getscheduler(0) == os.SCHED_OTHER
    if usual:
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    try:
        yield
    finally:
        if usual:
            with contextlib.suppress(OSError):
                os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def run_chunk(
    link: Link, snr_db: float, seed: int, first_frame: int, frames: int, max_errors: int = 0
) -> Chunk:
    """Simulate `frames` frames, or fewer if `max_errors` of them fail first."""
    started = time.perf_counter()
    graph = LinkFlowgraph(link, snr_db, seed, frames, first_frame, max_errors)
    with _starting, _batch_scheduling():
        graph.start()
    gr.top_block_wait_unlocked(graph._impl)  # wait() would start one more thread, outside the lock
    counter = graph.counter
    failures = np.array(counter.failures(), FAILURE)
    failures["frame"] += np.uint64(first_frame)
    # GNU Radio only logs a block's failure, so a short run must not pass for a whole one.
    whole = counter.blocks() == frames or 0 < max_errors == counter.errors()
    if not whole or len(failures) != counter.errors():
        raise SmnucError(f"the flowgraph accounted for {counter.blocks()} of {frames} frames")
    return Chunk(first_frame, counter.blocks(), failures, time.perf_counter() - started)


def seconds_per_block(link: Link, snr_db: float, least_seconds: float = 0.1) -> float:
    """The processor time that a transport block takes, over all the flowgraph's threads."""
    frames = 4
    while True:
        started = time.process_time()
        run_chunk(link, snr_db, 1, 0, frames)
        seconds = time.process_time() - started
        if seconds >= least_seconds:
            return seconds / frames
        frames = round(frames * min(16, 1 + 1.2 * least_seconds / seconds))


@dataclass(frozen=True)
class Replay:
    """One frame in full. The payloads are bits, and `h` is what the receiver was given."""

    sent: NDArray[np.uint8]
    received: NDArray[np.uint8]
    coded_bits: NDArray[np.uint8]
    y: NDArray[np.complex64]
    h: NDArray[np.complex64]
    crc_ok: bool
    iterations: int
    rounds: int

    @property
    def bit_errors(self) -> int:
        return int(np.count_nonzero(self.sent != self.received))


def replay(link: Link, snr_db: float, frame_index: int, seed: int = 1) -> Replay:
    """Run one frame of a campaign alone, exactly as it ran there."""
    from gnuradio import blocks

    index = check_int("the frame index", frame_index, 0, 2**63)
    graph = LinkFlowgraph(link, check_snr(snr_db), check_seed(seed), 1, index)
    nt, nr, uses = link.signal_set.nt, link.channel.nr, link.frame.channel_uses
    sent, received, coded = (blocks.vector_sink_b() for _ in range(3))
    y, h = blocks.vector_sink_c(nr), blocks.vector_sink_c(nr * nt)
    outputs = [graph.source, graph.receiver, graph.encoder, graph.channel, graph.estimate]
    for output, sink in zip(outputs, [sent, received, coded, y, h], strict=True):
        graph.connect(output, sink)
    graph.run()
    tags = {tag.key: tag.value for tag in map(gr.tag_to_python, received.tags())}
    return Replay(
        np.unpackbits(np.array(sent.data(), np.uint8)),
        np.unpackbits(np.array(received.data(), np.uint8)),
        np.array(coded.data(), np.uint8),
        np.array(y.data(), np.complex64).reshape(uses, nr),
        np.array(h.data()[: uses * nr * nt], np.complex64).reshape(uses, nr, nt),
        tags["crc_ok"],
        tags["iterations"],
        tags["rounds"],
    )
