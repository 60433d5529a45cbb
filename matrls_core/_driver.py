"""The one loop behind `update` and `run`, for every form, rule and precision."""

import math
from typing import Any, NamedTuple

from ._checks import Array
from ._jit import inline, kernel
from ._lanes import expect_short_loops
from ._linalg import add_multiple, assign, copy_rows, dot, fill
from .breakdown import FORGETTING_FAILED, INFINITE_INPUT, OK, OVERFLOW

MISSING = -1


class Parts(NamedTuple):
    """An estimator's compiled pieces, and the space in which they hand each other a sample.

    `plain` is True for one row, one output and one rate in all directions, and otherwise None. Its type gives that
    case a compiled loop of its own, since counting to one would be much of its work.
    """

    form: Any
    rate: Any
    action: Any
    smoother: Any
    rows: Array
    betas: Array
    eigenvalues: Array
    plain: bool | None


class Samples(NamedTuple):
    """phi (N, p, n), y (N, p, m), and upper Cholesky factors of the weights: (N, p, p), one for all, or none."""

    phi: Array
    y: Array
    roots: Array


class Record(NamedTuple):
    """What is kept of each step, θ transposed. The last four may have no rows, and are then not kept."""

    theta: Array
    error: Array
    skipped: Array
    betas: Array
    eigenvalues: Array
    updated: Array
    forgotten: Array


def drive(parts: Parts, samples: Samples, record: Record, step: int, count: int) -> tuple[int, int, int]:
    """Take in samples until one fails. Returns the status, the samples done, and the new count of unskipped ones."""
    expect_short_loops()
    form, betas = parts.form, parts.betas
    rows = parts.rows[: samples.phi.shape[1]]
    m, n = form.theta.shape
    assert n > 0 and len(form.matrix) == n
    if parts.plain is not None:  # The compiler drops the loops that these show to be idle.
        assert m == 1 and samples.phi.shape[1] == 1 and len(rows) == 1 and len(betas) == 1
    for k in range(len(samples.phi)):
        phi, error = samples.phi[k], record.error[k]
        status = _load(phi, samples.y[k], form.theta, rows, error)
        record.skipped[k] = status == MISSING
        if status == OK:
            if len(samples.roots):
                _weigh(rows, samples.roots[min(k, len(samples.roots) - 1)])
            parts.rate.choose(step + k, count, error, betas)
            beta = parts.action.forget(form, count, phi, rows, betas)
            if not beta > 0:
                return FORGETTING_FAILED, k, count
            if len(record.forgotten):
                copy_rows(record.forgotten[k], form.matrix)
            status = form.absorb(rows, rows.dtype.type(beta))
            if status == OK:
                status = parts.smoother.smooth(form, count)
            count += 1
        elif status == MISSING:
            status = OK
            fill(betas, 1.0)
        if status != OK:
            return status, k, count
        for column in range(m):
            assign(record.theta[k, column], form.theta[column], n)
        if len(record.betas):
            _keep(record, k, betas, parts.eigenvalues, form.matrix)
    return OK, len(samples.phi), count


@inline
def _load(phi: Array, y: Array, theta: Array, rows: Array, error: Array) -> int:
    """Copy a sample into `rows` and find its prediction error, which is finite unless something is amiss."""
    m, n = theta.shape
    finite = True
    for i in range(len(phi)):
        assign(rows[i], phi[i], n)
        for column in range(m):
            rows[i, n + column] = y[i, column]
            error[i, column] = y[i, column] - dot(phi[i], theta[column], n)
            finite &= abs(error[i, column]) < math.inf
    return OK if finite else _diagnose(rows, error)


@kernel
def _diagnose(rows: Array, error: Array) -> int:
    status = OVERFLOW
    for i in range(len(rows)):
        fill(error[i], math.nan)
        for j in range(rows.shape[1]):
            if math.isinf(rows[i, j]):
                return INFINITE_INPUT
            if math.isnan(rows[i, j]):
                status = MISSING
    return status


@kernel
def _weigh(rows: Array, root: Array) -> None:
    """rows ← root · rows, for an upper triangular root."""
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            rows[i, j] *= root[i, i]
        for k in range(i + 1, len(rows)):
            add_multiple(rows[i], root[i, k], rows[k], rows.shape[1])


@kernel
def _keep(record: Record, k: int, betas: Array, eigenvalues: Array, matrix: Array) -> None:
    assign(record.betas[k], betas, len(betas))
    assign(record.eigenvalues[k], eigenvalues, len(eigenvalues))
    if len(record.updated):
        copy_rows(record.updated[k], matrix)
