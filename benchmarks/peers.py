"""The library beside polars-ols, padasip, statsmodels, filterpy and river, on the same data, keeping θ's history."""

import math
from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
import padasip
import polars as pl
import polars_ols
from filterpy.kalman import KalmanFilter
from river.linear_model import BayesianLinearRegression
from statsmodels.regression.recursive_ls import RecursiveLS

import matrls_core as mr
from benchmarks.report import best_times, check, regression
from matrls_app.arrays import Array

P0, LAM = 100.0, 0.99
STEPS = {4: 20_000, 16: 10_000, 64: 3_000}
Job = Callable[[], Array]


def ours(form: str, lam: float, Phi: Array, y: Array) -> Job:
    estimator = mr.RLS(Phi.shape[1], forgetting=mr.ConstantRate(lam), form=form, p0=P0)
    return lambda: estimator.run(Phi, y).theta[-1]


def with_padasip(Phi: Array, y: Array) -> Job:
    def job() -> Array:
        estimator = padasip.filters.FilterRLS(Phi.shape[1], mu=LAM, eps=1 / P0, w="zeros")
        estimator.run(y, Phi)
        return estimator.w

    return job


def with_statsmodels(Phi: Array, y: Array) -> Job:
    """Its compiled filter alone: building the model and the results object is left out."""
    n, model = Phi.shape[1], RecursiveLS(y, Phi)
    model.ssm.filter_concentrated = False
    model.ssm.initialize_known(np.zeros(n), P0 * np.eye(n))
    return lambda: np.array(model.ssm._filter().filtered_state[:, -1])


def with_filterpy(Phi: Array, y: Array) -> Job:
    def job() -> Array:
        n = Phi.shape[1]
        kalman, history = KalmanFilter(n, 1), np.empty_like(Phi)
        kalman.P = P0 * np.eye(n)
        for k in range(len(y)):
            kalman.update(y[k], H=Phi[k : k + 1])
            history[k] = kalman.x.ravel()
        return history[-1]

    return job


def with_river(Phi: Array, y: Array) -> Job:
    """It solves for θ only when asked to predict, so each step predicts once."""
    rows: list[dict[Hashable, float]] = [dict(enumerate(row)) for row in Phi.tolist()]
    n = Phi.shape[1]

    def job() -> Array:
        model = BayesianLinearRegression(alpha=1 / P0, beta=1)
        for row, target in zip(rows, y.tolist(), strict=True):
            model.predict_one(row)
            model.learn_one(row, target)
        return np.array([model.predict_one(dict(enumerate(unit))) for unit in np.eye(n).tolist()])

    return job


def with_polars_ols(Phi: Array, y: Array) -> Job:
    """Its RLS is in Rust. The data frame is made beforehand."""
    frame = pl.DataFrame(Phi).with_columns(y=y)
    options = polars_ols.RLSKwargs(half_life=math.log(0.5, LAM), initial_state_covariance=P0)
    fit = polars_ols.compute_recursive_least_squares("y", *frame.columns[:-1], mode="coefficients", rls_kwargs=options)
    return lambda: np.array(list(frame.select(fit).item(-1, 0).values()))


PEERS = {
    "polars-ols": (with_polars_ols, LAM),
    "padasip": (with_padasip, LAM),
    "statsmodels": (with_statsmodels, 1.0),
    "filterpy": (with_filterpy, 1.0),
    "river": (with_river, 1.0),
}


def compare_runs(n: int) -> bool:
    Phi, y = regression(STEPS[n], n)
    forms = {form: ours(form, LAM, Phi, y) for form in ("covariance", "givens", "ud")}
    peers, met = {name: build(Phi, y) for name, (build, _) in PEERS.items()}, True
    for name, (build, lam) in PEERS.items():
        # A short record, since a P that is not kept symmetric drifts on a long one.
        gap = np.abs(build(Phi[:500], y[:500])() - ours("givens", lam, Phi[:500], y[:500])()).max()
        met &= check(f"n = {n}: largest difference from {name}", gap, at_most=1e-8)
    with np.errstate(all="ignore"):
        times = best_times(peers, rounds=12)
        fastest = min(times, key=lambda name: times[name])
        # Without the slow peers in between, a round is too short for the machine's speed to change within it.
        times |= best_times(forms | {fastest: peers[fastest]}, rounds=60)
    print(f"n = {n}, µs a step:", ", ".join(f"{name} {1e6 * value / len(y):.3g}" for name, value in times.items()))
    for form, floor, goal in (("covariance", 6, 20), ("ud", 6, None), ("givens", 1.8, 10)):
        met &= check(f"n = {n}: {form}, times {fastest}", times[fastest] / times[form], at_least=floor, goal=goal)
    return met


def compare_updates() -> bool:
    Phi, y = regression(2_000, 4)
    samples = list(zip(Phi, y, strict=True))

    def update(form: str) -> None:
        estimator = mr.RLS(4, forgetting=mr.ConstantRate(LAM), form=form, p0=P0)
        for phi, target in samples:
            estimator.update(phi, target)

    def adapt() -> None:
        estimator = padasip.filters.FilterRLS(4, mu=LAM, eps=1 / P0, w="zeros")
        for phi, target in samples:
            estimator.adapt(target, phi)

    times = best_times({"update": partial(update, "givens"), "adapt": adapt})
    print("n = 4, µs a call:", ", ".join(f"{name} {1e6 * value / len(y):.3g}" for name, value in times.items()))
    return check("one update call, times padasip's adapt", times["adapt"] / times["update"], at_least=3)


def main() -> bool:
    return all([*map(compare_runs, STEPS), compare_updates()])


if __name__ == "__main__":
    raise SystemExit(not main())
