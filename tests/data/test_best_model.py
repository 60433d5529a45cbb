"""The search for the best model, on plants that are known and on the shared records."""

import numpy as np
import pytest
import scipy.signal
from scipy.signal import lfilter

from matrls_core import read_table
from matrls_data import best_model, guess_roles, pooled, prepare
from tests.data.batch_fit import held_out_fit
from tests.public_data import public_data


def lag(u, pole=0.9, gain=2.0, delay=1):
    return lfilter([0] * delay + [gain * (1 - pole)], [1, -pole], u)


def record(seed, length=800, hold=5, noise=0.02, **plant):
    rng = np.random.default_rng(seed)
    u = np.repeat(rng.normal(size=length), hold)[:length]
    return u, lag(u, **plant) + noise * rng.normal(size=length)


@pytest.mark.parametrize(("delay", "unit", "level"), [(0, 1, 0), (1, 1e-7, 0), (9, 1e6, 1013), (120, 1, -5)])
def test_a_first_order_plant_is_found_in_any_units(delay, unit, level):
    u, y = record(delay, 1500, delay=delay)
    found = best_model(u + 3, unit * (y + level), time=0.25 * np.arange(len(u)))
    assert (found.verdict.grade, found.model.delays, found.outputs[0].change) == ("good", delay, None)
    assert found.model.gain == pytest.approx(2 * unit, rel=0.02)
    assert found.model.time_constants == pytest.approx([-0.25 / np.log(0.9)], rel=0.02)
    assert found.model.dead_time == 0.25 * max(delay - 1, 0)
    errors = found.model.simulate(u + 3, unit * (y + level)) / unit - y - level
    assert errors[200:].std() < 0.022
    default = next(candidate for candidate in found.candidates if "default" in candidate.kind)
    assert found.candidates[0].score == max(candidate.score for candidate in found.candidates) >= default.score


def test_each_input_has_a_delay_and_each_output_a_model():
    (first, y), (second, _) = record(1, delay=3), record(2)
    outputs = np.column_stack([y + lag(second, gain=-1, delay=31), lag(second, 0.5, 4) + 0.1 * y])
    model = best_model(np.column_stack([first, second]), outputs).model
    assert model.delays[0].tolist() == [3, 31]
    np.testing.assert_allclose(model.gain, [[2, -1], [0.2, 4]], atol=0.05)


def test_the_continuous_model_and_its_responses_are_those_of_the_plant():
    plant, dt = ([50.0], [1, 2, 25]), 0.05
    (b,), a, _ = scipy.signal.cont2discrete(plant, dt)
    u, noise = np.random.default_rng(0).normal(size=(2, 2000))
    found = best_model(u, lfilter(np.r_[np.zeros(6), b], a, u) + 0.005 * noise, time=dt * np.arange(2000))
    model, ((frequency, damping),) = found.model, found.outputs[0].figures.oscillations
    assert (frequency.value, damping.value) == pytest.approx((5 / (2 * np.pi), 0.2), rel=0.01)
    continuous, omega = model.continuous(), np.array([0.1, 1, 3, 5, 8])
    exact = scipy.signal.freqresp(plant, omega)[1]
    assert continuous.dead_time == pytest.approx(0.3)
    np.testing.assert_allclose(continuous.to_scipy().freqresp(omega)[1], exact, rtol=0.02)
    np.testing.assert_allclose(continuous.to_control()(1j * omega), exact, rtol=0.02)
    gain, phase = model.bode(omega / (2 * np.pi))
    np.testing.assert_allclose(gain * np.exp(1j * np.radians(phase)), [exact * np.exp(-0.325j * omega)], rtol=0.02)
    steps = scipy.signal.step(plant, T=dt * np.arange(54))[1]
    np.testing.assert_allclose(model.step_response(60)[0, 6:], steps, atol=0.02)
    np.testing.assert_allclose(scipy.signal.dstep(model.to_scipy(), n=60)[1][0].T, model.step_response(60), atol=1e-9)


def test_the_margins_cover_the_truth():
    covered = 0
    for seed in range(20):
        figures = best_model(*record(seed, 300, noise=0.2)).outputs[0].figures
        pairs = (figures.gains[0], 2), (figures.time_constants[0], -1 / np.log(0.9))
        covered += sum(abs(value - truth) <= margin < 0.3 * truth for (value, margin), truth in pairs)
    assert covered >= 34


def test_the_margin_of_a_dead_time_covers_it_after_a_few_steps():
    covered = 0
    for seed in range(10):
        u, y = record(seed, 400, hold=80, noise=0, pole=0.96, delay=9)
        noise = 0.01 * y.std() * np.random.default_rng(seed).normal(size=400)
        ((value, margin),) = best_model(u, lag(y, 0.8, 1, 0) + noise).outputs[0].figures.dead_times
        covered += abs(value - 8) <= margin < 8
    assert covered >= 9


def test_the_held_out_samples_do_not_touch_the_model():
    u, y = record(3)
    spoilt = np.r_[y[:560], y[560:][::-1]]
    honest, fooled = best_model(u, y), best_model(u, spoilt)
    np.testing.assert_array_equal(honest.model.B, fooled.model.B)
    assert (honest.verdict.grade, fooled.verdict.grade) == ("good", "not to be used")


def test_verdicts():
    u, y = record(4)
    assert best_model(u, record(5)[1]).verdict.grade == "not to be used"
    assert "suspect" in best_model(u, lag(u)).verdict.reason
    step = np.arange(600) > 40
    flat = best_model(step, lag(step) + 0.01 * np.random.default_rng(0).normal(size=600))
    assert (flat.verdict.grade, "flat" in flat.verdict.reason) == ("good", True)
    changed = best_model(u, np.r_[y[:330], 1.6 * y[330:]])
    assert changed.verdict.grade != "good"
    assert changed.outputs[0].change == pytest.approx((330, 1.6), rel=0.06)


@pytest.mark.parametrize(("start", "delay"), [(1, 1), (4, 1), (10, 12)])
def test_a_step_at_the_start_of_the_record_gives_its_gain(start, delay):
    u = 12.0 * (np.arange(900) >= start)
    found = best_model(u + 3, 21 + lag(u, 0.99, 25, delay) + 2 * np.random.default_rng(start).normal(size=900))
    ((gain, margin),) = found.outputs[0].figures.gains
    assert abs(gain - 25) < margin < 1 and found.verdict.grade == "good"
    assert found.model.simulate(np.full(3000, 3.0))[-1] == pytest.approx(21, abs=6)


def test_a_plant_that_is_not_at_rest_is_not_taken_to_be():
    u = 1.0 * (np.arange(600) >= 40)
    found = best_model(u, lag(u, 0.98) + 3 * 0.98 ** np.arange(600) + 0.1 * np.random.default_rng(0).normal(size=600))
    assert not found.outputs[0].at_rest and found.model.gain == pytest.approx(2, rel=0.2)


def test_a_plant_that_integrates_gives_its_ramp():
    u, speed = record(8, 1200, hold=40, noise=0, gain=3)
    angle = 0.01 * np.cumsum(speed) + 0.002 * np.random.default_rng(0).normal(size=1200)
    found = best_model(u, angle, time=0.01 * np.arange(1200))
    ((ramp, margin),) = found.outputs[0].figures.ramps
    assert abs(ramp - 3) < margin < 0.03 and "does not settle" in found.verdict.reason


CURVES = {
    "saturation": lambda u: u / (u + 0.3),
    "dead zone": lambda u: np.maximum(u - 1.5, 0),
    "square": lambda u: u * u,
    "straight": lambda u: u,
}


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(("hold", "pole"), [(90, 0.5), (170, 0.8)])
def test_a_curve_on_a_staircase_is_named_and_not_taken_for_a_slow_pole_or_a_delay(curve, hold, pole):
    u = np.repeat([0, 1, 2, 3, 4, 5, 2.5, 0], hold)
    y = lag(CURVES[curve](u), pole)
    found = best_model(u, y + 0.03 * y.std() * np.random.default_rng(hold).normal(size=len(u)))
    assert ("not linear" in found.verdict.reason) == (found.verdict.grade != "good") == (curve != "straight")
    assert (found.model.poles[0], found.model.delays) == (pytest.approx(pole, abs=0.08), 1)


def test_the_log_that_suggest_made_worse_gets_a_better_model_than_the_default():
    found = searched("../faults/suggest_worse.csv")[2]
    assert found.fit > 20 and found.model.delays == 1


@pytest.mark.parametrize("places", [[0], [311], [100, 101, 700]])
def test_spikes_are_named_and_left_out(places):
    u, y = record(6)
    y[places] += 40
    found = best_model(u, y)
    assert found.outputs[0].spikes.tolist() == places
    assert (found.verdict.grade, found.model.gain) == ("good", pytest.approx(2, rel=0.02))


@pytest.mark.parametrize("border", ["restart", "leap", "files"])
def test_experiments_are_pooled(border):
    runs = [record(seed, 150) for seed in range(4)]
    runs = [(u, y + 6 * (-1) ** i * 0.9 ** np.arange(150)) for i, (u, y) in enumerate(runs)]
    u, y = np.hstack(runs)
    time = np.arange(600) % 150 + (border == "leap") * 1000 * (np.arange(600) // 150)
    if border == "files":
        texts = ["u,y\n" + "\n".join(f"{a},{b}" for a, b in zip(*run, strict=True)) for run in runs]
        table, time = pooled([read_table(text.encode()) for text in texts]), None
        u, y = table["u"], table["y"]
    found = best_model(u, y, time=time)
    assert (len(found.record.experiments), len(found.outputs[0].spikes)) == (4, 0)
    assert found.fit > 97 and found.model.gain == pytest.approx(2, rel=0.01)


def test_uneven_time_is_resampled():
    rng = np.random.default_rng(0)
    time, u, y = np.cumsum(rng.choice([1.0, 2, 2, 5], 900)), np.repeat(rng.normal(size=90), 10), np.zeros(900)
    for k in range(1, 900):
        y[k] = 3 * u[k - 1] + (y[k - 1] - 3 * u[k - 1]) * np.exp((time[k - 1] - time[k]) / 15)
    found = best_model(u, y + 0.01 * rng.normal(size=900), time=time)
    assert "resampled" in found.notes[0]
    assert (found.model.gain, found.model.time_constants[0]) == pytest.approx((3, 15), rel=0.03)
    assert prepare(u, y, time, resample=False).notes == []


def test_a_long_oversampled_record_gives_the_same_plant_whole_and_decimated():
    u, y = record(7, 40_000, hold=2000, pole=0.998, delay=300)
    whole, thinned = best_model(u, y), best_model(u, y, decimate=40)
    assert "oversampled" in whole.notes[0] and "mean of 40" in thinned.notes[0]
    for found in (whole, thinned):
        model, (dead_time, margin) = found.model, found.outputs[0].figures.dead_times[0]
        assert (model.gain, model.time_constants[0]) == pytest.approx((2, 499.5), rel=0.02)
        assert abs(dead_time - 299) <= margin < 2 * model.dt


def test_progress_rises_and_can_stop_the_search():
    seen = []

    def progress(done):
        seen.append(done)
        if len(seen) == 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        best_model(*record(0), progress=progress)
    assert seen == sorted(seen) and 0 < seen[-1] < 1


@pytest.mark.parametrize(
    ("u", "y", "cause"),
    [([1, 2], [1, 2], "fewer than 3"), (range(9), [1] * 9, "constant"), (range(9), range(8), "differ in length")],
)
def test_bad_input_names_its_cause(u, y, cause):
    with pytest.raises(ValueError, match=cause):
        best_model(u, y)


@pytest.mark.parametrize("seed", range(25))
def test_any_small_record_gives_a_verdict_or_a_cause(seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(rng.choice([4, 9, 25, 70, 150]), 3)).round(rng.choice([0, 5]))
    values = values.cumsum(axis=0) if seed % 3 == 0 else values
    values[rng.random(values.shape) < rng.choice([0, 0.1, 0.5])] = np.nan
    values[:, 0] *= seed % 4 > 0
    try:
        found = best_model(values[:, : 1 + seed % 2], values[:, 2], time=rng.random(len(values)).cumsum())
    except ValueError as error:
        assert "Choose another signal" in str(error)
    else:
        assert found.verdict.grade != "good" or len(values) < 30 or seed % 3 == 0
        assert "nan" not in found.verdict.reason


def searched(name):
    table = read_table(public_data(name))
    roles = guess_roles(table)
    u, y = (np.column_stack([table[name] for name in names]) for names in (roles.inputs, roles.outputs))
    return u, y, best_model(u, y, time=table[roles.time] if roles.time else None)


@pytest.mark.parametrize("name", ["dcmotor_prbs.csv", "tclab_mimo_random_steps_a.txt", "tclab_mimo_steps_1s.txt"])
def test_real_records_against_a_batch_fit_from_many_starts(name):
    u, y, found = searched(f"records/{name}")
    for output, finding in zip(y.T, found.outputs, strict=True):
        assert finding.fit > held_out_fit(u, output) - 2


@pytest.mark.parametrize(
    ("name", "fit", "gain", "pole", "delays"),
    [
        ("clock_last", 99.4, None, None, 1),
        ("counter_as_input", 98.3, None, None, 1),
        ("swapped", 87.5, None, None, 1),
        ("feedthrough", 99.7, 0.08, 0.9, 0),
        ("long_delay", 98.7, None, None, 55),
        ("two_delays", 99.0, [1, 2], None, [2, 20]),
        ("sensor_noise", 75.8, 2, 0.98, 1),
        ("single_step", -9, 1.5, 0.95, 1),
        ("one_spike", 98.3, 0.3, 0.95, 1),
        ("four_runs", 100, 5, 0.9, 1),
        ("four_runs_gaps", 100, 5, 0.9, 1),
        ("uneven_time", 99, 3, np.exp(-0.2), 1),
    ],
)
def test_the_logs_that_go_wrong(name, fit, gain, pole, delays):
    found = searched(f"../faults/{name}.csv")[2]
    assert found.fit > fit - 0.2 and found.model.delays.tolist() == delays
    assert found.verdict.grade == ("rough" if fit == 100 else "good")
    assert found.outputs[0].spikes.tolist() == ([400] if name == "one_spike" else [])
    assert gain is None or found.model.gain == pytest.approx(gain, rel=0.02)
    assert pole is None or found.model.poles[0] == pytest.approx(pole, abs=0.002)
