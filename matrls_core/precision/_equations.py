"""The weighted normal equations, in as many digits as they turn out to need."""

import math

import numpy as np
from mpmath import MPContext, mpf

from .._arrays import Array

FIRST_DIGITS, MOST_DIGITS, SPARE_DIGITS = 80, 1280, 30


class NormalEquations:
    """A θ = b, with A ← λA + φᵀφ and b ← λb + φᵀy from A = I/p0 and b = 0. Only A's lower triangle is kept."""

    def __init__(self, n: int, lam: float, p0: float) -> None:
        self._mp = MPContext()  # mpmath's global precision is shared between threads, and belongs to the caller.
        self._n, self._lam, self._p0 = n, lam, p0
        self._samples: list[list[float]] = []
        self._rebuild(FIRST_DIGITS)

    def _rebuild(self, digits: int) -> None:
        mp, n = self._mp, self._n
        mp.dps = digits
        self._A = [[mp.zero] * i + [1 / mp.mpf(self._p0)] for i in range(n)]
        self._b = [mp.zero] * n
        for sample in self._samples:
            self._accumulate(sample)

    def _accumulate(self, sample: list[float]) -> None:
        *phi, y, lam = map(self._mp.mpf, [*sample, self._lam])
        for row, factor in (*zip(self._A, phi, strict=True), (self._b, y)):
            row[:] = [lam * entry + factor * x for entry, x in zip(row, phi, strict=False)]

    def add(self, sample: list[float]) -> None:
        """Take in the row [φ | y]."""
        self._samples.append(sample)
        self._accumulate(sample)

    def solve(self) -> tuple[list[float], float]:
        """θ and √cond(A), rounded to float64; NaN and infinity if A is singular to `MOST_DIGITS` digits."""
        too_few = math.isinf(self._p0) and len(self._samples) < self._n
        if not too_few and all(row[-1] for row in self._A):
            solution = self._attempt()
            while solution is None and self._mp.dps < MOST_DIGITS:
                self._rebuild(2 * self._mp.dps)
                solution = self._attempt()
            if solution is not None:
                return solution
        return [math.nan] * self._n, math.inf

    def _attempt(self) -> tuple[list[float], float] | None:
        """Solve by A = LLᵀ and P = WᵀW with W = L⁻¹. None if that leaves fewer than `SPARE_DIGITS` digits."""
        mp, n, A, dot = self._mp, self._n, self._A, self._mp.fdot
        L: list[list[mpf]] = []
        for i in range(n):
            row: list[mpf] = []
            for j in range(i):
                row.append((A[i][j] - dot(row, L[j])) / L[j][j])
            pivot = A[i][i] - dot(row, row)
            if pivot <= 0:
                return None
            L.append([*row, mp.sqrt(pivot)])
        columns = [[1 / L[j][j]] for j in range(n)]  # of W, from the diagonal down
        for j, column in enumerate(columns):
            for i in range(j + 1, n):
                column.append(-dot(L[i][j:i], column) / L[i][i])
        # Cholesky loses the digits of A's condition number after scaling, which Σ AⱼⱼPⱼⱼ gives to a factor n.
        if dot((A[j][j], dot(column, column)) for j, column in enumerate(columns)) > 10 ** (mp.dps - SPARE_DIGITS):
            return None
        z = [dot((columns[j][i - j], self._b[j]) for j in range(i + 1)) for i in range(n)]
        theta = [float(dot(column, z[j:])) for j, column in enumerate(columns)]
        return theta, _norm(L) * _norm([column[::-1] for column in columns])


def _norm(rows: list[list[mpf]]) -> float:
    """The largest singular value of a triangle, which rounding its entries to float64 hardly changes."""
    matrix: Array = np.zeros((len(rows), len(rows)))
    for target, row in zip(matrix, rows, strict=True):
        target[: len(row)] = [float(entry) for entry in row]
    return float(np.linalg.norm(matrix, 2)) if np.isfinite(matrix).all() else math.inf
