import re

import numpy as np
import pytest
import scipy.signal
import scipy.stats

import matrls_core as mr
from matrls_data import ARXProblem, guess_roles, identification, identify, read_table, suggest
from tests.public_data import public_data


def simulated(seed=0, length=600, noise=0.1, delay=1):
    """y[k] = 1.2 y[k-1] - 0.5 y[k-2] + u[k-delay] + 0.5 u[k-delay-1] + white noise."""
    u, e = np.random.default_rng(seed).normal(size=(2, length))
    a = [1, -1.2, 0.5]
    return u, scipy.signal.lfilter([*[0] * delay, 1, 0.5], a, u) + scipy.signal.lfilter([noise], a, e)


def from_file(name, **options):
    table = read_table(public_data(name))
    roles = guess_roles(table)
    u, y = (np.column_stack([table[name] for name in names]) for names in (roles.inputs, roles.outputs))
    return ARXProblem(u, y, 2, 2, offset="intercept", time=table[roles.time], **options)


@pytest.mark.parametrize("scale", [False, True])
def test_dc_motor(scale):
    result = identify(from_file("records/dcmotor_prbs.csv", scale=scale))
    expected = [-0.3787391466, -0.5514596426, 34.5877471349, 77.4398276371, -33.5748696385]
    np.testing.assert_allclose(result.theta[:, 0], expected, atol=1e-9, rtol=0)
    assert result.whole_record.one_step_fit.round(1) == 86.7
    assert result.whole_record.free_run_fit.round(1) == 80.1
    assert result.model.dt == 0.02


def test_two_heaters_and_two_temperatures():
    result = identify(from_file("records/tclab_mimo_random_steps_a.txt"))
    assert result.whole_record.free_run_fit.round(1).tolist() == [91.3, 93.5]


@pytest.mark.parametrize(
    ("name", "degree", "digits"),
    [("Norris", 1, 10), ("Longley", 1, 9), ("Wampler1", 5, 8), ("Wampler4", 5, 7), ("Filip", 10, 6)],
)
def test_certified_estimates_and_their_standard_errors(name, degree, digits):
    path = public_data(f"nist/{name}.dat")
    certified = np.array(re.findall(r"^ +B\d+ +(\S+) +(\S+)", path.read_text(), re.MULTILINE), float)
    values = read_table(path).values
    x = np.hstack([values[:, 1:] ** power for power in range(1, degree + 1)])
    result = identify(ARXProblem(x, values[:, 0], 0, 1, 0, offset="intercept"))
    np.testing.assert_allclose(np.roll(result.theta[:, 0], 1), certified[:, 0], rtol=10.0**-digits)
    # σ̂ sums a term for each sample, and Filip's first dozen, all but singular, are right to two or three digits.
    tolerance = 1e-2 if name == "Filip" else 10.0 ** (3 - digits)
    np.testing.assert_allclose(np.roll(result.standard_error[-1, :, 0], 1), certified[:, 1], rtol=tolerance, atol=1e-8)
    student = scipy.stats.t.ppf(0.975, len(x) - len(certified))
    np.testing.assert_allclose(result.margin[-1], student * result.standard_error[-1])


def test_the_recursive_regression_of_r():
    table, expected = (read_table(public_data(f"reference/{name}.csv")) for name in ("macrodata", "results_rls_R"))
    result = identify(ARXProblem(table["m1"], table["cpi"], 0, 1, 0, offset="intercept"))
    np.testing.assert_allclose(result.trace.theta[2:, ::-1, 0], expected.values[:, :2], rtol=1e-8)


@pytest.mark.parametrize(("lam", "widening"), [(1, 1), (0.98, 2**0.5)])
def test_bands_are_as_wide_as_they_are_said_to_be(lam, widening):
    misses = []
    for seed in range(150):
        result = identify(ARXProblem(*simulated(seed, 300), 2, 2), forgetting=mr.ConstantRate(lam))
        misses.append(np.abs(result.theta[:, 0] - [-1.2, 0.5, 1, 0.5]) > result.margin[-1, :, 0] / widening)
    assert 0.03 < np.mean(misses) < 0.08


def test_the_held_out_fit_has_not_seen_its_samples():
    u, y = simulated()
    check = identify(ARXProblem(u, y, 2, 2, held_out=0.25)).held_out
    Phi, Y = mr.arx_regressors(u, y, 2, 2)
    theta = np.linalg.lstsq(Phi[:-150], Y[:-150])[0]
    b, a = [0, *theta[2:]], [1, *theta[:2]]
    state = scipy.signal.lfiltic(b, a, y[449:447:-1], u[449:447:-1])
    free_run = scipy.signal.lfilter(b, a, u[450:], zi=state)[0]
    assert check.start == 450
    np.testing.assert_allclose(check.one_step[:, 0], Phi[-150:] @ theta)
    np.testing.assert_allclose(check.free_run[:, 0], free_run)
    assert check.free_run_fit[0] == pytest.approx(
        100 * (1 - np.sqrt(np.mean((y[450:] - free_run) ** 2) / y[450:].var()))
    )
    errors = Y[-150:] - Phi[-150:] @ theta
    products = np.correlate(errors - errors.mean(), errors - errors.mean(), "full")[149:175]
    np.testing.assert_allclose(check.autocorrelation[:, 0], products[1:] / products[0])


@pytest.mark.parametrize("offset", ["intercept", "mean"])
def test_units_and_offsets_do_not_change_the_model(offset):
    u, y = simulated()
    plain = identify(ARXProblem(u, y, 2, 2, offset=offset))
    moved = identify(ARXProblem(1e-6 * (u + 3), 1e4 * (y - 7), 2, 2, offset=offset, scale=True), p0=1e12)
    np.testing.assert_allclose(moved.theta[:4, 0], plain.theta[:4, 0] * [1, 1, 1e10, 1e10], rtol=1e-8)
    np.testing.assert_allclose(moved.margin[-1, :4, 0], plain.margin[-1, :4, 0] * [1, 1, 1e10, 1e10], rtol=1e-4)
    np.testing.assert_allclose(moved.held_out.free_run, 1e4 * (plain.held_out.free_run - 7), rtol=1e-7)


@pytest.mark.parametrize("budget", [10**9, 0])
def test_a_run_in_blocks_equals_one_run(budget, monkeypatch):
    monkeypatch.setattr(identification, "_EXAMINATION_BUDGET", budget)
    monkeypatch.setattr(identification, "_SPARSE_EXAMINATIONS", 70)
    u, y = simulated(length=20_001)
    y[100] = np.nan
    result = identify(ARXProblem(u, y, 2, 2), forgetting=mr.ConstantRate(0.99), p0=10)
    Phi, Y = mr.arx_regressors(u, y[:, None], 2, 2)
    trace = mr.RLS((4, 1), forgetting=mr.ConstantRate(0.99), p0=10).run(Phi, Y, spectra=True)
    np.testing.assert_array_equal(result.trace.theta, trace.theta)
    np.testing.assert_array_equal(result.trace.skipped, trace.skipped)
    np.testing.assert_allclose(result.covariance_spectrum, trace.covariance_spectrum[result.examined])
    assert len(result.examined) == (19_999 if budget else 70)
    assert result.examined[-1] == 19_998
    assert result.whole_record.free_run_fit[0] > 85


def test_a_breakdown_leaves_the_last_good_estimate():
    u = np.r_[np.ones(5), np.zeros(3000)]
    with pytest.warns(mr.BreakdownWarning):
        result = identify(ARXProblem(u, 2 * u, 0, 1, 0), forgetting=mr.ConstantRate(0.5), form="covariance", p0=1e9)
    assert 1000 < result.last < 1100
    assert result.theta.item() == pytest.approx(2)
    assert result.held_out is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"na": 101}, "limit is 100"),
        ({"delay": 700}, "need at least"),
        ({"offset": "trend"}, "offset is"),
        ({"held_out": 1}, "held_out"),
        ({"time": [1, 2]}, "differ in length"),
        ({"u": np.full(600, np.nan)}, "“u” has no values"),
        ({"y": np.full(600, 1e200)}, "“y” has values beyond"),
        ({"y": np.where(np.arange(600) % 2, 1.0, np.nan)}, "Every sample lacks"),
        ({"u": np.zeros(10**6), "y": np.zeros(10**6), "na": 30}, "limit of 25,000,000"),
    ],
)
def test_an_impossible_problem_names_its_cause(options, cause):
    u, y = simulated()
    with pytest.raises(ValueError, match=cause):
        identify(ARXProblem(**{"u": u, "y": y, "na": 2, "nb": 2} | options))


@pytest.mark.parametrize(("delay", "start"), [(1, (1, 1, 1)), (7, (2, 2, 1)), (3, (6, 6, 1)), (2, (0, 1, 9))])
def test_the_search_finds_the_true_structure(delay, start):
    found = suggest(ARXProblem(*simulated(length=1500, delay=delay), *start))
    assert (found.na, found.nb, found.delay, found.lam) == (2, 2, delay, 1)
    for name, (values, errors) in found.curves.items():
        assert errors[values == getattr(found, name)] == found.error <= 1.005 * errors.min() + 1e-9


def test_the_search_forgets_when_the_system_drifts_and_never_sees_held_out_samples():
    u, noise = np.random.default_rng(1).normal(size=(2, 2000))
    y = (2 + np.sin(np.arange(2000) / 100)) * u + 0.3 * noise
    found = suggest(ARXProblem(u, y, 0, 1, 0), orders=False)
    assert 0.8 < found.lam < 0.98
    errors = mr.RLS(1, forgetting=mr.ConstantRate(found.lam), p0=np.inf).run(u[:, None], y).error
    assert found.error == pytest.approx(np.sqrt(np.mean(errors[found.scored] ** 2) / y[found.scored].var()))
    y[1400:] = 0
    assert suggest(ARXProblem(u, y, 0, 1, 0), orders=False).error == found.error


@pytest.mark.parametrize(
    ("name", "time", "inputs", "outputs", "dynamic"),
    [
        ("records/dcmotor_prbs.csv", "t", ["u"], ["y"], True),
        (
            "records/tclab_mimo_steps_1s.txt",
            "Time (sec)",
            ["Heater 1 (%)", "Heater 2 (%)"],
            ["Temperature 1 (degC)", "Temperature 2 (degC)"],
            True,
        ),
        ("lab-files/scope_rigol_preamble.csv", "Time (s)", ["Voltage (V) (2)"], ["Voltage (V)"], True),
        ("lab-files/scope_rigol_units_row.csv", "X", ["CH1"], ["CH2"], True),
        (
            "lab-files/labview_decimal_comma.lvm",
            None,
            ["Excitation (Trigger)"],
            ["Response (Trigger)"],
            False,
        ),
        ("nist/Norris.dat", None, ["x"], ["y"], False),
        ("nist/Longley.dat", None, [f"x{i}" for i in range(1, 7)], ["y"], False),
    ],
)
def test_first_guesses(name, time, inputs, outputs, dynamic):
    roles = guess_roles(read_table(public_data(name)))
    assert (roles.time, roles.inputs, roles.outputs, roles.dynamic) == (time, inputs, outputs, dynamic)


def test_without_names_the_signal_that_holds_its_value_is_the_input():
    rows = [f"{k / 10},{np.sin(k):.3f},{k // 10 % 2}\n" for k in range(40)]
    roles = guess_roles(read_table("".join(rows).encode()))
    assert (roles.time, roles.inputs, roles.outputs) == ("column 1", ["column 3"], ["column 2"])


@pytest.mark.parametrize("budget", [10**9, 0])
def test_snapshots_are_the_batch_covariance_in_the_units_of_theta(budget, monkeypatch):
    monkeypatch.setattr(identification, "_EXAMINATION_BUDGET", budget)
    monkeypatch.setattr(identification, "_SPARSE_EXAMINATIONS", 70)
    u, y = simulated(length=20_001)
    problem = ARXProblem(1e3 * u, y, 2, 2, scale=True)
    snapshots, (Phi, Y) = identify(problem).snapshots(), mr.arx_regressors(1e3 * u, y, 2, 2)
    assert len(snapshots) == (2000 if budget else 70)
    assert not np.isnan(snapshots.covariance[1:]).any()
    np.testing.assert_allclose(snapshots.theta[-1], np.linalg.lstsq(Phi, Y)[0])
    np.testing.assert_allclose(snapshots.covariance[-1], np.linalg.inv(Phi.T @ Phi) * problem.output_size**2)


def test_excitation_finds_a_stretch_of_constant_input():
    u, y = simulated()
    u[200:400] = 1
    found = ARXProblem(u, y, 2, 2).excitation()
    Phi = mr.arx_regressors(u, y, 2, 2)[0][:50]
    assert found.level[0] == pytest.approx(np.linalg.eigvalsh(Phi.T @ Phi / 50)[0])
    assert found.poor == [pytest.approx((199, 398), abs=found.window / 10)]  # windows move in tenths
