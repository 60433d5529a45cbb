"""Variable-direction forgetting, against a compiled loop that calls LAPACK's eigh at each step."""

from functools import partial

import numba
import numpy as np

import matrls_core as mr
from benchmarks.report import best_times, check, regression
from matrls_app.arrays import Array
from matrls_core.forgetting import Rule

LAM, EPS, TAU = 0.99, 0.1, 10
ETA = 0.01  # With η = 1 a start-up of 64 steps winds P up past what the covariance form can hold.
STEPS = {4: 20_000, 16: 4_000, 64: 1_000}


@numba.njit
def with_eigh(Phi: Array, y: Array, p0: Array, variable_rate: bool) -> Array:
    """The paper's equations as they stand, using L = U Σ D² Uᵀ to save a product."""
    P, theta, history, squares = np.diag(p0), np.zeros(len(p0)), np.empty_like(Phi), np.zeros(TAU + 1)
    for k in range(len(y)):
        error, beta = y[k] - Phi[k] @ theta, 1 / LAM
        if variable_rate:
            squares[k % (TAU + 1)] = error**2
            beta = 1 + ETA if squares.sum() > TAU else 1.0
        values, U = np.linalg.eigh(P)
        L = (U * (values * np.where(np.abs(Phi[k] @ U) > EPS, beta, 1.0))) @ U.T
        gain = L @ Phi[k]
        variance = 1 + Phi[k] @ gain
        P = L - np.outer(gain, gain) / variance
        theta += gain * (error / variance)
        history[k] = theta
    return history


def ours(Phi: Array, y: Array, p0: Array, rule: Rule) -> Array:
    return mr.RLS(len(p0), forgetting=rule, form="covariance", p0=p0).run(Phi, y).theta


def main() -> bool:
    rules = {"VDF": mr.VariableDirection(LAM, EPS), "VRDF": mr.VariableRateDirection(mr.ResidualRate(ETA), EPS)}
    met = True
    for n, steps in STEPS.items():
        data = *regression(steps, n), np.linspace(1, 2, n)  # Distinct variances leave eigh no ties to break.
        for name, rule in rules.items():
            jobs = {"ours": partial(ours, *data, rule), "eigh": partial(with_eigh, *data, name == "VRDF")}
            gap = np.abs(jobs["ours"]() - jobs["eigh"]()).max()
            times = best_times(jobs, rounds=5)
            print(f"n = {n}, {name}, µs a step:", *(f"{key} {1e6 * t / steps:.3g}" for key, t in times.items()))
            met &= check(f"n = {n}: {name}, largest difference", gap, at_most=1e-8)
            floor = 3 if name == "VDF" else 4.7
            met &= check(f"n = {n}: {name}, times the eigh loop", times["eigh"] / times["ours"], at_least=floor)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
