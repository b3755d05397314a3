"""Running a link's flowgraph for a chunk of frames."""

import contextlib
import os
import threading
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import SmnucError
from smnuc.engine.chunk import FAILURE, HARQ_RECORD, SYMBOL_ERRORS, Chunk, record_type
from smnuc.engine.flowgraph import LinkFlowgraph  # first, since it explains a missing GNU Radio
from smnuc.engine.native import native
from smnuc.model.link import Link
from smnuc.model.uncoded import UncodedLink

# isort: split
from gnuradio import gr

# GNU Radio maps a buffer by finding a free address and then claiming it, which fails if another
# thread maps its stack there in between.
_starting = threading.Lock()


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


def _harq_records(failures: NDArray[np.void], transmissions: list[int]) -> NDArray[np.void]:
    records = np.zeros(len(transmissions), HARQ_RECORD)
    records["frame"], records["transmissions"] = np.arange(len(records)), transmissions
    for name in ("bit_errors", "undetected"):
        records[name][failures["frame"]] = failures[name]
    return records[(records["transmissions"] > 1) | (records["bit_errors"] > 0)]


def _run(graph: LinkFlowgraph) -> None:
    with _starting, _batch_scheduling():
        graph.start()
    gr.top_block_wait_unlocked(graph._impl)  # wait() would start one more thread, outside the lock
    graph.check()


def run_chunk(
    link: Link | UncodedLink,
    snr_db: float,
    seed: int,
    first_frame: int,
    frames: int,
    max_errors: int = 0,
) -> Chunk:
    """Simulate `frames` frames, or fewer if `max_errors` of a coded link's fail first."""
    max_errors = max_errors if isinstance(link, Link) else 0
    started = time.perf_counter()
    graph = LinkFlowgraph(link, snr_db, seed, frames, first_frame, max_errors)
    _run(graph)
    counter = graph.counter
    if isinstance(link, Link):
        counted, failed = counter.blocks(), counter.errors()
    else:
        counted, failed = counter.frames(), counter.frame_errors()
    failures = np.array(counter.failures(), FAILURE)
    # GNU Radio only logs a block's failure, so a short run must not pass for a whole one.
    whole = counted == frames or 0 < max_errors == failed
    if not whole or len(failures) != failed:
        raise SmnucError(f"the flowgraph accounted for {counted} of {frames} frames")
    if record_type(link) == HARQ_RECORD:
        failures = _harq_records(failures, graph.receiver.transmissions()[:counted])
    failures["frame"] += np.uint64(first_frame)
    chunk = Chunk(first_frame, counted, failures, time.perf_counter() - started)
    if isinstance(link, Link):
        return chunk
    return chunk._replace(
        symbol_errors=np.array(counter._symbol_errors_of_failures(), SYMBOL_ERRORS)
    )


def receiver_cost(link: Link, snr_db: float, seed: int, frames: int) -> dict[str, float]:
    """Means of the metrics for a channel use, and of the rounds and iterations for a code block.

    With HARQ they are summed over the transmissions of a payload.
    """
    graph = LinkFlowgraph(link, snr_db, seed, frames, counts_effort=True)
    _run(graph)
    if (counted := graph.counter.blocks()) != frames:
        raise SmnucError(f"the flowgraph accounted for {counted} of {frames} frames")
    metrics, rounds, iterations = graph.receiver._effort()
    code_blocks = frames * native.TransportLayout(link.frame, link.signal_set).code_blocks
    return {
        "metrics_per_use": round(metrics / (frames * link.channel_uses), 2),
        "rounds": round(rounds / code_blocks, 2),
        "iterations": round(iterations / code_blocks, 2),
    }


def seconds_per_block(link: Link | UncodedLink, snr_db: float, least_seconds: float = 0.1) -> float:
    """The processor time that a frame takes, over all the flowgraph's threads."""
    frames = 4
    while True:
        started = time.process_time()
        run_chunk(link, snr_db, 1, 0, frames)
        seconds = time.process_time() - started
        if seconds >= least_seconds or frames == 1 << 16:
            return seconds / frames
        frames = min(1 << 16, round(frames * min(16, 1 + 1.2 * least_seconds / seconds)))
