"""The two recursions whose columns are not weighted alike. The third, with one P, is `RLS((n, m))`."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input import checks
from . import _problem
from ._stacked import FORMS, StackedRLS

__all__ = ["FORMS", "ColumnRLS", "VecRLS"]


class ColumnRLS(StackedRLS):
    """Matrix RLS with a P for each column of θ: Lai and Bernstein (27)-(29), which minimise (18).

    Use it when the columns need different priors or weights; otherwise `RLS((n, m))` gives the same
    estimates. A step costs O(p n² m). It forgets nothing, and treats missing samples, bad input and breakdown
    as `RLS` does.

    Its plain twin is `textbook.Columns`.

    Parameters
    ----------
    shape : (n, m).
    p0 : (m, n, n), where p0[j] is R_j⁻¹; or a scalar, a diagonal or an (n, n) matrix for every column.
    theta0 : the initial estimate; zero by default.
    form : "covariance", the faster when n ≫ p, or "information", the faster when p ≥ n.

    A `weight` of (m, p, p), or (N, m, p, p) in `run`, gives each column its own. One of fewer axes is read as
    `RLS` reads it, and applies to every column.

    >>> est = ColumnRLS((1, 2), p0=1.0)
    >>> est.run([[1.0]], [[4.0, 4.0]], weight=[[[1.0]], [[3.0]]]).theta[-1].round(9)
    array([[2., 3.]])
    """

    def _priors(self, p0: ArrayLike, n: int, m: int) -> Array:
        return np.broadcast_to(_problem.column_priors(p0, n, m), (m, n, n)).copy()

    def _roots(self, weight: ArrayLike | None, steps: int | None, p: int, m: int) -> Array:
        return _problem.column_roots(weight, steps, p, m)

    @property
    def covariance(self) -> Array:
        """A copy of each column's P, (m, n, n)."""
        return self._covariances()


class VecRLS(StackedRLS):
    """Matrix RLS by vec-permutation: Lai and Bernstein (13)-(15), which minimise (2).

    It is ordinary RLS on vec θ, the stacked columns, with the regressor I ⊗ φ. Use it when the prior or the
    weights couple the columns. A step costs O(p n² m³), and P holds n²m² numbers. It forgets nothing, and
    treats missing samples, bad input and breakdown as `RLS` does.

    Its plain twin is `textbook.Vec`.

    Parameters
    ----------
    shape : (n, m).
    p0 : R̄⁻¹ over vec θ: a scalar, a diagonal (mn,) or a matrix (mn, mn).
    theta0 : the initial estimate, (n, m); zero by default.
    form : "covariance", the faster when n ≫ p, or "information", the faster when p ≥ n.

    A `weight` is Γ̄ over vec y: what `RLS` takes for a sample of mp rows.

    >>> est = VecRLS((1, 2), p0=[[2.0, 1.0], [1.0, 2.0]])
    >>> est.run([[1.0]], [[3.0, 0.0]]).theta[-1].round(9)
    array([[1.875, 0.375]])
    """

    def _priors(self, p0: ArrayLike, n: int, m: int) -> Array:
        return checks.prior_covariance("p0", p0, m * n)[None]

    def _roots(self, weight: ArrayLike | None, steps: int | None, p: int, m: int) -> Array:
        return _problem.shared_roots(weight, steps, m * p)

    @property
    def covariance(self) -> Array:
        """A copy of the P of vec θ, (mn, mn)."""
        return self._covariances()[0]


class OnePRLS(StackedRLS):
    """Equations (37)-(39) by the same routine as the other two, so that the three can be timed fairly.

    For any other purpose use `RLS((n, m))`, which gives the same estimates sooner, and can forget.
    """

    def _priors(self, p0: ArrayLike, n: int, m: int) -> Array:
        return checks.prior_covariance("p0", p0, n)[None]

    def _roots(self, weight: ArrayLike | None, steps: int | None, p: int, m: int) -> Array:
        return _problem.shared_roots(weight, steps, p)

    @property
    def covariance(self) -> Array:
        return self._covariances()[0]
