"""The data sets on which the forms are compared. Each is a pair (Phi, Y)."""

import numpy as np

from .._arrays import Array
from .._input.checks import number, whole_number
from ..scenarios import Scenario

POINTS = 60


def paper_record(scenario: Scenario) -> tuple[Array, Array]:
    """One of Bobrow and Murray's examples from their first sample, k = 1."""
    data = scenario.simulate()
    return data.Phi[1:], data.y[1:]


def polynomial_fit(degree: int, shuffled: bool = False) -> tuple[Array, Array]:
    """The powers 1, x, … of 60 points from 1 to 3, and sin 3x with noise of 0.01. x ascends unless `shuffled`."""
    rng = np.random.default_rng(0)
    x = np.linspace(1, 3, POINTS)
    y = np.sin(3 * x) + 0.01 * rng.standard_normal(POINTS)
    order = rng.permutation(POINTS) if shuffled else np.arange(POINTS)
    return np.vander(x[order], whole_number("degree", degree, 0, POINTS - 1) + 1, increasing=True), y[order]


def stuck_input(noise: float, seed: int = 0) -> tuple[Array, Array]:
    """The line y = 2u + 1 with noise, over 50 samples. After five the input sticks at 0.7.

    Under forgetting κ then grows at every step. The noise is all residual: the repeated samples cannot move the
    exact θ along the direction that they leave out, so it stays moderate, and the error ε·κ²·|r| shows.
    """
    u = np.r_[-1.0, 2.0, 0.5, 1.5, -1.5, np.full(45, 0.7)]
    errors = np.random.default_rng(whole_number("seed", seed, 0)).standard_normal(len(u))
    return np.column_stack([u, np.ones_like(u)]), 2 * u + 1 + number("noise", noise, closed=True) * errors
