"""Where the bits of one code block sit in the NR base graph (TS 38.212 5.2.2, 5.4.2, 7.2.2)."""

from functools import cache, lru_cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from smnuc.analysis.draws import Floats, Ints
from smnuc.model.frame import Frame, code_blocks, nr_table
from smnuc.model.shaping import Shaping

CORE_ROWS = 4
LIGHT_WORDS = 256
# Two columns on the same rows hold no word, but trap the decoder if both are weak. This weight for
# them separates the simulated designs that have a floor from those that have none.
TWIN_ONES = 9


class CodeBlock(NamedTuple):
    """The sizes of a frame's code blocks: `message_bits` is K', and `sent_bits` the smaller E."""

    base_graph: int
    lifting_size: int
    message_bits: int
    sent_bits: int


class Protograph(NamedTuple):
    """A base graph without its unsent rows, and the segments of the sent bits that feed it.

    A piece is the part of one column whose bits are sent in the same segments. It has one copy for
    each time that it is sent: none if punctured, several if the circular buffer wraps.
    """

    row_starts: Ints
    edge_columns: Ints
    filler_shares: Floats  # of each column
    message_shares: Floats  # each column's part of the message
    piece_columns: Ints
    piece_shares: Floats  # of the piece's column
    copy_starts: Ints
    copy_segments: Ints
    copy_shares: Floats  # of the copy's segment


def code_block(frame: Frame, bits_per_use: int, shaping: Shaping | None = None) -> CodeBlock:
    """Choose the base graph, the segmentation and the lifting size as the encoder does."""
    payload = frame.tbs(bits_per_use)
    graph, size, message, blocks = (
        shaping.code_blocks(frame, bits_per_use)
        if shaping
        else code_blocks(payload, payload, frame.code_rate(bits_per_use))
    )
    return CodeBlock(graph, size, message, bits_per_use * (frame.channel_uses // blocks))


@cache
def light_words(base_graph: int) -> Ints:
    """Low-weight words of the core rows, as (word, 5, column and its number of ones).

    Any r + 1 columns that meet only r rows hold a word, whose ones in each column number at most
    the permanent of the other r (MacKay and Davey). The two punctured columns are too well
    protected to count.
    """
    edges = np.array(nr_table(f"bg{base_graph}"), np.int64)[:, :2]
    edges = edges[(edges[:, 0] < CORE_ROWS) & (edges[:, 1] >= 2)]
    core = np.zeros((CORE_ROWS, edges[:, 1].max() + 1), np.int8)
    core[tuple(edges.T)] = 1
    found = []
    for count in range(2, CORE_ROWS + 1):
        for rows in combinations(range(CORE_ROWS), count):
            within = core[list(rows)].sum(axis=0)
            usable = np.flatnonzero((within > 0) & (within == core.sum(axis=0)))
            subsets = np.array(list(combinations(usable, count + 1)), int).reshape(-1, count + 1)
            words = np.zeros((len(subsets), CORE_ROWS + 1, 2), np.int64)
            words[:, : count + 1, 0] = subsets
            for left_out, *order in permutations(range(count + 1)):
                words[:, left_out, 1] += core[rows, subsets[:, order]].all(axis=1)
            found.append(words[words[:, :, 1].any(axis=1)])
    words = np.concatenate(found)
    lightest = words[np.argsort(words[:, :, 1].sum(axis=1), kind="stable")[:LIGHT_WORDS]]
    twins = [
        [(one, TWIN_ONES), (other, TWIN_ONES), (0, 0), (0, 0), (0, 0)]
        for one, other in combinations(range(2, core.shape[1]), 2)
        if (core[:, one] == core[:, other]).all()
    ]
    return np.concatenate([lightest, twins])


@lru_cache(maxsize=64)
def protograph(
    frame: Frame, bits_per_use: int, segments: int, shaping: Shaping | None = None
) -> Protograph:
    """The graph of a frame whose rate-matched bits are cut into equal `segments`.

    With `shaping` it is that of redundancy version 0, whose first segments are the shaped bits.
    """
    graph, z, message, sent = code_block(frame, bits_per_use, shaping)
    message_columns, columns = (22, 68) if graph == 1 else (10, 52)
    first = z * (
        2 + ((0, 17, 33, 56) if graph == 1 else (0, 13, 25, 43))[0 if shaping else frame.rv]
    )
    everywhere = np.arange(columns * z)
    filler = (everywhere >= message) & (everywhere < message_columns * z)
    buffer = np.concatenate([everywhere[first:], everywhere[2 * z : first]])
    buffer = buffer[~filler[buffer]]

    # One row per place in the buffer: its column, then its segment in each lap, or -1.
    laps = np.arange(-(-sent // buffer.size) * buffer.size).reshape(-1, buffer.size)
    places = np.vstack([buffer // z, np.where(laps < sent, laps * segments // sent, -1)]).T
    pieces, sizes = np.unique(places[:sent], axis=0, return_counts=True)
    copies = pieces[:, 1:] >= 0
    copy_segments = pieces[:, 1:][copies]
    copy_sizes = np.repeat(sizes, copies.sum(axis=1))

    # From row 4 on, each row has a parity column of its own, and says nothing unless that is sent.
    edges = np.array(nr_table(f"bg{graph}"), np.int64)[:, :2]
    edges = edges[(edges[:, 0] < CORE_ROWS) | np.isin(edges[:, 0] + message_columns, pieces[:, 0])]
    return Protograph(
        np.flatnonzero(np.diff(edges[:, 0], prepend=-1, append=-1)),
        edges[:, 1].copy(),
        filler.reshape(columns, z).mean(axis=1),
        (everywhere < message).reshape(columns, z).sum(axis=1) / message,
        pieces[:, 0].copy(),
        sizes / z,
        np.concatenate([[0], np.cumsum(copies.sum(axis=1))]),
        copy_segments,
        copy_sizes / np.bincount(copy_segments, copy_sizes)[copy_segments],
    )
