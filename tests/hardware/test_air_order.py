from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from smnuc import Frame, NrEncoder, scheme
from smnuc.hardware.air_order import AirOrder


@settings(max_examples=15)
@given(st.integers(1, 70), st.integers(100, 168), st.integers(0, 64), st.integers(0, 65535))
def test_the_standards_bit_sequence_through_our_order_is_what_the_encoder_sends(
    prb, re_per_prb, slices, n_rnti
):
    frame, random = Frame(16, 1, prb, re_per_prb, n_rnti=n_rnti), np.random.default_rng(n_rnti)
    assignment = random.permutation(5 * slices).reshape(slices, 5) if slices else None
    table = replace(scheme("sm", 2, 16), bit_assignment=assignment)
    order, plain = AirOrder(frame, table), NrEncoder(frame, 5, scramble=False)
    payload = random.integers(2, size=plain.tbs)
    # TS 38.212 5.4.2.2 transposes each code block.
    blocks = np.split(plain.encode(payload).reshape(-1, 5), np.cumsum(order.block_uses)[:-1])
    rate_matched = np.concatenate([block.T.ravel() for block in blocks])
    sent = order.scrambled(order.interleaved(rate_matched))
    assert np.array_equal(sent, NrEncoder(frame, table).encode(payload))


def test_a_codeword_on_subcarriers_is_one_column_of_the_interleaver():
    for active, bits in ((1, 4), (2, 6)):
        frame, table = Frame(4, prb=3), scheme("ofdm-im", 1, order=4, active=active)
        encoder = NrEncoder(Frame(4, prb=3, re_per_prb=39, layers=4), bits, scramble=False)
        payload = np.random.default_rng(bits).integers(2, size=encoder.tbs)
        order, rate_matched = AirOrder(frame, table), encoder.encode(payload).reshape(-1, bits).T
        sent = order.scrambled(order.interleaved(rate_matched.ravel()))
        assert np.array_equal(sent, NrEncoder(frame, table).encode(payload))
