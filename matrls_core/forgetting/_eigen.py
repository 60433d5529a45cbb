"""The eigendecomposition of P⁻¹, updated by the secular equation. Always in float64.

It only spares `direction.py` a call of `eigh` at each step, and is about five times as quick. `textbook.VDF`
makes that call.

In the current eigenvectors, P⁻¹ + xᵀx is diag(d) + zzᵀ. Its eigenvalues are the roots of
f(μ) = 1 + Σ z_j²/(d_j − μ), one above each d_j, and its eigenvectors are z_j/(d_j − μ). Each root is kept as an
offset from the nearer pole, so those differences are accurate however close the eigenvalues are, and z is
recomputed from the roots (Gu and Eisenstat) so that the vectors are orthogonal to working precision.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Matrix64, Vector, Vector64
from .._compiler import Row, Scalar, Span, each_entry, kernel, summed
from .._linalg.dense import add_multiple, assign, dot, hypot, multiply, rotate, scale
from .._parts.space import Space

EPS = float(np.finfo(float).eps)


class Eigen(NamedTuple):
    """`values` ascend, so P's descend, and row i of `basis` is the eigenvector of values[i]."""

    values: Vector64
    basis: Matrix64
    vectors: Matrix64
    matrices: Array
    order: Array


def start_eigen(space: Space) -> Eigen:
    n, p0 = space.n, space.p0
    if np.count_nonzero(p0) == n:
        variances, vectors = p0.diagonal(), np.eye(n)
    else:
        _, variances, vectors = np.linalg.svd(p0)
    order = np.argsort(-variances, kind="stable")
    return Eigen(
        space.remember("eigenvalues", 1 / variances[order]),
        space.remember("eigenvectors", vectors[order]),
        space.borrow(8, n),
        space.borrow(3, n, n),
        space.borrow(n, dtype=np.int64),
    )


@kernel
def add_outer_product(eigen: Eigen, x: Vector) -> bool:
    """Update the decomposition for P⁻¹ + xᵀx. The values may come in any order. False on overflow."""
    values, basis, n = eigen.values, eigen.basis, len(eigen.values)
    d, z, origin, offset = eigen.vectors[0], eigen.vectors[1], eigen.vectors[2], eigen.vectors[3]
    W, active, rotated = eigen.matrices[0], eigen.matrices[1], eigen.matrices[2]
    _sort(values, basis)
    size = _deflate(eigen, x)
    if size < 0:
        return False
    _find_roots(eigen.vectors, size)
    _eigenvectors(W, d, z, origin, offset, size)
    for i in range(size):
        assign(active[i], basis[eigen.order[i]], n)
    multiply(rotated, W, active, size)
    finite = True
    for i in range(size):
        values[eigen.order[i]] = origin[i] + offset[i]
        assign(basis[eigen.order[i]], rotated[i], n)
        finite &= abs(rotated[i, 0]) < math.inf
    _sort(values, basis)
    return finite


@kernel
def _sort(values: Vector64, basis: Matrix64) -> None:
    """Insertion sort, since the values are nearly in order."""
    for i in range(1, len(values)):
        while i > 0 and values[i - 1] > values[i]:
            values[i - 1], values[i] = values[i], values[i - 1]
            rotate(basis[i - 1], basis[i], 0, 1, len(values))
            i -= 1


@kernel
def _deflate(eigen: Eigen, x: Vector) -> int:
    """Gather the directions that x changes, with distinct d and nonzero z. Returns their number, or -1."""
    values, basis, n = eigen.values, eigen.basis, len(eigen.values)
    d, z, order = eigen.vectors[0], eigen.vectors[1], eigen.order
    energy = 0.0
    for i in range(n):
        z[i] = dot(basis[i], x, n)
        energy += z[i] * z[i]
    if not energy + values[n - 1] < math.inf:
        return -1
    size = 0
    for i in range(n):
        if z[i] * z[i] <= EPS * EPS * (values[i] if values[i] > 0 else 16 * n * energy):
            continue
        zi = z[i]
        if size > 0 and values[i] - d[size - 1] <= 4 * EPS * values[i]:
            # Equal eigenvalues: turn the pair so that only the later one is touched.
            size -= 1
            r = hypot(z[size], zi)
            rotate(basis[i], basis[order[size]], zi / r, z[size] / r, n)
            zi = r
        d[size], z[size], order[size] = values[i], zi, i
        size += 1
    return size


@summed
def _secular(d: Row, z: Row, origin: Scalar, offset: Scalar, span: Span) -> tuple[Scalar, Scalar, Scalar, Scalar]:
    """At μ = origin + offset: f − 1, the sum of its terms' sizes, and 2·offset·f′ from the near and the far poles."""
    inverse = 1 / ((d[span] - origin) - offset)  # The order of these subtractions is what makes it accurate.
    term, ratio = z[span] * z[span] * inverse, offset * inverse
    size = np.abs(ratio)
    return term, np.abs(term), term * (ratio - size), term * (ratio + size)


@kernel
def _model_root(c: float, near: float, far: float) -> float:
    """The root in (0, 1) of c − near/u + far/(1 − u)."""
    b = c + near + far
    root = np.sqrt((b - 2 * near) * (b - 2 * near) + 4 * near * far)
    if not 1e-150 < root < math.inf:
        root = hypot(b - 2 * near, 2 * np.sqrt(near) * np.sqrt(far))
    return 2 * near / (b + root) if b > 0 else (b - root) / (2 * c)


@kernel
def _find_roots(vectors: Matrix64, size: int) -> None:
    """Each root as origin + offset, where offset = u · span and span reaches to the other pole.

    An iteration replaces the poles on each side by one with the same value and slope (Li's middle way), and
    falls back on bisection. The roots advance together, which lets the processor overlap their divisions.
    """
    d, z, origin, offset = vectors[0], vectors[1], vectors[2], vectors[3]
    span, u, low, high = vectors[4], vectors[5], vectors[6], vectors[7]
    for i in range(size):
        last = i == size - 1  # Its other pole is a weightless one beyond the root.
        gap = 2 * dot(z, z, size) if last else d[i + 1] - d[i]
        left = z[i] * z[i] / gap
        right = 0.0 if last else z[i + 1] * z[i + 1] / gap
        f = 1 + _secular(d, z, d[i], gap / 2, size)[0]
        rest = f + 2 * (left - right)
        if f >= 0 or last:
            origin[i], span[i], u[i] = d[i], gap, _model_root(rest, left, right)
        else:
            origin[i], span[i], u[i] = d[i + 1], -gap, _model_root(-rest, right, left)
        if not 0 < u[i] <= 0.5:
            u[i] = 0.5
        offset[i], low[i], high[i] = u[i] * span[i], 0.0, 0.75
    for _ in range(200):
        done = True
        for i in range(size):
            if high[i] == 0:  # converged
                continue
            f, bulk, near, far = _secular(d, z, origin[i], offset[i], size)
            sign, at = math.copysign(1.0, span[i]), u[i]
            f, near, far = sign * (1 + f), sign * near / 2, sign * far / 2
            if abs(f) <= 2 * EPS * (1 + bulk):
                high[i] = 0
                continue
            if f > 0:
                high[i] = at
            else:
                low[i] = at
            far *= (1 - at) / at
            new = _model_root(f + near - far, near * at, far * (1 - at))
            if abs(new - at) <= 1e-8 * at:  # Convergence is quadratic, so `new` is exact.
                high[i] = 0
            else:
                done = False
                if not low[i] < new < high[i]:
                    new = (low[i] + high[i]) / 2
            u[i], offset[i] = new, new * span[i]
        if done:
            return


@kernel
def _eigenvectors(W: Matrix64, d: Vector64, z: Vector64, origin: Vector64, offset: Vector64, size: int) -> None:
    """Row i of W = the eigenvector of root i, from the z for which the computed roots are exact."""
    squares = W[0]  # z_j² = Π (μ_i − d_j) / Π (d_i − d_j), paired so that each factor lies in (0, 1)
    for j in range(size):
        squares[j] = (origin[size - 1] - d[j]) + offset[size - 1]
    for i in range(size - 1):
        _times_factor(squares, d, origin[i], offset[i], d[i + 1], i + 1)
        _times_factor(squares, d, origin[i], offset[i], d[i], (i + 1, size))
    for j in range(size):
        z[j] = math.copysign(np.sqrt(abs(squares[j])), z[j])
    for i in range(size):
        _components(W[i], z, np.sqrt(abs(offset[i])), d, origin[i], offset[i], size)
        scale(W[i], 1 / np.sqrt(dot(W[i], W[i], size)), size)


@each_entry
def _components(w: Row, z: Row, factor: Scalar, d: Row, origin: Scalar, offset: Scalar, span: Span) -> None:
    w[span] = z[span] * factor / ((d[span] - origin) - offset)


@each_entry
def _times_factor(squares: Row, d: Row, origin: Scalar, offset: Scalar, pole: Scalar, span: Span) -> None:
    squares[span] = squares[span] * (((origin - d[span]) + offset) / (pole - d[span]))


@kernel
def reorthonormalize(basis: Matrix64) -> None:
    """Remove the round-off that products of rotations gather, by Gram-Schmidt from the best-known direction."""
    n = len(basis)
    for i in range(n - 1, -1, -1):
        row = basis[i]
        for k in range(i + 1, n):
            add_multiple(row, -dot(row, basis[k], n), basis[k], n)
        scale(row, 1 / np.sqrt(dot(row, row, n)), n)
