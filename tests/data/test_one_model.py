"""An `ARXModel` is an `InputOutputModel`, stated another way."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from matrls_core.matrix import InputOutputModel
from matrls_data import ARXModel


@pytest.mark.parametrize(("na", "nb", "delay"), [(2, 2, 1), (0, 1, 0), (3, 1, 0), (1, 2, 4)])
def test_both_statements_of_a_model_respond_alike(na, nb, delay):
    rng = np.random.default_rng(0)
    arx = ARXModel(0.2 * rng.normal(size=(2 * na + 3 * nb, 2)), na, nb, delay)
    general = InputOutputModel(arx.F, arx.G, arx.offset)
    u = rng.normal(size=(30, 3))
    assert general.order == arx.order
    assert_allclose(arx.simulate(u), general.simulate(u), atol=1e-12)
    assert_allclose(arx.to_scipy().B, general.to_scipy().B)


def test_an_arx_model_follows_what_is_assigned_to_it():
    model = ARXModel([-0.5, 2.0], na=1, nb=1)
    model.A = np.array([[[-0.25]]])
    model.B = 2 * model.B
    model.c = np.array([1.0])
    model.delay = 2
    model.dt = 0.1
    assert_array_equal(model.simulate([1, 0, 0]), [1, 1.25, 5.3125])
    assert_array_equal(model.F.ravel(), [1, -0.25, 0])
    assert_array_equal(model.G.ravel(), [0, 0, 4])
    assert model.to_scipy().dt == 0.1


def test_a_general_model_is_frozen():
    model = InputOutputModel([[[1.0]]], [[[2.0]]], [0.0])
    with pytest.raises(FrozenInstanceError):
        model.G = np.zeros((1, 1, 1))


def test_at_rest_a_missing_first_input_holds_the_zero_before_it():
    assert_array_equal(ARXModel([-0.5, 2.0], na=1, nb=1).simulate([np.nan, 1, np.nan, 0]), [0, 0, 2, 3])
