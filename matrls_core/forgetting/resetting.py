"""Forgetting towards a chosen covariance."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Matrix, Vector64
from .._compiler import kernel
from .._input.checks import forgetting_factor, prior_covariance
from .._linalg.dense import assign, copy_rows, dot
from .._parts.contracts import Action, Form, Rate
from .._parts.space import Space
from ..breakdown import OK
from ..forms._layout import information_root
from .rate import steady
from .rule import Rule, frozen


@dataclass(frozen=True, eq=False)
class ExponentialResetting(Rule):
    """P⁻¹ ← λP⁻¹ + (1−λ)P∞⁻¹ (Lai and Bernstein). Without excitation P tends to P∞ instead of winding up.

    `p_inf` is a scalar, a diagonal or a positive definite matrix. The added information is taken in as n rows
    that agree with the current estimate, so each step costs O(n³).

    >>> from matrls_core import RLS
    >>> est = RLS(1, forgetting=ExponentialResetting(0.5, p_inf=7.0), p0=1.0)
    >>> _ = est.run([[0]] * 60, [0] * 60)
    >>> est.covariance.round(9)
    array([[7.]])
    """

    lam: float
    p_inf: ArrayLike

    _has_b = False

    def __post_init__(self) -> None:
        self._set(lam=forgetting_factor(self.lam), p_inf=frozen("p_inf", self.p_inf))
        prior_covariance("p_inf", self.p_inf, len(np.atleast_1d(self.p_inf)))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        n = space.n
        root = math.sqrt(1 - self.lam) * information_root(prior_covariance("p_inf", self.p_inf, n))
        rows, theta = space.borrow(n, n + space.m, dtype=space.dtype), space.borrow(space.m, n, dtype=space.dtype)
        return steady(1 / self.lam), Reset(np.array(root, space.dtype, order="C"), rows, theta)


class Reset(NamedTuple):
    root: Matrix
    rows: Matrix
    theta: Matrix

    @kernel
    def forget(self, form: Form, count: int, phi: Matrix, rows: Matrix, betas: Vector64) -> float:
        m, n = form.theta.shape
        for i in range(n):
            assign(self.rows[i], self.root[i], n)
            for column in range(m):
                self.rows[i, n + column] = dot(self.root[i], form.theta[column], n)
        copy_rows(self.theta, form.theta)
        status = form.absorb(self.rows, rows.dtype.type(betas[0]))
        copy_rows(form.theta, self.theta)  # These rows cannot move θ, and their round-off must not either.
        return 1.0 if status == OK else math.nan
