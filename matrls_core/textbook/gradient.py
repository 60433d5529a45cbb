"""The gradient method that RLS is measured against. It is in none of the three papers."""

import numpy as np


class LMS:
    """Least mean squares: one step of size μ down the gradient of the latest squared error. There is no P.

    Its fast twin is `matrls_core.LMS`, which also notices when too large a μ makes it diverge.
    """

    def __init__(self, n: int, mu: float = 0.01) -> None:
        self.mu = mu
        self.theta = np.zeros(n)

    def update(self, phi: np.ndarray, y: float) -> None:
        error = y - phi @ self.theta
        self.theta = self.theta + np.multiply(self.mu * error, phi)
