"""Traces in notebooks."""

import holoviews as hv
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import matrls_core as mr
from matrls_core.scores import cost, direction_excitation
from tests.core.reference import regression


def curves(layout, quantity):
    return [c.dimension_values(1) for c in layout.traverse(specs=[hv.Curve]) if c.vdims[0].name == quantity]


def test_a_plot_holds_the_traces_numbers():
    trace = mr.RLS((3, 2), forgetting=mr.ConstantRate(0.9)).run(*regression(50, 3, m=2), spectra=True)
    layout = trace.plot(truth=np.ones((3, 2)))
    assert_array_equal(curves(layout, "estimate"), [*trace.theta.reshape(50, 6).T, *np.ones((6, 50))])
    assert_array_equal(curves(layout, "spectrum of P"), trace.covariance_spectrum.T)
    assert_array_equal(curves(layout, "prediction error"), trace.error.T)
    assert hv.render(layout).children


def test_a_comparison_shows_what_all_traces_have_even_after_a_breakdown():
    Phi, y = regression(9000)
    Phi[100:] = 0
    with pytest.warns(mr.BreakdownWarning):
        broken = mr.RLS(4, forgetting=mr.ConstantRate(0.9), form="ud").run(Phi, y, spectra=True)
    layout = mr.compare({"{x}": broken, "plain": mr.RLS(4).run(Phi, y)})
    titles = [figure.title.text for figure, *_ in hv.render(layout).children]
    assert titles == ["{x}\nhatched: digits lost to round-off or a breakdown", "plain"]
    assert layout.traverse(specs=[hv.VLine])[0].data == broken.breakdown.step
    drawn = curves(layout, "estimate")[0]
    assert len(drawn) <= 2002
    assert np.nanmax(drawn) == np.nanmax(broken.theta[:, 0])
    assert hv.render(mr.compare([broken, broken])).children


def test_bad_arguments_are_named():
    trace = mr.RLS(4).run(*regression())
    with pytest.raises(ValueError, match="truth has shape"):
        trace.plot([1, 2])
    with pytest.raises(ValueError, match="dict or a list"):
        mr.compare(trace)


def test_reprs_say_what_was_run_and_found():
    est = mr.RLS(1, forgetting=mr.ConstantRate(0.5), p0=np.inf)
    assert repr(est.run([[1], [1]], [2, np.nan])) == "<Trace: 2 samples, 1 skipped, final theta=[2.]>"
    assert "ConstantRate(lam=0.5), form='givens'" in repr(est)


def test_the_cost_is_the_quadratic_that_theta_and_p_describe():
    Phi, y = regression(12, 2)
    est = mr.RLS(2, p0=3)
    est.run(Phi, y)
    steps = np.random.default_rng(0).standard_normal((5, 2))
    rise = cost(est.theta + steps, Phi, y, 3) - cost(est.theta, Phi, y, 3)
    assert rise == pytest.approx(np.einsum("ki,ij,kj->k", steps, np.linalg.inv(est.covariance), steps))


def test_direction_excitation_is_what_the_rule_compares_with_eps():
    Phi, y = regression(200)
    trace = mr.RLS(4, forgetting=mr.VariableDirection(0.9, 0.5), p0=[1, 2, 3, 4]).run(
        Phi, y, None, True, covariances=True
    )
    assert_array_equal((direction_excitation(trace, Phi) > 0.5).sum(1)[1:], (trace.forgetting_spectrum > 1).sum(1)[1:])
