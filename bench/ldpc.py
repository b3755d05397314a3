"""The LDPC encoder and decoders alone, on one core, and beside a peer if one is given.

./run python bench/ldpc.py [PEER.so]

A peer is a shared library with these two C functions, each working on `words` code blocks of
(message columns + rows) * z positions. Messages are packed bytes, codewords one bit per byte, and
LLRs positive for 0. The decoder runs all its iterations.

    void peer_encode(int graph, int z, int rows, int words, const uint8_t* messages, uint8_t* out);
    void peer_decode(const char* target, int graph, int z, int rows, int iterations, int words,
                     const int8_t* llrs, uint8_t* messages);
"""

import ctypes
import sys
import time

import numpy as np

import smnuc
from smnuc.engine.native import native

# Base graph, lifting size and rows.
CASES = [(1, z, rows) for z in (384, 240, 96) for rows in (46, 22)] + [(2, 96, 42)]
WORDS, ITERATIONS, TURNS = 100, 10, 15


def best_times(jobs):
    """Microseconds per code block. The jobs take turns, so that all see the same machine."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(TURNS):
        for name, job in jobs.items():
            started = time.thread_time()
            job()
            best[name] = min(best[name], (time.thread_time() - started) / WORDS * 1e6)
    return best


def pointer(array):
    return array.ctypes.data_as(ctypes.c_void_p)


def measure(peer, target, graph, z, rows):
    rng = np.random.default_rng(1)
    messages = rng.integers(0, 2, (WORDS, {1: 22, 2: 10}[graph] * z), np.uint8)
    words = native.ldpc_encode(messages, graph, z, rows).reshape(WORDS, -1)
    llrs = np.rint(12 * (1 - 2.0 * words + 0.45 * rng.standard_normal(words.shape))).astype(np.int8)
    llrs[:, : 2 * z], llrs[:, -1] = 0, 12 - 24 * words[:, -1].astype(int)

    def decode(rule):
        return native.ldpc_decode(llrs, graph, z, rows, rule, ITERATIONS, False)

    jobs = {
        "encoder": lambda: native.ldpc_encode(messages, graph, z, rows),
        "min-sum": lambda: decode("min-sum"),
        "sum-product": lambda: decode("sum-product"),
    }
    for rule in ("min-sum", "sum-product"):
        assert np.array_equal(decode(rule) < 0, messages.ravel())
    if not peer:
        return [f"{value:.2f}" for value in best_times(jobs).values()]
    packed, coded = np.packbits(messages), np.zeros_like(words)
    decoded, size = np.zeros_like(packed), (graph, z, rows)
    jobs["peer encoder"] = lambda: peer.peer_encode(*size, WORDS, pointer(packed), pointer(coded))
    jobs["peer decoder"] = lambda: peer.peer_decode(
        target.encode(), *size, ITERATIONS, WORDS, pointer(llrs), pointer(decoded)
    )
    times = best_times(jobs)
    assert np.array_equal(coded[:, 2 * z :], words[:, 2 * z :])
    assert np.array_equal(decoded, packed)
    return [
        f"{times[name]:.2f} ({times['peer ' + kind] / times[name]:.2f} x)"
        for name, kind in (
            ("encoder", "encoder"),
            ("min-sum", "decoder"),
            ("sum-product", "decoder"),
        )
    ]


def main():
    peer = ctypes.CDLL(sys.argv[1]) if sys.argv[1:] else None
    print(f"microseconds per code block at {ITERATIONS} iterations (speed over the peer's)")
    print("| target | graph | Z | rows | encoder | min-sum | sum-product |")
    for target in smnuc.simd_targets()[:-1]:
        smnuc.set_simd_target(target)
        for case in CASES:
            print("|", " | ".join([target, *map(str, case), *measure(peer, target, *case)]), "|")


if __name__ == "__main__":
    main()
