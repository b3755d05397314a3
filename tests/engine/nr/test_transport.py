import hashlib

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from reference_data import digest, unpacked, vectors
from smnuc import Frame, InputError, NrDecoder, NrEncoder, Receiver, SignalSet, TransportLayout, qam
from smnuc.paper.columns import published

frames = st.builds(
    Frame,
    mcs=st.integers(0, 27),
    mcs_table=st.integers(1, 3),
    prb=st.integers(1, 40),
    re_per_prb=st.sampled_from([72, 120, 156, 168]),
    n_rnti=st.integers(0, 65535),
)


def frame_of(vector):
    return Frame(**{k: vector[k] for k in ("mcs", "mcs_table", "prb", "rv", "n_rnti", "n_id")})


def random_payload(encoder, count=1, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (count, encoder.tbs), np.uint8)


def test_every_transport_block_vector_matches_bit_for_bit(target):
    cases = vectors("dlsch.jsonl")
    assert len(cases) == 75
    for case in cases:
        frame, bits = frame_of(case), case["bits_per_use"]
        layout = TransportLayout(frame, bits)
        sizes = (layout.tbs, layout.base_graph, layout.lifting_size, layout.code_blocks)
        assert sizes == (case["tbs"], case["bg"], case["Z"], case["code_blocks"])
        payload = unpacked(case["payload"], case["tbs"])
        for scramble, key in ((False, "coded"), (True, "scrambled")):
            coded = NrEncoder(frame, bits, scramble).encode(payload)
            assert (coded.size, digest(coded)) == (case["coded_bits"], case[key])


def test_the_peers_scrambled_bits_decode_to_their_payload(target):
    decoded = 0
    for case in vectors("dlsch.jsonl"):
        payload = unpacked(case["payload"], case["tbs"])
        scrambled = NrEncoder(frame_of(case), case["bits_per_use"]).encode(payload)
        assert digest(scrambled) == case["scrambled"]
        llrs = 8.0 * (2.0 * scrambled - 1)
        result = NrDecoder(frame_of(case), case["bits_per_use"]).decode(llrs)
        # Redundancy versions 1 and 2 often hold too few systematic bits to decode alone.
        assert result.crc_ok or case["rv"]
        if result.crc_ok:
            assert np.array_equal(result.payload, payload)
            decoded += case["rv"] > 0
    assert decoded >= 8


def test_all_published_code_rates_come_out():
    assert len(published()) == 18
    for (nt, mcs), row in published().items():
        bits = int(np.log2(nt * row["m"]))
        layout = TransportLayout(Frame(mcs), bits)
        assert round(layout.tbs / layout.coded_bits, 4) == row["code_rate"]


def test_the_shipped_published_figures_are_the_papers():
    values = np.array([list(row.values()) for row in published().values()], "<f8")
    assert hashlib.sha256(values.tobytes()).hexdigest()[:16] == "e08db76624dc8d28"


def test_python_and_the_kernels_agree_on_every_tbs():
    for table, count in ((1, 29), (2, 28), (3, 29)):
        for mcs in range(count):
            for prb in (1, 2, 7, 13, 25, 52, 106, 275):
                frame = Frame(mcs, table, prb)
                for bits in (frame.qm, frame.qm + 1, frame.qm + 2, 12):
                    assert TransportLayout(frame, bits).tbs == frame.tbs(bits)


@given(frames, st.integers(0, 4), st.sampled_from(["sum-product", "min-sum"]))
def test_clean_llrs_decode_for_any_frame(frame, extra_bits, rule):
    encoder = NrEncoder(frame, frame.qm + extra_bits)
    assume(encoder.tbs + 24 < 0.9 * encoder.coded_bits)
    payload = random_payload(encoder)
    decoder = NrDecoder(frame, frame.qm + extra_bits, Receiver(decoder=rule))
    result = decoder.decode(20.0 * encoder.encode(payload) - 10)
    assert result.crc_ok.all()
    assert np.array_equal(result.payload, payload)


@given(st.integers(1, 9), st.integers(0, 999), st.sampled_from([(3, 1), (16, 25), (28, 31)]))
def test_a_bit_assignment_moves_the_segments_that_it_names(slices, seed, case):
    frame, bits = Frame(case[0], prb=case[1]), Frame(case[0]).qm + 1
    assignment = np.random.default_rng(seed).permutation(slices * bits).reshape(slices, bits)
    table = SignalSet.from_constellation(qam(2**frame.qm), [1, 1], bit_assignment=assignment)
    payload = random_payload(NrEncoder(frame, bits))[0]
    standard = NrEncoder(frame, bits, scramble=False).encode(payload).reshape(-1, bits)
    blocks = TransportLayout(frame, bits).code_blocks
    expected = []
    lengths = sorted(map(len, np.array_split(standard, blocks)))  # the shorter blocks come first
    for block in np.split(standard, np.cumsum(lengths)[:-1]):
        selected, moved, taken = block.T.ravel(), np.empty_like(block), 0
        for segment in range(assignment.size):
            ((piece, position),) = np.argwhere(assignment == segment)
            start, stop = piece * len(block) // slices, (piece + 1) * len(block) // slices
            moved[start:stop, position] = selected[taken : taken + stop - start]
            taken += stop - start
        expected.append(moved)
    coded = NrEncoder(frame, table, scramble=False).encode(payload)
    assert np.array_equal(coded, np.concatenate(expected).ravel())
    assert np.array_equal(
        NrDecoder(frame, table, scramble=False).decode(16.0 * coded - 8)[0], payload
    )


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_silence_does_not_pass_the_crc(target, value):
    decoder = NrDecoder(Frame(4))
    assert not decoder.decode(np.full(decoder.coded_bits, value)).crc_ok


def test_an_all_zero_payload_does_pass():
    encoder = NrEncoder(Frame(4))
    assert NrDecoder(Frame(4)).decode(8.0 * encoder.encode(np.zeros(encoder.tbs)) - 4).crc_ok


@pytest.mark.parametrize("size", [1e4, 1e30, np.inf])
def test_huge_llrs_saturate_and_a_few_wrong_ones_are_overturned(target, size):
    encoder = NrEncoder(Frame(10))
    payload = random_payload(encoder)
    llrs = np.where(encoder.encode(payload), size, -size)
    llrs[0, ::400] *= -1
    assert np.array_equal(NrDecoder(Frame(10)).decode(llrs).payload, payload)


def test_repeated_llrs_too_small_for_the_decoder_add_up():
    frame = Frame(0, mcs_table=3)  # with 12 bits per use, each coded bit is sent about 35 times
    encoder = NrEncoder(frame, 12)
    payload = random_payload(encoder)
    result = NrDecoder(frame, 12).decode(0.12 * encoder.encode(payload) - 0.06)
    assert result.crc_ok.all()
    assert np.array_equal(result.payload, payload)


def test_a_lost_code_block_fails_the_crc_and_spares_the_next_transport_block():
    encoder = NrEncoder(Frame(16))
    payload = random_payload(encoder, 2)
    llrs = 12.0 * encoder.encode(payload) - 6
    llrs[0, : encoder.coded_bits // 2] = np.nan
    result = NrDecoder(Frame(16)).decode(llrs)
    assert result.crc_ok.tolist() == [False, True]
    assert result.iterations[0] == 20
    assert result.iterations[1] <= 3


def test_wrong_shapes_and_values_are_refused():
    encoder = NrEncoder(Frame(0))
    with pytest.raises(InputError, match="length 928"):
        encoder.encode(np.zeros(927))
    with pytest.raises(InputError, match="only 0 and 1"):
        encoder.encode(np.full(928, 2))
    with pytest.raises(InputError, match="too many bits"):
        NrEncoder(Frame(28), 4)
    with pytest.raises(InputError, match="turbo"):
        NrDecoder(Frame(0), receiver=Receiver(turbo=2))
