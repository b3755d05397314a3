import numpy as np
import pytest

from smnuc import InputError, SignalSet, qam, scheme

A, B = qam(4)[1], qam(4)[2]
HALF = np.sqrt(0.5)


@pytest.mark.parametrize(
    ("name", "nt", "label", "codeword", "chains"),
    [
        ("gsm", 4, 0b01_10_11, [[0, A * HALF, B * HALF, 0]], 2),
        ("gsm-same", 5, 0b10_100, [[0, B * HALF, B * HALF, 0, 0]], 1),
        ("qsm", 4, 0b01_11_01, [[0, 1j * A.imag, 0, A.real]], 1),
        ("smx", 2, 0b01_10, [[A * HALF, B * HALF]], 2),
        ("alamouti", 2, 0b01_10, np.array([[A, B], [-np.conj(B), np.conj(A)]]) * HALF, 2),
        ("ssk", 4, 0b10, [[0, 0, 1, 0]], 1),
    ],
)
def test_symbol_bits_come_first_and_index_bits_last(name, nt, label, codeword, chains):
    signal_set = scheme(name, nt, order=4)
    np.testing.assert_allclose(signal_set.codewords[label], codeword, atol=1e-12)
    assert signal_set.rf_chains == chains


def test_the_symbols_together_carry_the_bits_of_the_mcs_rounded_up():
    names = {"gsm": 8, "gsm-same": 64, "qsm": 64, "smx": 4}
    assert {name: scheme(name, 4, mcs=22).order for name in names} == names
    assert scheme("alamouti", 2, mcs=22).bits_per_use == 6


def test_a_codebook_that_is_plain_sm_becomes_that_set():
    plain = scheme("sm", 4, 16)
    assert SignalSet.from_codewords(3 * plain.codewords) == scheme("gsm", 4, 16, active=1) == plain


def test_the_rows_of_sm_cr_keep_the_power_and_extend_each_other():
    few, many = (scheme("sm-cr", 4, order=4, candidates=count) for count in (3, 200))
    assert np.array_equal(many.prescalings[:3], few.prescalings)
    assert np.allclose(np.mean(np.abs(many.prescalings) ** 2, axis=1), 1)
    assert len({few.digest, many.digest, scheme("sm-p", 4, order=4).digest}) == 3


@pytest.mark.parametrize(
    ("codewords", "cause"),
    [
        (np.ones(8), "has shape"),
        (np.ones((6, 1, 2)), "2, 4, 8"),
        (np.ones((8192, 2)), "at most 12 bits, not 13"),
        (np.ones((4, 2, 257)), "256 antennas"),
        ([[1, 1], [np.nan, 1]], r"codewords\[1, 0\] is NaN"),
        ([[1, 1], [1]], "differ in length"),
        (np.zeros((4, 2)), "no power"),
    ],
)
def test_a_bad_codebook_is_refused_with_its_cause(codewords, cause):
    with pytest.raises(InputError, match=cause):
        SignalSet.from_codewords(codewords)


def test_a_single_antenna_can_stand_beside_any_number():
    assert scheme("siso", 5, mcs=16) == scheme("siso", 1, mcs=16)
    assert scheme("switched", 5, mcs=16).codewords[:, 0].any(axis=0).tolist() == [1, 0, 0, 0, 0]
