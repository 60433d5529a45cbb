"""Two seeded experiments: the three formulations on the same data, and the limit of Theorem 1."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from .._arrays import Array
from .._input.checks import number, whole_number
from ..estimator import RLS
from ..models.least_squares import kronecker
from .recursive import ColumnRLS, VecRLS

FORMULATIONS = ("vec", "columns", "shared")
"""Vec-permutation, a P for each column, and one P."""
_TURN = 5  # the samples for which one output stays noisy


@dataclass(frozen=True, eq=False)
class Comparison:
    """The three formulations on one data set.

    Attributes
    ----------
    theta : the true parameters, (n, m).
    estimates : for each of `FORMULATIONS`, (N + 1, n, m). Row k is the estimate from k samples.
    regressor : the first sample's I ⊗ φ, (mp, mn).
    """

    theta: Array
    estimates: dict[str, Array]
    regressor: Array

    def error(self, formulation: str) -> Array:
        """‖θ̂ − θ‖ / ‖θ‖ for each row of the estimates."""
        return self._relative(self.estimates[formulation] - self.theta)

    def gap(self, first: str, second: str) -> Array:
        """The distance between two formulations' estimates, over ‖θ‖."""
        return self._relative(self.estimates[first] - self.estimates[second])

    def _relative(self, difference: Array) -> Array:
        return np.linalg.norm(difference, axis=(1, 2)) / np.linalg.norm(self.theta)


def compare_formulations(
    n: int = 8,
    m: int = 5,
    p: int = 1,
    *,
    steps: int = 60,
    noise: float = 0.3,
    p0: float = 1.0,
    reweighting: float = 1.0,
    coupling: float = 0.0,
    seed: int = 0,
    bursts: float = 1.0,
) -> Comparison:
    """Estimate a random θ from Gaussian regressors, each formulation with all the weighting it can hold.

    The weight on the columns' errors falls geometrically from 1 for the first to 1/`reweighting` for the
    last; one P cannot hold that, and weighs all by 1. `coupling` is the prior correlation between the entries
    of a row of θ; only vec-permutation can hold that. Neither setting changes the data, and a weight that is the
    same for all of a column's samples acts only against the prior.

    `bursts` does change the data. If there are several outputs, they take turns of five samples at being that many
    times noisier, and those errors weigh 1/`bursts`² as much. One P cannot hold that either: every sample has
    one noisy output, so no weight that the outputs share can single it out.

    >>> bool(compare_formulations().gap("vec", "shared").max() < 1e-12)
    True
    >>> bool(compare_formulations(coupling=0.9).gap("vec", "shared").max() > 0.1)
    True
    >>> study = compare_formulations(bursts=10)
    >>> bool(study.error("columns")[-1] < study.error("shared")[-1] / 2)
    True
    """
    theta, rng = _truth(n, m, seed)
    p, steps, p0 = whole_number("p", p), whole_number("steps", steps), number("p0", p0)
    coupling = number("coupling", coupling, 0, 0.9999, closed=True)
    regressors, errors = rng.spawn(2)
    Phi = regressors.normal(size=(steps, p, n))
    loudness = _loudness(steps, m, number("bursts", bursts))
    Y = Phi @ theta + number("noise", noise, closed=True) * loudness[:, None] * errors.normal(size=(steps, p, m))

    weights = np.geomspace(1, 1 / number("reweighting", reweighting), m) / loudness**2
    correlation = (1 - coupling) * np.eye(m) + coupling
    stacked_weights = weights.repeat(p, axis=1)
    if steps == m * p:  # A square array of diagonals could be mistaken for one matrix.
        stacked_weights = stacked_weights[:, None] * np.eye(steps)
    traces = (
        VecRLS((n, m), p0=p0 * np.kron(correlation, np.eye(n))).run(Phi, Y, stacked_weights),
        ColumnRLS((n, m), p0=p0).run(Phi, Y, weights[:, :, None, None] * np.eye(p)),
        RLS((n, m), p0=p0).run(Phi, Y),
    )
    estimates = [np.concatenate([np.zeros((1, n, m)), trace.theta]) for trace in traces]
    return Comparison(theta, dict(zip(FORMULATIONS, estimates, strict=True)), kronecker(Phi[0], m))


def _loudness(steps: int, m: int, bursts: float) -> Array:
    """(steps, m): each output's noise at each sample, as a multiple of the usual."""
    loudness, k = np.ones((steps, m)), np.arange(steps)
    if m > 1:
        loudness[k, k // _TURN % m] = bursts
    return loudness


@dataclass(frozen=True, eq=False)
class BiasDecay:
    """Theorem 1 on one run.

    Attributes
    ----------
    k : sample counts, spread evenly on a logarithmic scale.
    scaled_error : k(θ_k − θ) at each, (len(k), n, m).
    limit : C⁻¹R(θ₀ − θ), from the regressors' true covariance.
    """

    k: Array
    scaled_error: Array
    limit: Array

    @property
    def distance(self) -> Array:
        """‖k(θ_k − θ) − limit‖ / ‖limit‖ at each k."""
        return np.linalg.norm(self.scaled_error - self.limit, axis=(1, 2)) / np.linalg.norm(self.limit)


def bias_decay(
    n: int = 8, m: int = 5, p: int = 1, *, steps: int = 100_000, p0: float = 1.0, seed: int = 0
) -> BiasDecay:
    """Run one P on noise-free data, where the only error is the prior's pull, and watch it fall as 1/k.

    Neighbouring regressors have correlation 0.5, so that C is not a multiple of the identity. The distance
    from the limit shrinks as 1/√k, which is how fast the mean of φᵀφ approaches C.

    >>> bool(bias_decay().distance[-1] < 0.05)
    True
    """
    theta, rng = _truth(n, m, seed)
    p, steps, p0 = whole_number("p", p), whole_number("steps", steps), number("p0", p0)
    covariance = toeplitz(0.5 ** np.arange(n))
    colour = np.linalg.cholesky(covariance).T
    k = np.unique(np.geomspace(1, steps, 100).round().astype(int))
    est, scaled = RLS((n, m), p0=p0), np.empty((len(k), n, m))
    for row, count in enumerate(np.diff(k, prepend=0)):
        Phi = rng.normal(size=(count * p, n)) @ colour
        est.run(Phi, Phi @ theta, history=False)
        scaled[row] = k[row] * (est.theta - theta)
    return BiasDecay(k, scaled, np.linalg.solve(p * covariance, -theta / p0))


def _truth(n: int, m: int, seed: int) -> tuple[Array, np.random.Generator]:
    rng = np.random.default_rng(whole_number("seed", seed, low=0))
    return rng.normal(size=(whole_number("n", n), whole_number("m", m))), rng
