"""The batch solvers on hard, incomplete and rank-deficient data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from tests.matrix.problems import SOLVERS
from tests.public_data import public_data

pytestmark = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


@pytest.mark.parametrize(("name", "n", "digits"), [("Longley", 7, 10), ("Filip", 11, 6.5), ("Wampler4", 6, 7)])
def test_certified_digits_on_nist_data(solve, name, n, digits):
    """The normal equations keep no digit of Filip."""
    lines = public_data(f"nist/{name}.dat").read_text().splitlines()
    certified = np.array([float(line.split()[1]) for line in lines[30 : 30 + n]])
    y, *x = np.loadtxt(lines[60:]).T
    Phi = np.column_stack([np.ones(len(y)), *x]) if len(x) > 1 else np.vander(x[0], n, increasing=True)
    assert_allclose(solve(Phi, np.column_stack([y, -y]), (n, 2)), np.outer(certified, [1, -1]), rtol=10**-digits)


@pytest.mark.parametrize("seed", range(10))
def test_open_directions_stay_at_theta0(solve, seed):
    rng = np.random.default_rng(seed)
    rank, steps = rng.integers(0, 5), rng.choice([4, 40, 4000])
    Phi = rng.normal(size=(steps, rank)) @ rng.normal(size=(rank, 5))
    Y, theta0 = rng.normal(size=(steps, 2)), rng.normal(size=(5, 2))
    expected = theta0 + np.linalg.pinv(Phi, rtol=1e-10) @ (Y - Phi @ theta0)
    assert_allclose(solve(Phi, Y, (5, 2), theta0=theta0), expected, atol=1e-9)


def test_units_do_not_pass_for_rank_deficiency(solve):
    rng = np.random.default_rng(0)
    scale = np.array([1e-150, 1, 1e150])
    Phi, theta = rng.normal(size=(20, 3)) * scale, rng.normal(size=3) / scale
    assert_allclose(solve(Phi, Phi @ theta, 3), theta, rtol=1e-12)


def test_a_long_weighted_record_with_gaps(solve):
    rng = np.random.default_rng(0)
    Phi, Y, weight = rng.normal(size=(60_000, 12)), rng.normal(size=(60_000, 2)), rng.uniform(0.1, 5, 60_000)
    Y[::7, 1] = Phi[::11, 3] = np.nan
    kept = np.isfinite(Phi.sum(axis=1) + Y.sum(axis=1))
    root, before = np.sqrt(weight[kept, None]), Phi.copy()
    expected = np.linalg.lstsq(root * Phi[kept], root * Y[kept])[0]
    assert_allclose(solve(Phi, Y, (12, 2), weight=weight), expected, atol=1e-13)
    assert_array_equal(Phi, before)


def test_no_samples_give_theta0(solve):
    assert_allclose(solve(np.zeros((0, 2)), np.zeros(0), 2, theta0=[1, 2]), [1, 2])


def test_bad_input_and_overflow_are_errors(solve):
    with pytest.raises(ValueError, match="infinite in sample 1"):
        solve([[1.0], [np.inf]], [1, 2], 1)
    with pytest.raises(ValueError, match="positive definite"):
        solve([[1.0]], [1], 1, weight=-1)
    with pytest.raises(mr.NumericalBreakdown, match="overflow"):
        solve([[1e-200]], [1e200], 1)
