"""Internal filtering of the estimates: Bobrow and Murray, section VI."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Matrix, Real, Vector
from ._compiler import kernel
from ._input.checks import number
from ._linalg.dense import assign, copy_rows, dot, fill
from ._parts.contracts import Form
from ._parts.space import Space
from .breakdown import OK
from .forgetting.rule import Value


@dataclass(frozen=True, eq=False)
class Smoothing(Value):
    """Adds w² |θ − θᶠ|² to the cost, where θᶠ is the value that would make E(q)θ = 0; equations (6.1)-(6.3).

    `poles` are the roots of E, inside the unit circle, and `weight` is w. With ``rows="rotating"`` each step
    takes in the equation of one parameter, in turn, and keeps it in R: O(n²). With ``rows="all"`` it takes in all
    n on a copy of R: O(n³). It starts after n samples. It calms poorly excited estimates, but a stable E(q)θ = 0
    decays to zero, so they are biased even when θ is constant.

    Its plain twin is `textbook.Smoothed`.

    >>> from matrls_core import RLS, ConstantRate
    >>> est = RLS(1, forgetting=ConstantRate(0.5), smoothing=Smoothing([0.0], weight=1.0))
    >>> est.run([[1]] * 60, [4] * 60).theta[-1].round(9)  # halfway between the data and zero
    array([2.])
    """

    poles: ArrayLike
    weight: float
    rows: str = "rotating"

    def __post_init__(self) -> None:
        try:
            poles = np.atleast_1d(np.array(self.poles, dtype=complex))
        except (TypeError, ValueError):
            poles = np.zeros(0, complex)
        if poles.ndim != 1 or not poles.size or not (np.abs(poles) < 1).all() or np.iscomplexobj(np.poly(poles)):
            raise ValueError(
                "poles must be one or more numbers inside the unit circle, real or in conjugate pairs, "
                f"such as [0.5, 0.5, 0.5], but got {self.poles!r:.60}"
            )
        if self.rows not in ("rotating", "all"):
            raise ValueError(f"rows must be 'rotating' or 'all', but got {self.rows!r:.60}")
        values = tuple(pole if pole.imag else pole.real for pole in poles.tolist())
        self._set(poles=values, weight=number("weight", self.weight))

    def _start(self, space: Space) -> "Smoother":
        n, m, dtype = space.n, space.m, space.dtype
        a = np.poly(np.asarray(self.poles))[1:].astype(dtype)
        past = space.remember("past_estimates", np.repeat(space.form.theta[None], len(a), axis=0))
        rows = space.borrow(n if self.rows == "all" else 1, n + m, dtype=dtype)
        spare = space.borrow(n, n + m, dtype=dtype)
        return Smoother(dtype.type(self.weight), self.rows == "all", a, past, rows, spare)


class Smoother(NamedTuple):
    weight: Real
    on_copy: bool
    a: Vector
    past: Array
    rows: Matrix
    spare: Matrix

    @kernel
    def smooth(self, form: Form, count: int) -> int:
        order, m, n = self.past.shape
        status = OK
        if count >= n:
            for k in range(len(self.rows)):
                j, row = k if self.on_copy else count % n, self.rows[k]
                fill(row, 0, n + m)
                row[j] = self.weight
                for column in range(m):
                    for lag in range(order):
                        row[n + column] -= self.weight * self.a[lag] * self.past[lag, column, j]
            copy_rows(self.spare, form.matrix)
            status = form.absorb(self.rows, self.rows.dtype.type(1))
            if self.on_copy:
                # (6.3) solves for a change of θ, so the next step starts from the smoothed estimate: z = Rθ.
                copy_rows(form.matrix, self.spare)
                for i in range(n):
                    for column in range(m):
                        form.matrix[i, n + column] = dot(self.spare[i], form.theta[column], n)
        for column in range(m):
            for lag in range(order - 1, 0, -1):
                assign(self.past[lag, column], self.past[lag - 1, column], n)
            assign(self.past[0, column], form.theta[column], n)
        return status
