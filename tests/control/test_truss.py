"""The truss against statics, and against python-control."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

from matrls_core.control import Truss, command_task, truss_task


def test_tip_deflection_is_that_of_the_unit_load_method():
    """With a unit load at node 7 the uprights carry 0…3 and 1…4, the top bars 1 and the diagonals √2."""
    work = sum(k**2 + (k + 1) ** 2 + 1 + 2 * np.sqrt(2) for k in range(4))
    assert np.linalg.inv(Truss().stiffness_matrix)[12, 12] == pytest.approx(work / 1e4)
    plant = Truss().plant()
    steady = np.linalg.solve(np.eye(32) - plant.A, plant.E[:, 1])
    assert (plant.C @ steady)[2] == pytest.approx(1000 * work / 1e4)
    assert_allclose(Truss().displacements(steady[None])[0, 5:9, 0], plant.C @ steady)


def test_poles_have_the_natural_frequencies_and_the_damping():
    truss = Truss(stiffness=2e4, mass=3.0, damping=0.02)
    poles = np.log(np.linalg.eigvals(truss.plant(dt=1e-3).A)) / 1e-3
    assert_allclose(np.sort(abs(poles))[::2], Truss().frequencies * np.sqrt(2 / 3), rtol=1e-8)
    assert_allclose(-poles.real / abs(poles), 0.02, rtol=1e-6)


def test_sampling_and_frequency_response_match_python_control():
    plant = command_task().plant
    reference = control.c2d(control.tf([1], [1, 0.4, 4]), 0.1)
    omega = np.linspace(0, 3, 7)
    assert_allclose(plant.frequency_response(omega)[:, 0, 0], reference(np.exp(1j * omega)), rtol=1e-9)


def test_one_setting_leaves_the_other_signals_alone():
    short, long = truss_task(steps=400), truss_task(steps=500, probe_steps=100, dither=1)
    assert_allclose(long.disturbance[:400], short.disturbance)
    assert_allclose(long.probe, short.probe[:100])


@pytest.mark.parametrize("make", [truss_task, command_task])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"steps": 30}, "control would never start"),
        ({"change_at": 5000}, "outside the run"),
        ({"change_at": 400, "stiffness_factor": 0}, "stiffness"),
        ({"harmonic": np.nan}, "disturbance must be finite"),
        ({"seed": -1}, "seed"),
    ],
)
def test_impossible_tasks_are_refused(make, settings, message):
    with pytest.raises(ValueError, match=message):
        make(**settings)
