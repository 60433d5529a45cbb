"""The plant's recursion, compiled."""

from .._checks import Array


def recur(theta: Array, na: int, y: Array) -> None:
    """y_k ← y_k − Σ a_i y_{k−i}, where y holds the input terms and row k of theta begins with that step's a."""
    for k in range(len(y)):
        for i in range(min(na, k)):
            y[k] -= theta[k, i] * y[k - 1 - i]
