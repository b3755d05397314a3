"""Plain floating-point formulas for the link, which share no code with the kernels."""

import numba
import numpy as np
from scipy.special import logsumexp

from smnuc.model.frame import nr_table


def cn(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def label_bits(bits):
    return np.arange(2**bits)[:, None] >> np.arange(bits)[::-1] & 1


def log_likelihoods(signal_set, y, h, snr_db, error=0.0):
    """For y of shape (n, nr) and h of shape (n, nr, nt); the result has shape (n, labels)."""
    x = signal_set.points
    noise = 10 ** (-snr_db / 10) + error * np.abs(x) ** 2
    distance = (np.abs(y[:, :, None] - h[:, :, signal_set.antennas] * x) ** 2).sum(axis=1)
    return -distance / noise - y.shape[1] * np.log(noise)


def llrs(signal_set, y, h, snr_db, method, priors=None, error=0.0):
    values = log_likelihoods(signal_set, y, h, snr_db, error)
    bits = label_bits(signal_set.bits_per_use)
    priors = np.zeros((len(y), bits.shape[1])) if priors is None else priors
    values = values + priors @ bits.T
    total = np.max if method == "max-log" else logsumexp
    result = [total(values[:, b == 1], axis=1) - total(values[:, b == 0], axis=1) for b in bits.T]
    return np.stack(result, axis=1) - priors


def graph_edges(base_graph, z):
    """Rows of (row, column, shift)."""
    table = np.array(nr_table(f"bg{base_graph}"), int)
    lifting_set = int(dict(nr_table("lifting_sizes"))[z])
    return np.column_stack([table[:, :2], table[:, 2 + lifting_set] % z])


def sent_positions(layout, bits_per_use):
    """For a lone code block at redundancy version 0, the codeword index of each bit sent."""
    z, columns = layout.lifting_size, {1: (22, 68), 2: (10, 52)}[layout.base_graph]
    buffer = np.r_[2 * z : layout.block_bits, columns[0] * z : columns[1] * z]
    return np.resize(buffer, layout.coded_bits).reshape(bits_per_use, -1).T.ravel()


@numba.njit(fastmath=True)
def sum_product(channel, edges, z, order, iterations, truth):
    """Layered belief propagation, on LLRs positive for 0. True once it finds the message."""
    posterior, messages = channel.copy(), np.zeros((len(edges), z))
    inputs, halves, before = np.empty(19), np.empty(19), np.empty(19)
    for _ in range(iterations):
        for row in order:
            own = np.flatnonzero(edges[:, 0] == row)
            for lane in range(z):
                product = 1.0
                for i, e in enumerate(own):
                    bit = edges[e, 1] * z + (lane + edges[e, 2]) % z
                    inputs[i] = posterior[bit] - messages[e, lane]
                    halves[i] = 1 - 2 / (1 + np.exp(min(max(inputs[i], -30.0), 30.0)))
                    before[i] = product
                    product *= halves[i]
                product = 1.0
                for i in range(len(own) - 1, -1, -1):
                    e, others = own[i], before[i] * product
                    product *= halves[i]
                    messages[e, lane] = np.log((1 + others) / (1 - others))
                    bit = edges[e, 1] * z + (lane + edges[e, 2]) % z
                    posterior[bit] = inputs[i] + messages[e, lane]
        if ((posterior[: len(truth)] < 0) == truth).all():
            return True
    return False


def decodes(layout, bits_per_use, llrs, payload, iterations=20):
    """Whether floating point recovers the payload of a lone, unscrambled code block."""
    z, edges = layout.lifting_size, graph_edges(layout.base_graph, layout.lifting_size)
    positions = sent_positions(layout, bits_per_use)
    message_bits = {1: 22, 2: 10}[layout.base_graph] * z
    channel = np.bincount(positions, -llrs.astype(float), (edges[:, 1].max() + 1) * z)
    channel[layout.block_bits : message_bits] = 1e3
    rows = max(4, (positions.max() - message_bits) // z + 1)
    order = np.argsort(np.bincount(edges[:, 0])[:rows], kind="stable")  # as the kernels order them
    return sum_product(channel, edges, z, order, iterations, payload.astype(bool))
