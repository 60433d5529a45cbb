"""Watching for steps at which round-off may have taken every digit of θ̂.

The verdict comes from an inspection (see `inspection.py`), which takes O(n³) and so is rare. It leaves bounds within
which the verdict stands: on the form's diagonal, on what new samples bring, on their residuals, and on the size of θ̂.
A *note* checks those in O(n). Far from any danger, and under a uniform rule, most steps need only a *glance* at the
size of φ and β. Nothing here depends on the units of φ or y.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Matrix, Matrix64, Vector, Vector64
from .contracts import Form
from .kernel import kernel
from .lanes import Entry, each_entry, summed
from .linalg import add_multiple, dot, larger
from .space import Space

# The places in `Watch.figures`.
FLAG = 0  # 1 while the estimate is unreliable
ROWS = 1  # the nonzero rows taken in so far
STEPS, LOAD, MISFIT = 2, 3, 4  # since the last inspection: the steps, Σ t and Σ t·r², where t = Σ Pⱼⱼφⱼ²
MOST_STEPS, MOST_LOAD, MOST_MISFIT, LEAST_SIZE = 5, 6, 7, 8  # their bounds, and that on θ̂
PER_SIGNAL = 9  # the factor that makes a residual r relative
AGE = 10  # the mean age of the information, in steps
NOISE = 11  # the mean square of the relative residuals
BLOT = 12  # the relative error that earlier steps have left in P
HEALING = 13  # 1 while that, or a scar, matters
NOTED = 14  # the count of samples at the last note
GLANCED, TOLL = 15, 16  # what glances have added up since then, and what each adds for itself
LEAST_PIVOT, MOST_PIVOT = 17, 18  # the bounds on each pivot, as factors
_FIGURES, _VECTORS = 19, 10

UNBOUNDED = 1e150
"""The deviation that stands for that of a parameter of which nothing is known."""


class Watch(NamedTuple):
    """Each vector has an entry for each parameter, as of the last inspection.

    Attributes
    ----------
    size, deviation, strength : |θ̂ⱼ|, √Pⱼⱼ and √(P⁻¹)ⱼⱼ.
    coupling : the part of the deviation that is shared with later parameters.
    peak : the largest strength so far, which stands for the regressor's unit.
    measure : the weights that give θ̂ the length 1.
    pivot : the diagonal of the form's matrix.
    doubt, scar : the error that the present state can cause in θ̂ⱼ, and that which earlier steps have left in it.
    brought : Σ Pⱼⱼφⱼ² since then.
    recent : Σ φᵀφ in units of the peaks, while it is healing.
    """

    figures: Vector64
    size: Vector64
    deviation: Vector64
    strength: Vector64
    coupling: Vector64
    peak: Vector64
    measure: Vector64
    pivot: Vector64
    doubt: Vector64
    scar: Vector64
    brought: Vector64
    recent: Matrix64
    row: Vector64

    @kernel
    def glance(self, rows: Matrix, beta: float) -> bool:
        """Whether the step that is about to take in these weighted rows, after forgetting by β, needs a note."""
        figures = self.figures
        glanced = figures[GLANCED] + figures[TOLL]
        for i in range(len(rows)):
            glanced += _weighted_square(rows[i], self.deviation, len(self.deviation))
        figures[GLANCED] = glanced * larger(beta * beta, 1.0)
        return not figures[GLANCED] < figures[MOST_LOAD]

    @kernel
    def note(self, form: Form, rows: Matrix, count: int) -> bool:
        """Note the weighted rows [φ | y] that were just taken in. True if an inspection is needed."""
        figures, theta = self.figures, form.theta
        m, n = theta.shape
        steps = count + 1 - figures[NOTED]
        figures[NOTED], figures[GLANCED] = count + 1, 0
        figures[STEPS] += steps
        for i in range(len(rows)):
            phi, misfit = rows[i], 0.0
            load = _weighted_square(phi, self.deviation, n)
            times = steps if load * steps < figures[MOST_LOAD] else 1.0  # It stands for those that were glanced at.
            for column in range(m):
                residual = np.float64(phi[n + column] - dot(phi, theta[column], n)) * figures[PER_SIGNAL]
                misfit += residual * residual
            _add_weighted_square(self.brought, times, phi, self.deviation, n)
            if load > 0:
                figures[LOAD] += times * load
                figures[MISFIT] += times * load * misfit
                figures[ROWS] += times
            if figures[HEALING] > 0:
                _gather(self, phi)
        size = 0.0
        for column in range(m):
            size += _weighted_square(theta[column], self.measure, n)
        within = (figures[STEPS] < figures[MOST_STEPS]) & (size >= figures[LEAST_SIZE])
        within &= (figures[LOAD] <= figures[MOST_LOAD]) & (figures[MISFIT] <= figures[MOST_MISFIT])
        for j in range(n):
            pivot = np.float64(form.matrix[j, j])
            if pivot < self.pivot[j] * figures[LEAST_PIVOT] or pivot > self.pivot[j] * figures[MOST_PIVOT]:
                return True
        return not within


def start_watch(space: Space) -> Watch:
    n = space.n
    state = space.remember("watch", np.zeros(_FIGURES + (_VECTORS + n) * n))
    figures, table = state[:_FIGURES], state[_FIGURES:].reshape(_VECTORS + n, n)
    watch = Watch._make([figures, *table[:_VECTORS], table[_VECTORS:], space.borrow(n)])
    watch.figures[PER_SIGNAL] = 1
    watch.deviation[:] = np.minimum(np.sqrt(space.p0.diagonal()), UNBOUNDED)
    return watch


@summed
def _weighted_square(x: Entry, weight: Entry) -> Entry:
    product = x * weight
    return product * product


@each_entry
def _add_weighted_square(total: Entry, times: Entry, x: Entry, weight: Entry) -> Entry:
    product = x * weight
    return total + times * (product * product)


@kernel
def _gather(watch: Watch, phi: Vector) -> None:
    n = len(watch.row)
    for j in range(n):
        watch.row[j] = np.float64(phi[j]) / watch.peak[j] if watch.peak[j] > 0 else 0.0
    for j in range(n):
        add_multiple(watch.recent[j], watch.row[j], watch.row, n)
