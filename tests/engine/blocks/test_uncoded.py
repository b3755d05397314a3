import numpy as np
import pytest

import smnuc
from gnuradio import blocks, gr

SET = smnuc.scheme("gsm", 5, order=2)  # 5 bits, so that a frame is no whole number of bytes


def test_the_source_sends_fair_bits_that_depend_on_the_frame_alone():
    def sent(frames, first_frame):
        graph, sink = gr.top_block(), blocks.vector_sink_b()
        graph.connect(smnuc.bit_source(SET, 7, 3, frames, first_frame), sink)
        graph.run()
        return np.reshape(sink.data(), (frames, 35))

    bits = sent(400, 0)
    assert np.array_equal(sent(2, 17), bits[17:19])
    assert (bits.max(), bits.mean()) == (1, pytest.approx(0.5, abs=0.02))


@pytest.mark.parametrize(("window", "max_errors"), [(0, 0), (4, 0), (0, 30)])
def test_the_counter_follows_a_plain_count(window, max_errors):
    rng = np.random.default_rng(1)
    bits, wrong = rng.integers(0, 2, (50, 35)), rng.random((50, 35)) < 0.05
    llrs = (2 * (bits ^ wrong) - 1) * rng.uniform(0.1, 5, bits.shape)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    counter = smnuc.ber_counter(SET, 7, max_errors, window=window)
    graph.connect(blocks.vector_source_b(bits.ravel().tolist()), counter, sink)
    graph.connect(blocks.vector_source_f(llrs.ravel()), (counter, 1))
    graph.run()
    errors = wrong.sum(axis=1)
    errors = errors[: np.searchsorted(errors.cumsum(), max_errors or np.inf) + 1]
    assert (counter.bits(), counter.bit_errors()) == (35 * len(errors), errors.sum())
    assert [row[:2] for row in counter.failures()] == [(i, n) for i, n in enumerate(errors) if n]
    rates = [errors[: i + 1][-window:].mean() / 35 for i in range(len(errors))]
    np.testing.assert_allclose(sink.data(), rates, rtol=1e-5)


@pytest.mark.parametrize("bits", [1, 3, 8, 11])
def test_the_counter_counts_codewords_with_any_wrong_bit(target, bits):
    rng, uses = np.random.default_rng(bits), 101
    sent = rng.integers(0, 2, (3, uses, bits))
    wrong = rng.random(sent.shape) < 0.15
    counter = smnuc.ber_counter(smnuc.scheme("siso", 1, order=2**bits), uses)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_b((sent + 2).ravel().tolist()), (counter, 0))
    graph.connect(blocks.vector_source_f(((sent ^ wrong) - 0.5).ravel().tolist()), (counter, 1))
    graph.run()
    assert (counter.bit_errors(), counter.symbols()) == (wrong.sum(), 3 * uses)
    assert counter.symbol_errors() == wrong.any(axis=2).sum()
    assert counter.ser() == pytest.approx(wrong.any(axis=2).mean())
