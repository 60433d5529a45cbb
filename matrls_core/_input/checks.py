"""Checks of users' input. Each error says what came, what was expected and the remedy."""

import math
from collections.abc import Collection
from contextlib import suppress
from numbers import Integral, Real

import numpy as np
from numpy import ma  # Now, and not on first use: see `_forks`.
from numpy.typing import DTypeLike

from .._arrays import Array


def real_array(name: str, value: object) -> Array:
    """`value` as an array of real numbers, not copied if it is one. NaN and infinity pass."""
    if isinstance(value, ma.MaskedArray) and value.dtype.kind in "fiub":
        return ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and value is not None:
            if hasattr(value, "to_numpy"):  # pandas, whose NA means missing
                array = value.to_numpy(na_value=np.nan)
            if not any(isinstance(item, str | bytes | complex) for item in array.flat):
                array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of real numbers: {error}") from None
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex, but must be real; give the real and imaginary parts as separate rows")
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must hold real numbers, but got {value!r:.60}; convert it to floats first")
    return array


def finite_array(name: str, value: object) -> Array:
    """A float64 copy of `value`, which must be finite throughout."""
    array = np.array(real_array(name, value), dtype=float, order="C")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity; replace those entries")
    return array


def number(
    name: str, value: object, low: float = 0.0, high: float = math.inf, *, closed: bool = False, hint: str = ""
) -> float:
    """`value` as a finite float in (low, high], or in [low, high] if `closed`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        real = float(value)
        above = low <= real if closed else low < real
        if above and real <= high:
            return real
    span = f"{'[' if closed else '('}{low:g}, {high:g}{']' if high < math.inf else ')'}"
    raise ValueError(f"{name} must be a finite number in {span}, but got {value!r:.60}{hint}")


def whole_number(name: str, value: object, low: int = 1, high: float = math.inf) -> int:
    """`value` as an int in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"of at least {low}" if high == math.inf else f"from {low} to {high:,}"
        raise ValueError(f"{name} must be a whole number {span}, but got {value!r:.60}")
    return int(value)


def forgetting_factor(value: object) -> float:
    """A λ in (0, 1] whose inverse is finite."""
    lam = number("lam", value, 0, 1, hint="; use 1 to forget nothing, or 1 - 1/N to remember N samples")
    return number("lam", lam, 1e-300, 1)


def parameter_shape(shape: object) -> tuple[int, ...]:
    """The declared shape of θ, as (n,) or (n, m)."""
    sizes = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
    if len(sizes) not in (1, 2):
        raise ValueError(f"shape must be n or (n, m), but got {shape!r:.60}")
    return tuple(whole_number("each size in shape", size) for size in sizes)


def initial_estimate(theta0: object, sizes: tuple[int, ...]) -> Array:
    """θ₀ as (n, m), for a θ of these sizes. None is zero."""
    start = np.zeros(sizes) if theta0 is None else finite_array("theta0", theta0)
    if start.shape not in (sizes, ()):
        raise ValueError(f"theta0 has shape {start.shape}; expected {sizes}, the shape of theta, or a scalar")
    return np.broadcast_to(start, sizes).reshape(sizes[0], -1)


def symmetric(name: str, matrices: Array) -> Array:
    """The symmetric part of a matrix, or of a stack, that is symmetric but for round-off."""
    transposed = np.swapaxes(matrices, -1, -2)
    scale = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))
    if (np.abs(matrices - transposed) > 1e-6 * scale[..., :, None] * scale[..., None, :]).any():
        raise ValueError(f"{name} must be symmetric, but is not; use (M + M.T) / 2")
    return matrices / 2 + transposed / 2


def cholesky_factor(name: str, matrices: Array) -> Array:
    """The lower Cholesky factor of a positive definite matrix, or of each in a stack."""
    try:
        return np.linalg.cholesky(symmetric(name, matrices))
    except np.linalg.LinAlgError:
        raise ValueError(
            f"{name} must be positive definite, but has an eigenvalue that is zero or negative; "
            "add a small multiple of the identity"
        ) from None


def semidefinite_root(name: str, matrices: Array) -> Array:
    """An upper triangular U with UᵀU = M, for a positive semidefinite matrix M or for each in a stack.

    M is judged with its diagonal scaled to ones, so units do not matter. A zero on its diagonal gives U a column of
    zeros, and each eigenvalue that is zero but for round-off gives U a row of zeros.
    """
    refusal = f"{name} must be positive semidefinite (positive definite, or zero in some directions), but"
    matrices = symmetric(name, matrices)
    diagonal, size = np.diagonal(matrices, axis1=-2, axis2=-1), matrices.shape[-1]
    if (diagonal < 0).any():
        raise ValueError(f"{refusal} has {diagonal.min():g} on its diagonal")
    with suppress(np.linalg.LinAlgError):
        root = np.linalg.cholesky(matrices).mT
        if (np.diagonal(root, axis1=-2, axis2=-1) > 1e-3 * np.sqrt(diagonal)).all():  # far from singular
            return root

    scale, unused = np.sqrt(diagonal), diagonal == 0
    if (np.abs(matrices) / 2 > scale[..., :, None] * scale[..., None, :]).any():
        raise ValueError(f"{refusal} has a negative eigenvalue")
    divisor = np.where(unused, 1.0, scale)
    values, vectors = np.linalg.eigh(matrices / divisor[..., :, None] / divisor[..., None, :])
    if (values < -1e-12 * size).any():
        raise ValueError(f"{refusal} has a negative eigenvalue")
    values[values < 4 * size * np.finfo(float).eps * values[..., -1:]] = 0
    rows = (vectors * np.sqrt(values)[..., None, :]).mT[..., ::-1, :]  # Zero rows come last, where QR keeps them.
    root = np.linalg.qr(rows, mode="r") * scale[..., None, :]

    # Where Cholesky's method can work, use it, so that a matrix has the same root in any stack.
    regular = np.count_nonzero(values, axis=-1) == np.count_nonzero(diagonal, axis=-1)
    padded = matrices + unused[..., None] * np.eye(size)
    root[regular] = np.linalg.cholesky(padded[regular]).mT * ~unused[regular][..., None]
    return root


def square_matrix(name: str, array: Array, n: int) -> Array:
    """An n × n matrix from a scalar, a diagonal or a matrix."""
    if array.shape in ((), (n,)):
        return np.diag(np.broadcast_to(array, n))
    if array.shape != (n, n):
        raise ValueError(f"{name} has shape {array.shape}; expected a scalar, a diagonal ({n},) or a matrix ({n}, {n})")
    return array


def prior_covariance(name: str, value: object, n: int) -> Array:
    """A positive definite n × n matrix. A diagonal one may hold infinity, which means no prior."""
    matrix = square_matrix(name, np.array(real_array(name, value), dtype=float), n)
    if not (matrix.diagonal() > 0).all():
        raise ValueError(
            f"{name} must be positive definite, but has {matrix.diagonal().min():g} on its diagonal; "
            "use a small value for a firm prior and a large one for a weak prior"
        )
    if np.count_nonzero(matrix) > n:
        cholesky_factor(name, finite_array(name, matrix))
        return symmetric(name, matrix)
    return matrix


def precision(dtype: DTypeLike) -> np.dtype:
    """float64 or float32."""
    for known in (np.dtype(np.float64), np.dtype(np.float32)):
        try:
            if np.dtype(dtype) == known:
                return known
        except TypeError:
            break
    raise ValueError(f"dtype must be np.float64 or np.float32, but got {dtype!r:.60}")


def one_of(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, but got {value!r:.60}")
