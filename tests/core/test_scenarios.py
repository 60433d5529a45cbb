import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import matrls_core as mr
from matrls_core import scenarios as sc
from matrls_core import scores, studies
from matrls_core.scenarios.signals import KINDS


def signal_of(segment, length=2000, seed=0):
    return sc.Scenario(sc.FIR([1]), [segment], length=length, seed=seed).simulate().u


def test_the_mass_spring_damper_has_the_printed_coefficients_and_input():
    data, k = sc.persistency_loss().simulate(), np.arange(2000)
    printed = [[-1.64, 0.8187, 0.4606, 0.4307], [-0.3116, 0.998, 0.4218, 0.4215], [-1.127, 0.1353, 0.2834, 0.1482]]
    assert_allclose(data.theta, np.repeat(printed, [200, 1001, 799], axis=0), rtol=4e-4)
    tones = np.sin(0.01 * k) + np.sin(0.1 * k) + np.sin(k) + np.sin(10 * k)
    assert_allclose(data.u, np.where((k < 100) | (k > 1000), tones, np.sin(0.01 * k)), atol=1e-11)
    assert_array_equal(data.Phi[2:], mr.arx_regressors(data.u, data.y, 2, 2)[0])


def test_bobrow_and_murrays_examples_follow_their_equations():
    first, second, k = sc.sine_tracking().simulate(), sc.barely_exciting(0.3).simulate(), np.arange(101)
    u = np.sin(0.2 * k) + 0.3 * np.sin(k)
    assert_allclose(first.y, np.sin(0.1 * k) * np.sin(k), atol=1e-14)
    assert_allclose(second.y[2:], u[2:] + u[1:-1] + np.sin(0.1 * k[2:]) * u[:-2], atol=1e-14)


@pytest.mark.parametrize("kind", ["output", "equation"])
def test_an_arx_plant_is_a_linear_filter_with_noise_where_it_is_said_to_be(kind):
    data = sc.Scenario(sc.ARX([-1.2, 0.5], [1, 0.5]), [sc.Segment("noise")], noise=0.1, noise_kind=kind).simulate()
    noise = data.y - signal.lfilter([0, 1, 0.5], [1, -1.2, 0.5], data.u)
    white = noise if kind == "output" else signal.lfilter([1, -1.2, 0.5], [1], noise)
    assert white.std() == pytest.approx(0.1, rel=0.1)
    assert abs(np.corrcoef(white[1:], white[:-1])[0, 1]) < 0.1
    assert abs(np.corrcoef(white, data.u)[0, 1]) < 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_signals_scale_with_amplitude_and_repeat_with_their_seed(kind):
    unit = signal_of(sc.Segment(kind, 0, 1, 0.3))
    assert_allclose(signal_of(sc.Segment(kind, 0, 2, 0.3)), 2 * unit)
    assert np.array_equal(signal_of(sc.Segment(kind, 0, 1, 0.3), seed=1), unit) == (
        kind not in ("noise", "prbs", "steps")
    )


def test_prbs_has_maximum_length_and_held_signals_hold():
    bits = signal_of(sc.Segment("prbs", 0, 1, np.pi), 2**15 - 1)
    assert_allclose(np.fft.irfft(np.abs(np.fft.rfft(bits)) ** 2, len(bits))[1:], -1, atol=1e-6)
    for kind in ("prbs", "steps"):
        assert np.gcd.reduce(np.flatnonzero(np.diff(signal_of(sc.Segment(kind, 0, 1, np.pi / 7)))) + 1) == 7
    assert_allclose(
        signal_of(sc.Segment("chirp", 0, 1, 2)), signal.chirp(np.arange(2000), 0, 2000, 1 / np.pi, phi=-90), atol=1e-9
    )


def test_parameters_jump_ramp_and_oscillate():
    changes = [sc.Change(1, [2]), sc.Change(2, [4], "ramp", 2), sc.Change(6, [5], "oscillate", 4)]
    data = sc.Scenario(sc.FIR([1]), [sc.Segment("constant")], changes, length=10).simulate()
    assert_allclose(data.y, [1, 2, 2, 3, 4, 4, 4, 5, 4, 3])


@pytest.mark.parametrize(
    ("options", "part", "message"),
    [
        ({"changes": [sc.Change(1000, [0, 1])]}, "changes", "past the last step"),
        ({"changes": [sc.Change(5, [0, 1]), sc.Change(5, [0, 1])]}, "changes", "after the one before"),
        ({"changes": [sc.Change(5, [1])]}, "changes", "1 values, but the plant has 2"),
        ({"changes": [sc.Change(5, [-1.1, 1])]}, "changes", "unstable"),
        ({"changes": [sc.Change(5, [-0.3, 1], "oscillate")]}, "changes", "On its way the plant is unstable"),
        ({"plant": sc.MassSpringDamper(damping=-0.1)}, "plant", "unstable"),
        ({"excitation": [sc.Segment("sine", 2000)]}, "excitation", "past the last step"),
    ],
)
def test_impossible_scenarios_name_their_part(options, part, message):
    with pytest.raises(sc.ScenarioError, match=message) as caught:
        sc.Scenario(**{"plant": sc.ARX([0.5], [1]), "excitation": [sc.Segment("sine")]} | options).simulate()
    assert caught.value.part == part


def test_excitation_is_the_windows_smallest_eigenvalue_and_finds_the_papers_poor_stretch():
    Phi = sc.persistency_loss().simulate().Phi
    assert sc.excitation(Phi)[1102] == pytest.approx(np.linalg.svd(Phi[1080:1130])[1][-1] ** 2 / 50)
    assert_allclose(sc.poor_stretches(Phi), [(100, 1000)], atol=6)
    assert sc.poor_stretches(np.ones((77, 2))) == [(0, 76)]
    assert sc.poor_stretches(np.random.default_rng(0).standard_normal((500, 3)) * [1e-9, 1, 1e9]) == []


def test_scores_on_a_made_up_trace():
    theta = np.array([1, 1, 1.5, 1.05, 1.2, 1.05, 1, 1, 2.0])[:, None]
    marks = scores.score(mr.Trace(theta, theta, theta), [1.0], jumps=[2, 6, 7])
    assert (marks.recovery, marks.final_error) == ((3, 0, np.inf), 1)


def test_the_ellipse_has_the_blocks_eigenvalues_and_direction():
    P = np.array([[[3, 0, 1], [0, 9, 0], [1, 0, 3.0]]])
    assert_allclose(np.ravel(scores.ellipse_axes(P, 0, 2)), [2, np.sqrt(2), np.pi / 4])


def test_studies_equal_single_runs():
    scenario = sc.Scenario(sc.StraightLine(), [sc.Segment("noise")], [sc.Change(100, [2, 1])], 200, 0.1, seed=5)

    def build(lam, eps):
        return mr.RLS(2, forgetting=mr.VariableDirection(lam, eps))

    *_, (_, [ensemble]) = studies.many_seeds(scenario, [build(0.9, 0.1)], 11)
    runs = [build(0.9, 0.1).run(data.Phi, data.y).theta for data in map(scenario.simulate, range(5, 16))]
    assert_allclose(ensemble.theta, np.quantile(runs, [0.1, 0.5, 0.9], axis=0))
    lams, epsilons, data = [0.8, 0.9, 0.95], [0.1, 1], scenario.simulate()
    *_, (_, plane) = studies.parameter_map(scenario, build, lams, epsilons)
    for i, j in np.ndindex(2, 3):
        marks = scores.score(build(lams[j], epsilons[i]).run(data.Phi, data.y, spectra=True), data.theta, [100])
        found = plane.tracking_error[i, j], plane.largest_p[i, j], plane.recovery[i, j]
        assert found == (marks.tracking_error, marks.largest_p, *marks.recovery)
