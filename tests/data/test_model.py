import sys

import numpy as np
import pytest
import scipy.signal

from matrls_data import ARXModel, arx_regressors


@pytest.mark.parametrize(("na", "nb", "delay"), [(2, 2, 1), (3, 1, 0), (1, 3, 4), (0, 2, 0), (0, 1, 0)])
@pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (3, 2)])
def test_every_form_of_the_model_obeys_its_regressors(na, nb, delay, inputs, outputs):
    control = pytest.importorskip("control")
    rng = np.random.default_rng(0)
    theta = 0.2 * rng.normal(size=(na * outputs + nb * inputs, outputs))
    u = rng.normal(size=(40, inputs))
    model = ARXModel(theta, na, nb, delay, dt=0.5)
    y = model.simulate(u)
    Phi, Y = arx_regressors(u, y, na, nb, delay)
    np.testing.assert_allclose(Phi @ theta, Y, atol=1e-14)
    np.testing.assert_allclose(scipy.signal.dlsim(model.to_scipy(), u)[1], y, atol=1e-14)
    response = control.forced_response(model.to_control(), U=u.T, squeeze=False)
    np.testing.assert_allclose(response.outputs.T, y, atol=1e-14)
    assert model.to_scipy().dt == model.to_control().dt == 0.5


def test_poles_are_the_roots_of_the_denominator():
    poles = ARXModel([*np.poly([0.9, 0.5j, -0.5j])[1:], 1], 3, 1, delay=5).poles
    np.testing.assert_allclose(np.sort_complex(poles.round(12)), [-0.5j, 0.5j, 0.9], atol=1e-12)


def test_a_free_run_starts_at_the_first_measurements_and_holds_missing_inputs():
    model = ARXModel([-0.5, 1, 10], 1, 1, intercept=True)
    run = model.simulate([1, 2, np.nan, 0, 0], [np.nan, 4, 99, 99, np.nan])
    np.testing.assert_array_equal(run, [np.nan, np.nan, 14, 19, 19.5])


def test_an_unstable_run_ends_in_infinity_and_not_in_gaps():
    assert np.isinf(ARXModel([0, 9, 1], 2, 1).simulate(np.ones(2000))[-500:]).all()


def test_errors_name_their_cause(monkeypatch):
    with pytest.raises(ValueError, match="does not fit"):
        ARXModel([1, 2, 3, 4, 5], 2, 2)
    with pytest.raises(ValueError, match="no inputs"):
        ARXModel([0.5], 1, 0).to_scipy()
    with pytest.raises(ValueError, match="2 channels"):
        ARXModel([0.5, 1], 1, 1).simulate(np.ones((5, 2)))
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(ImportError, match="pip install control"):
        ARXModel([0.5, 1], 1, 1).to_control()
