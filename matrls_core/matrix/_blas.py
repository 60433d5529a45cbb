"""Dense linear algebra for the kernels, through SciPy's BLAS and LAPACK.

Arrays are C-contiguous float64. Fortran reads each as its transpose, so its "upper" triangle is our lower
one: symmetric matrices are read and written in their lower triangle only.
"""

import math

from .._runtime.arrays import Array, Matrix64
from .._runtime.kernel import kernel
from ._fortran import LEFT, NORMAL, RIGHT, TRANSPOSED, UPPER, dgemm, dpotrf, dsymm, dsymv, dsyrk, dtrsm

# Up to this many rows, repacking P for a matrix product costs more than one pass over P for each row.
_FEW_ROWS = 4


@kernel
def product(out: Matrix64, A: Matrix64, transpose_A: bool, B: Matrix64, transpose_B: bool) -> None:
    """out = A B, with either factor transposed first."""
    rows, columns = out.shape
    inner = A.shape[0] if transpose_A else A.shape[1]
    way_A, way_B = TRANSPOSED if transpose_A else NORMAL, TRANSPOSED if transpose_B else NORMAL
    dgemm(way_B, way_A, columns, rows, inner, 1.0, B, B.shape[1], A, A.shape[1], 0.0, out, columns)


@kernel
def times_symmetric(X: Matrix64, P: Matrix64, out: Matrix64) -> None:
    """out = X P."""
    r, d = X.shape
    if r > _FEW_ROWS:
        dsymm(LEFT, UPPER, d, r, 1.0, P, d, X, d, 0.0, out, d)
    else:
        for i in range(r):
            dsymv(UPPER, d, 1.0, P, d, X[i], 1, 0.0, out[i], 1)


@kernel
def add_gram(P: Matrix64, X: Matrix64, sign: float) -> None:
    """P += sign · XᵀX."""
    r, d = X.shape
    dsyrk(UPPER, NORMAL, d, r, sign, X, d, 1.0, P, d)


@kernel
def cholesky(S: Matrix64, report: Array) -> bool:
    """Replace S by L, where S = L Lᵀ. False if S is not finite and positive definite. `report` holds one int32."""
    dpotrf(UPPER, len(S), S, len(S), report)
    trace = 0.0
    for i in range(len(S)):
        trace += S[i, i]
    return report[0] == 0 and trace < math.inf


@kernel
def solve_lower(L: Matrix64, X: Array, columns: int, transposed: bool) -> None:
    """Replace X by L⁻¹X, or by L⁻ᵀX. Its entries are read as len(L) rows of `columns`."""
    dtrsm(RIGHT, UPPER, TRANSPOSED if transposed else NORMAL, NORMAL, columns, len(L), 1.0, L, len(L), X, columns)
