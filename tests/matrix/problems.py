"""Random problems in each formulation, and cost (2) minimised without the library."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

import matrls_core as mr

RECURSIONS = {"shared": mr.RLS, "columns": mr.ColumnRLS, "vec": mr.VecRLS}
SOLVERS = {"shared": mr.batch, "columns": mr.batch_columns, "vec": mr.batch_vec}


def definite(rng, *shape):
    root = rng.normal(size=(*shape, shape[-1] + 2))
    return root @ root.mT / shape[-1] + 0.1 * np.eye(shape[-1])


@dataclass
class Problem:
    Phi: np.ndarray
    Y: np.ndarray
    theta0: np.ndarray
    p0: np.ndarray
    weight: np.ndarray  # one for each sample
    full_p0: np.ndarray  # the same two over vec θ and vec y
    full_weight: np.ndarray

    def cost(self, theta, count):
        """Equation (2) over the first samples."""
        residuals = [(y - phi @ theta).ravel(order="F") for phi, y in zip(self.Phi, self.Y, strict=True)]
        away = (theta - self.theta0).ravel(order="F")
        fit = sum(e @ W @ e for e, W in zip(residuals[:count], self.full_weight, strict=False))
        return fit + away @ np.linalg.solve(self.full_p0, away)

    def minimiser(self, count):
        """From values of the cost alone: a quadratic's differences give its gradient and Hessian exactly."""
        shape = self.theta0.shape
        units = np.eye(self.theta0.size).reshape(-1, *shape)
        centre = self.cost(np.zeros(shape), count)
        up, down = (np.array([self.cost(sign * e, count) for e in units]) for sign in (1, -1))
        pairs = np.array([[self.cost(a + b, count) for a in units] for b in units])
        return np.linalg.solve(pairs - up - up[:, None] + centre, (down - up) / 2).reshape(shape)


def problem(formulation, n=3, m=2, p=2, steps=6, seed=0):
    rng = np.random.default_rng(seed)
    if formulation == "vec":
        p0, weight = definite(rng, m * n), definite(rng, steps, m * p)
        full_p0, full_weight = p0, weight
    elif formulation == "columns":
        p0, weight = definite(rng, m, n), definite(rng, steps, m, p)
        full_p0, full_weight = block_diag(*p0), np.array([block_diag(*w) for w in weight])
    else:
        p0, weight = definite(rng, n), definite(rng, steps, p)
        full_p0, full_weight = np.kron(np.eye(m), p0), np.array([np.kron(np.eye(m), w) for w in weight])
    data = rng.normal(size=(steps, p, n)), rng.normal(size=(steps, p, m)), rng.normal(size=(n, m))
    return Problem(*data, p0, weight, full_p0, full_weight)
