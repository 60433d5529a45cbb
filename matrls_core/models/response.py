"""The recursion of an input-output model."""

from .._arrays import Array, Matrix64, Vector64
from .._compiler import kernel


@kernel
def respond(A: Array, B: Array, delay: int, offset: Vector64, y: Matrix64, u: Matrix64, first: int) -> None:
    """Fill y[first:] by y[k] = −Σ A[i] y[k−1−i] + Σ B[i] u[k−delay−i] + offset. Earlier samples count as zero."""
    outputs, inputs = y.shape[1], u.shape[1]
    for k in range(first, len(y)):
        for row in range(outputs):
            total = offset[row]
            for lag in range(min(len(A), k)):
                for j in range(outputs):
                    total -= A[lag, row, j] * y[k - 1 - lag, j]
            for lag in range(min(len(B), k + 1 - delay)):
                for j in range(inputs):
                    total += B[lag, row, j] * u[k - delay - lag, j]
            y[k, row] = total
