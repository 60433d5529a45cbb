"""The gradient methods against padasip, and the cures for noise against plain NumPy loops of the same methods."""

from collections.abc import Callable
from functools import partial

import numpy as np
import padasip

import matrls_core as mr
from benchmarks.report import best_times, check, regression
from matrls_app.arrays import Array
from matrls_core.scenarios import ARX, Scenario, Segment

STEPS = 4000


def plain_loop(method: str, u: Array, y: Array) -> Array:
    """For na = nb = nc = 2, with the θ of each step kept. Its test of stability is the cheapest there is."""
    n = 6 if method in ("els", "rml") else 4
    theta, stable, P, history = np.zeros(n), np.zeros(n), 1e4 * np.eye(n), np.empty((len(y), n))
    x, e, older, newer, first = np.zeros(len(y)), np.zeros(len(y)), np.zeros(n), np.zeros(n), n - 2 if n == 6 else 0
    for k in range(2, len(y)):
        past = x if method == "oe" else y
        phi = psi = z = np.array([-past[k - 1], -past[k - 2], u[k - 1], u[k - 2], e[k - 1], e[k - 2]][:n])
        if method in ("rml", "oe"):
            psi = z = phi - stable[first] * newer - stable[first + 1] * older
            older, newer = newer, psi
        simulated = np.array([-x[k - 1], -x[k - 2], u[k - 1], u[k - 2]]) if method == "iv" else phi
        gain = P @ (simulated if method == "iv" and k > 50 else z)
        gain /= 1 + psi @ gain
        theta, P = theta + gain * (y[k] - phi @ theta), P - np.outer(gain, psi @ P)
        if abs(theta[first + 1]) < 1 and abs(theta[first]) < 1 + theta[first + 1]:
            stable = theta
        x[k] = simulated @ stable
        e[k], history[k] = y[k] - x[k], theta
    return history


def ratio(label: str, ours: Callable[[], object], theirs: Callable[[], object], floor: float) -> bool:
    times = best_times({"ours": ours, "theirs": theirs})
    print(f"{label}, µs a step: {1e6 * times['ours'] / STEPS:.3g} against {1e6 * times['theirs'] / STEPS:.3g}")
    return check(f"{label}: times as fast", times["theirs"] / times["ours"], at_least=floor)


def main() -> bool:
    data, met = Scenario(ARX([-1.5, 0.7], [1, 0.5]), [Segment("noise")], length=STEPS, noise=1).simulate(), True
    cures: dict[str, mr.RecursiveARMAX | mr.RecursiveOE | mr.RecursiveIV] = {
        "els": mr.RecursiveARMAX(2, 2, 2, method="els"),
        "rml": mr.RecursiveARMAX(2, 2, 2),
        "oe": mr.RecursiveOE(2, 2),
        "iv": mr.RecursiveIV(2, 2),
    }
    for method, estimator in cures.items():
        ours, theirs = partial(estimator.run, data.u, data.y), partial(plain_loop, method, data.u, data.y)
        met &= ratio(f"{method.upper()} over a NumPy loop", ours, theirs, 22)
    for n, floor in ((4, 30), (16, 28), (64, 14)):
        Phi, y = regression(STEPS, n)
        for gradient, peer in (
            (mr.LMS(n, 0.001), padasip.filters.FilterLMS(n, mu=0.001)),
            (mr.NLMS(n, 0.1), padasip.filters.FilterNLMS(n, mu=0.1)),
        ):
            label = f"n = {n}, {type(gradient).__name__} over padasip"
            met &= ratio(label, partial(gradient.run, Phi, y), partial(peer.run, y, Phi), floor)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
