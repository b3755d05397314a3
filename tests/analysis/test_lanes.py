import re

import numpy as np
from numba import njit

from smnuc.analysis.lanes import MIN_EXPONENT, WIDTH, exp2, load, log2, store


@njit
def both(values, powers, logarithms):
    for row in range(values.size // WIDTH):
        store(powers, row, exp2(load(values, row)))
        store(logarithms, row, log2(load(powers, row)))


def test_exp2_and_log2_match_numpy_and_exp2_stops_at_its_floor():
    values = np.append(np.linspace(-70, 20, 4095), -1e30).astype(np.float32)
    powers, logarithms = np.empty((2, values.size), np.float32)
    both(values, powers, logarithms)
    expected = np.exp2(np.maximum(values.astype(float), MIN_EXPONENT))
    np.testing.assert_allclose(powers, expected, rtol=3e-7)
    np.testing.assert_allclose(logarithms, np.log2(powers.astype(float)), rtol=2e-7, atol=2e-7)


def test_exp2_and_log2_are_vector_code_with_no_library_call():
    both(*np.ones((3, WIDTH), np.float32))
    code = both.inspect_llvm(both.signatures[0])
    assert re.search(r"fmul[a-z ]* <16 x float>", code)
    assert not re.search(r"@(llvm\.)?(exp|log)2?f?[.(]", code)
