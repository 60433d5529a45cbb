"""Turning users' samples and weights into the arrays that the driver reads."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .checks import finite_array, real_array, semidefinite_root


def shaped_samples(
    phi: ArrayLike, y: ArrayLike, shape: tuple[int, ...], many: bool
) -> tuple[Array, Array, tuple[int, ...]]:
    """phi as (N, p, n) and y as (N, p, m), neither copied, and the shape that the caller gave y."""
    names = ("Phi", "Y") if many else ("phi", "y")
    phi, y = real_array(names[0], phi), real_array(names[1], y)
    n = shape[0]
    m = shape[1] if len(shape) > 1 else 1
    one_sample = phi.shape[1:] if many else phi.shape
    if len(one_sample) not in (1, 2) or one_sample[-1] != n or 0 in one_sample:
        expected = f"(N, {n}) or (N, p, {n})" if many else f"({n},) or (p, {n})"
        if phi.ndim > 1 and phi.shape[-2] == n:
            remedy = "it may need transposing"
        elif phi.ndim > 1 and phi.shape[-1] != 1:
            remedy = "its last axis must have one entry for each parameter"
        else:
            remedy = "if it is a raw signal, build lagged regressors with arx_regressors(u, y, na, nb)"
            if n == 1:
                remedy += ", or add an axis with phi[..., None]"
            elif many and phi.shape == (n,):
                remedy += "; for one sample call update"
        raise ValueError(f"{names[0]} has shape {phi.shape}; expected {expected} for {n} parameters: {remedy}")
    if y.shape != phi.shape[:-1] + shape[1:]:
        raise ValueError(
            f"{names[1]} has shape {y.shape}; expected {phi.shape[:-1] + shape[1:]}, the shape of "
            f"{names[0]} @ theta. Reshape it or, for several outputs, declare the shape as (n, m)"
        )
    steps = len(phi) if many else 1
    p = one_sample[0] if len(one_sample) == 2 else 1
    return phi.reshape(steps, p, n), y.reshape(steps, p, m), y.shape


def weight_roots(weight: ArrayLike | None, steps: int | None, p: int) -> Array:
    """Upper triangular roots of the weights, (steps, p, p) or (1, p, p); none if there is no weight.

    One sample takes a scalar, a diagonal (p,) or a matrix (p, p). A run takes a scalar or a matrix for all
    samples, or any of the three with a leading time axis. Weights may be zero, or singular.
    """
    if weight is None:
        return np.zeros((0, p, p))
    w = finite_array("weight", weight)
    if steps is None:
        allowed: list[tuple[int, ...]] = [(), (p,), (p, p)]
        stack = w[None]
    else:
        allowed = [(), (p, p), (steps,), (steps, p), (steps, p, p)]
        if w.shape == (p, p) and steps == p > 1:
            raise ValueError(
                f"weight has shape {w.shape}, which could be one matrix or a diagonal for each of the {steps} "
                f"samples; give a matrix for each sample, ({steps}, {p}, {p})"
            )
        stack = w[None] if w.shape in allowed[:2] else w
    if w.shape not in allowed:
        raise ValueError(f"weight has shape {w.shape}; expected one of {', '.join(map(str, allowed))}")
    if stack.ndim == 3:
        return semidefinite_root("weight", stack)
    if (stack < 0).any():
        raise ValueError(
            "weight must be positive semidefinite (positive definite, or zero in some directions), but holds "
            f"{stack.min():g}; to leave a sample out, give it the weight 0"
        )
    return np.sqrt(stack[:, None, None] if stack.ndim == 1 else stack[:, :, None]) * np.eye(p)


def refuse_infinite(phi: Array, y: Array, step: int | None, dtype: np.dtype) -> ValueError:
    """The error for a sample that is infinite, or became so in the estimator's precision."""
    where = "" if step is None else f" in sample {step}"
    name, values = ("y", y) if np.abs(np.nan_to_num(phi)).max() < np.finfo(dtype).max else ("phi", phi)
    if np.isinf(values).any():
        return ValueError(f"{name} is infinite{where}; expected finite numbers. Use NaN to mark it as missing")
    return ValueError(
        f"{name} holds {np.nanmax(np.abs(values)):g}{where}, which is infinite in {dtype}; scale it or use float64"
    )
