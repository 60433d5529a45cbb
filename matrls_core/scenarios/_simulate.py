"""The plant's recursion."""

from .._arrays import Matrix64, Vector64
from .._compiler import kernel


@kernel
def recur(theta: Matrix64, na: int, y: Vector64) -> None:
    """y_k ← y_k − Σ a_i y_{k−i}, where y holds the input terms and row k of theta begins with that step's a."""
    for k in range(len(y)):
        for i in range(min(na, k)):
            y[k] -= theta[k, i] * y[k - 1 - i]
