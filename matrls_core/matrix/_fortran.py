"""The BLAS and LAPACK routines that the kernels use, with Fortran's arguments, in terms of SciPy's public wrappers.

Both reach the same library, so they give the same bits. Fortran reads a C-contiguous array as its transpose, and the
wrappers write into such a view in place. Sizes are given for the sake of machine code: here the arrays have their own.
"""

from functools import partial

from scipy.linalg import blas, lapack

from .._runtime.arrays import Array
from .._runtime.routines import Routine

NORMAL, TRANSPOSED, LEFT, RIGHT, UPPER = b"NTLRU"


@partial(Routine, "blas")
def dgemm(
    way_a: int, way_b: int, m: int, n: int, k: int,
    alpha: float, a: Array, lda: int, b: Array, ldb: int, beta: float, c: Array, ldc: int,
) -> None:  # fmt: skip
    blas.dgemm(alpha, a.T, b.T, beta, c.T, trans_a=way_a == TRANSPOSED, trans_b=way_b == TRANSPOSED, overwrite_c=True)


@partial(Routine, "blas")
def dsymv(
    half: int, n: int, alpha: float, a: Array, lda: int, x: Array, dx: int, beta: float, y: Array, dy: int
) -> None:
    blas.dsymv(alpha, a.T, x, beta, y, incx=dx, incy=dy, lower=half != UPPER, overwrite_y=True)


@partial(Routine, "blas")
def dsymm(
    side: int, half: int, m: int, n: int,
    alpha: float, a: Array, lda: int, b: Array, ldb: int, beta: float, c: Array, ldc: int,
) -> None:  # fmt: skip
    blas.dsymm(alpha, a.T, b.T, beta, c.T, side=side == RIGHT, lower=half != UPPER, overwrite_c=True)


@partial(Routine, "blas")
def dsyrk(
    half: int, way: int, n: int, k: int, alpha: float, a: Array, lda: int, beta: float, c: Array, ldc: int
) -> None:
    blas.dsyrk(alpha, a.T, beta, c.T, trans=way == TRANSPOSED, lower=half != UPPER, overwrite_c=True)


@partial(Routine, "blas")
def dtrsm(
    side: int, half: int, way: int, diagonal: int, m: int, n: int, alpha: float, a: Array, lda: int, b: Array, ldb: int
) -> None:
    how = {"side": side == RIGHT, "lower": half != UPPER, "trans_a": way == TRANSPOSED, "diag": diagonal != NORMAL}
    blas.dtrsm(alpha, a.T, b.reshape(n, m).T, **how, overwrite_b=True)


@partial(Routine, "lapack")
def dpotrf(half: int, n: int, a: Array, lda: int, report: Array) -> None:
    _, report[0] = lapack.dpotrf(a.T, lower=half != UPPER, clean=False, overwrite_a=True)
