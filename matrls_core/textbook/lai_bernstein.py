"""Lai and Bernstein, *Efficient Batch and Recursive Least Squares for Matrix Parameter Estimation*.

Numbers in brackets are its equations. `Information` takes one row φ and one number y. In the other three, θ is (n, m),
φ is (p, n) and y is (p, m). They forget nothing, and differ in how freely the weight Γ may treat θ's columns. With
the weights left out, all three give the same estimates, at very different costs.
"""

import numpy as np

from .triangular import back_substitute, cholesky


class Information:
    """The normal equations Aθ = b, kept up to date, with A = P⁻¹. The paper has them with λ = 1.

    Its fast twin is ``RLS(n, forgetting=ConstantRate(lam), form="information")``, which can start with no prior, and
    notices when round-off has made A singular.
    """

    def __init__(self, n: int, lam: float = 1.0, p0: float = 1e4) -> None:
        self.lam = lam
        self.A = np.diag(np.ones(n) / p0)
        self.b = np.zeros(n, self.A.dtype)
        self.theta = np.zeros(n, self.A.dtype)

    def update(self, phi: np.ndarray, y: float) -> None:
        self.A = self.lam * self.A + np.outer(phi, phi)  # (34)
        self.b = self.lam * self.b + np.multiply(phi, y)  # (35)
        R, z = cholesky(self.A, self.b)
        self.theta = back_substitute(R, z)  # (33)

    @property
    def covariance(self) -> np.ndarray:
        return np.linalg.inv(self.A.astype(float))


class Vec:
    """Vec-permutation: ordinary RLS on θ's stacked columns. P is (mn, mn), and Γ is (mp, mp), so it can couple them.

    Its fast twin is ``VecRLS((n, m))``, which also has the information update, (13).
    """

    def __init__(self, n: int, m: int, p0: float = 1e4) -> None:
        self.theta, self.covariance = np.zeros((n, m)), p0 * np.eye(m * n)

    def update(self, phi: np.ndarray, y: np.ndarray, Gamma: np.ndarray | None = None) -> None:
        (n, m), P = self.theta.shape, self.covariance
        Gamma = np.eye(y.size) if Gamma is None else Gamma
        y_bar = y.flatten("F")  # (4): "F" stacks the columns
        phi_bar = np.kron(np.eye(m), phi)  # (5)
        theta_bar = self.theta.flatten("F")  # (6)
        S = np.linalg.inv(Gamma) + phi_bar @ P @ phi_bar.T
        P = P - P @ phi_bar.T @ np.linalg.solve(S, phi_bar @ P)  # (15)
        theta_bar = theta_bar + P @ phi_bar.T @ Gamma @ (y_bar - phi_bar @ theta_bar)  # (14)
        self.theta, self.covariance = theta_bar.reshape((n, m), order="F"), P


class Columns:
    """Independent columns: column j of θ has its own P, (n, n), and its own weight `Gammas[j]`, (p, p).

    Its fast twin is ``ColumnRLS((n, m))``, which also has the information update, (27).
    """

    def __init__(self, n: int, m: int, p0: float = 1e4) -> None:
        self.theta, self.covariance = np.zeros((n, m)), np.array([p0 * np.eye(n)] * m)

    def update(self, phi: np.ndarray, y: np.ndarray, Gammas: np.ndarray | None = None) -> None:
        theta, Ps = self.theta.copy(), self.covariance.copy()
        for j, P in enumerate(self.covariance):
            Gamma = np.eye(len(phi)) if Gammas is None else Gammas[j]
            S = np.linalg.inv(Gamma) + phi @ P @ phi.T
            Ps[j] = P - P @ phi.T @ np.linalg.solve(S, phi @ P)  # (29)
            theta[:, j] += Ps[j] @ phi.T @ Gamma @ (y[:, j] - phi @ theta[:, j])  # (28)
        self.theta, self.covariance = theta, Ps


class OneP:
    """Identically weighted columns: they share one P, (n, n), and one Γ, (p, p). This is the paper's point.

    Its fast twin is ``RLS((n, m))``, which adds forgetting and the other forms.
    """

    def __init__(self, n: int, m: int, p0: float = 1e4) -> None:
        self.theta, self.covariance = np.zeros((n, m)), p0 * np.eye(n)

    def update(self, phi: np.ndarray, y: np.ndarray, Gamma: np.ndarray | None = None) -> None:
        P = self.covariance
        Gamma = np.eye(len(phi)) if Gamma is None else Gamma
        S = np.linalg.inv(Gamma) + phi @ P @ phi.T
        P = P - P @ phi.T @ np.linalg.solve(S, phi @ P)  # (39)
        self.theta = self.theta + P @ phi.T @ Gamma @ (y - phi @ self.theta)  # (38)
        self.covariance = P
