"""NIST's certified regressions, and R's recursive one."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import matrls_core as mr
from matrls_core.precision import correct_digits, exact
from tests.public_data import public_data


def nist(name):
    """The regressors, the targets and the certified coefficients."""
    lines = public_data(f"nist/{name}.dat").read_text().splitlines()
    certified = [float(line.split()[1]) for line in lines[30:60] if re.match(r"\s*B\d+\s", line)]
    y, *x = np.loadtxt(lines[60:]).T
    Phi = np.column_stack([np.ones_like(y), *x]) if len(x) > 1 else x[0][:, None] ** np.arange(len(certified))
    return Phi, y, certified


def worst_digits(name, form, p0):
    Phi, y, certified = nist(name)
    return correct_digits(mr.RLS(len(certified), form=form, p0=p0).run(Phi, y).theta[-1], certified, worst=True)


@pytest.mark.parametrize("p0", [1e60, np.inf])
@pytest.mark.parametrize(("name", "least"), [("Filip", 6), ("Longley", 10.5), ("Wampler4", 7), ("Norris", 11.5)])
def test_the_givens_form_keeps_its_digits(name, least, p0):
    assert worst_digits(name, "givens", p0) >= least


@pytest.mark.filterwarnings("ignore::matrls_core.BreakdownWarning")
@pytest.mark.parametrize(("name", "ud"), [("Filip", 4.5), ("Longley", 9.8), ("Wampler4", 8), ("Norris", 13.6)])
def test_ud_keeps_most_and_the_covariance_form_none(name, ud):
    assert worst_digits(name, "ud", 1e60) == pytest.approx(ud, abs=1.2)
    assert worst_digits(name, "covariance", 1e60) < 1


@pytest.mark.parametrize(("name", "least"), [("Filip", 7), ("Longley", 14), ("Wampler4", 14), ("Norris", 13)])
def test_the_reference_has_the_certified_values(name, least):
    """Rounding Filip's powers of x to float64 moves the solution in its eighth digit."""
    Phi, y, certified = nist(name)
    assert correct_digits(exact(Phi, y, history=False).theta[0], certified, worst=True) >= least


def test_the_estimates_and_recursive_residuals_are_those_of_r():
    data, r = (
        np.genfromtxt(public_data(f"reference/{name}.csv"), delimiter=",", names=True)
        for name in ("macrodata", "results_rls_R")
    )
    Phi = np.column_stack([np.ones(len(data)), data["m1"]])
    trace = mr.RLS(2, p0=np.inf).run(Phi, data["cpi"], covariances=True)
    variance = 1 + np.einsum("ki,kij,kj->k", Phi[2:], trace.covariance[1:-1], Phi[2:])
    assert_allclose(trace.theta[2:], np.column_stack([r["beta1"], r["beta2"]]), rtol=0, atol=1e-8)
    assert_allclose(trace.error[2:] / np.sqrt(variance), r["rec_resid"], rtol=0, atol=1e-8)
