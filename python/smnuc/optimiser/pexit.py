"""Protograph EXIT analysis of the receiver, round by round, and its exact gradient.

A decoder message is the mean of a consistent Gaussian LLR. Means add at a variable node. At a check
node their duals add, where the dual of a mean carries the information that the mean lacks.

The demapper's priors are erasures: bit i is known with probability a_i. The entropy of the label is
then F(a) = sum over masks u of P(u is what is unknown) H[u], with H from `kernels.SUBSETS`, and
the extrinsic information of bit i is 1 + dF/da_i. A receiver that demaps once has a = 0.
"""

from functools import cache
from typing import Any

import numpy as np

from smnuc.optimiser.draws import Floats
from smnuc.optimiser.lanes import compiled
from smnuc.optimiser.protograph import CORE_ROWS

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
    row_starts, edge_columns, filler_shares, _, piece_columns, piece_shares = graph[:6]
    doubt = 1 + 1e-9 - filler_shares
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
) -> tuple[float, Any, Any, Any]:
    """Run the rounds, each a demapping and `iterations` layered decoder iterations.

    Returns the residual, its gradient in `entropies`, and each round's prior and extrinsic
    information by segment. The residual is the mean dual of the message bits' LLRs (about 20 times
    their error rate), plus `word_weight` times the `word_bound`.
    """
    row_starts, edge_columns, filler_shares, message_shares = graph[:4]
    piece_columns, piece_shares, copy_starts, copy_segments, copy_shares = graph[4:]
    dual, information, inverse = lookup
    n, (slices, bits), segments = entropies.size, assignment.shape, assignment.size
    columns, edges, pieces = filler_shares.size, edge_columns.size, piece_columns.size
    tree, chances = np.empty(2 * n), np.empty(2 * n)
    known, slopes = np.empty(bits), np.empty(bits)
    priors, extrinsics = np.zeros((rounds, segments)), np.empty((rounds, segments))
    segment_means, piece_means = np.zeros(segments), np.zeros(pieces)
    channel, from_checks = np.zeros(columns), np.zeros(columns)
    messages, duals = np.zeros(edges), np.zeros(edges)
    # The slope of every look-up, for the way back.
    prior_tape, segment_tape = np.zeros((rounds, copy_segments.size)), np.empty((rounds, segments))
    piece_tape, column_tape = np.empty((rounds, pieces)), np.empty((rounds, columns))
    edge_tape = np.empty((rounds * iterations if with_gradient else 1, edges, 2))

    for turn in range(rounds):
        for piece in range(pieces if turn else 0):
            belief = from_checks[piece_columns[piece]] + piece_means[piece]
            for copy in range(copy_starts[piece], copy_starts[piece + 1]):
                segment = copy_segments[copy]
                value, slope = _of_mean(information, belief - segment_means[segment])
                priors[turn, segment] += copy_shares[copy] * value
                prior_tape[turn, copy] = copy_shares[copy] * slope
        for part in range(slices):
            if turn or not part:
                for position in range(bits):
                    known[position] = priors[turn, assignment[part, position]]
                entropy_slopes(entropies, known, slopes, tree, chances)
            for position in range(bits):
                segment = assignment[part, position]
                extrinsics[turn, segment] = 1 + slopes[position]
                mean, segment_tape[turn, segment] = _to_mean(inverse, 1 + slopes[position])
                segment_means[segment] = mean
        channel[:] = filler_shares
        for piece in range(pieces):
            mean = 0.0
            for copy in range(copy_starts[piece], copy_starts[piece + 1]):
                mean += segment_means[copy_segments[copy]]
            piece_means[piece] = mean
            value, piece_tape[turn, piece] = _of_mean(information, mean)
            channel[piece_columns[piece]] += piece_shares[piece] * value
        for column in range(columns):
            channel[column], column_tape[turn, column] = _to_mean(inverse, channel[column])
        for iteration in range(iterations):
            step = turn * iterations + iteration if with_gradient else 0
            for row in range(row_starts.size - 1):
                first, last, total = np.uint64(row_starts[row]), np.uint64(row_starts[row + 1]), 0.0
                for edge in range(first, last):
                    node = np.uint64(edge_columns[edge])
                    from_checks[node] -= messages[edge]
                    value, edge_tape[step, edge, 0] = _of_mean(
                        dual, channel[node] + from_checks[node]
                    )
                    duals[edge] = value
                    total += value
                for edge in range(first, last):
                    value, edge_tape[step, edge, 1] = _of_mean(dual, total - duals[edge])
                    messages[edge] = value
                    from_checks[np.uint64(edge_columns[edge])] += value

    # Each name in d_ is the slope of the residual in the forward value of that name.
    residual, d_channel, d_entropies = 0.0, np.empty(columns), np.zeros(n)
    for column in range(columns):
        value, slope = _of_mean(dual, channel[column] + from_checks[column])
        residual += message_shares[column] * value
        d_channel[column] = message_shares[column] * slope
    d_piece_means = np.zeros(pieces)
    if word_weight:
        bound, d_bound = word_bound(graph, words, piece_means)
        residual += word_weight * bound
        d_piece_means += word_weight * d_bound
    if not with_gradient:
        return residual, d_entropies, priors, extrinsics
    d_from_checks, d_messages = d_channel.copy(), np.zeros(edges)
    d_segment_means = np.zeros(segments)
    d_priors, direction = np.zeros(segments), np.empty(bits)
    for turn in range(rounds - 1, -1, -1):
        for step in range((turn + 1) * iterations - 1, turn * iterations - 1, -1):
            for row in range(row_starts.size - 2, -1, -1):
                total = 0.0
                for at in range(row_starts[row], row_starts[row + 1]):
                    d_message = d_messages[at] + d_from_checks[edge_columns[at]]
                    duals[at] = d_message * edge_tape[step, at, 1]
                    total += duals[at]
                for at in range(row_starts[row], row_starts[row + 1]):
                    d_incoming = (total - duals[at]) * edge_tape[step, at, 0]
                    d_channel[edge_columns[at]] += d_incoming
                    d_from_checks[edge_columns[at]] += d_incoming
                    d_messages[at] = -d_from_checks[edge_columns[at]]
        for piece in range(pieces):
            column = piece_columns[piece]
            d_value = d_channel[column] * column_tape[turn, column] * piece_shares[piece]
            d_mean = d_piece_means[piece] + d_value * piece_tape[turn, piece]
            for copy in range(copy_starts[piece], copy_starts[piece + 1]):
                d_segment_means[copy_segments[copy]] += d_mean
        d_priors[:] = 0
        for part in range(slices):
            for position in range(bits):
                segment = assignment[part, position]
                direction[position] = d_segment_means[segment] * segment_tape[turn, segment]
            length = np.abs(direction).max()
            # What counts is the slope of F along `direction`: a central difference of a polynomial.
            for side in range(-1, 2 if length > 1e-200 else -1, 2):
                for position in range(bits):
                    nudge = side * _NUDGE * direction[position] / length
                    known[position] = priors[turn, assignment[part, position]] + nudge
                entropy_slopes(entropies, known, slopes, tree, chances)
                factor = side * length / (2 * _NUDGE)
                for mask in range(n):
                    d_entropies[mask] += factor * chances[n + mask]
                for position in range(bits):
                    d_priors[assignment[part, position]] += factor * slopes[position]
        d_channel[:] = 0
        d_segment_means[:] = 0
        for piece in range(pieces):
            d_belief = 0.0
            for copy in range(copy_starts[piece], copy_starts[piece + 1]):
                d_copy = d_priors[copy_segments[copy]] * prior_tape[turn, copy]
                d_segment_means[copy_segments[copy]] -= d_copy
                d_belief += d_copy
            d_piece_means[piece] = d_belief
            d_from_checks[piece_columns[piece]] += d_belief
    return residual, d_entropies, priors, extrinsics
