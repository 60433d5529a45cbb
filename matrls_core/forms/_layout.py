"""Building a form's initial state."""

import numpy as np

from .._arrays import Array, aligned


def pack(dtype: np.dtype, *parts: Array) -> list[Array]:
    """One flat array that holds all parts, followed by a view of each."""
    exact = np.concatenate([part.ravel() for part in parts])
    with np.errstate(over="ignore"):
        state = aligned(exact.shape, dtype)
        state[:] = exact
    diagonal = np.abs(parts[0].diagonal())
    underflows = ((diagonal > 0) & (diagonal < np.finfo(dtype).tiny)).any()
    if underflows or not np.isfinite(state).all():
        raise ValueError(
            f"p0 or theta0 is outside the range that this form can hold in {dtype}; "
            "bring it nearer to 1, or use form='givens' in float64"
        )
    views = np.split(state, np.cumsum([part.size for part in parts])[:-1])
    return [state, *(view.reshape(part.shape) for view, part in zip(views, parts, strict=True))]


def require_prior(p0: Array, form: str) -> None:
    if np.isinf(p0).any():
        raise ValueError(
            f"the {form} form stores P, so it cannot hold p0=inf; "
            "use form='givens' or form='information', or a large finite p0"
        )


def upper_root(p: Array) -> Array:
    """The upper triangular S with S Sᵀ = P."""
    return np.linalg.cholesky(p[::-1, ::-1])[::-1, ::-1]


def information_root(p: Array) -> Array:
    """The upper triangular R with RᵀR = P⁻¹. An infinite variance gives a zero row."""
    if np.count_nonzero(p) == len(p):
        return np.diag(1 / np.sqrt(p.diagonal()))
    return np.triu(np.linalg.inv(upper_root(p)))
