"""Least squares over a whole record, from one small triangular factor."""

import numpy as np

from .arrays import Array
from .identification import Progress
from .problem import ARXProblem

RANK = 1e-12  # A smaller singular value, of columns of unit length, counts as zero.


def triangular_factor(problem: ARXProblem, progress: Progress) -> tuple[Array, int]:
    """The triangular factor of [Phi, 1, Y] over the whole rows, which answers every batch question."""
    size = problem.width + 1 + problem.Y.shape[1]
    R, count = np.zeros((size, size)), 0
    for block, Phi, Y in problem.blocks(4096):
        progress(0.5 * block.start / problem.rows)
        rows = np.column_stack([Phi, np.ones(len(Y)), Y])
        rows = rows[~np.isnan(rows).any(axis=1)]
        R = np.asarray(np.linalg.qr(np.vstack([R, rows]), mode="r"))
        count += len(rows)
    return R, count


def column_lengths(columns: Array) -> Array:
    lengths = np.hypot.reduce(columns, axis=0)
    return np.where(lengths > 0, lengths, 1.0)


def least_squares(R: Array, width: int, outputs: int) -> tuple[Array, Array]:
    """The least-squares θ on the first columns, and each output's sum of squared errors."""
    lengths = column_lengths(R[:, :width])
    theta = np.linalg.lstsq(R[:, :width] / lengths, R[:, -outputs:], rcond=RANK)[0] / lengths[:, None]
    return theta, ((R[:, -outputs:] - R[:, :width] @ theta) ** 2).sum(axis=0)
