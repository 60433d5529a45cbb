"""The one loop behind `update` and `run`, for every form, rule and precision."""

import math
from typing import NamedTuple

from .._arrays import Array, Matrix, Vector64
from .._compiler import assume, kernel, rarely
from .._linalg.dense import add_multiple, assign, copy_rows, dot, fill, scale
from .._parts.contracts import Action, Form, Model, Rate, Smoother
from .._roundoff.inspection import Inspection
from .._roundoff.watch import Watch
from ..breakdown import FORGETTING_FAILED, INFINITE_INPUT, MISSING, OK, OVERFLOW

STEP, COUNT = 0, 1  # The places in `Parts.clock`.


class AnySizes(NamedTuple):
    unused: int = 0

    @kernel
    def promise(self, rows: int, outputs: int, betas: int) -> None:
        pass


class OneOfEach(NamedTuple):
    """One row, one output and one β. That case gets a loop of its own, since counting to one is much of its work."""

    unused: int = 0

    @kernel
    def promise(self, rows: int, outputs: int, betas: int) -> None:
        assume(rows == 1)
        assume(outputs == 1)
        assume(betas == 1)


class Regression(NamedTuple):
    """The model of plain least squares."""

    unused: int = 0

    @kernel
    def load(self, theta: Matrix, phi: Matrix, y: Matrix, rows: Matrix, error: Matrix) -> int:
        return load(phi, y, theta, rows, error)

    @kernel
    def reweigh(self, theta: Matrix, count: int, rows: Matrix, told_phi: Matrix, told_error: Matrix) -> None:
        pass

    @kernel
    def review(self, form: Form, taken: bool) -> None:
        pass


class NoSmoother(NamedTuple):
    unused: int = 0

    @kernel
    def smooth(self, form: Form, count: int) -> int:
        return OK


class Parts(NamedTuple):
    """An estimator's pieces, and the space in which they hand each other a sample.

    Attributes
    ----------
    steady_beta, reweighs : as in `Space`.
    clock : the count of all samples so far, and of those that were not skipped.
    rows, taken : the weighted sample [φ | y], and a copy of it that the form cannot overwrite.
    told_phi, told_error : what the rule is told of a weighted sample: see `contracts`.
    """

    model: Model
    form: Form
    rate: Rate
    action: Action
    smoother: Smoother
    inspection: Inspection
    watch: Watch
    sizes: AnySizes | OneOfEach
    steady_beta: float
    reweighs: bool
    clock: Array
    rows: Matrix
    taken: Matrix
    told_phi: Matrix
    told_error: Matrix
    betas: Vector64
    eigenvalues: Vector64


class Samples(NamedTuple):
    """phi (N, p, n), y (N, p, m), and upper triangular roots of the weights: (N, p, p), one for all, or none."""

    phi: Array
    y: Array
    roots: Array


class StepLog(NamedTuple):
    """What is kept of each step, θ transposed. The last four may have no rows, and are then not kept."""

    theta: Array
    error: Array
    skipped: Array
    unreliable: Array
    betas: Array
    eigenvalues: Array
    updated: Array
    forgotten: Array


@kernel
def drive(parts: Parts, samples: Samples, record: StepLog, span: Array) -> int:
    """Take in the samples from span[0] up to span[1], until one fails. Returns the status."""
    form, betas, clock = parts.form, parts.betas, parts.clock
    m, n = form.theta.shape
    p = samples.phi.shape[1]
    rows, taken = parts.rows[:p], parts.taken[:p]
    assume(n > 0)
    assume(span[0] >= 0)
    assume(rows.shape[1] == n + m)
    assume(len(form.matrix) == n)
    assume(len(rows) == p)
    assume(len(taken) == p)
    assume(len(parts.watch.deviation) == n)
    parts.sizes.promise(p, m, len(betas))
    for k in range(span[0], span[1]):
        phi, y, error = samples.phi[k], samples.y[k], record.error[k]
        status = parts.model.load(form.theta, phi, y, rows, error)
        record.skipped[k] = status == MISSING
        if rarely(status == MISSING):
            fill(betas, 1, len(betas))
            parts.model.review(form, False)
        elif rarely(status != OK):
            return status
        else:
            told_phi, told_error, count = phi, error, clock[COUNT]
            if rarely((len(samples.roots) > 0) | parts.reweighs):
                told_phi, told_error = parts.told_phi[:p], parts.told_error[:p]
                for i in range(p):
                    assign(told_phi[i], rows[i], n)
                    assign(told_error[i], error[i], m)
                if len(samples.roots) > 0:
                    _weigh(rows, samples.roots[k if len(samples.roots) > 1 else 0], told_phi, told_error)
                parts.model.reweigh(form.theta, count, rows, told_phi, told_error)
            if parts.steady_beta > 0:
                fill(betas, parts.steady_beta, len(betas))
            else:
                parts.rate.choose(clock[STEP], count, told_error, betas)
            beta = parts.action.forget(form, count, told_phi, rows, betas)
            if rarely(not beta > 0):
                return FORGETTING_FAILED
            if rarely(len(record.forgotten) > 0):
                copy_rows(record.forgotten[k], form.matrix)
            needs_note = parts.watch.glance(rows, beta)
            if rarely(needs_note):
                copy_rows(taken, rows)
            status = form.absorb(rows, rows.dtype.type(beta))
            if status == OK:
                status = parts.smoother.smooth(form, count)
            if rarely(status != OK):
                return status
            if rarely(needs_note) and parts.watch.note(form, taken, count):
                parts.inspection.inspect()
            parts.model.review(form, True)
            clock[COUNT] += 1
        clock[STEP] += 1
        record.unreliable[k] = parts.watch.figures.flag > 0
        for column in range(m):
            assign(record.theta[k, column], form.theta[column], n)
        if rarely(len(record.betas) > 0):
            assign(record.betas[k], betas, len(betas))
            assign(record.eigenvalues[k], parts.eigenvalues, len(parts.eigenvalues))
        if rarely(len(record.updated) > 0):
            copy_rows(record.updated[k], form.matrix)
    return OK


@kernel
def load(phi: Matrix, y: Matrix, theta: Matrix, rows: Matrix, error: Matrix) -> int:
    """Copy a sample into `rows` and find its prediction error, which is finite unless something is amiss."""
    m, n = theta.shape
    finite = True
    for i in range(len(phi)):
        assign(rows[i], phi[i], n)
        for column in range(m):
            rows[i, n + column] = y[i, column]
            error[i, column] = y[i, column] - dot(phi[i], theta[column], n)
            finite &= abs(error[i, column]) < math.inf
    return _diagnose(rows, error) if rarely(not finite) else OK


@kernel
def _diagnose(rows: Matrix, error: Matrix) -> int:
    status = OVERFLOW
    for i in range(len(rows)):
        fill(error[i], math.nan, error.shape[1])
        for j in range(rows.shape[1]):
            if math.isinf(rows[i, j]):
                return INFINITE_INPUT
            if math.isnan(rows[i, j]):
                status = MISSING
    return status


@kernel
def _weigh(rows: Matrix, root: Matrix, told_phi: Matrix, told_error: Matrix) -> None:
    """rows ← root · rows, for an upper triangular root."""
    n, m = told_phi.shape[1], told_error.shape[1]
    for i in range(len(rows)):
        has_weight = False
        for k in range(i + 1):
            has_weight |= root[k, i] != 0
        if not has_weight:
            fill(told_phi[i], 0, n)
            fill(told_error[i], math.nan, m)
        scale(rows[i], root[i, i], n + m)
        for k in range(i + 1, len(rows)):
            add_multiple(rows[i], root[i, k], rows[k], n + m)
