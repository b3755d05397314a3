"""Protograph EXIT analysis of the receiver, round by round, and its exact gradient.

A decoder message is the mean of a consistent Gaussian LLR. Means add at a variable node. At a check
node their duals add, where the dual of a mean carries the information that the mean lacks.

The demapper's priors are erasures: bit i is known with probability a_i. The entropy of the label is
then F(a) = sum over masks u of P(u is what is unknown) H[u], with H from `kernels.SUBSETS`, and
the extrinsic information of bit i is 1 + dF/da_i. A receiver that demaps once has a = 0.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from smnuc.analysis.draws import Floats
from smnuc.analysis.lanes import compiled
from smnuc.analysis.protograph import CORE_ROWS

# Tables over means have 32 cells per octave, from 2^-30 to 2^7, found from the bits of the float.
_LOW, _HIGH, _CELL_BITS = -30, 7, 5
_CELLS = (_HIGH - _LOW) << _CELL_BITS
_FIRST_CELL = (1023 + _LOW) << _CELL_BITS
_SMALLEST, _LARGEST = 2.0**_LOW, 2.0**_HIGH * (1 - 1e-9)
_INFORMATION_CELLS = 4096
_NUDGE = 1e-4


@cache
def tables() -> tuple[Floats, Floats, Floats]:
    """Intercept and slope in each cell of: mean to dual, mean to information, and its inverse."""
    octave, cell = np.divmod(np.arange(_CELLS + 1), 1 << _CELL_BITS)
    means = 2.0 ** (octave + _LOW) * (1 + cell / (1 << _CELL_BITS))
    normal = np.linspace(-16, 8, 481)
    llrs = means[:, None] + np.sqrt(2 * means)[:, None] * normal
    density = np.exp(-(normal**2) / 2)
    lack = np.logaddexp(0, -llrs) @ density / density.sum() / np.log(2)
    # The series takes over where 1 - lack has lost its digits.
    information = np.where(means < 1e-4, means / (4 * np.log(2)), 1 - lack)
    odds = np.log(information / lack)
    duals = np.exp(np.interp(-odds, odds, np.log(means)))
    grid = np.linspace(0, 1, _INFORMATION_CELLS + 1)
    inverse = np.interp(grid, information[means < 90], means[means < 90], left=0)

    def cells(x: Floats, y: Floats) -> Floats:
        slopes = np.diff(y) / np.diff(x)
        return np.column_stack([y[:-1] - slopes * x[:-1], slopes])

    return cells(means, duals), cells(means, information), cells(grid, inverse)


@compiled
def _of_mean(table: Any, mean: float) -> tuple[float, float]:
    mean = min(max(mean, _SMALLEST), _LARGEST)
    cell = np.uint64((np.float64(mean).view(np.int64) >> (52 - _CELL_BITS)) - _FIRST_CELL)
    return table[cell, 0] + table[cell, 1] * mean, table[cell, 1]


@compiled
def _to_mean(table: Any, information: float) -> tuple[float, float]:
    information = min(max(information, 0.0), 1 - 1e-12)
    cell = int(information * _INFORMATION_CELLS)
    return table[cell, 0] + table[cell, 1] * information, table[cell, 1]


@compiled
def entropy_slopes(entropies: Any, known: Any, slopes: Any, tree: Any, chances: Any) -> None:
    """Fill `slopes` with dF/da at a = `known`, and `chances[n + u]` with P(u). Trees are 2 n."""
    n = entropies.size
    for mask in range(n):
        tree[n + mask] = entropies[mask]
    for position in range(known.size - 1, -1, -1):
        a = known[position]
        for parent in range(np.uint64(1 << position), np.uint64(2 << position)):
            even = np.uint64(2) * parent
            tree[parent] = a * tree[even] + (1 - a) * tree[even + np.uint64(1)]
    chances[1] = 1.0
    for position in range(known.size):
        a, slope = known[position], 0.0
        for parent in range(np.uint64(1 << position), np.uint64(2 << position)):
            even, chance = np.uint64(2) * parent, chances[parent]
            slope += chance * (tree[even] - tree[even + np.uint64(1)])
            chances[even], chances[even + np.uint64(1)] = a * chance, (1 - a) * chance
        slopes[position] = slope


@compiled
def word_bound(graph: Any, words: Any, piece_means: Any) -> tuple[float, Any]:
    """The sum of the words' Bhattacharyya bounds, and its gradient in the pieces' LLR means.

    Density evolution assumes that no word is light, so it is blind to error floors.
    """
    row_starts, edge_columns = graph.row_starts, graph.edge_columns
    piece_columns, piece_shares = graph.piece_columns, graph.piece_shares
    doubt = 1 + 1e-9 - graph.filler_shares
    for piece, column in enumerate(piece_columns):
        doubt[column] += piece_shares[piece] * np.expm1(-piece_means[piece] / 4)
    # A one in a core column also flips the parity bit of each later row that it is in.
    exponents = np.log(doubt)
    for row in range(CORE_ROWS, row_starts.size - 1):
        parity = row_starts[row + 1] - 1
        for edge in range(row_starts[row], parity):
            exponents[edge_columns[edge]] += exponents[edge_columns[parity]]
    total, d_exponents = 0.0, np.zeros(doubt.size)
    for word in range(len(words)):
        exponent = 0.0
        for part in range(words.shape[1]):
            exponent += words[word, part, 1] * exponents[words[word, part, 0]]
        bound = np.exp(max(exponent, -100))
        total += bound
        for part in range(words.shape[1]):
            d_exponents[words[word, part, 0]] += words[word, part, 1] * bound
    for row in range(CORE_ROWS, row_starts.size - 1):
        parity = row_starts[row + 1] - 1
        for edge in range(row_starts[row], parity):
            d_exponents[edge_columns[parity]] += d_exponents[edge_columns[edge]]
    gradient = np.empty(piece_means.size)
    for piece, column in enumerate(piece_columns):
        d_doubt = d_exponents[column] / doubt[column]
        gradient[piece] = -d_doubt * piece_shares[piece] * np.exp(-piece_means[piece] / 4) / 4
    return total, gradient


class _State(NamedTuple):
    """The means of the LLRs, or on the way back the residual's slopes in them."""

    segments: Floats  # from the demapper
    pieces: Floats  # the sum over a piece's copies
    channel: Floats  # of each column
    from_checks: Floats  # of each column
    messages: Floats  # on each edge, from its check


class _Tape(NamedTuple):
    """The slope of every look-up, by round, for the way back."""

    priors: Floats
    segments: Floats
    pieces: Floats
    columns: Floats
    edges: Floats  # by iteration: into the check, and out of it


@compiled
def _zero_state(graph: Any, segments: int) -> Any:
    pieces, columns = graph.piece_columns.size, graph.filler_shares.size
    by_edge = np.zeros(graph.edge_columns.size)
    by_column = np.zeros(columns), np.zeros(columns)
    return _State(np.zeros(segments), np.zeros(pieces), by_column[0], by_column[1], by_edge)


@compiled
def _feed_back(graph: Any, information: Any, state: Any, priors: Any, tape: Any) -> None:
    """Each segment's prior: what the decoder and the other copies know of its bits."""
    for piece in range(state.pieces.size):
        belief = state.from_checks[graph.piece_columns[piece]] + state.pieces[piece]
        for copy in range(graph.copy_starts[piece], graph.copy_starts[piece + 1]):
            segment, share = graph.copy_segments[copy], graph.copy_shares[copy]
            value, slope = _of_mean(information, belief - state.segments[segment])
            priors[segment] += share * value
            tape[copy] = share * slope


@compiled
def _label_bits(entropies: Any) -> int:
    return round(np.log2(entropies.size))


@compiled
def _demap(entropies: Any, assignment: Any, priors: Any, first: bool, extrinsics: Any) -> None:
    """Each segment's extrinsic information. In the first round all slices are alike.

    A codeword of several slots has a label position in each slot for every segment of its slice.
    """
    (slices, per_use), bits = assignment.shape, _label_bits(entropies)
    tree, chances = np.empty(2 * entropies.size), np.empty(2 * entropies.size)
    known, slopes = np.empty(bits), np.empty(bits)
    for part in range(slices):
        if part == 0 or not first:
            for position in range(bits):
                known[position] = priors[assignment[part, position % per_use]]
            entropy_slopes(entropies, known, slopes, tree, chances)
        for position in range(per_use):
            extrinsics[assignment[part, position]] = 1 + slopes[position::per_use].mean()


@compiled
def _to_columns(
    graph: Any, lookup: Any, extrinsics: Any, derating: float, state: Any, tape: Any, turn: int
) -> None:
    """Undo the rate matching: copies add their means, and a column averages its information."""
    _, information, inverse = lookup
    for segment in range(extrinsics.size):
        mean, slope = _to_mean(inverse, extrinsics[segment])
        state.segments[segment], tape.segments[turn, segment] = derating * mean, derating * slope
    channel = state.channel
    channel[:] = graph.filler_shares
    for piece in range(state.pieces.size):
        mean = 0.0
        for copy in range(graph.copy_starts[piece], graph.copy_starts[piece + 1]):
            mean += state.segments[graph.copy_segments[copy]]
        state.pieces[piece] = mean
        value, tape.pieces[turn, piece] = _of_mean(information, mean)
        channel[graph.piece_columns[piece]] += graph.piece_shares[piece] * value
    for column in range(channel.size):
        channel[column], tape.columns[turn, column] = _to_mean(inverse, channel[column])


@compiled
def _decode(graph: Any, dual: Any, state: Any, duals: Any, tape: Any) -> None:
    """One layered iteration. Unsigned indices spare Numba its check for negative ones."""
    row_starts, edge_columns = graph.row_starts, graph.edge_columns
    channel, from_checks, messages = state.channel, state.from_checks, state.messages
    for row in range(row_starts.size - 1):
        first, last, total = np.uint64(row_starts[row]), np.uint64(row_starts[row + 1]), 0.0
        for edge in range(first, last):
            node = np.uint64(edge_columns[edge])
            from_checks[node] -= messages[edge]
            value, tape[edge, 0] = _of_mean(dual, channel[node] + from_checks[node])
            duals[edge] = value
            total += value
        for edge in range(first, last):
            value, tape[edge, 1] = _of_mean(dual, total - duals[edge])
            messages[edge] = value
            from_checks[np.uint64(edge_columns[edge])] += value


# Each step above has a twin below, which carries the slopes `d` back through it.


@compiled
def _decode_back(graph: Any, d: Any, d_duals: Any, tape: Any) -> None:
    row_starts, edge_columns = graph.row_starts, graph.edge_columns
    d_channel, d_from_checks, d_messages = d.channel, d.from_checks, d.messages
    for row in range(row_starts.size - 2, -1, -1):
        total = 0.0
        for edge in range(row_starts[row], row_starts[row + 1]):
            d_message = d_messages[edge] + d_from_checks[edge_columns[edge]]
            d_duals[edge] = d_message * tape[edge, 1]
            total += d_duals[edge]
        for edge in range(row_starts[row], row_starts[row + 1]):
            d_incoming = (total - d_duals[edge]) * tape[edge, 0]
            d_channel[edge_columns[edge]] += d_incoming
            d_from_checks[edge_columns[edge]] += d_incoming
            d_messages[edge] = -d_from_checks[edge_columns[edge]]


@compiled
def _to_columns_back(graph: Any, d: Any, tape: Any, turn: int) -> Any:
    """Returns the slopes in the extrinsic information."""
    for piece in range(d.pieces.size):
        column = graph.piece_columns[piece]
        d_value = d.channel[column] * tape.columns[turn, column] * graph.piece_shares[piece]
        d_mean = d.pieces[piece] + d_value * tape.pieces[turn, piece]
        for copy in range(graph.copy_starts[piece], graph.copy_starts[piece + 1]):
            d.segments[graph.copy_segments[copy]] += d_mean
    d_extrinsics = d.segments * tape.segments[turn]
    d.channel[:] = 0
    d.segments[:] = 0
    return d_extrinsics


@compiled
def _demap_back(
    entropies: Any, assignment: Any, priors: Any, d_extrinsics: Any, d_entropies: Any
) -> Any:
    """Adds to `d_entropies`, and returns the slopes in the priors.

    What counts is the slope of F along `d_extrinsics`: a central difference of a polynomial.
    """
    n, bits, per_use = entropies.size, _label_bits(entropies), assignment.shape[1]
    tree, chances = np.empty(2 * n), np.empty(2 * n)
    known, slopes, d_priors = np.empty(bits), np.empty(bits), np.zeros(priors.size)
    for row in assignment:
        segments = row[np.arange(bits) % per_use]
        direction = d_extrinsics[segments] / (bits // per_use)
        length = np.abs(direction).max()
        if not length > 1e-200:
            continue
        for side in (-1, 1):
            for position in range(bits):
                nudge = side * _NUDGE * direction[position] / length
                known[position] = priors[segments[position]] + nudge
            entropy_slopes(entropies, known, slopes, tree, chances)
            factor = side * length / (2 * _NUDGE)
            for mask in range(n):
                d_entropies[mask] += factor * chances[n + mask]
            for position in range(bits):
                d_priors[segments[position]] += factor * slopes[position]
    return d_priors


@compiled
def _feed_back_back(graph: Any, d: Any, d_priors: Any, tape: Any) -> None:
    for piece in range(d.pieces.size):
        d_belief = 0.0
        for copy in range(graph.copy_starts[piece], graph.copy_starts[piece + 1]):
            d_copy = d_priors[graph.copy_segments[copy]] * tape[copy]
            d.segments[graph.copy_segments[copy]] -= d_copy
            d_belief += d_copy
        d.pieces[piece] = d_belief
        d.from_checks[graph.piece_columns[piece]] += d_belief


@compiled
def evolve(
    graph: Any,
    lookup: Any,
    entropies: Any,
    assignment: Any,
    rounds: int,
    iterations: int,
    words: Any,
    word_weight: float,
    with_gradient: bool,
    derating: float = 1.0,
) -> tuple[float, Any, Any, Any]:
    """Run the rounds on a Protograph, each a demapping and `iterations` decoder iterations.

    Returns the residual, its gradient in `entropies`, and each round's prior and extrinsic
    information by segment. The residual is the mean dual of the message bits' LLRs (about 20 times
    their error rate), plus `word_weight` times the `word_bound`. The means of the demapper's LLRs
    are multiplied by `derating`.
    """
    dual, information, _ = lookup
    segments, edges = assignment.size, graph.edge_columns.size
    state, duals = _zero_state(graph, segments), np.zeros(edges)
    priors, extrinsics = np.zeros((rounds, segments)), np.empty((rounds, segments))
    tape = _Tape(
        np.zeros((rounds, graph.copy_segments.size)),
        np.empty((rounds, segments)),
        np.empty((rounds, state.pieces.size)),
        np.empty((rounds, state.channel.size)),
        np.empty((rounds * iterations if with_gradient else 1, edges, 2)),
    )
    for turn in range(rounds):
        if turn:
            _feed_back(graph, information, state, priors[turn], tape.priors[turn])
        _demap(entropies, assignment, priors[turn], turn == 0, extrinsics[turn])
        _to_columns(graph, lookup, extrinsics[turn], derating, state, tape, turn)
        for step in range(turn * iterations, (turn + 1) * iterations):
            _decode(graph, dual, state, duals, tape.edges[step if with_gradient else 0])

    residual, d, d_entropies = 0.0, _zero_state(graph, segments), np.zeros(entropies.size)
    for column in range(state.channel.size):
        value, slope = _of_mean(dual, state.channel[column] + state.from_checks[column])
        residual += graph.message_shares[column] * value
        d.channel[column] = d.from_checks[column] = graph.message_shares[column] * slope
    if word_weight:
        bound, d_bound = word_bound(graph, words, state.pieces)
        residual += word_weight * bound
        d.pieces[:] = word_weight * d_bound
    if not with_gradient:
        return residual, d_entropies, priors, extrinsics

    for turn in range(rounds - 1, -1, -1):
        for step in range((turn + 1) * iterations - 1, turn * iterations - 1, -1):
            _decode_back(graph, d, duals, tape.edges[step])
        d_extrinsics = _to_columns_back(graph, d, tape, turn)
        d_priors = _demap_back(entropies, assignment, priors[turn], d_extrinsics, d_entropies)
        _feed_back_back(graph, d, d_priors, tape.priors[turn])
    return residual, d_entropies, priors, extrinsics
