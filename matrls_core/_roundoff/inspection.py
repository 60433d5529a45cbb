"""Estimating how far round-off has moved θ̂, from the form's state and what the watch has noted.

With ε the unit round-off, least squares is sensitive as ε·κ + ε·κ²·(residual/signal) in the factored forms, and as
ε·κ² in the others. Here κ² = Σ vⱼ², where vⱼ² = Pⱼⱼ (P⁻¹)ⱼⱼ, which no change of units alters.

An estimator that carries θ̂ and P from step to step also carries their errors, after κ has recovered: `p_error` in P,
and `past_error` in θ̂. Both halve whenever newer samples have brought half of the information, in every direction.

These are first-order estimates and not bounds, so `LIMIT` leaves a margin. tests/core/test_unreliable.py checks it.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .._arrays import Matrix64, Vector64
from .._compiler import Row, Span, each_entry, kernel
from .._linalg.dense import add_multiple, cholesky, clear, dot, hypot, invert_upper, larger, length, scale, smaller
from .._parts.contracts import Form
from .._parts.space import Space
from .watch import UNBOUNDED, Watch

LIMIT = 0.01
"""The estimated relative error from which a step is flagged."""

_HEALED = LIMIT / 20  # A smaller relative error does not matter.
_WORST = 4.0  # A larger error in P does no more harm, but lasts longer.
_GLANCES = 32  # the most in a row
_ROOM = 30.0  # the most by which any cause of error may grow between inspections, unless danger is far
_FAR = 1e-6  # Below this relative error, even with the residuals at their worst, danger is far.
_FAR_ROOM = 1e4  # the most by which the load may then grow
_LINGERING = 0.5  # the most of a lingering error that is kept from one inspection to the next
_STRONG = 0.01  # a pivot, relative to its column
_SMALL = 0.1  # A parameter below this share of θ̂ is judged against that share, and not against its own size.


class Inspection(Protocol):
    def inspect(self) -> None:
        """Set the watch's flag, and its bounds."""


class Inspector(NamedTuple):
    """What an inspection knows of the estimator, and its working space.

    Attributes
    ----------
    carries, p_error_lasts : whether an error in θ̂, and one in P, outlives its step.
    keeps_doubt : whether even an error along P's longest axis, which the next good sample would undo, can last.
    uniform, least_error : as in `Space`.
    influence : θ̂'s relative error for a `p_error` of 1. It is set from trials against exact arithmetic.
    weakest_prior : the largest deviation at which the first rows are taken in without cancellation, or 0.
    most_rows : the rows on which the estimate can depend.
    restart : if every step starts from the prior, its √Pⱼⱼ, scaled to the share of the samples that meet it. Else 0.
    R, S : the root of P⁻¹ with columns of unit length, and its inverse.
    strength, inflation, size : for each parameter, √(P⁻¹)ⱼⱼ, vⱼ and |θ̂ⱼ|.
    """

    form: Form
    watch: Watch
    rounding: float
    factored: bool
    holds_inverse: bool
    carries: bool
    p_error_lasts: bool
    uniform: bool
    keeps_doubt: bool
    influence: float
    weakest_prior: float
    most_rows: float
    least_error: float
    restart: Vector64
    R: Matrix64
    S: Matrix64
    strength: Vector64
    inflation: Vector64
    size: Vector64
    work: Vector64

    @kernel
    def inspect(self) -> None:
        figures, n = self.watch.figures, len(self.R)
        if not self.form.information_root(self.R, self.S):
            figures.p_error, figures.healing = larger(figures.p_error, _lost(self)), 1
            _set_bounds(self, np.float64(math.inf), np.float64(1))
            return
        live, rank = _normalise(self)
        if figures.healing > 0:
            _heal(self)
        starting = figures.rows < n
        if starting and _largest_prior_deviation(self) < self.weakest_prior:
            _leave_out_the_prior(self)
        invert_upper(self.S, self.R)
        for j in range(n):
            self.inflation[j] = np.sqrt(dot(self.S[j], self.S[j], n))
        kappa2 = larger(np.float64(1), dot(self.inflation, self.inflation, n))
        risk, whole, noise = _assess(self, kappa2)
        if rank < live and _rank_is_in_doubt(self, rank):
            risk = np.float64(math.inf)
        if starting and figures.flag > 0:
            risk = np.float64(math.inf)  # Nothing can have been put right yet.
        _remember(self, whole)
        far = _set_bounds(self, risk, kappa2)
        figures.least_size -= (noise / whole) * (noise / whole)
        if starting or rank < live:
            figures.most_steps, figures.per_glance = 2 * n if far and rank == n else 1, math.inf


def start_inspector(space: Space, watch: Watch, factored: bool) -> Inspector:
    n, restarts = space.n, space.span < math.inf
    # Under one rate for all directions, a form that holds P⁻¹ solves for θ̂ afresh at each step.
    afresh = (restarts or (space.holds_inverse and space.uniform)) and not space.echoes
    # New samples soon outweigh an error in P⁻¹, unless the rule turns it or was misled.
    p_error_lasts = (not afresh and not space.holds_inverse) or space.turns or space.least_error < math.inf
    limits = np.finfo(space.dtype)
    return Inspector(
        space.form,
        watch,
        rounding=float(limits.eps) / 2,
        factored=factored,
        holds_inverse=space.holds_inverse,
        carries=not afresh,
        p_error_lasts=p_error_lasts,
        uniform=space.uniform,
        keeps_doubt=space.turns or space.echoes or (not afresh and space.holds_inverse and not factored),
        influence=0.25 if space.turns or space.holds_inverse else 0.06,
        weakest_prior=math.sqrt(limits.eps / limits.tiny) / 10 if factored and space.uniform else 0.0,
        most_rows=float(space.span * space.p),
        least_error=space.least_error,
        restart=watch.deviation * min(1, math.sqrt(n / space.span)),
        R=np.zeros((n, n)),
        S=np.zeros((n, n)),
        strength=np.zeros(n),
        inflation=np.zeros(n),
        size=np.zeros(n),
        work=np.zeros(n),
    )


@kernel
def _assess(inspector: Inspector, kappa2: float) -> tuple[float, float, float]:
    """The estimated relative error of θ̂, with the sizes of θ̂ and of the residuals that `_measure_signal` gives."""
    watch, figures = inspector.watch, inspector.watch.figures
    age = figures.age
    slack = inspector.rounding * (1 + np.sqrt(age) + age / 160)  # Errors add up mostly at random.
    lost, p_error = _lost(inspector), _new_p_error(inspector, slack, kappa2)
    if not p_error < _WORST:
        p_error = np.float64(_WORST) if inspector.factored else lost
    signal, whole, noise = _measure_signal(inspector, kappa2)
    if slack * signal > inspector.least_error * np.sqrt(1 + 2 * figures.age):
        p_error = larger(p_error, lost)  # Round-off in the errors may have misled the rate.
    if inspector.holds_inverse and not inspector.factored:
        error = slack * np.sqrt(kappa2)
    else:
        error = slack * (1 + np.sqrt(kappa2 * figures.noise))
    # A θ̂ that is mostly round-off is no measure of the signal, so the estimate of its error cannot start afresh.
    lingers = figures.flag > 0 and (inspector.carries or inspector.rounding * kappa2 > 1)
    _doubt(inspector, error * signal, lingers)
    present = _relative(inspector, watch.doubt, whole)
    _add_past_error(inspector, slack, p_error, np.sqrt(figures.noise) * signal, whole, present < LIMIT)
    past = _relative(inspector, watch.past_error, whole)
    matters = larger(past, inspector.influence * figures.p_error) > _HEALED
    figures.healing = 1 if matters and (inspector.carries or inspector.p_error_lasts) else 0
    figures.per_signal = 1 / signal
    drift = inspector.rounding * age / 8  # Late samples barely change what is stored, and all round the same way.
    return present + past + drift, whole, noise


@kernel
def _rank_is_in_doubt(inspector: Inspector, rank: int) -> bool:
    """For data that lack full rank: whether it is round-off that has decided so."""
    if inspector.most_rows < math.inf and not inspector.factored:
        return True  # It may have misjudged the rank on the way here, and θ̂ would still show it.
    return rank < inspector.watch.figures.rows and rank < inspector.most_rows


@each_entry
def _product(out: Row, a: Row, b: Row, span: Span) -> None:
    out[span] = a[span] * b[span]


@kernel
def _weighted_length(inspector: Inspector, a: Vector64, b: Vector64) -> float:
    _product(inspector.work, a, b, len(a))
    return length(inspector.work, len(a))


@kernel
def _normalise(inspector: Inspector) -> tuple[int, int]:
    """Give R's columns unit length. Returns how many are not zero, and R's rank."""
    R, live, rank = inspector.R, 0, 0
    for j in range(len(R)):
        for i in range(j + 1):
            inspector.work[i] = R[i, j]
        inspector.strength[j] = length(inspector.work, j + 1)
        if inspector.strength[j] > 0:
            live += 1
            for i in range(j + 1):
                R[i, j] /= inspector.strength[j]
        if R[j, j] != 0:
            rank += 1
    return live, rank


@kernel
def _largest_prior_deviation(inspector: Inspector) -> float:
    """Roughly, from R's diagonal. It is infinite with no prior, and very large under the Givens guard."""
    largest: float = np.float64(0)
    for j in range(len(inspector.R)):
        largest = larger(largest, 1 / abs(inspector.R[j, j] * inspector.strength[j]))
    return largest


@kernel
def _leave_out_the_prior(inspector: Inspector) -> None:
    """Before there are n rows, the weak pivots are the prior's, unless some row has cancelled against the others."""
    R, n, strong, harmless = inspector.R, len(inspector.R), 0, True
    for j in range(n):
        if abs(R[j, j]) > _STRONG:
            strong += 1
        harmless &= inspector.rounding < _FAR / 100 * R[j, j] * R[j, j]
    if strong == inspector.watch.figures.rows and not harmless:
        for j in range(n):
            if not abs(R[j, j]) > _STRONG:
                R[j, j] = 0


@kernel
def _new_p_error(inspector: Inspector, slack: float, kappa2: float) -> float:
    """The relative error that cancellation has lately put into P."""
    watch, strength, cancelled = inspector.watch, inspector.strength, np.float64(0)
    finest: float = np.float64(math.inf)  # in the UD form, the smallest √Dⱼ of the later parameters, in their new units
    for j in range(len(strength) - 1, -1, -1):
        if inspector.inflation[j] == 0:
            continue
        if inspector.holds_inverse:  # P⁻¹ was large, and now P is.
            ratio = watch.strength[j] * inspector.inflation[j] / strength[j]
        elif inspector.factored:  # U was large, and now it is not.
            ratio = larger(inspector.restart[j], watch.coupling[j] / finest) * strength[j]
            if watch.pivot[j] > 0:
                finest = smaller(finest, np.sqrt(watch.pivot[j]) * strength[j])
        else:  # P was large, and now P⁻¹ is, or should be.
            ratio = larger(larger(watch.deviation[j], inspector.restart[j]) * strength[j], np.sqrt(watch.brought[j]))
        cancelled += ratio * ratio
    if inspector.holds_inverse:
        return np.float64(0) if inspector.factored else inspector.rounding * cancelled
    if inspector.factored:
        refactored = np.float64(0) if inspector.uniform else slack * np.sqrt(kappa2)
        return larger(refactored, inspector.rounding * np.sqrt(cancelled))
    return larger(slack * kappa2, inspector.rounding * cancelled)


@kernel
def _lost(inspector: Inspector) -> float:
    """The relative error of a P with no correct digit. An unusually loud sample takes longer to outweigh."""
    watch, n = inspector.watch, len(inspector.R)
    lost: float = np.float64(_WORST)
    if watch.figures.rows > n:
        for j in range(n):
            loudness = np.sqrt(watch.brought[j]) / watch.deviation[j] / watch.peak[j]
            lost = larger(lost, smaller(loudness * loudness, UNBOUNDED))
    return lost


@kernel
def _measure_signal(inspector: Inspector, kappa2: float) -> tuple[float, float, float]:
    """The size of θ̂ weighted by the strengths and by the peaks, and of the residuals. Updates the running means."""
    watch, figures, theta = inspector.watch, inspector.watch.figures, inspector.form.theta
    turnover = np.float64(0)  # the information that came since the last inspection, over all that there is
    for j in range(len(inspector.R)):
        inspector.size[j] = 0
        for column in range(len(theta)):
            inspector.size[j] = hypot(inspector.size[j], np.float64(theta[column, j]))
        if inspector.inflation[j] > 0:
            change = inspector.inflation[j] / inspector.strength[j] / watch.deviation[j]
            turnover += watch.brought[j] * change * change / kappa2
        _raise_peak(watch, j, inspector.strength[j])
    if not turnover < math.inf:
        turnover = np.float64(1)
    noise = np.sqrt(figures.misfit / figures.load) / figures.per_signal
    if not 1 / UNBOUNDED / UNBOUNDED < noise < math.inf:
        noise = np.float64(1 / UNBOUNDED / UNBOUNDED)
    # A θ̂ that is lost in the noise has no digits for round-off to take.
    signal = hypot(_weighted_length(inspector, inspector.strength, inspector.size), noise)
    whole = hypot(_weighted_length(inspector, watch.peak, inspector.size), noise)
    if figures.load > 0:
        new = smaller(np.float64(1), turnover)
        age_of_new = figures.steps / 2 / larger(np.float64(1), turnover)
        figures.age = (1 - new) * (figures.age + figures.steps) + new * age_of_new
        figures.noise = (1 - new) * figures.noise + new * (noise / signal) * (noise / signal)
    return signal, whole, noise


@kernel
def _raise_peak(watch: Watch, j: int, strength: float) -> None:
    if strength > watch.peak[j]:
        for i in range(len(watch.peak)):
            watch.recent[i, j] *= watch.peak[j] / strength
            watch.recent[j, i] *= watch.peak[j] / strength
        watch.peak[j] = strength


@kernel
def _doubt(inspector: Inspector, error: float, lingers: bool) -> None:
    """Each parameter's error, given that of the predictions. One that `lingers` shrinks only as its variance does."""
    watch = inspector.watch
    for j in range(len(inspector.R)):
        if inspector.inflation[j] > 0:
            # A regressor that has grown faint magnifies errors, but one that is zero lets none in.
            strength = inspector.strength[j]
            activity = np.sqrt(watch.brought[j]) / watch.deviation[j] / strength
            doubt = error * inspector.inflation[j] * smaller(1 / strength, 1 / watch.peak[j] + activity / strength)
            if lingers:
                shrinkage = inspector.inflation[j] / strength / watch.deviation[j]
                left = smaller(np.float64(_LINGERING), shrinkage * shrinkage)
                doubt = larger(doubt, left * smaller(watch.doubt[j], watch.size[j]))
            watch.doubt[j] = doubt if activity > 0 else larger(doubt, watch.doubt[j])


@kernel
def _add_past_error(
    inspector: Inspector, slack: float, p_error: float, noise: float, whole: float, believable: bool
) -> None:
    """Add what rounding θ̂, and the error in P, leave in each parameter."""
    watch, figures = inspector.watch, inspector.watch.figures
    figures.p_error = larger(figures.p_error, p_error) if inspector.p_error_lasts else p_error
    for j in range(len(inspector.R)):
        size = inspector.size[j]
        past_error: float = np.float64(0)
        if inspector.carries:
            past_error = larger(watch.past_error[j], slack * larger(size, watch.size[j]))
        if inspector.keeps_doubt:
            steps = figures.steps if figures.flag > 0 else 1.0  # Near the limit, each step's error counts.
            past_error = hypot(past_error, smaller(steps * watch.doubt[j], size))
        if believable and inspector.inflation[j] > 0:  # An error in P matters as far as θ̂ moves.
            moves = smaller(larger(size, whole / watch.peak[j]), noise * inspector.inflation[j] / inspector.strength[j])
            reach = inspector.influence * (size + moves)
            past_error = larger(
                hypot(past_error, smaller(p_error, _WORST) * reach), smaller(figures.p_error, _WORST) * reach
            )
        watch.past_error[j] = past_error


@kernel
def _relative(inspector: Inspector, errors: Vector64, whole: float) -> float:
    """The worst relative error of a parameter. Infinite if any error is not finite."""
    peak, size, n = inspector.watch.peak, inspector.size, len(errors)
    if not length(errors, n) < math.inf:
        return np.float64(math.inf)
    # In the user's own units, a parameter that hardly shows in y can still be most of θ̂.
    worst = length(errors, n) / length(size, n) / 3 if length(size, n) > 0 else np.float64(0)
    for j in range(n):
        worst = larger(worst, peak[j] * errors[j] / larger(peak[j] * size[j], _SMALL * whole))
    return worst


@kernel
def _heal(inspector: Inspector) -> None:
    """Halve the errors that earlier steps have left, if Σ φᵀφ of the recent samples exceeds P⁻¹/2."""
    watch, R, excess, n = inspector.watch, inspector.R, inspector.S, len(inspector.R)
    rescale = inspector.work
    for j in range(n):
        rescale[j] = watch.peak[j] / inspector.strength[j] if inspector.strength[j] > 0 else 0.0
    for i in range(n):
        for j in range(n):
            excess[i, j] = watch.recent[i, j] * rescale[i] * rescale[j]
        if inspector.strength[i] == 0:
            excess[i, i] = 1
        for k in range(i + 1):
            add_multiple(excess[i], -0.5 * R[k, i], R[k], n)
    if cholesky(excess, np.float64(1e-13)) > 0:
        watch.figures.p_error /= 2
        scale(watch.past_error, 0.5, n)
        clear(watch.recent)


@kernel
def _remember(inspector: Inspector, whole: float) -> None:
    watch, S, n = inspector.watch, inspector.S, len(inspector.S)
    for j in range(n):
        watch.deviation[j], watch.coupling[j] = UNBOUNDED, 0
        if inspector.inflation[j] > 0:
            watch.deviation[j] = smaller(watch.deviation[j], inspector.inflation[j] / inspector.strength[j])
            watch.coupling[j] = np.sqrt(dot(S[j], S[j], (j + 1, n))) / inspector.strength[j]
        watch.size[j], watch.strength[j] = inspector.size[j], inspector.strength[j]
        watch.measure[j] = watch.peak[j] / whole


@kernel
def _set_bounds(inspector: Inspector, risk: float, kappa2: float) -> bool:
    """Four things can each raise the risk by the factor `room`, before it passes twice the limit.

    Returns whether danger is far. The bounds are then wider, most of all on what new samples may bring.
    """
    watch, figures, n = inspector.watch, inspector.watch.figures, len(inspector.R)
    wander = np.sqrt(kappa2 * figures.noise)
    worst = risk * (1 + np.sqrt(kappa2)) / (1 + wander)  # with the residuals at their worst, since glances miss them
    far = worst < _FAR and figures.healing == 0
    patience = 8 if far else 1
    room: float = np.float64(_ROOM)
    glances = False
    if risk < LIMIT:
        room = smaller(room, np.sqrt(np.sqrt(2 * LIMIT / risk)))
        figures.flag, figures.most_steps = 0, patience * ((1024 if inspector.uniform else 64) + 16 * n)
        calm_room = np.sqrt(2 * LIMIT / (20 * worst))  # Glances let P and the load grow 20-fold.
        glances = inspector.uniform and calm_room > 2 and figures.healing == 0
        if glances:
            room = smaller(room, calm_room)
    else:
        figures.flag, figures.most_steps = 1, 4 + n
    load = kappa2 * (smaller(np.float64(_FAR_ROOM), 100 * _FAR / worst) if far else room)
    shrinkage = load if far else room  # of P
    if inspector.holds_inverse:
        figures.least_pivot, figures.most_pivot = 1 / np.sqrt(room), np.sqrt(shrinkage)
    else:
        figures.least_pivot, figures.most_pivot = 1 / shrinkage, room
    for j in range(n):
        watch.pivot[j], watch.brought[j] = inspector.form.matrix[j, j], 0
    figures.steps = figures.load = figures.misfit = 0
    figures.most_load = load
    figures.per_glance = load / (patience * _GLANCES) if glances else math.inf
    figures.most_misfit = load if far else room * room * (1 + wander * wander)
    figures.least_size = 1 / (room * room)
    return far
