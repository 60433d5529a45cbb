"""The loops over a row, as plain Python and as machine code, against NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from matrls_core._compiler import Call, kernel, running
from matrls_core._linalg.dense import add_multiple, dot, hypot
from matrls_core._linalg.singular import singular_values


@kernel
def both_loops(target, source, first, end):
    if first < 0:
        total = dot(target, source, end)
        add_multiple(target, np.float32(0.3), source, end)
    else:
        total = dot(target, source, (first, end))
        add_multiple(target, np.float32(0.3), source, (first, end))
    return total


@pytest.mark.parametrize("dtypes", ["dd", "ff", "fd", "df"])
def test_every_span_is_covered_once_and_in_the_same_order_both_ways(dtypes):
    rng = np.random.default_rng(0)
    for end in range(14):
        for first in range(-1, end + 1):
            start, source = (rng.standard_normal(16).astype(dtype) for dtype in dtypes)
            expected, part, totals = start.copy(), slice(max(first, 0), end), []
            expected[part] += np.float32(0.3) * source[part]
            for mode in ("interpreted", "compiled"):
                target = start.copy()
                with running(mode):
                    totals.append(Call(both_loops, target, source, first, end, seconds=0).run())
                assert_array_equal(target, expected)
            assert totals[0] == totals[1]
            assert_allclose(totals[0], start[part] @ source[part], atol=1e-5 if dtypes == "ff" else 1e-14)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_hypot_keeps_its_precision_over_the_whole_range(dtype):
    limits = np.finfo(dtype)
    values = np.array([0, limits.tiny, 1e-20, 0.3, -4, 1e20, limits.max / 2, np.inf], dtype)
    for a in values:
        for b in values:
            with np.errstate(under="ignore"):
                assert type(hypot(a, b)) is dtype
                assert_allclose(hypot(a, b), np.hypot(a, b), rtol=2 * limits.eps)


@pytest.mark.parametrize("n", [1, 2, 4, 7])
def test_small_singular_values_are_as_accurate_as_large_ones(n):
    import mpmath

    rng = np.random.default_rng(n)
    factors = np.triu(rng.standard_normal((5, n, n)) + 3 * np.eye(n)) * 10.0 ** rng.uniform(-40, 40, (5, n, 1))
    with mpmath.workdps(200):
        exact = [sorted(map(float, mpmath.svd_r(mpmath.matrix(M), compute_uv=False)), reverse=True) for M in factors]
    assert_allclose(singular_values(factors), exact, rtol=1e-12)
    assert_array_equal(singular_values(factors)[2], singular_values(factors[2:3])[0])
