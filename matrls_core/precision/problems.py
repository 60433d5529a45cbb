"""The data sets on which the forms are compared. Each is a pair (Phi, Y)."""

import numpy as np

from .._checks import Array, whole_number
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
