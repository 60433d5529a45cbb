"""Pickles made by release 1 open whole, and go on as a new object would. So do its import paths."""

import base64
import json
import pickle
import zlib
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import matrls_core as mr
import matrls_data as data
from matrls_core import control, scores
from matrls_core._moved import MODULES, NAMES
from matrls_core.matrix import InputOutputModel, InputOutputRLS
from matrls_core.matrix.studies import compare_formulations
from tests.core.test_storage import record

FROZEN = json.loads((Path(__file__).parent / "fixtures" / "pickles-v1.json").read_text())
# Made at 800e67e, and compressed.
RESULTS = json.loads((Path(__file__).parent / "fixtures" / "pickles-v1-results.json").read_text())
Phi, y = record(0, 60)
OPTIONS = {"givens": {}, "covariance": {"form": "covariance"}, "vec": {"form": "covariance", "method": "vec"}}


def thawed(name):
    """Through a second pickle too, as a user who loads and saves would make."""
    content = base64.b64decode(FROZEN[name]) if name in FROZEN else zlib.decompress(base64.b64decode(RESULTS[name]))
    return pickle.loads(pickle.dumps(pickle.loads(content)))


@pytest.mark.parametrize("name", [*FROZEN, *RESULTS])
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


@pytest.mark.parametrize("old", MODULES)
def test_a_moved_module_answers_to_its_old_name(old):
    package, _, name = old.rpartition(".")
    assert import_module(old) is import_module(MODULES[old]) is getattr(import_module(package), name)


@pytest.mark.parametrize("old", NAMES)
def test_a_moved_name_answers_to_its_old_one(old):
    (module, _, name), (home, _, present) = old.rpartition("."), NAMES[old].rpartition(".")
    assert getattr(import_module(module), name) is getattr(import_module(home), present)


def test_a_moved_packages_modules_are_not_loaded_twice_and_unknown_ones_are_not_found():
    from matrls_core.data.reading.table import Table

    assert Table is data.Table is mr.data.Table
    with pytest.raises(ModuleNotFoundError, match=r"matrls_core\.data\.absent"):
        import_module("matrls_core.data.absent")


def logged():
    """The record behind the frozen results."""
    rng = np.random.default_rng(7)
    u = np.repeat(rng.standard_normal((30, 2)), 5, axis=0)
    clean = [lfilter([0, 0, 0, 0.4], [1, -0.8], u[:, 0]) + 3, lfilter([0, 0.3], [1, -0.5], u[:, 1] - u[:, 0])]
    return u, np.column_stack(clean) + 0.02 * rng.standard_normal((150, 2))


def test_a_best_model_still_describes_its_plant():
    (u, Y), best, both = logged(), thawed("BestModel"), thawed("BestModel of two outputs")
    assert (best.verdict.grade, best.record.dt) == ("good", pytest.approx(0.1))
    assert_allclose([best.model.gain, best.model.poles[0]], [2, 0.8], rtol=0.01)
    assert_allclose(both.model.simulate(u, Y), Y, atol=0.1)
    assert isinstance(both.model, data.ARXModel) and isinstance(both.model, InputOutputModel)
    assert thawed("BestModel with a change").outputs[0].change.sample == 83


@pytest.mark.parametrize(
    "name", ["RecursiveARMAX", "RecursiveOE", "RecursiveIV", "LMS", "NLMS", "RLS with Huber weights"]
)
def test_the_other_estimators_continue_as_an_unbroken_run_would(name):
    (u, Y), est = logged(), thawed(name)
    first, unbroken = u[:, 0] if name.startswith("Recursive") else u, est.copy()
    unbroken.reset()
    assert_allclose(est.run(first[30:], Y[30:, 0]).theta, unbroken.run(first, Y[:, 0]).theta[30:], atol=1e-9)


def test_matrix_estimators_that_were_in_doubt_of_their_digits_continue():
    (u, Y), est, identifier = logged(), thawed("VecRLS with a witness"), thawed("InputOutputRLS with a witness")
    assert_allclose(est.run(u[7:], Y[7:]).theta[-1], np.linalg.lstsq(u, Y)[0], atol=0.02)
    errors = [identifier.update(Y[k, 0], u[k, 0]) for k in range(12, 150)]
    assert np.isfinite(errors).all() and np.abs(errors[-20:]).max() < 2


def test_the_figures_are_where_they_were():
    from matrls_core.plot import compare, plot_trace, views

    assert compare is views.compare is mr.compare
    assert plot_trace is views.plot_trace
