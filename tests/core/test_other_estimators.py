"""The gradient methods, the cures for noise in φ, and Huber weights: the contract that they share with `RLS`."""

import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from tests.core.reference import FORMS, other_estimators, passed_on, rules, signals_for

every_one = pytest.mark.parametrize("name", other_estimators())
FROZEN = Path(__file__).parents[1] / "fixtures" / "other-estimators-v1"


def check_update_equals_run(build, folder, function=None):
    X, y = signals_for(build(), 90)
    y[[20, 70]], X[41, 1] = np.nan, np.nan
    originals, whole, est = (X.copy(), y.copy()), build().run(X, y), build()
    for k in range(len(y)):
        assert_array_equal(est.update(X[k], y[k]), whole.error[k])
        assert_array_equal(est.theta, whole.theta[k])
        assert est.unreliable == whole.unreliable[k]
        est = passed_on(est, {0: "file", 21: "copy", 41: "pickle", 60: "file"}.get(k), folder, function)
    est.reset()
    parts = est.run(X[:33], y[:33]), est.run(X[33:], y[33:], history=False)
    assert_array_equal(np.concatenate([part.theta for part in parts]), whole.theta[[*range(33), -1]])
    skipped = np.flatnonzero(whole.skipped)
    assert {20, 41, 70} <= set(skipped) <= {20, 21, 22, 41, 42, 43, 70, 71, 72} and not whole.breakdown
    assert_array_equal(whole.theta[skipped], whole.theta[skipped - 1])
    assert np.isnan(whole.error[skipped]).all() and np.isfinite(whole.theta).all()
    for now, then in zip((X, y), originals, strict=True):
        assert_array_equal(now, then)


@every_one
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_update_equals_run_through_gaps_copies_and_files(name, dtype, tmp_path):
    check_update_equals_run(partial(other_estimators()[name], dtype=dtype), tmp_path)


@pytest.mark.parametrize("name", rules())
@pytest.mark.parametrize(
    ("build", "n"),
    [
        (partial(mr.RecursiveARMAX, 2, 1, 1, inputs=2), 5),
        (partial(mr.RecursiveOE, 2, 1, inputs=2), 4),
        (partial(mr.RLS, 4, robust=mr.Huber(1, 5)), 4),
    ],
    ids=["rml", "oe", "huber"],
)
def test_every_rule_serves_and_all_forms_agree(build, n, name, tmp_path):
    build = partial(build, forgetting=rules(n)[name], p0=10)
    check_update_equals_run(build, tmp_path, getattr(rules(n)[name], "B", None))
    first, *others = (build(form=form).run(*signals_for(build(), 90)).theta for form in FORMS)
    for theta in others:
        assert_allclose(theta, first, atol=1e-7)


@every_one
def test_bad_input_changes_nothing(name):
    est = other_estimators()[name]()
    X, y = signals_for(est, 80)
    est.run(X[:40], y[:40])
    twin = est.copy()
    for call, message in [
        (lambda: est.run(X[40:], np.where(np.arange(40) == 30, np.inf, y[40:])), "y is infinite in sample 30"),
        (lambda: est.update(X[0] * np.inf, 1.0), "(u|phi) is infinite"),
        (lambda: est.update(X[0], np.inf), "y is infinite"),
        (lambda: est.update(X[0] * 1j, 1.0), "complex"),
        (lambda: est.update(np.ones(7), 1.0), "7 inputs|shape"),
        (lambda: est.run(X, y[1:]), "shape"),
        (lambda: est.run(X, np.c_[y, y]), "shape"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    assert_array_equal(est.run(X[40:], y[40:]).theta, twin.run(X[40:], y[40:]).theta)
    assert len(est.run(X[:0], y[:0])) == 0


@every_one
def test_overflow_is_a_breakdown_that_keeps_the_last_good_state(name):
    options = {"form": "covariance"} if name in ("els", "rml", "oe", "huber") else {}
    est = other_estimators()[name](**options)
    X, y = signals_for(est, 60)
    X[40:], y[40:] = 1e200, 1e300
    with pytest.warns(mr.BreakdownWarning):
        trace = est.run(X, y)
    step = trace.breakdown.step
    assert 40 <= step <= 43 and np.isnan(trace.theta[step:]).all() and trace.unreliable[step:].all()
    with pytest.raises(mr.NumericalBreakdown):
        est.update(X[step], y[step])
    assert_array_equal(est.theta, trace.theta[step - 1])


@every_one
def test_the_flag_is_down_on_good_data_and_up_wherever_float32_strays(name):
    strayed = 0
    for seed in range(12):
        draws, build = np.random.default_rng(seed), other_estimators()[name]
        X, y = signals_for(build(), 400, seed)
        assert not build().run(X, y).unreliable.any()
        if seed % 2:
            X[:, 1] = X[:, 0] + 10 ** -draws.uniform(3, 8) * X[:, 1]
            X, y = 1e3 * X, 1e3 * y
        else:
            X[:, 1:], y[100] = 1e-9 * X[:, 1:], 10 ** draws.uniform(7, 14)
        X, y = X.astype(np.float32), y.astype(np.float32)
        rough, fine = (build(dtype=dtype).run(X, y, warn=False) for dtype in (np.float32, np.float64))
        off = np.linalg.norm(rough.theta - fine.theta, axis=1) > 0.1 * np.linalg.norm(fine.theta, axis=1)
        assert list(np.flatnonzero(off & ~rough.unreliable & ~fine.unreliable)) == [], seed
        strayed += off.sum()
    assert strayed or name in ("lms", "nlms")


def test_nlms_flags_what_is_left_when_a_huge_sample_cancels():
    y = np.array([1, 1e20, 1, *[1] * 400])
    trace = mr.NLMS(1, step=1, eps=0).run(np.full((len(y), 1), 0.7), y)
    assert abs(trace.theta[2, 0] * 0.7 - 1) > 0.1 and trace.unreliable[2] and not trace.unreliable[[0, -1]].any()


@every_one
def test_version_1_files_and_pickles_continue_as_an_unbroken_run_would(name):
    k = np.arange(120)
    X = np.column_stack([np.sin(k * k / 7), np.cos(0.3 * k), np.sin(k), np.ones(120)])
    y = np.convolve(X[:, 0] + X[:, 1], [0, 1, 0.8, 0.4])[:120] + 0.1 * np.sin(k**3)
    unbroken = other_estimators()[name]()
    X = X if hasattr(unbroken, "predict") else X[:, :2]
    expected = unbroken.run(X, y).theta[60:]
    for est in (mr.load(FROZEN / f"{name}.json"), pickle.loads(bytes.fromhex((FROZEN / f"{name}.hex").read_text()))):
        assert_allclose(est.run(X[60:], y[60:]).theta, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: mr.LMS(2, 0), "step"),
        (lambda: mr.NLMS(2, 0.5, eps=-1), "eps"),
        (lambda: mr.RecursiveARMAX(1, 1, 1, method="ml"), "'rml', 'els'"),
        (lambda: mr.RecursiveARMAX(0, 0, 0), "no parameters"),
        (lambda: mr.RecursiveARMAX(-1, 1, 1), "na"),
        (lambda: mr.RecursiveOE(1, 0), "nb"),
        (lambda: mr.RecursiveOE(1, 1, forgetting=0.9), "ConstantRate"),
        (lambda: mr.RecursiveOE(1, 1, p0=[1]), "p0 has shape"),
        (lambda: mr.RecursiveOE(1, 1).run(None, [1]), "u is None"),
        (lambda: mr.RecursiveIV(1, 1, lam=1.1), "lam"),
        (lambda: mr.RLS(1, robust=True), r"Huber\(\)"),
        (lambda: mr.Huber(window=2), "window"),
    ],
)
def test_bad_settings(build, message):
    with pytest.raises(ValueError, match=message):
        build()
