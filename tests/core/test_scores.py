"""Scores say what they claim to, and quote nothing that round-off or the guard made."""

from dataclasses import replace

import holoviews as hv
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrls_core as mr
from matrls_core import scenarios as sc
from matrls_core import scores, studies
from matrls_core.stretches import MOST_SPANS, spans

ONE_DIRECTION = sc.Scenario(
    sc.StraightLine(), [sc.Segment("noise"), sc.Segment("constant", 100, 0.7), sc.Segment("noise", 800)], (), 1000, 0.1
)


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
def test_the_error_is_relative_to_each_steps_theta_however_far_it_jumps_or_ramps(unit):
    changes = [sc.Change(50, [1e-3, 2e-3]), sc.Change(100, [500, 1], "ramp", 20), sc.Change(150, [1, 1], "ramp", 20)]
    truth = sc.Scenario(sc.StraightLine(200, 1), [sc.Segment("noise")], changes, 200).simulate().theta
    gap = np.random.default_rng(0).standard_normal(truth.shape)
    expected = np.linalg.norm(gap, axis=1) / np.linalg.norm(truth, axis=1)
    assert_allclose(scores.parameter_error(unit * (truth + gap), unit * truth), expected)


def test_only_the_steps_at_or_beside_a_zero_borrow_a_divisor():
    truth = np.sin(np.pi * np.arange(101) / 25)
    error, clear = scores.parameter_error(truth + 0.01, truth), np.abs(truth) > 0.1
    assert_allclose(error[clear], 0.01 / np.abs(truth[clear]))
    assert_allclose(error[~clear], 0.01 / np.sin(np.pi / 25), rtol=0.03)
    resting = np.array([0, 0, 4, 4, 2, 2, 0, 0, 8, 8.0])
    assert_allclose(1 / scores.parameter_error(resting + 1, resting), [4, 4, 4, 4, 2, 2, 2, 2, 8, 8])
    assert_allclose(scores.parameter_error(np.full(3, -2.0), np.zeros(3)), 2)


@pytest.mark.parametrize("plant", [sc.MassSpringDamper(), sc.ARX([-1.2, 0.5], [1, 0.5]), sc.StraightLine()])
@pytest.mark.parametrize("louder", [50, 1e4])
def test_white_noise_is_not_poor_because_louder_noise_follows(plant, louder):
    scenario = sc.Scenario(plant, [sc.Segment("noise"), sc.Segment("noise", 1000, louder)], (), 1300, 0.025)
    assert [sc.poor_stretches(scenario.simulate(seed).Phi) for seed in range(5)] == [[]] * 5


@pytest.mark.parametrize(
    ("plant", "poor"),
    [
        (sc.MassSpringDamper(), sc.Segment("sine", 200, 1, 0.01)),
        (sc.ARX([-1.2, 0.5], [1, 0.5]), sc.Segment("noise", 200, 0.001)),
        (sc.StraightLine(), sc.Segment("noise", 200, 0.01)),
        (sc.StraightLine(), sc.Segment("constant", 200)),
        (sc.FIR([1, 0.5]), sc.Segment("silence", 200)),
    ],
)
def test_a_poor_stretch_is_found_in_any_units(plant, poor):
    scenario = sc.Scenario(plant, [sc.Segment("noise"), poor, sc.Segment("noise", 700)], (), 1000, 0.025)
    for seed in range(5):
        Phi = scenario.simulate(seed).Phi
        found = sc.poor_stretches(Phi)
        assert_allclose(found, [(200, 700)], atol=20)
        assert sc.poor_stretches(Phi * 10.0 ** np.random.default_rng(seed).uniform(-9, 9, Phi.shape[1])) == found


@pytest.mark.parametrize("length", [1300, 4000, 20_000])
def test_a_poor_stretch_is_found_however_long_the_run_goes_on(length):
    study = replace(sc.persistency_loss(), length=length)
    segments = [sc.Segment("noise"), sc.Segment("sine", 200, 1, 0.01)]
    one_sine = sc.Scenario(sc.MassSpringDamper(), segments, (), length, 0.025)
    for seed in range(5):
        assert_allclose(sc.poor_stretches(study.simulate(seed).Phi), [(100, 1000)], atol=6)
        assert_allclose(sc.poor_stretches(one_sine.simulate(seed).Phi), [(200, length)], atol=20)


def flagged(steps):
    theta, ones = np.ones((40, 1)), np.ones((40, 1))
    theta[10:15] = 2
    return mr.Trace(theta, ones, ones[:, 0] < 0, covariance_spectrum=ones, unreliable=np.isin(np.arange(40), steps))


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([0, 1], [1, 5, 0, (5 / 38) ** 0.5]),
        ([12], [np.nan, 5, 0, np.nan]),
        ([20], [np.nan, np.nan, 0, np.nan]),
        ([39], [np.nan] * 4),
    ],
)
def test_a_score_is_withheld_only_if_it_rests_on_an_unreliable_step(steps, expected):
    marks = scores.score(flagged(steps), [1.0], jumps=[10])
    assert_allclose([marks.largest_p, *marks.recovery, marks.final_error, marks.tracking_error], expected)
    assert marks.unreliable == len(steps)


@pytest.mark.parametrize(("dtype", "length"), [("float32", 200), ("float64", 1200)])
def test_the_guard_acts_where_p_falls_behind_its_closed_form(dtype, length):
    trace = mr.RLS(2, forgetting=mr.ConstantRate(0.5), p0=1, dtype=dtype).run(
        np.zeros((length, 2)), np.zeros(length), spectra=True
    )
    behind = np.log2(trace.covariance_spectrum[:, 0].astype(float)) < np.arange(1, length + 1) - 0.5
    assert behind.any()
    assert_array_equal(scores.guard_acts(trace.covariance_spectrum, trace.forgetting_spectrum, dtype), behind)
    assert scores.score(trace, [1, 1]).guarded == behind.sum()


def test_studies_count_the_seeds_and_cells_that_lost_their_digits():
    def build(lam, _):
        return mr.RLS(2, forgetting=mr.ConstantRate(lam), p0=1)

    *_, (_, [lost, kept]) = studies.many_seeds(ONE_DIRECTION, [build(0.9, 0), build(1, 0)], 5)
    runs = [build(0.9, 0).run(data.Phi, data.y) for data in map(ONE_DIRECTION.simulate, range(5))]
    assert_array_equal(lost.unreliable, np.sum([trace.unreliable for trace in runs], axis=0))
    assert_array_equal(np.isnan(lost.theta[:, :, 0]), lost.unreliable > [[0], [2], [0]])
    assert (lost.lost, kept.lost) == (5, 0)
    assert np.isnan([lost.score.tracking_error, kept.score.tracking_error]).tolist() == [True, False]
    *_, (_, plane) = studies.parameter_map(ONE_DIRECTION, build, [0.9, 1], [1])
    assert plane.unreliable.tolist() == np.isnan(plane.largest_p).tolist() == [[True, False]]


def test_a_plot_hatches_the_unreliable_steps_of_every_panel():
    layout = flagged([5, 20, 21]).plot()
    hatched = [marks.array().tolist() for marks in layout.traverse(specs=[hv.VSpans])]
    assert hatched == [[[4.5, 5.5], [19.5, 21.5]]] * len(layout)
    figure = hv.render(layout).children[0][0]
    assert "digits lost" in figure.title.text
    assert figure.renderers[-1].glyph.hatch_pattern == "/"
    clean = replace(flagged([5]), unreliable=np.zeros(40, bool))
    assert len(mr.compare([clean, flagged([5])]).traverse(specs=[hv.VSpans])) == 2


def test_many_short_stretches_are_joined_and_all_stay_covered():
    flags = np.random.default_rng(0).random(20_000) < 0.1
    left, right = np.array(spans(flags)).T
    assert len(left) == MOST_SPANS
    assert (np.flatnonzero(flags) <= right[np.searchsorted(left, np.flatnonzero(flags), "right") - 1]).all()
