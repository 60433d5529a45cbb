"""ColumnRLS and VecRLS keep the step contract of RLS."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from tests.matrix.problems import RECURSIONS, problem


@pytest.fixture(params=[(name, form) for name in ("columns", "vec") for form in ("covariance", "information")], ids=str)
def made(request):
    name, form = request.param
    case = problem(name, steps=7)
    return RECURSIONS[name]((3, 2), p0=case.p0, theta0=case.theta0, form=form), case


def test_update_equals_run(made):
    est, case = made
    trace = est.copy().run(case.Phi, case.Y, case.weight, spectra=True, covariances=True)
    for k in range(7):
        before = est.predict(case.Phi[k])
        error = est.update(case.Phi[k], case.Y[k], case.weight[k])
        assert_allclose(error, case.Y[k] - before, atol=1e-13)
        assert_array_equal(error, trace.error[k])
        assert_array_equal(est.theta, trace.theta[k])
        assert_array_equal(est.covariance, trace.covariance[k])
        assert_allclose(trace.covariance_spectrum[k], np.linalg.svdvals(est.covariance))
    assert (trace.forgetting_spectrum == 1).all()


@pytest.mark.parametrize("spectra", [False, True])
def test_without_history_only_the_last_row_is_kept(made, spectra):
    est, case = made
    whole = est.copy().run(case.Phi, case.Y, case.weight)
    last = est.run(case.Phi, case.Y, case.weight, spectra, history=False)
    assert_array_equal(last.theta, whole.theta[-1:])
    assert_array_equal(last.error, whole.error[-1:])
    assert len(est.run(case.Phi[:0], case.Y[:0], spectra=spectra, history=False)) == 0


def test_a_missing_sample_is_skipped_and_marked(made):
    est, case = made
    kept = [0, 1, 3, 4, 6]
    expected = est.copy().run(case.Phi[kept], case.Y[kept], case.weight[kept])
    case.Y[2, 0, 1] = case.Phi[5, 1, 0] = np.nan
    trace = est.run(case.Phi, case.Y, case.weight)
    assert np.flatnonzero(trace.skipped).tolist() == [2, 5]
    assert np.isnan(trace.error[[2, 5]]).all()
    assert_array_equal(trace.theta[kept], expected.theta)
    assert_array_equal(trace.theta[2], trace.theta[1])


def test_bad_samples_are_refused_and_change_nothing(made):
    est, case = made
    infinite = case.Y.copy()
    infinite[4, 0, 0] = np.inf
    for arguments, message in [
        ((case.Phi, infinite), "infinite in sample 4"),
        ((case.Phi, case.Y[:, :, :1]), "Y has shape"),
        ((case.Phi * 1j, case.Y), "complex"),
        ((np.ones(100), np.ones((100, 2))), "arx_regressors"),
        ((case.Phi, case.Y, -case.weight), "positive definite"),
        ((case.Phi, case.Y, case.weight[:3]), "weight has shape"),
    ]:
        with pytest.raises(ValueError, match=message):
            est.run(*arguments)
        assert_array_equal(est.theta, case.theta0)


@pytest.mark.parametrize("spectra", [False, True])
def test_breakdown_is_reported_and_the_last_good_state_kept(made, spectra):
    est, case = made
    good = est.copy()
    good.run(case.Phi[:3], case.Y[:3])
    case.Phi[3] *= 1e200
    with pytest.warns(mr.BreakdownWarning, match="step 3: overflow"):
        trace = est.run(case.Phi, case.Y, spectra=spectra)
    assert trace.breakdown.step == 3
    assert np.isnan(trace.theta[3:]).all() and np.isnan(trace.error[3:]).all()
    assert np.isfinite(trace.theta[:3]).all()
    with pytest.raises(mr.NumericalBreakdown, match="overflow"):
        est.update(case.Phi[3], case.Y[3])
    assert_array_equal(est.theta, good.theta)
    assert_array_equal(est.covariance, good.covariance)


def test_a_breakdown_in_the_last_column_leaves_the_first_untouched():
    est = mr.ColumnRLS((1, 2), p0=[[[1.0]], [[1e300]]])
    with pytest.raises(mr.NumericalBreakdown):
        est.update([1e10], [1.0, 1.0])
    assert_array_equal(est.theta, [[0, 0]])
    assert_array_equal(est.covariance.ravel(), [1, 1e300])


def test_copy_pickle_and_reset(made):
    est, case = made
    first = est.run(case.Phi, case.Y)
    twins = [est.copy(), pickle.loads(pickle.dumps(est))]
    second = est.run(case.Phi, case.Y)
    for twin in twins:
        assert_array_equal(twin.run(case.Phi, case.Y).theta, second.theta)
    est.reset()
    assert_array_equal(est.run(case.Phi, case.Y).theta, first.theta)


def test_the_callers_arrays_are_neither_changed_nor_kept(made):
    est, case = made
    arrays = case.Phi, case.Y, case.weight, case.p0, case.theta0
    originals = [array.copy() for array in arrays]
    expected = est.run(case.Phi, case.Y, case.weight).theta
    for array, original in zip(arrays, originals, strict=True):
        assert_array_equal(array, original)
        array[...] = 0
        original.flags.writeable = False
    est.theta[...] = est.covariance[...] = 0
    assert_array_equal(est.theta, expected[-1])
    est.reset()
    assert_array_equal(est.run(*originals[:3]).theta, expected)


@pytest.mark.parametrize("kind", [mr.ColumnRLS, mr.VecRLS])
def test_integers_lists_frames_and_scalar_weights(kind):
    Phi, Y = [[1, 2], [3, 1], [0, 5]], [[1, 0], [2, 2], [7, 1]]
    for weight in (None, 3, [1, 2, 3]):
        expected = mr.batch(Phi, Y, (2, 2), p0=10, weight=weight)
        assert_allclose(kind((2, 2), p0=10).run(pd.DataFrame(Phi), Y, weight).theta[-1], expected)
    assert kind(2).update([1, 2], 3) == 3


@pytest.mark.parametrize("kind", [mr.ColumnRLS, mr.VecRLS])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"p0": 0}, "positive definite"),
        ({"p0": np.inf}, "needs a prior"),
        ({"p0": np.ones((5, 3, 3))}, "p0 has shape"),
        ({"theta0": np.ones((2, 3))}, "theta0 has shape"),
        ({"form": "givens"}, "form must be"),
    ],
)
def test_bad_settings_are_refused(kind, settings, message):
    with pytest.raises(ValueError, match=message):
        kind((3, 2), **settings)


@pytest.mark.parametrize("part", ["phi", "y"])
def test_update_skips_nan_and_refuses_infinity_even_with_a_zero_regressor(made, part):
    est, case = made
    before, sample = est.covariance, {"phi": np.zeros((2, 3)), "y": case.Y[0]}
    sample[part][1, 1] = np.nan
    assert np.isnan(est.update(**sample)).all()
    sample[part][1, 1] = np.inf
    with pytest.raises(ValueError, match=f"{part} is infinite"):
        est.update(**sample)
    assert_array_equal(est.theta, case.theta0)
    assert_array_equal(est.covariance, before)
    assert "after 1 samples" in repr(est)


@pytest.mark.parametrize("kind", [mr.ColumnRLS, mr.VecRLS])
def test_the_repr_gives_the_shape_the_form_and_the_state(kind):
    est = kind((1, 2), p0=1.0)
    est.update([1], [2, 4])
    assert repr(est) == f"<{kind.__name__}((1, 2), form='covariance') after 1 samples, theta=[[1. 2.]]>"
