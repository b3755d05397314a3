"""Information losses of a signal set and their gradients, 16 draws at a time.

The draws of a group all send the same point. Hypothesis j is the label `sent ^ j`, so j = 0 is
right, and a bit of j is 0 where the hypothesis agrees with the label sent. Metrics are log2
likelihoods. They are the leaves of a binary tree in heap order (rows n to 2 n - 1), which gives the
sums or maxima of all b bits in 2 n steps instead of b n.
"""

from typing import Any

import numpy as np

from smnuc.analysis.lanes import (
    WIDTH,
    compiled,
    exp2,
    if_at_least,
    load,
    log2,
    maximum,
    splat,
    store,
)

# What `measure` returns, in bits:
LOG_MAP = 0  # H(bit i | y) for each position, then H(label | y)
MAX_LOG = 1  # E log2(1 + exp(-scale_i LLR_i)) for each position, with the max-log LLR
SUBSETS = 2  # H(bits in u | y, the other bits) for each bit mask u
LOG2_E = 1.4426950408889634


@compiled
def _rows(count: int) -> Any:
    """Zeroed vectors that start on a cache line."""
    spare = np.zeros((count + 1) * WIDTH, np.float32)
    skip = (-np.int64(spare.ctypes.data) // 4) % WIDTH
    return spare[skip : skip + count * WIDTH]


@compiled
def _totals(rows: Any) -> Any:
    sums = np.zeros(rows.size // WIDTH)
    for index in range(rows.size):
        sums[index // WIDTH] += rows[index]
    return sums


@compiled
def _log_priors(often: Any) -> Any:
    """Finite even for a point that is never sent."""
    return np.log2(np.maximum(often.astype(np.float64), 1e-300))


@compiled
def _to_likelihoods(tree: Any, n: int) -> None:
    """Turn the metrics at the leaves into likelihoods, of which the largest is 1."""
    best, second = load(tree, n), load(tree, n + 1)
    for leaf in range(n + 2, 2 * n, 2):
        best = maximum(best, load(tree, leaf))
        second = maximum(second, load(tree, leaf + 1))
    best = maximum(best, second)
    for leaf in range(n, 2 * n):
        store(tree, leaf, exp2(load(tree, leaf) - best))


@compiled
def _log_map(
    tree: Any, slope: Any, work: Any, bits: int, weights: Any, losses: Any, often: Any
) -> None:
    n = 1 << bits
    for position in range(bits - 1, -1, -1):
        agreeing = splat(0.0)
        for parent in range(1 << position, 2 << position):
            even = load(tree, 2 * parent)
            agreeing += even
            store(tree, parent, even + load(tree, 2 * parent + 1))
        store(work, position, agreeing)
    total = load(tree, 1)
    for position in range(bits):
        loss = log2(total / load(work, position))
        store(losses, position, load(losses, position) + loss * often)
    store(losses, bits, load(losses, bits) + log2(total / load(tree, n)) * often)
    if not weights.size:
        return
    store(slope, 1, weights[:bits].sum() / total)
    for position in range(bits):
        step = weights[position] / load(work, position)
        for parent in range(1 << position, 2 << position):
            above = load(slope, parent)
            store(slope, 2 * parent, above - step)
            store(slope, 2 * parent + 1, above)
    for leaf in range(n, 2 * n):
        store(slope, leaf, load(slope, leaf) * load(tree, leaf))


@compiled
def _max_log(
    tree: Any,
    slope: Any,
    work: Any,
    scales: Any,
    weights: Any,
    losses: Any,
    scale_slopes: Any,
    often: Any,
) -> None:
    bits = scales.size
    for position in range(bits - 1, -1, -1):
        agreeing = other = splat(-1e30)
        for parent in range(1 << position, 2 << position):
            even, odd = load(tree, 2 * parent), load(tree, 2 * parent + 1)
            agreeing, other = maximum(agreeing, even), maximum(other, odd)
            store(tree, parent, maximum(even, odd))
        wrong = (other - agreeing) * scales[position]
        small = exp2(0.0 - maximum(wrong, 0.0 - wrong))
        so_far = load(losses, position) + maximum(wrong, 0.0) * often
        store(losses, position, so_far + log2(small + 1.0) * often)
        logistic = if_at_least(wrong, 0.0, 1.0, small) / (small + 1.0)
        store(scale_slopes, position, load(scale_slopes, position) + logistic * (other - agreeing))
        store(work, 3 * position, agreeing)
        store(work, 3 * position + 1, other)
        store(work, 3 * position + 2, logistic * scales[position])
    if not weights.size:
        return
    store(slope, 1, splat(0.0))
    for position in range(bits):
        agreeing, other = load(work, 3 * position), load(work, 3 * position + 1)
        step = load(work, 3 * position + 2) * weights[position]
        for parent in range(1 << position, 2 << position):
            even, odd = load(tree, 2 * parent), load(tree, 2 * parent + 1)
            above = load(slope, parent)
            to_even = if_at_least(even, odd, above, 0.0)
            store(slope, 2 * parent, to_even - if_at_least(even, agreeing, step, 0.0))
            store(slope, 2 * parent + 1, above - to_even + if_at_least(odd, other, step, 0.0))


@compiled
def _subsets(tree: Any, slope: Any, bits: int, weights: Any, losses: Any, often: Any) -> None:
    # A subset-sum transform: row u becomes the sum over the hypotheses that differ only within u.
    n = 1 << bits
    for pair in range(0, n, 2):
        even = load(tree, n + pair)
        store(tree, pair, even)
        store(tree, pair + 1, even + load(tree, n + pair + 1))
    for bit in range(1, bits):
        for base in range(0, n, 2 << bit):
            for low in range(base, base + (1 << bit)):
                high = low + (1 << bit)
                store(tree, high, load(tree, high) + load(tree, low))
    if not weights.size:
        right = log2(load(tree, 0))
        for mask in range(1, n):
            store(losses, mask, load(losses, mask) + (log2(load(tree, mask)) - right) * often)
        return
    weight_sum = 0.0
    for mask in range(1, n):
        weight_sum += weights[mask]
        store(slope, n + mask, weights[mask] / load(tree, mask))
    store(slope, n, -weight_sum / load(tree, 0))
    for bit in range(bits):
        for base in range(n, 2 * n, 2 << bit):
            for low in range(base, base + (1 << bit)):
                store(slope, low, load(slope, low) + load(slope, low + (1 << bit)))
    for leaf in range(n, 2 * n):
        store(slope, leaf, load(slope, leaf) * load(tree, leaf))


@compiled
def measure(
    kind: int,
    sent: Any,
    gains: Any,
    noise: Any,
    estimates: Any,
    points: Any,
    labels: Any,
    noise_variance: float,
    estimation_error: float,
    receivers: int,
    scales: Any,
    weights: Any,
    often: Any,
) -> tuple[Any, Any, Any, Any]:
    """Sum the losses over the draws; see `Draws` and `Meter` for the arguments.

    Returns the losses, the gradient of `weights @ losses` in the points (d/dre + j d/dim), the
    slope of each max-log loss in its scale, and the losses of each lane. Empty weights skip the
    gradient. SUBSETS gives either the losses or the gradient. `often` is each point's probability
    times the number of points. Unless it is 1, only the losses hold. The arrays may have fewer
    rows than there are `receivers`.
    """
    n, bits, nt, nr = points.size, scales.size, estimates.shape[1], estimates.shape[2]
    re, im = points.real.astype(np.float32), points.imag.astype(np.float32)
    variance = noise_variance + estimation_error * (points.real**2 + points.imag**2)
    precision = (LOG2_E / variance).astype(np.float32)
    offset = (receivers * np.log2(noise_variance / variance) + _log_priors(often)).astype(
        np.float32
    )
    deviation, each = np.float32(np.sqrt(noise_variance)), receivers / nr
    tree, slope, work, received = _rows(2 * n), _rows(2 * n), _rows(3 * bits), _rows(2 * nr)
    losses = _rows(n if kind == SUBSETS else bits + (kind == LOG_MAP))
    pulls, spreads, scale_slopes = _rows(2 * n), _rows(n), _rows(bits)

    for group in range(sent.size):
        source = sent[group]
        label = labels[source]
        for r in range(nr):
            row = 2 * (group * nr + r)
            h_re, h_im = load(gains, row), load(gains, row + 1)
            y_re = h_re * re[source] - h_im * im[source] + load(noise, row) * deviation
            y_im = h_re * im[source] + h_im * re[source] + load(noise, row + 1) * deviation
            store(received, 2 * r, y_re)
            store(received, 2 * r + 1, y_im)
            for antenna in range(nt):
                row = 2 * ((group * nt + antenna) * nr + r)
                h_re, h_im = load(estimates, row), load(estimates, row + 1)
                for p in range(antenna, n, nt):
                    e_re = y_re - h_re * re[p] + h_im * im[p]
                    e_im = y_im - h_re * im[p] - h_im * re[p]
                    leaf = n + (labels[p] ^ label)
                    so_far = load(tree, leaf) if r else splat(offset[p])
                    store(tree, leaf, so_far - (e_re * e_re + e_im * e_im) * precision[p])

        if kind == MAX_LOG:
            _max_log(tree, slope, work, scales, weights, losses, scale_slopes, often[source])
        else:
            _to_likelihoods(tree, n)
            if kind == LOG_MAP:
                _log_map(tree, slope, work, bits, weights, losses, often[source])
            else:
                _subsets(tree, slope, bits, weights, losses, often[source])
        if not weights.size:
            continue

        # A point moves the loss as a hypothesis and, through y, as the point that was sent.
        for r in range(nr):
            y_re, y_im = load(received, 2 * r), load(received, 2 * r + 1)
            push_re = push_im = splat(0.0)
            for antenna in range(nt):
                row = 2 * ((group * nt + antenna) * nr + r)
                h_re, h_im = load(estimates, row), load(estimates, row + 1)
                for p in range(antenna, n, nt):
                    e_re = y_re - h_re * re[p] + h_im * im[p]
                    e_im = y_im - h_re * im[p] - h_im * re[p]
                    share = load(slope, n + (labels[p] ^ label)) * precision[p]
                    if estimation_error > 0:
                        excess = (e_re * e_re + e_im * e_im) * (precision[p] / LOG2_E) - each
                        store(spreads, p, load(spreads, p) + share * excess)
                    e_re, e_im = e_re * share, e_im * share
                    push_re, push_im = push_re + e_re, push_im + e_im
                    store(pulls, 2 * p, load(pulls, 2 * p) + h_re * e_re + h_im * e_im)
                    store(pulls, 2 * p + 1, load(pulls, 2 * p + 1) + h_re * e_im - h_im * e_re)
            row, own = 2 * (group * nr + r), 2 * source
            h_re, h_im = load(gains, row), load(gains, row + 1)
            store(pulls, own, load(pulls, own) - h_re * push_re - h_im * push_im)
            store(pulls, own + 1, load(pulls, own + 1) - h_re * push_im + h_im * push_re)

    pull, spread = _totals(pulls), _totals(spreads)
    gradient = np.empty(n, np.complex128)
    for p in range(n):
        moved = complex(pull[2 * p], pull[2 * p + 1])
        gradient[p] = 2 * (moved + estimation_error * spread[p] * points[p])
    return _totals(losses), gradient, _totals(scale_slopes), losses


@compiled
def measure_codewords(
    kind: int,
    sent: Any,
    gains: Any,
    noise: Any,
    estimates: Any,
    values: Any,
    antennas: Any,
    labels: Any,
    noise_variance: float,
    estimation_error: float,
    receivers: int,
    scales: Any,
    weights: Any,
    often: Any,
) -> tuple[Any, Any, Any, Any]:
    """As `measure`, where codeword p sends `values[slot, p, k]` from `antennas[slot, p, k]`.

    The gradient is in `values`. Distances are sums of squared errors: the shorter form with H^H y
    and H^H H would cancel in single precision at high SNR.
    """
    (slots, n, taps), bits = values.shape, scales.size
    nt, nr = estimates.shape[1], estimates.shape[2]
    re, im = values.real.astype(np.float32), values.imag.astype(np.float32)
    variance = noise_variance + estimation_error * (values.real**2 + values.imag**2).sum(axis=2)
    precision = (LOG2_E / variance).astype(np.float32)
    spread = (receivers * np.log2(noise_variance / variance)).sum(axis=0)
    offset = (spread + _log_priors(often)).astype(np.float32)
    deviation, columns = np.float32(np.sqrt(noise_variance)), 2 * nr * antennas
    tree, slope, work = _rows(2 * n), _rows(2 * n), _rows(3 * bits)
    losses = _rows(n if kind == SUBSETS else bits + (kind == LOG_MAP))
    errors = _rows(2 * slots * nr * n if weights.size else 0)
    pulls, spreads = _rows(2 * values.size if weights.size else 0), _rows(slots * n)
    scale_slopes, each = _rows(bits), receivers / nr

    for group in range(sent.size):
        source = sent[group]
        label = labels[source]
        for slot in range(slots):
            for r in range(nr):
                row, first = 2 * ((group * slots + slot) * nr + r), 2 * (group * nt * nr + r)
                y_re, y_im = load(noise, row) * deviation, load(noise, row + 1) * deviation
                for k in range(taps):
                    row = first + columns[slot, source, k]
                    h_re, h_im = load(gains, row), load(gains, row + 1)
                    y_re = y_re + h_re * re[slot, source, k] - h_im * im[slot, source, k]
                    y_im = y_im + h_re * im[slot, source, k] + h_im * re[slot, source, k]
                for p in range(n):
                    e_re, e_im = y_re, y_im
                    for k in range(taps):
                        row = first + columns[slot, p, k]
                        h_re, h_im = load(estimates, row), load(estimates, row + 1)
                        e_re = e_re - h_re * re[slot, p, k] + h_im * im[slot, p, k]
                        e_im = e_im - h_re * im[slot, p, k] - h_im * re[slot, p, k]
                    leaf = n + (labels[p] ^ label)
                    so_far = load(tree, leaf) if slot or r else splat(offset[p])
                    store(tree, leaf, so_far - (e_re * e_re + e_im * e_im) * precision[slot, p])
                    if weights.size:
                        row = 2 * ((slot * nr + r) * n + p)
                        store(errors, row, e_re)
                        store(errors, row + 1, e_im)

        if kind == MAX_LOG:
            _max_log(tree, slope, work, scales, weights, losses, scale_slopes, often[source])
        else:
            _to_likelihoods(tree, n)
            if kind == LOG_MAP:
                _log_map(tree, slope, work, bits, weights, losses, often[source])
            else:
                _subsets(tree, slope, bits, weights, losses, often[source])
        if not weights.size:
            continue

        for slot in range(slots):
            for r in range(nr):
                first = 2 * (group * nt * nr + r)
                push_re = push_im = splat(0.0)
                for p in range(n):
                    row, own = 2 * ((slot * nr + r) * n + p), slot * n + p
                    e_re, e_im = load(errors, row), load(errors, row + 1)
                    share = load(slope, n + (labels[p] ^ label)) * precision[slot, p]
                    if estimation_error > 0:
                        excess = (e_re * e_re + e_im * e_im) * (precision[slot, p] / LOG2_E) - each
                        store(spreads, own, load(spreads, own) + share * excess)
                    e_re, e_im = e_re * share, e_im * share
                    push_re, push_im = push_re + e_re, push_im + e_im
                    for k in range(taps):
                        row, tap = first + columns[slot, p, k], 2 * (own * taps + k)
                        h_re, h_im = load(estimates, row), load(estimates, row + 1)
                        store(pulls, tap, load(pulls, tap) + h_re * e_re + h_im * e_im)
                        store(pulls, tap + 1, load(pulls, tap + 1) + h_re * e_im - h_im * e_re)
                for k in range(taps):
                    row = first + columns[slot, source, k]
                    tap = 2 * ((slot * n + source) * taps + k)
                    h_re, h_im = load(gains, row), load(gains, row + 1)
                    store(pulls, tap, load(pulls, tap) - h_re * push_re - h_im * push_im)
                    store(pulls, tap + 1, load(pulls, tap + 1) - h_re * push_im + h_im * push_re)

    gradient = np.zeros_like(values)
    if weights.size:
        moved = _totals(pulls).view(np.complex128).reshape(values.shape)
        gradient = 2 * (moved + estimation_error * _totals(spreads).reshape(slots, n, 1) * values)
    return _totals(losses), gradient, _totals(scale_slopes), losses
