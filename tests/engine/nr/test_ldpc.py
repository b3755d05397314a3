import numpy as np
import pytest

import float_link
import smnuc
from reference_data import digest, unpacked, vectors
from smnuc.model.frame import nr_table

GRAPHS = [(graph, int(z)) for graph in (1, 2) for z, _ in nr_table("lifting_sizes")]


def random_word(graph, z, rng):
    message = rng.integers(0, 2, {1: 22, 2: 10}[graph] * z, np.uint8)
    return message, smnuc.ldpc_encode(message, graph, z)


def noisy(word, z, sigma, rng):
    llrs = 2 * (2.0 * word - 1 + sigma * rng.standard_normal(word.shape)) / sigma**2
    llrs[: 2 * z] = 0
    return llrs


def test_every_codeword_vector_matches_bit_for_bit(target):
    cases = vectors("ldpc_codewords.jsonl")
    assert len(cases) == 102
    for case in cases:
        word = smnuc.ldpc_encode(
            unpacked(case["message"], case["message_bits"]), case["bg"], case["Z"]
        )
        assert (word.size, digest(word)) == (case["codeword_bits"], case["codeword"])


def test_codewords_satisfy_every_parity_check():
    rng = np.random.default_rng(1)
    for graph, z in GRAPHS:
        columns = random_word(graph, z, rng)[1].reshape(-1, z)
        checks = np.zeros((46, z), np.uint8)
        for row, column, shift in float_link.graph_edges(graph, z):
            checks[row] ^= np.roll(columns[column], -shift)
        assert not checks.any()


@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
def test_noisy_words_decode_at_every_lifting_size(target, rule):
    rng = np.random.default_rng(2)
    for graph, z in GRAPHS:
        message, word = random_word(graph, z, rng)
        llrs = noisy(word, z, 0.65, rng)
        assert ((llrs > 0) != word).mean() > 0.03
        assert np.array_equal(smnuc.ldpc_decode(llrs, graph, z, rule), message)


@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
def test_every_target_fails_in_the_same_way(rule):
    rng, best = np.random.default_rng(3), smnuc.simd_target()
    for graph, z in [(1, 7), (2, 36), (1, 64), (2, 104), (1, 240)]:
        message, word = random_word(graph, z, rng)
        llrs, results = noisy(word, z, 2.0, rng)[: 40 * z], []
        for target in smnuc.simd_targets():
            smnuc.set_simd_target(target)
            results.append(smnuc.ldpc_decode(llrs, graph, z, rule, iterations=5))
        smnuc.set_simd_target(best)
        assert (results[0] != message).any()
        assert all(np.array_equal(result, results[0]) for result in results)


@pytest.mark.parametrize(("mcs", "prb", "snr_db"), [(0, 12, -2.4), (9, 5, 6.9)])
def test_sum_product_is_within_a_tenth_of_a_db_of_floating_point(mcs, prb, snr_db):
    signal_set, frame, count = smnuc.scheme("sm", 2, mcs), smnuc.Frame(mcs, prb=prb), 150
    encoder = smnuc.NrEncoder(frame, signal_set, scramble=False)
    payloads = np.random.default_rng(4).integers(0, 2, (count, encoder.tbs))
    x = smnuc.map_bits(signal_set, encoder.encode(payloads))
    h, _ = smnuc.fading(2, x.shape[1])

    def llrs(snr):
        return smnuc.demap(signal_set, smnuc.apply_channel(x, h, snr), h, snr).reshape(count, -1)

    layout = smnuc.TransportLayout(frame, signal_set)
    pairs = zip(llrs(snr_db), payloads, strict=True)
    floating = sum(not float_link.decodes(layout, 3, *pair) for pair in pairs)
    decoder = smnuc.NrDecoder(frame, signal_set, scramble=False)
    fixed = (decoder.decode(llrs(snr_db + 0.1)).payload != payloads).any(axis=1).sum()
    assert 0.15 * count < floating < 0.85 * count
    assert fixed <= floating
