"""Bobrow and Murray, *An Algorithm for RLS Identification of Parameters that Vary Quickly with Time*.

Numbers in brackets are its equations. Its λ multiplies R, so it is the square root of our `lam`. Each method takes one
row φ and one number y at a time.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from .triangular import back_substitute


def sweep(R: np.ndarray, z: np.ndarray, phi: np.ndarray, y: float) -> tuple[np.ndarray, np.ndarray]:
    """Put the row [φ | y] under [R | z], and rotate φ to zero, an entry at a time. Returns the new R and z: (3.4)."""
    n = len(z)
    M = np.vstack([np.column_stack([R, z]), np.append(phi, y)])
    for i in range(n):
        r = np.sqrt(M[i, i] * M[i, i] + M[n, i] * M[n, i])
        c, s = M[i, i] / r, M[n, i] / r
        M[i], M[n] = c * M[i] + s * M[n], c * M[n] - s * M[i]
        M[n, i] = 0  # It is zero but for round-off.
    return M[:n, :n], M[:n, n]


class Givens:
    """The square-root information form: it keeps an upper triangular R with RᵀR = P⁻¹, and z = Rθ, the paper's ȳ.

    It solves (3.2) for θ itself. The paper goes on to solve for the change in θ, (3.7), which is the same in exact
    arithmetic but inherits the error of the last estimate.

    Its fast twin is ``RLS(n, forgetting=ConstantRate(lam))``, which can start with no prior, and keeps R from
    underflowing in a long silence.
    """

    def __init__(self, n: int, lam: float = 1.0, p0: float = 1e4) -> None:
        self.lam = lam
        self.R = np.diag(np.ones(n) / np.sqrt(p0))
        self.z = np.zeros(n, self.R.dtype)
        self.theta = np.zeros(n, self.R.dtype)

    def update(self, phi: np.ndarray, y: float) -> None:
        decay = np.sqrt(self.lam)  # the paper's λ
        R, z = decay * self.R, decay * self.z  # (3.2)
        self.R, self.z = sweep(R, z, phi, y)  # (3.4)
        self.theta = back_substitute(self.R, self.z)

    @property
    def covariance(self) -> np.ndarray:
        R_inverse = back_substitute(self.R, np.eye(len(self.R), dtype=self.R.dtype))
        return R_inverse @ R_inverse.T


class UD:
    """Bierman's form, with which the paper compares its own: P = UDUᵀ, with U unit upper triangular and D diagonal.

    The paper does not print it. It is the covariance update, made one column of U at a time, with no square root and
    no subtraction in D. Its fast twin is ``RLS(n, forgetting=ConstantRate(lam), form="ud")``, which notices overflow.
    """

    def __init__(self, n: int, lam: float = 1.0, p0: float = 1e4) -> None:
        self.lam = lam
        self.D = p0 * np.ones(n)  # the diagonal
        self.U = np.eye(n, dtype=self.D.dtype)
        self.theta = np.zeros(n, self.D.dtype)

    def update(self, phi: np.ndarray, y: float) -> None:
        error = y - phi @ self.theta
        U, D = self.U.copy(), self.D / self.lam
        f = phi @ U
        v = D * f
        alpha, g = 1, np.zeros_like(v)  # These grow into 1 + φLφᵀ and Lφᵀ, where L = P/λ.
        for j in range(len(D)):
            next_alpha = alpha + f[j] * v[j]
            D[j] = D[j] * (alpha / next_alpha)
            U[:, j], g = U[:, j] - f[j] / alpha * g, g + v[j] * U[:, j]
            alpha = next_alpha
        gain = g / alpha
        self.U, self.D, self.theta = U, D, self.theta + gain * error

    @property
    def covariance(self) -> np.ndarray:
        return self.U @ np.diag(self.D) @ self.U.T


class Smoothed(Givens):
    """Section VI: Givens, with a cost of weight w on any departure from E(q)θ = 0. `poles` are the roots of E.

    This is the paper's own scheme, which takes in one row of (6.3) at each step, in turn, and keeps it in R. Its fast
    twin is ``RLS(n, forgetting=ConstantRate(lam), smoothing=Smoothing(poles, w))``, which can also take all n rows.
    """

    def __init__(
        self, n: int, lam: float = 1.0, poles: Sequence[float] = (0.5, 0.5, 0.5), w: float = 0.1, p0: float = 1e4
    ) -> None:
        super().__init__(n, lam, p0)
        self.w, self.k = w, 0
        self.a = np.poly(poles)[1:]  # E's coefficients after the first
        self.past = deque([self.theta] * len(poles), maxlen=len(poles))  # the latest first

    def update(self, phi: np.ndarray, y: float) -> None:
        super().update(phi, y)
        n = len(self.theta)
        if self.k >= n:  # Section VII
            wanted = -self.a @ np.array(self.past)  # the θ that satisfies (6.1)
            j = self.k % n
            self.R, self.z = sweep(self.R, self.z, self.w * np.eye(n)[j], self.w * wanted[j])  # row j of (6.3)
            self.theta = back_substitute(self.R, self.z)
        self.past.appendleft(self.theta)
        self.k += 1
