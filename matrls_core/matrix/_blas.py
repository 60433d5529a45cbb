"""The BLAS and LAPACK routines that numba does not offer, callable from compiled kernels.

Arrays are C-contiguous float64. Fortran reads each as its transpose, so its "upper" triangle is our lower
one: symmetric matrices are read and written in their lower triangle only.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import njit, types
from numba.extending import get_cython_function_address

_N, _T, _L, _R, _U = (np.array([ord(letter)], dtype=np.uint8) for letter in "NTLRU")


def jitted(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk if any folder can be written."""
    try:
        return njit(cache=True, nogil=True)(function)
    except RuntimeError:
        return njit(nogil=True)(function)


def _routine(library: str, name: str, arguments: int) -> Any:
    # Linking by name, where ctypes would link by address, lets numba cache the kernels on disk.
    add_symbol(f"matrls_{name}", get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(f"matrls_{name}", types.void(*[types.voidptr] * arguments))


_dsymv = _routine("blas", "dsymv", 10)
_dsymm = _routine("blas", "dsymm", 12)
_dsyrk = _routine("blas", "dsyrk", 10)
_dtrsm = _routine("blas", "dtrsm", 11)
_dpotrf = _routine("lapack", "dpotrf", 5)

# Up to this many rows, repacking P for a matrix product costs more than one pass over P for each row.
_FEW_ROWS = 4


@jitted
def times_symmetric(X: np.ndarray, P: np.ndarray, out: np.ndarray) -> None:
    """out = X P."""
    sizes = np.array([X.shape[0], X.shape[1], 1], dtype=np.int32)
    scalars = np.array([1.0, 0.0])
    r, d, step, one, zero = (
        sizes.ctypes,
        sizes[1:].ctypes,
        sizes[2:].ctypes,
        scalars.ctypes,
        scalars[1:].ctypes,
    )
    if len(X) > _FEW_ROWS:
        _dsymm(_L.ctypes, _U.ctypes, d, r, one, P.ctypes, d, X.ctypes, d, zero, out.ctypes, d)
    else:
        for i in range(len(X)):
            _dsymv(_U.ctypes, d, one, P.ctypes, d, X[i].ctypes, step, zero, out[i].ctypes, step)


@jitted
def add_gram(P: np.ndarray, X: np.ndarray, sign: float) -> None:
    """P += sign · XᵀX."""
    sizes = np.array([X.shape[0], X.shape[1]], dtype=np.int32)
    scalars = np.array([sign, 1.0])
    r, d = sizes.ctypes, sizes[1:].ctypes
    _dsyrk(_U.ctypes, _N.ctypes, d, r, scalars.ctypes, X.ctypes, d, scalars[1:].ctypes, P.ctypes, d)


@jitted
def cholesky(S: np.ndarray) -> bool:
    """Replace S by L, where S = L Lᵀ. False if S is not finite and positive definite."""
    sizes = np.array([len(S), 0], dtype=np.int32)
    _dpotrf(_U.ctypes, sizes.ctypes, S.ctypes, sizes.ctypes, sizes[1:].ctypes)
    total = 0.0
    for i in range(len(S)):
        total += S[i, i]
    return sizes[1] == 0 and total < np.inf


@jitted
def solve_lower(L: np.ndarray, X: np.ndarray, transposed: bool) -> None:
    """Replace X by L⁻¹X, or by L⁻ᵀX."""
    sizes = np.array([X.shape[0], X.shape[1]], dtype=np.int32)
    one = np.ones(1)
    r, c, way = sizes.ctypes, sizes[1:].ctypes, (_T if transposed else _N).ctypes
    _dtrsm(_R.ctypes, _U.ctypes, way, _N.ctypes, c, r, one.ctypes, L.ctypes, r, X.ctypes, c)
