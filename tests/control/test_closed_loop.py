"""The whole loop."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from matrls_core.control import close_loop, command_task, truss_task
from matrls_core.studies.control_timing import time_truss

RULES = [
    None,
    mr.ConstantRate(0.99),
    mr.VariableRate(mr.ResidualRate(eta=0.05, threshold=0.01)),
    mr.VariableRate(mr.FTestRate(0.5, 10, 50, 0.01)),
    mr.VariableDirection(0.99, 0.1),
    mr.VariableRateDirection(mr.ResidualRate(eta=0.05, threshold=0.01), 0.1),
    mr.SIFt(0.95, 1e-3),
    mr.ExponentialResetting(0.99, 100.0),
    mr.RandomWalk(1e-2),
    mr.SlidingWindow(150),
]


@pytest.mark.parametrize("seed", range(5))
def test_truss_vibration_falls_by_20_db(seed):
    task = truss_task(seed=seed)
    run = close_loop(task, mr.PCAC(2, 4, order=10, horizon=20))
    system = control.ss(task.plant.A, np.hstack([task.plant.B, task.plant.E]), task.plant.C, 0, 0.02)
    with_control, without = (
        control.forced_response(system, inputs=np.hstack([u, task.disturbance]).T).outputs.T for u in (run.u, 0 * run.u)
    )
    assert_allclose(run.y, with_control, atol=1e-9)
    assert_allclose(run.y_uncontrolled, without, atol=1e-9)
    decibels = 20 * np.log10(np.linalg.norm(without[900:]) / np.linalg.norm(with_control[900:]))
    assert decibels > 20
    assert run.attenuation() == pytest.approx(decibels) == run.running_attenuation(600)[-1]
    assert abs(run.u).max() <= 10 and not run.failures


def test_both_routes_give_the_same_closed_loop_on_the_truss():
    vec, matrix = time_truss(order=10, steps=200)
    assert abs(matrix.u).max() > 1
    assert_allclose(vec.u, matrix.u, atol=1e-5)
    for times in (vec, matrix):
        assert ((times.identification > 0) & (times.identification < times.total)).all()


@pytest.mark.parametrize("rule", RULES, ids=repr)
def test_both_routes_agree_under_every_rule(rule):
    task = truss_task(steps=130, probe_steps=80)
    vec, matrix = (close_loop(task, mr.PCAC(2, 4, 2, 10, forgetting=rule, method=way)) for way in ("vec", "matrix"))
    assert abs(matrix.u[80:]).max() > 1 and not matrix.failures
    assert_allclose(vec.u, matrix.u, atol=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_bounds_are_never_broken(seed):
    rng = np.random.default_rng(seed)
    (low, high), (down, up) = rng.uniform(0.05, 2, (2, 2, 2)) * [[-1], [1]]
    task = truss_task(steps=200, probe_steps=int(rng.integers(100)), seed=seed, harmonic=5, probe=3, dither=seed % 2)
    limits = {"u_limits": (low, high), "du_limits": (down, up), "y_limits": (-1, 1) if seed % 3 else None}
    run = close_loop(task, mr.PCAC(2, 4, 4, 8, **limits))
    moves = np.diff(run.u, axis=0, prepend=0)
    assert ((low <= run.u) & (run.u <= high)).all()
    assert ((down - 1e-15 <= moves) & (moves <= up + 1e-15)).all()
    assert not run.failures


def test_the_mass_follows_its_commands_and_is_identified():
    task = command_task()
    run = close_loop(task, mr.PCAC(1, 1, 2, 20, move_weight=0.01, p0=1e4))
    assert_allclose(run.y[149::100], task.command[149::100], atol=0.01)
    omega = np.linspace(0, 0.5, 20)
    assert_allclose(run.models[-1].frequency_response(omega), task.plant.frequency_response(omega), rtol=0.05)


def test_forgetting_finds_the_new_stiffness():
    task = command_task(steps=900, change_at=300, stiffness_factor=2.0)
    gains = [
        close_loop(task, mr.PCAC(1, 1, 2, 20, move_weight=0.01, forgetting=rule)).models[-1].frequency_response([0])
        for rule in (None, mr.ConstantRate(0.98))
    ]
    assert abs(gains[0] * 8 - 1) > 0.1 > 0.02 > abs(gains[1] * 8 - 1)


def test_good_control_removes_its_own_excitation_and_p_winds_up():
    def run(dither):
        task = command_task(hold=1000, dither=dither)
        return close_loop(task, mr.PCAC(1, 1, 2, 20, move_weight=0.01, forgetting=mr.ConstantRate(0.97)))

    quiet, dithered = run(0.0), run(0.5)
    assert quiet.snapshots[-1] == 599 and len(quiet.models) == len(quiet.snapshots) == 100
    assert quiet.excitation_spectrum[-1, -2] < 0.01 * dithered.excitation_spectrum[-1, -2]
    assert quiet.covariance_spectrum[-1, 1] > 100 * dithered.covariance_spectrum[-1, 1]
    y, u = dithered.y[:, 0] + dithered.task.noise[:, 0], dithered.u[:, 0]
    Phi, _ = mr.arx_regressors(u, y, 2, 3, delay=0)
    assert_allclose(dithered.excitation_spectrum[-1], np.linalg.svdvals(Phi[-30:]) ** 2 / 30, rtol=1e-6)


def test_the_sizes_of_controller_and_plant_must_match():
    with pytest.raises(ValueError, match="the plant has 2 and 4"):
        close_loop(truss_task(), mr.PCAC(1, 1, 2, 5))


def test_eigenvalues_of_p_lost_in_round_off_are_not_reported():
    task = command_task(hold=1000, noise=0)
    spectrum = close_loop(task, mr.PCAC(1, 1, 2, 20, forgetting=mr.ConstantRate(0.8))).covariance_spectrum
    assert np.isfinite(spectrum[:, 0]).all() and np.isnan(spectrum[-1, -1])
    assert np.nanmin(spectrum / spectrum[:, :1]) > 1e-15
