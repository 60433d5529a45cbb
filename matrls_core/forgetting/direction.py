"""Forgetting only in the directions that the sample excites."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Matrix, Matrix64, Vector64
from .._compiler import kernel
from .._input.checks import forgetting_factor, number
from .._linalg.dense import add_multiple, assign, clear, dot, larger, orthogonalize_rows
from .._parts.contracts import Action, Form, Rate
from .._parts.space import Space
from ._eigen import Eigen, add_outer_product, reorthonormalize, start_eigen
from .rate import RateSetting, checked_rate, start_rate, steady
from .rule import Rule

TIE = 1e-9  # Eigenvalues of P this close, relatively, count as equal.


@dataclass(frozen=True, eq=False)
class VariableDirection(Rule):
    """Variable-direction forgetting (VDF); Bruce, Goel and Bernstein (28)-(30).

    Forgets by λ along each eigenvector u of P with |φu| > ε, and not at all along the others, so P does not
    wind up when excitation is lost. Set ε above the noise in φ and below its signal: too small is `ConstantRate`,
    too large forgets nothing. Among equal eigenvalues the directions are the singular vectors of φ's projection.
    Each step costs O(n³), with a small constant: the eigenvectors are updated, not recomputed.

    For unweighted samples of one row with bounded φ, P stays bounded for all time, whatever the excitation. The larger
    of P₀ and (1−λ)/ε² is a guide to its size. It is a limit only while every sample lies along one eigenvector: a
    sample that excites several forgets along all of them, but informs one direction.

    Its plain twin is `textbook.VDF`.

    >>> from matrls_core import RLS
    >>> est = RLS(2, forgetting=VariableDirection(lam=0.5, eps=0.1), p0=1.0)
    >>> _ = est.run([[1, 0]] * 50, [3] * 50)
    >>> est.covariance.diagonal().round(9)  # the second direction is never excited, and never grows
    array([0.5, 1. ])
    """

    lam: float
    eps: float

    def __post_init__(self) -> None:
        self._set(lam=forgetting_factor(self.lam), eps=number("eps", self.eps))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        return steady(1 / self.lam), _start(self.eps, space)


@dataclass(frozen=True, eq=False)
class VariableRateDirection(Rule):
    """Variable rate and direction (VRDF); equations (31)-(32).

    `VariableDirection` with β in place of 1/λ. `rate` is as in `VariableRate`, and may also give each direction
    its own β, in the order of P's eigenvalues, largest first: an array (steps, n), one row (1, n) for all steps,
    or a function that returns n numbers.

    Its plain twin is `textbook.VRDF`.

    >>> from matrls_core import RLS
    >>> est = RLS(2, forgetting=VariableRateDirection([[4, 9]], eps=0.1), p0=[2.0, 1.0])
    >>> est.run([[1, 1]], [0], spectra=True).forgetting_spectrum
    array([[3., 2.]])
    """

    rate: RateSetting
    eps: float

    def __post_init__(self) -> None:
        self._set(rate=checked_rate(self.rate, per_direction=True), eps=number("eps", self.eps))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        return start_rate(self.rate, space, directions=space.n), _start(self.eps, space)


def _start(eps: float, space: Space) -> "Directional":
    n = space.directions = space.n
    eigen = start_eigen(space)
    space.eigenvalues = eigen.values
    psi, stretch = space.borrow(n, space.p + n), space.borrow(n, n, dtype=space.dtype)
    return Directional(eps, space.holds_inverse, eigen, psi, stretch)


class Directional(NamedTuple):
    """`stretch` is the paper's B of (32) over √β, for the β that most directions share: that part is left to the
    form's update, which is cheaper. With `inverts`, it is the inverse of that. Row i of `psi` begins with φuᵢ."""

    eps: float
    inverts: bool
    eigen: Eigen
    psi: Matrix64
    stretch: Matrix

    @kernel
    def forget(self, form: Form, count: int, phi: Matrix, rows: Matrix, betas: Vector64) -> float:
        n, p = len(betas), len(phi)
        _project(self, phi)
        for i in range(n):
            if not np.sqrt(dot(self.psi[i], self.psi[i], p)) > self.eps:
                betas[i] = 1.0
        common = _factor_out(self, betas)
        if not _all_equal(betas):
            form.transform(self.stretch)
        # Forgetting keeps the eigenvectors, and each row then adds one outer product to P⁻¹.
        for i in range(n):
            self.eigen.values[i] /= betas[i]
        for k in range(p):
            if not add_outer_product(self.eigen, rows[k]):
                return math.nan
        if count % 64 == 63:
            reorthonormalize(self.eigen.basis)
        return common


@kernel
def _project(rule: Directional, phi: Matrix) -> None:
    """Row i of `psi` = φ u_i, equation (28), after settling the directions among equal eigenvalues."""
    basis, values, psi = rule.eigen.basis, rule.eigen.values, rule.psi
    n, p = len(basis), len(phi)
    for i in range(n):
        for k in range(p):
            psi[i, k] = dot(basis[i], phi[k], n)
    first = 0
    for end in range(1, n + 1):
        if end == n or values[end] - values[end - 1] > TIE * values[end]:
            if end - first > 1:
                for i in range(first, end):
                    assign(psi[i, p:], basis[i], n)
                orthogonalize_rows(psi[first:end], p, 1e-30)
                for i in range(first, end):
                    assign(basis[i], psi[i, p:], n)
            first = end


@kernel
def _all_equal(betas: Vector64) -> bool:
    equal = True
    for i in range(len(betas)):
        equal &= betas[i] == betas[0]
    return equal


@kernel
def _factor_out(rule: Directional, betas: Vector64) -> float:
    """Write (32) as √β (I + Σ c_i u_i u_iᵀ), with the commonest β so that the sum is short. Returns that β."""
    n, ones, largest = len(betas), 0, 0.0
    if _all_equal(betas):
        return betas[0]
    for i in range(n):
        if betas[i] == 1:
            ones += 1
        largest = larger(largest, betas[i])
    common = 1.0 if 2 * ones >= n else largest
    stretch, basis = rule.stretch, rule.eigen.basis
    clear(stretch)
    for i in range(n):
        stretch[i, i] = 1
    for k in range(n):
        if betas[k] != common:
            c = np.sqrt(common / betas[k] if rule.inverts else betas[k] / common) - 1
            for i in range(n):
                add_multiple(stretch[i], c * basis[k, i], basis[k], n)
    return common
