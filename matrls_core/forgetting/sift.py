"""Forgetting only in the subspace of the sample."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Matrix, Matrix64, Vector64
from .._compiler import kernel
from .._input.checks import forgetting_factor, number
from .._linalg.dense import add_multiple, copy_rows, divide, dot, fill, orthogonalize_rows, scale
from .._parts.contracts import Action, Form, Rate
from .._parts.space import Space
from .rate import steady
from .rule import Rule


@dataclass(frozen=True, eq=False)
class SIFt(Rule):
    """Subspace-of-information forgetting (Lai and Bernstein).

    Keeps the singular directions φ̄ of the weighted φ whose singular values are at least √ε, and ignores the rest
    of the sample. With A = P⁻¹, it then sets A ← A − (1−λ) Aφ̄ᵀ(φ̄Aφ̄ᵀ)⁻¹φ̄A, so P's largest eigenvalue never
    exceeds max((1−λ)/ε, its start). A row costs O(n²), or O(n³) in the covariance and information forms.

    >>> from matrls_core import RLS
    >>> est = RLS(2, forgetting=SIFt(lam=0.5, eps=0.01), p0=1.0)
    >>> _ = est.run([[1, 0]] * 50, [3] * 50)
    >>> est.covariance.diagonal().round(9)
    array([0.5, 1. ])
    """

    lam: float
    eps: float

    def __post_init__(self) -> None:
        self._set(lam=forgetting_factor(self.lam), eps=number("eps", self.eps))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        n = space.directions = space.n
        vectors = space.borrow(2, space.p, n, dtype=space.dtype)
        return steady(1 / self.lam), Sift(self.eps, space.borrow(space.p, n + space.m), vectors)


class Sift(NamedTuple):
    eps: float
    sample: Matrix64
    vectors: Array

    @kernel
    def forget(self, form: Form, count: int, phi: Matrix, rows: Matrix, betas: Vector64) -> float:
        """In terms of P the rule adds (1/λ − 1) Σ g gᵀ, where the g span φ̄ and are orthonormal under A."""
        n, beta, real = len(betas), betas[0], rows.dtype.type
        G, AG, sample = self.vectors[0], self.vectors[1], self.sample[: len(rows)]
        copy_rows(sample, rows)
        orthogonalize_rows(sample, n, 1e-30)
        copy_rows(rows, sample)
        fill(betas, 1, n)
        rank = 0
        for k in range(len(rows)):
            length = np.sqrt(dot(sample[k], sample[k], n))
            if k >= n or length < np.sqrt(self.eps):
                fill(rows[k], 0, rows.shape[1])
                continue
            g = G[rank]
            for j in range(n):
                g[j] = sample[k, j] / length
            for i in range(rank):
                add_multiple(g, -dot(AG[i], g, n), G[i], n)
            form.weigh(g, AG[rank])
            information = dot(AG[rank], g, n)
            if not (length < math.inf and abs(information) < math.inf):
                return math.nan
            if information > 0:  # With no prior there may be nothing to forget yet.
                divide(g, np.sqrt(information), n)
                divide(AG[rank], np.sqrt(information), n)
                betas[rank] = beta
                rank += 1
        for i in range(rank):
            scale(G[i], real(np.sqrt(beta - 1)), n)
        form.diffuse(G[:rank])
        return 1.0
