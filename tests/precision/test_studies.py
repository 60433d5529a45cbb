"""Bobrow and Murray's examples, and where the forms part."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from matrls_app.studies.tracking import first_example, second_example
from matrls_core.precision import compare_forms, correct_digits, finish
from matrls_core.precision.problems import paper_record
from matrls_core.scenarios import barely_exciting
from matrls_core.studies import round_off

ALPHAS = 1, 1e-2, 1e-4, 1e-6


def test_factored_forms_lose_digits_with_kappa_and_the_others_with_its_square():
    sweep = finish(round_off.alpha_sweep(ALPHAS, p0=2.0**40))
    assert_allclose(sweep.digits["givens"], [15.7, 13.6, 11.6, 9.7], atol=0.6)
    assert_allclose(sweep.digits["ud"], [15.7, 13.6, 11.8, 9.6], atol=0.6)
    assert_allclose(sweep.digits["covariance"], [14.5, 10.4, 6.3, 2.2], atol=0.6)
    for form, power in {"givens": 1, "ud": 1, "covariance": 2, "information": 2}.items():
        assert sweep.slope(form) == pytest.approx(power, abs=0.15)
        assert_allclose(sweep.digits[form], sweep.guide(power), atol=1.7)


def test_float32_runs_compute_in_float32():
    """On the same rounded data, float64 arithmetic with only the result rounded would keep all seven digits."""
    Phi, Y = (part.astype(np.float32) for part in paper_record(barely_exciting(0.01)))
    single, double = (finish(compare_forms(Phi, Y, lam=0.25, dtype=t)) for t in (np.float32, np.float64))
    assert single.exact is double.exact
    for form, run in single.forms.items():
        assert run.trace.theta.dtype == np.float32
        rounded = double.forms[form].trace.theta.astype(np.float32)
        assert np.median(correct_digits(rounded, single.exact.theta)) > 7
        assert run.median == pytest.approx(double.forms[form].median - np.log10(2**29), abs=0.7)


def test_p_stops_being_positive_definite_where_epsilon_kappa_squared_nears_one():
    result = finish(compare_forms(*paper_record(barely_exciting(1e-8)), lam=0.25))
    run = result.forms["covariance"]
    step = run.indefinite[0]
    assert step < run.trace.breakdown.step
    assert 1e-2 < 2.0**-53 * result.exact.condition[step] ** 2 < 1e3
    assert all(not result.forms[form].indefinite and result.forms[form].median > 7 for form in ("givens", "ud"))


def test_the_gap_in_the_first_figure_is_memory():
    unequal, equal = first_example(0.81, 0.9), first_example(0.81, 0.81)
    figures = unequal.gap("givens", "ud"), unequal.rms_error("givens"), unequal.rms_error("ud")
    assert_allclose(figures, [0.31, 0.26, 0.42], atol=0.005)
    assert equal.gap("givens", "ud") < 1e-14
    k = np.arange(1, 101)
    weights = 0.9 ** (100 - k) * np.sin(k)  # The paper's (1.1): its λ scales the rows.
    batch = np.linalg.lstsq(weights[:, None], weights * np.sin(0.1 * k))[0]
    assert_allclose(equal.estimates["givens"][-1], batch, rtol=1e-10)


def test_smoothing_calms_the_estimates_and_its_variants_differ_mostly_at_the_start():
    run = second_example()
    assert_allclose([run.rms_error(name, 10) for name in run.estimates], [4.04, 1.26, 0.42], atol=0.005)
    assert run.rms_error("rotating", 50) == pytest.approx(run.rms_error("all", 50), abs=0.05)


def test_smoothing_is_biased():
    """Its rows pull towards zero, yet one row a step can leave the estimate longer than the truth."""
    still = second_example(frozen=True)
    assert still.largest_error("unsmoothed", 50) < 1e-11
    for name in ("rotating", "all"):
        assert still.largest_error(name, 90) > 0.25
    length = {name: np.linalg.norm(theta[50:].mean(axis=0)) for name, theta in still.estimates.items()}
    assert length["all"] < length["unsmoothed"] < length["rotating"]
    assert np.abs(second_example(weight=100, frozen=True).estimates["all"][-1]).max() < 0.05


@pytest.mark.parametrize(("dtype", "within", "digits"), [(np.float32, 1000, 6), (np.float64, 7000, 14)])
def test_only_givens_outlasts_a_silent_regressor(dtype, within, digits):
    result = finish(round_off.silent_regressor(20_000, dtype=dtype))
    assert result.traces["givens"].breakdown is None and result.digits["givens"] > digits
    for form in ("ud", "covariance", "information"):
        step = result.traces[form].breakdown.step
        assert 0.8 * within < step - result.start < within and result.digits[form] == 0
        assert result.decades(form)[step - 1] == pytest.approx(result.ceiling, abs=1)


def test_a_large_p0_stands_in_for_no_prior_only_in_the_factored_forms():
    digits = finish(round_off.prior_sweep([1e4, 1e30, np.inf])).digits
    assert_allclose([values[0] for values in digits.values()], np.log10(1e4 * 50), atol=0.3)  # the prior's bias
    assert min(*digits["givens"][1:], digits["ud"][1], digits["information"][2]) > 14
    assert max(digits["covariance"][1], digits["information"][1]) < 2
    assert np.isnan([digits["ud"][2], digits["covariance"][2]]).all()


def test_givens_leads_ud_on_polynomials_above_all_when_the_points_ascend():
    ascending, shuffled = (finish(round_off.degree_sweep([1, 6, 8, 10], shuffled=s)).digits for s in (False, True))
    leads = [np.mean((digits["givens"] - digits["ud"])[1:]) for digits in (ascending, shuffled)]
    assert leads[0] > 3 and abs(leads[1]) < 1.5
    assert max(*ascending["covariance"], *ascending["information"], *shuffled["covariance"]) < 1


def test_the_public_run_gives_the_numbers_that_the_studies_use():
    Phi, Y = paper_record(barely_exciting(0.01))
    for form, run in finish(compare_forms(Phi, Y, lam=0.25)).forms.items():
        assert (mr.RLS(3, forgetting=mr.ConstantRate(0.25), form=form).run(Phi, Y).theta == run.trace.theta).all()


def test_finish_keeps_the_last_result_through_steps_with_nothing_new():
    assert finish(iter([(0.5, "part"), (1.0, "whole"), (1.0, None)])) == "whole"
