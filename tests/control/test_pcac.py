"""One step of the controller: its plan, its limits and its failures."""

import pickle
from copy import deepcopy

import daqp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import matrls_core as mr
from matrls_core.control import ControlWarning


@pytest.mark.parametrize("seed", range(6))
def test_the_plan_is_the_constrained_minimum_of_the_simulated_cost(seed):
    rng = np.random.default_rng(seed)
    Q, R = np.array([[2.0, 0.5, 0], [0.5, 1, 0], [0, 0, 0]]), np.array([[0.3, 0.1], [0.1, 0.2]])
    low, high = np.array([-1.0, -0.6]), np.array([0.8, 1.0])
    limits = {"u_limits": (low, high), "du_limits": (-0.5, 0.4), "y_limits": ([-0.3, -np.inf, -1], 0.5)}
    theta0 = rng.normal(size=(3, 12)) * np.repeat([0.2, 1], 6)
    controller = mr.PCAC(2, 3, 2, 4, Q, R, **limits, slack_weight=5, theta0=theta0, p0=0.01)
    past_y, past_u, command = rng.normal(size=(5, 3)), rng.uniform(-0.5, 0.5, (5, 2)), rng.normal(size=(4, 3))
    for sample in zip(past_y, past_u, strict=True):
        controller.observe(*sample)
    model = controller.identifier.model

    def moves(U):
        return np.diff(np.vstack([past_u[-1], U.reshape(4, 2)]), axis=0)

    def cost(U):
        y, u = list(past_y), [*past_u, *U.reshape(4, 2)]
        for k in range(5, 9):
            y.append(sum(model.G[i] @ u[k - i] for i in range(3)) - model.F[1] @ y[k - 1] - model.F[2] @ y[k - 2])
        miss, excess = y[5:] - command, y[5:] - np.clip(y[5:], *limits["y_limits"])
        return np.sum(miss @ Q * miss) + np.sum(moves(U) @ R * moves(U)) + 5 * np.sum(excess**2)

    rates = {"type": "ineq", "fun": lambda U: np.r_[moves(U) + 0.5, 0.4 - moves(U)].ravel()}
    bounds = list(zip(low, high, strict=True)) * 4
    best = minimize(cost, np.tile(past_u[-1], 4), bounds=bounds, constraints=rates, method="SLSQP", tol=1e-12)
    assert_allclose(controller.plan(command).ravel(), best.x, atol=1e-4)


def follow(controller, steps=150, command=2.0, unit=1.0, spoil=lambda k, y, u: (y, u)):
    y, u, outputs = 0.0, np.zeros(1), []
    for k in range(steps):
        y, u = 0.9 * y + 0.5 * u[0], controller.step(*spoil(k, y * unit, u), command * unit)
        outputs.append(y)
    return np.array(outputs)


def test_it_follows_a_command_with_no_probing():
    assert follow(mr.PCAC(1, 1, 1, 10))[-1] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("factor", [1e-14, 1e14])
def test_only_the_ratio_of_the_weights_matters(factor):
    assert_allclose(follow(mr.PCAC(1, 1, 1, 10, factor, factor)), follow(mr.PCAC(1, 1, 1, 10)), atol=1e-8)


def test_a_soft_limit_outranks_the_command():
    assert follow(mr.PCAC(1, 1, 1, 10, y_limits=(None, 1.5)))[-1] == pytest.approx(1.5, abs=2e-3)


def test_a_soft_limit_out_of_reach_is_no_failure():
    controller = mr.PCAC(1, 1, 1, 10, u_limits=(-1, 1), y_limits=(20, 30))
    assert follow(controller)[-1] == pytest.approx(5, abs=1e-3)
    assert controller.failure_count == 0


def test_missing_samples_are_bridged_by_the_model():
    def spoil(k, y, u):
        return (np.nan if 80 <= k < 90 else y), (np.nan if k == 100 else u)

    assert_allclose(follow(mr.PCAC(1, 1, 1, 10), spoil=spoil), follow(mr.PCAC(1, 1, 1, 10)), atol=0.01)


def test_conflicting_limits_hold_the_input_within_its_bounds_and_say_so():
    controller = mr.PCAC(1, 1, 1, 5, u_limits=(-1, 1), du_limits=(-0.1, 0.1))
    with pytest.warns(ControlWarning, match="no input satisfies"):
        assert controller.step(0.0, 5.0) == 1
    assert (controller.failure.step, controller.failure_count) == (0, 1)
    controller.step(0.0, 1.0)
    assert (controller.failure, controller.failure_count) == (None, 1)


@pytest.mark.parametrize(("x", "flag", "message"), [(7.0, -4, "iterations"), (np.nan, 1, "daqp")])
def test_a_solver_failure_holds_the_input(monkeypatch, x, flag, message):
    monkeypatch.setattr(daqp, "solve", lambda *args, **settings: (np.full(5, x), 0.0, flag, {}))
    with pytest.warns(ControlWarning, match=message):
        assert mr.PCAC(1, 1, 1, 5).step(1.0, 0.25) == 0.25


def test_a_wildly_unstable_model_holds_the_input():
    with pytest.warns(ControlWarning, match="overflow"):
        assert mr.PCAC(1, 1, 1, 50, theta0=1e10).step(1.0, 0.25) == 0.25


def test_an_identification_breakdown_keeps_the_last_model():
    controller = mr.PCAC(1, 1, 1, 5, forgetting=mr.ConstantRate(1e-3), form="covariance")
    with pytest.warns(ControlWarning, match="identification failed"):
        outputs = follow(controller, command=0.0)
    assert not outputs.any() and controller.failure_count > 0
    assert_array_equal(controller.identifier.theta, [[0.01] * 3])


def test_a_refused_step_changes_nothing_and_a_pickle_carries_on():
    controller = mr.PCAC(1, 1, 1, 5)
    follow(controller, steps=10)
    twin = pickle.loads(pickle.dumps(controller))
    for bad in [(np.inf, 0, 0), (0, [1, 2], 0), (0, 0, np.nan), (0, 0, [1, 2]), ("1", 0, 0)]:
        with pytest.raises(ValueError):
            controller.step(*bad)
    assert_array_equal(follow(controller, steps=10), follow(twin, steps=10))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"horizon": 0}, "horizon"),
        ({"order": 1.5}, "order"),
        ({"move_weight": 0}, "move_weight must be positive definite"),
        ({"output_weight": [1, -1]}, "output_weight must be positive semidefinite"),
        ({"output_weight": [1, 1, 1]}, "output_weight has shape"),
        ({"u_limits": 5}, "a pair"),
        ({"u_limits": (1, -1)}, "lower ≤ upper"),
        ({"y_limits": (np.nan, 1)}, "no NaN"),
        ({"y_limits": ([1, 2, 3], None)}, "a side of y_limits"),
        ({"du_limits": (0.1, 1)}, "must include 0"),
        ({"slack_weight": 0}, "slack_weight"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        mr.PCAC(**{"n_inputs": 1, "n_outputs": 2, "order": 2, "horizon": 5} | settings)


def test_a_copy_of_a_running_controller_plans_on_its_own():
    controller = mr.PCAC(1, 1, order=1, horizon=3)
    for y, u in [(0, 1), (2, 0), (1, 1)]:
        controller.step(y, u)
    twin = deepcopy(controller)
    expected = controller.step(2.5, 1, command=1)
    controller.step(-7, 3)
    assert twin.step(2.5, 1, command=1) == expected
