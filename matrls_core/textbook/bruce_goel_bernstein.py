"""Bruce, Goel and Bernstein, *Recursive Least Squares with Matrix Forgetting*. Numbers in brackets are its equations.

`Covariance` takes one row φ and one number y at a time. The others also take p rows, (p, n), with p numbers.
"""

from collections import deque
from collections.abc import Callable

import numpy as np


class Covariance:
    """The classical update, which stores P itself and forgets at a constant rate (CRF).

    It subtracts nearly equal numbers, so it is the first form to lose its digits. Its fast twin is
    ``RLS(n, forgetting=ConstantRate(lam), form="covariance")``, which adds weights, and notices that loss.
    """

    def __init__(self, n: int, lam: float = 1.0, p0: float = 1e4) -> None:
        self.lam = lam
        self.P = np.diag(p0 * np.ones(n))
        self.theta = np.zeros(n, self.P.dtype)

    def update(self, phi: np.ndarray, y: float) -> None:
        error = y - phi @ self.theta
        L = self.P / self.lam  # (19), with B = I/√λ
        L_phi = L @ phi
        variance = 1 + phi @ L_phi
        gain = L_phi / variance  # This equals the new P times φᵀ.
        self.theta = self.theta + gain * error  # (12)
        self.P = L - np.outer(L_phi, L_phi) / variance  # (13)

    @property
    def covariance(self) -> np.ndarray:
        return self.P


def matrix_forgetting_step(
    theta: np.ndarray, P: np.ndarray, B: np.ndarray, phi: np.ndarray, y: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """The next θ and P, after forgetting by B. This is Corollary 2, with Q = I. The methods below differ only in B."""
    error = y - phi @ theta
    L = B @ P @ B.T  # (19)
    S = np.eye(len(phi)) + phi @ L @ phi.T
    P = L - L @ phi.T @ np.linalg.solve(S, phi @ L)  # (23)
    theta = theta + P @ phi.T @ error  # (24)
    return theta, P


class MatrixForgetting:
    """Forgetting by any nonsingular matrix. `B` is a function of the step k, counted from 0.

    Its fast twin is ``RLS(n, forgetting=matrls_core.MatrixForgetting(B))``, which adds weights and the other forms.
    """

    def __init__(self, n: int, B: Callable[[int], np.ndarray], p0: float = 1e4) -> None:
        self.B, self.k = B, 0
        self.theta, self.covariance = np.zeros(n), p0 * np.eye(n)

    def update(self, phi: np.ndarray, y: np.ndarray | float) -> None:
        phi = np.atleast_2d(phi)
        B = self.B(self.k)
        self.theta, self.covariance = matrix_forgetting_step(self.theta, self.covariance, B, phi, y)
        self.k += 1


class Rate:
    """The paper's β, which rises with the recent errors. Errors before the start count as zero."""

    def __init__(self, eta: float, gamma: float, tau: int) -> None:
        self.eta, self.gamma, self.tau = eta, gamma, tau
        self.squares: deque[float] = deque(maxlen=tau + 1)

    def after(self, error: np.ndarray) -> float:
        self.squares.append(error @ error)
        E = np.sqrt(sum(self.squares) / self.tau)  # (37)
        return 1 + self.eta * min(E, self.gamma) if E > 1 else 1.0  # (36)


class VRF:
    """Variable-rate forgetting: the same β in every direction, chosen from the recent errors.

    Its fast twin is ``RLS(n, forgetting=VariableRate(ResidualRate(eta, gamma, tau)))``, which also takes other rates.
    """

    def __init__(self, n: int, eta: float = 1.0, gamma: float = 1.0, tau: int = 10, p0: float = 1e4) -> None:
        self.rate = Rate(eta, gamma, tau)
        self.theta, self.covariance = np.zeros(n), p0 * np.eye(n)

    def update(self, phi: np.ndarray, y: np.ndarray | float) -> None:
        phi = np.atleast_2d(phi)
        beta = self.rate.after(y - phi @ self.theta)
        B = np.sqrt(beta) * np.eye(len(self.theta))  # (25) has L = βP. The paper's B = βI is a misprint.
        self.theta, self.covariance = matrix_forgetting_step(self.theta, self.covariance, B, phi, y)


def directions(P: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """The U of P = UΣUᵀ.

    Where eigenvalues are equal, as they are at the start, any basis of their subspace would do, and the paper does not
    choose. We take the singular vectors of φ's part in that subspace, so that a rotation changes no estimate.
    """
    sigma, U = np.linalg.eigh(P)
    gaps = np.diff(sigma) > 1e-9 * sigma[1:]
    for equal in np.split(np.arange(len(P)), 1 + np.flatnonzero(gaps)):
        _, _, V_transposed = np.linalg.svd(phi @ U[:, equal])
        U[:, equal] = U[:, equal] @ V_transposed.T
    return U


class VDF:
    """Variable-direction forgetting: by λ along each axis of P that the sample excites, and not along the others.

    Its fast twin is ``RLS(n, forgetting=VariableDirection(lam, eps))``, which updates U and does not find it afresh.
    """

    def __init__(self, n: int, lam: float = 0.99, eps: float = 0.1, p0: float = 1e4) -> None:
        self.lam, self.eps = lam, eps
        self.theta, self.covariance = np.zeros(n), p0 * np.eye(n)

    def update(self, phi: np.ndarray, y: np.ndarray | float) -> None:
        phi = np.atleast_2d(phi)
        U = directions(self.covariance, phi)
        psi = phi @ U  # (28)
        excited = np.linalg.norm(psi, axis=0) > self.eps
        Lambda = np.where(excited, np.sqrt(self.lam), 1)  # (29), the diagonal
        B = U @ np.diag(1 / Lambda) @ U.T  # (30)
        self.theta, self.covariance = matrix_forgetting_step(self.theta, self.covariance, B, phi, y)


class VRDF:
    """Variable rate and direction: VRF's β, along VDF's axes.

    Its fast twin is ``RLS(n, forgetting=VariableRateDirection(ResidualRate(eta, gamma, tau), eps))``, which can also
    give each axis a β of its own.
    """

    def __init__(
        self, n: int, eps: float = 0.1, eta: float = 1.0, gamma: float = 1.0, tau: int = 10, p0: float = 1e4
    ) -> None:
        self.eps, self.rate = eps, Rate(eta, gamma, tau)
        self.theta, self.covariance = np.zeros(n), p0 * np.eye(n)

    def update(self, phi: np.ndarray, y: np.ndarray | float) -> None:
        phi = np.atleast_2d(phi)
        beta = self.rate.after(y - phi @ self.theta)
        U = directions(self.covariance, phi)
        psi = phi @ U  # (28)
        excited = np.linalg.norm(psi, axis=0) > self.eps
        D = np.where(excited, np.sqrt(beta), 1)  # (31), the diagonal
        B = U @ np.diag(D) @ U.T  # (32)
        self.theta, self.covariance = matrix_forgetting_step(self.theta, self.covariance, B, phi, y)
