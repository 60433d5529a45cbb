"""The exact reference, against rational arithmetic and NumPy."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from matrls_core.precision import compare_forms, correct_digits, exact, exact_steps, finish, reference
from matrls_core.precision.accuracy import _positive_definite

rational = np.vectorize(lambda x: Fraction(float(x)), otypes=[object])


def rational_solution(Phi, Y, lam, p0):
    """The batch problem, by Gauss-Jordan elimination in fractions."""
    Phi, Y, lam, (steps, n) = rational(Phi), rational(Y), Fraction(lam), Phi.shape
    weighted = Phi.T * [lam ** (steps - 1 - i) for i in range(steps)]
    prior = np.eye(n, dtype=object) * (0 if np.isinf(p0) else lam**steps / Fraction(p0))
    M = np.column_stack([weighted @ Phi + prior, weighted @ Y])
    for i in range(n):
        pivot = M[i] / M[i, i]
        M -= np.outer(M[:, i], pivot)
        M[i] = pivot
    return M[:, -1].astype(float)


def sample(seed, steps=12, n=3):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((steps, n)), rng.standard_normal(steps)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 999),
    n=st.integers(1, 4),
    lam=st.sampled_from([0.01, 0.25, 0.9, 1.0]),
    p0=st.sampled_from([1e-6, 1.0, 1e60, 1e250]),
    spread=st.sampled_from([1, 1e-6, 1e-14]),
    dtype=st.sampled_from([np.float32, np.float64]),
)
def test_every_step_is_the_rational_solution_to_the_last_bit(seed, n, lam, p0, spread, dtype):
    Phi, Y = sample(seed, 7, n)
    Phi = Phi[:, :1] + spread * Phi
    expected = [rational_solution(Phi[:k].astype(dtype), Y[:k].astype(dtype), lam, p0) for k in range(1, 8)]
    assert_array_equal(exact(Phi, Y, lam=lam, p0=p0, dtype=dtype).theta, expected)


def test_with_no_prior_there_is_no_answer_until_the_data_have_full_rank():
    Phi, Y = sample(0)
    Phi[:5] = Phi[0]
    result = exact(Phi, Y, lam=0.9)
    assert np.isnan(result.theta[:6]).all() and np.isinf(result.condition[:6]).all()
    assert_array_equal(result.theta[6:], [rational_solution(Phi[:k], Y[:k], 0.9, np.inf) for k in range(7, 13)])
    assert_array_equal(exact(Phi, Y, lam=0.9, history=False).theta, result.theta[-1:])


def test_the_condition_number_is_that_of_the_weighted_rows():
    Phi, Y = sample(1)
    Phi[:, 0] *= 1e-5
    for k, condition in enumerate(exact(Phi, Y, lam=0.64, p0=1e8).condition):
        rows = np.vstack([0.8 ** (k + 1) * 1e-4 * np.eye(3), Phi[: k + 1] * 0.8 ** np.arange(k, -1, -1)[:, None]])
        assert condition == pytest.approx(np.linalg.cond(rows), rel=1e-8)


def test_a_missing_sample_is_skipped_as_an_estimator_skips_it():
    Phi, Y = sample(2)
    Y[4] = Phi[7, 1] = np.nan
    trace = mr.RLS(3, forgetting=mr.ConstantRate(0.7), p0=10).run(Phi, Y)
    assert_allclose(exact(Phi, Y, lam=0.7, p0=10).theta, trace.theta, rtol=1e-11)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"Phi": np.ones(12)}, r"expected \(N, n\)"),
        ({"Y": np.ones(3)}, r"expected \(N, n\)"),
        ({"Y": np.full(12, 1e60), "dtype": np.float32}, "sample 0 is infinite in float32"),
        ({"lam": 1.1}, "lam must be"),
        ({"p0": 0}, "p0 must be"),
        ({"dtype": int}, "dtype must be"),
    ],
)
def test_bad_input_is_named_before_any_step(options, message):
    with pytest.raises(ValueError, match=message):
        exact_steps(**dict(zip(("Phi", "Y"), sample(3), strict=True)) | options)


def test_it_reports_progress_and_only_a_finished_result_is_cached():
    data = sample(4)
    abandoned = exact_steps(*data)
    assert [next(abandoned), next(abandoned)] == [(0, None), (1 / 12, None)]
    abandoned.close()
    *progress, (done, result) = exact_steps(*data)
    assert len(progress) == 12 and done == 1
    assert list(exact_steps(*data)) == [(1, result)]
    assert exact(*data, dtype=np.float32) is not result
    with pytest.raises(ValueError, match="read-only"):
        result.theta[0] = 0
    with pytest.raises(ValueError, match="already"):
        finish(abandoned)


def test_threads_share_a_bounded_cache_and_leave_mpmath_alone(monkeypatch):
    monkeypatch.setattr(reference, "_kept", type(reference._kept)())
    monkeypatch.setattr(reference, "_MOST_KEPT", 3)
    cases, digits = [(sample(seed % 5), 10.0 ** (50 * (seed % 5))) for seed in range(15)], mpmath.mp.dps
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda case: exact(*case[0], p0=case[1]), cases))
    for ((Phi, Y), p0), result in zip(cases, results, strict=True):
        assert_array_equal(result.theta[1], rational_solution(Phi[:2], Y[:2], 1, p0))
    assert len(reference._kept) == 3 and mpmath.mp.dps == digits


def test_correct_digits():
    estimates = [[3.0, 4.005], [3, 4], [np.nan, 4], [np.inf, 4], [300, 4]]
    assert_allclose(correct_digits(estimates, [3, 4]), [3, 53 * np.log10(2), 0, 0, 0])
    assert correct_digits(np.float32([3, 4]), [3, 4]) == pytest.approx(24 * np.log10(2))
    assert correct_digits([3e-200, 4.005e-200], [3e-200, 4e-200]) == pytest.approx(3)
    assert correct_digits([1.01, 1e6], [1, 1e6], worst=True) == pytest.approx(2)
    assert correct_digits([0.0], [0]) > 15 and correct_digits([1e-9], [0]) == 0
    assert np.isnan(correct_digits([1.0], [np.nan]))
    with pytest.raises(ValueError, match="same parameters"):
        correct_digits([1, 2], [1, 2, 3])


def test_definiteness_is_decided_to_the_last_bit():
    for corner, definite in ((np.nextafter(9, 10), True), (9, False), (np.nextafter(9, 8), False)):
        assert _positive_definite(np.array([[1, 0, 3], [0, 1e-300, 0], [3, 0, corner]])) == definite
    for seed in range(40):
        M = sample(seed, 4, 4)[0]
        P = M + M.T + 3 * np.eye(4)
        assert _positive_definite(P) == (np.linalg.eigvalsh(P)[0] > 0)


@pytest.mark.filterwarnings("error")
def test_a_breakdown_is_a_result_with_no_digits_from_there_on():
    run = finish(compare_forms(*sample(5), p0=1e40, forms=["information"])).forms["information"]
    assert run.trace.breakdown and not run.digits[run.trace.breakdown.step :].any()


def test_it_loads_no_plotting_or_table_package():
    code = (
        "import sys; from matrls_core.studies import cost, round_off, tracking\n"
        "print(sorted({'panel', 'bokeh', 'holoviews', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
