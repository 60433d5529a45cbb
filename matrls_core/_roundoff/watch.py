"""Watching for steps at which round-off may have taken every digit of θ̂.

The verdict comes from an inspection (see `inspection.py`), which takes O(n³) and so is rare. It leaves bounds within
which the verdict stands: on the form's diagonal, on what new samples bring, on their residuals, and on the size of θ̂.
A *note* checks those in O(n). Far from any danger, and under a uniform rule, most steps need only a *glance* at the
size of φ and β. Nothing here depends on the units of φ or y.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import Matrix, Matrix64, Vector, Vector64
from .._compiler import Fields, Row, Scalar, Span, each_entry, kernel, summed
from .._linalg.dense import add_multiple, dot, larger
from .._parts.contracts import Form
from .._parts.space import Space

_VECTORS = 10  # in a `Watch`

UNBOUNDED = 1e150
"""The deviation that stands for that of a parameter of which nothing is known."""


class Figures(Fields):
    """Saved estimators hold these in this order."""

    flag: float  # 1 while the estimate is unreliable
    rows: float  # the nonzero rows taken in so far
    steps: float  # since the last inspection
    load: float  # Σ t since then, where t = Σ Pⱼⱼφⱼ²
    misfit: float  # Σ t·r² since then, where r is a relative residual
    most_steps: float  # the bounds on those three
    most_load: float
    most_misfit: float
    least_size: float  # the bound on θ̂
    per_signal: float  # the factor that makes a residual relative
    age: float  # the mean age of the information, in steps
    noise: float  # the mean square of the relative residuals
    p_error: float  # the relative error that earlier steps have left in P
    healing: float  # 1 while that, or an error left in θ̂, matters
    noted: float  # the count of samples at the last note
    glanced: float  # what glances have added up since then
    per_glance: float  # what each adds for itself, so that there is a note now and then
    least_pivot: float  # the bounds on each pivot, as factors
    most_pivot: float


class Watch(NamedTuple):
    """Each vector has an entry for each parameter, as of the last inspection.

    Attributes
    ----------
    size, deviation, strength : |θ̂ⱼ|, √Pⱼⱼ and √(P⁻¹)ⱼⱼ.
    coupling : the part of the deviation that is shared with later parameters.
    peak : the largest strength so far, which stands for the regressor's unit.
    measure : the weights that give θ̂ the length 1.
    pivot : the diagonal of the form's matrix.
    doubt, past_error : the error that the present state can cause in θ̂ⱼ, and that which earlier steps have left in it.
    brought : Σ Pⱼⱼφⱼ² since then.
    recent : Σ φᵀφ in units of the peaks, while it is healing.
    """

    figures: Figures
    size: Vector64
    deviation: Vector64
    strength: Vector64
    coupling: Vector64
    peak: Vector64
    measure: Vector64
    pivot: Vector64
    doubt: Vector64
    past_error: Vector64
    brought: Vector64
    recent: Matrix64
    row: Vector64

    @kernel
    def glance(self, rows: Matrix, beta: float) -> bool:
        """Whether the step that is about to take in these weighted rows, after forgetting by β, needs a note."""
        figures = self.figures
        glanced = figures.glanced + figures.per_glance
        for i in range(len(rows)):
            glanced += _weighted_square(rows[i], self.deviation, len(self.deviation))
        figures.glanced = glanced * larger(beta * beta, 1.0)
        return not figures.glanced < figures.most_load

    @kernel
    def note(self, form: Form, rows: Matrix, count: int) -> bool:
        """Note the weighted rows [φ | y] that were just taken in. True if an inspection is needed."""
        figures, theta = self.figures, form.theta
        m, n = theta.shape
        steps = count + 1 - figures.noted
        figures.noted, figures.glanced = count + 1, 0
        figures.steps += steps
        for i in range(len(rows)):
            phi, misfit = rows[i], 0.0
            load = _weighted_square(phi, self.deviation, n)
            times = steps if load * steps < figures.most_load else 1.0  # It stands for those that were glanced at.
            for column in range(m):
                residual = np.float64(phi[n + column] - dot(phi, theta[column], n)) * figures.per_signal
                misfit += residual * residual
            _add_weighted_square(self.brought, times, phi, self.deviation, n)
            if load > 0:
                figures.load += times * load
                figures.misfit += times * load * misfit
                figures.rows += times
            if figures.healing > 0:
                _gather(self, phi)
        size = 0.0
        for column in range(m):
            size += _weighted_square(theta[column], self.measure, n)
        within = (figures.steps < figures.most_steps) & (size >= figures.least_size)
        within &= (figures.load <= figures.most_load) & (figures.misfit <= figures.most_misfit)
        for j in range(n):
            pivot = np.float64(form.matrix[j, j])
            if pivot < self.pivot[j] * figures.least_pivot or pivot > self.pivot[j] * figures.most_pivot:
                return True
        return not within


def start_watch(space: Space) -> Watch:
    n, count = space.n, len(Figures.names)
    state = space.remember("watch", np.zeros(count + (_VECTORS + n) * n))
    figures, table = Figures(state[:count]), state[count:].reshape(_VECTORS + n, n)
    watch = Watch._make([figures, *table[:_VECTORS], table[_VECTORS:], space.borrow(n)])
    watch.figures.per_signal = 1
    watch.deviation[:] = np.minimum(np.sqrt(space.p0.diagonal()), UNBOUNDED)
    return watch


@summed
def _weighted_square(x: Row, weight: Row, span: Span) -> Scalar:
    product = x[span] * weight[span]
    return product * product


@each_entry
def _add_weighted_square(total: Row, times: Scalar, x: Row, weight: Row, span: Span) -> None:
    product = x[span] * weight[span]
    total[span] = total[span] + times * (product * product)


@kernel
def _gather(watch: Watch, phi: Vector) -> None:
    n = len(watch.row)
    for j in range(n):
        watch.row[j] = np.float64(phi[j]) / watch.peak[j] if watch.peak[j] > 0 else 0.0
    for j in range(n):
        add_multiple(watch.recent[j], watch.row[j], watch.row, n)
