"""Pickles made by release 1 open whole, and go on as a new object would. So do its import paths."""

import base64
import json
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from matrls_core import control, data, scores
from matrls_core._runtime.moved import MOVED
from matrls_core.matrix import InputOutputModel, InputOutputRLS
from matrls_core.studies.formulations import compare_formulations
from tests.core.test_storage import record

FROZEN = json.loads((Path(__file__).parent / "fixtures" / "pickles-v1.json").read_text())
Phi, y = record(0, 60)
OPTIONS = {"givens": {}, "covariance": {"form": "covariance"}, "vec": {"form": "covariance", "method": "vec"}}


def thawed(name):
    """Through a second pickle too, as a user who loads and saves would make."""
    return pickle.loads(pickle.dumps(pickle.loads(base64.b64decode(FROZEN[name]))))


@pytest.mark.parametrize("name", FROZEN)
def test_every_attribute_can_be_read(name):
    item = thawed(name)
    assert type(item).__name__ == name.split()[0]
    assert [getattr(item, member) for member in dir(item) if not member.startswith("_")]


@pytest.mark.parametrize("name", [name for name in FROZEN if name.split()[0] in ("RLS", "ColumnRLS", "VecRLS")])
def test_an_estimator_continues_as_an_unbroken_run_would(name):
    est = thawed(name)
    Y = y if name.startswith("RLS") else np.column_stack([y, -2 * y + Phi[:, 1]])
    unbroken = est.copy()
    unbroken.reset()
    assert not est.unreliable
    expected, trace = unbroken.run(Phi, Y).theta[30:], est.run(Phi[30:], Y[30:])
    assert_allclose(trace.theta, expected, atol=1e-4 if expected.dtype == np.float32 else 1e-8)
    assert not trace.unreliable.any()


@pytest.mark.parametrize("name", OPTIONS)
def test_an_identifier_and_a_controller_continue_too(name):
    old = thawed(f"InputOutputRLS {name}"), thawed(f"PCAC {name}")
    limits = {"du_limits": (-1, 1), "y_limits": (-3, 3)}
    new = InputOutputRLS(1, 1, 2, **OPTIONS[name]), mr.PCAC(1, 1, 2, 4, **limits, **OPTIONS[name])
    for k in range(40):
        expected = new[0].update(y[k], Phi[k, 0]), new[1].step(y[k], Phi[k, 0], 1.0)
        if k >= 30:
            assert_allclose([old[0].update(y[k], Phi[k, 0]), old[1].step(y[k], Phi[k, 0], 1.0)], expected, atol=1e-6)


def test_models_and_results_hold_what_they_held():
    u = Phi[:30, 0]
    model = data.ARXModel([-0.5, 0.1, 2.0, 1.0, 0.3], 2, 2, 2, True, dt=0.1)
    assert_allclose(thawed("ARXModel").simulate(u), model.simulate(u), strict=True)
    assert thawed("ARXModel").to_scipy().dt == 0.1
    assert_allclose(thawed("InputOutputModel").simulate(u), InputOutputModel.fit(u, y[:30], 2).simulate(u), atol=1e-9)
    assert_allclose(thawed("Trace").theta, mr.RLS(3).run(Phi[:30], y[:30]).theta, atol=1e-10)
    assert scores.score(thawed("Trace"), [4, -2, 0.5], [21]).final_error == pytest.approx(thawed("Score").final_error)
    assert_allclose(thawed("Scenario").simulate().y, thawed("Simulation").y)
    assert_allclose(thawed("Table")["y"], [2, 3, 5])
    assert_allclose(thawed("Comparison of formulations").error("vec"), compare_formulations(2, 2, steps=4).error("vec"))
    loop = control.close_loop(control.command_task(steps=12, probe_steps=6), mr.PCAC(1, 1, 1, 2))
    assert_allclose(thawed("ClosedLoop").y, loop.y, atol=1e-7)


def test_an_identification_can_still_be_examined():
    old, new = thawed("Identification"), data.identify(thawed("ARXProblem"))
    assert_allclose(old.theta, new.theta, atol=1e-9)
    assert_allclose(old.model.simulate(Phi[:, 1]), new.model.simulate(Phi[:, 1]), atol=1e-8)
    assert_allclose(old.held_out.free_run_fit, new.held_out.free_run_fit)
    assert_allclose(old.snapshots().theta[5:], new.snapshots().theta[5:], atol=1e-8)
    assert [caution.kind for caution in data.cautions(old)] == [caution.kind for caution in data.cautions(new)]


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_answers_to_its_old_name(old):
    package, _, name = old.rpartition(".")
    assert import_module(old) is import_module(MOVED[old]) is getattr(import_module(package), name)


def test_the_figures_are_where_they_were():
    from matrls_core.plot import compare, plot_trace, views

    assert compare is views.compare is mr.compare
    assert plot_trace is views.plot_trace
