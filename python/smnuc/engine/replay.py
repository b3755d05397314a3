"""One frame of a campaign, alone and in full."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_int
from smnuc.base.snr import check_snr
from smnuc.engine.flowgraph import LinkFlowgraph  # first, since it explains a missing GNU Radio
from smnuc.model.link import Link, check_seed

# isort: split
from gnuradio import gr


@dataclass(frozen=True)
class Replay:
    """One frame in full.

    Attributes:
        sent, received: the payloads, as bits of shape (tbs,).
        coded_bits: what the mapper was given.
        y, h: what the receiver was given, with a row for each channel use.
        crc_ok, iterations, rounds: as in `Decoded`.
    """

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
    """Run one frame of a campaign alone, exactly as it ran there.

    Args:
        frame_index: such as one of a point's `failed_frames`.

    >>> from smnuc import Frame, Link, scheme
    >>> replay(Link(scheme("sm", 2, 4), Frame(4)), snr_db=10, frame_index=7).bit_errors
    0
    """
    from gnuradio import blocks

    if link.receiver.harq > 1:
        raise InputError("replay runs one transmission: without harq, it is the same as the first")
    index = check_int("the frame index", frame_index, 0, 2**63)
    graph = LinkFlowgraph(link, check_snr(snr_db), check_seed(seed), 1, index)
    nt, nr, uses = link.signal_set.nt, link.channel.nr, link.frame.channel_uses
    sent, received, coded = (blocks.vector_sink_b() for _ in range(3))
    y, h = blocks.vector_sink_c(nr), blocks.vector_sink_c(nr * nt)
    outputs = [graph.source, graph.receiver, graph.encoder, *graph.observed[:2]]
    for output, sink in zip(outputs, [sent, received, coded, y, h], strict=True):
        graph.connect(output, sink)
    graph.run()
    graph.check()
    tags = {"crc_ok": False, "iterations": 0, "rounds": 0}  # an own decoder reports none
    tags |= {tag.key: tag.value for tag in map(gr.tag_to_python, received.tags())}
    return Replay(
        np.unpackbits(np.array(sent.data(), np.uint8)),
        np.unpackbits(np.array(received.data(), np.uint8)),
        np.array(coded.data(), np.uint8),
        np.array(y.data(), np.complex64).reshape(uses, nr),
        np.array(h.data()[: uses * nr * nt], np.complex64).reshape(uses, nr, nt),
        bool(tags["crc_ok"]),
        tags["iterations"],
        tags["rounds"],
    )
