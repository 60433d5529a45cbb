"""The hand-vectorised loops, compiled, against NumPy."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from matrls_core._linalg import add_multiple, dot


@numba.njit
def both_loops(target, source, span):
    total = dot(target, source, span)
    add_multiple(target, np.float32(0.3), source, span)
    return total


@pytest.mark.parametrize("dtypes", ["dd", "ff", "fd"])
def test_every_span_is_covered_once_and_nothing_beyond_it(dtypes):
    rng = np.random.default_rng(0)
    for end in range(14):
        for span in (end, *((first, end) for first in range(end + 1))):
            target, source = (rng.standard_normal(16).astype(dtype) for dtype in dtypes)
            expected, part = target.copy(), slice(*span) if isinstance(span, tuple) else slice(span)
            expected[part] += np.float32(0.3) * source[part]
            total = target[part] @ source[part]
            assert_allclose(both_loops(target, source, span), total, atol=1e-5 if dtypes == "ff" else 1e-14)
            assert_array_equal(target, expected)
