"""What the page says about an experiment. Every clause is a statement of computed figures."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from markupsafe import Markup, escape

from matrls_core.breakdown import DIVERGED, REASONS
from matrls_core.scores import Score, parameter_error, start_up
from matrls_core.stretches import described

from ... import remarks
from ...arrays import Array
from ...methods import FORMS, Method
from ...studies.scenario import Ensemble
from ...ui import key, listed, number, percent, table
from .experiment import Experiment, Run
from .settings import SEEDS

FLAT = 1.5  # P counts as flat while it stays within this factor.
LOST = "lost"  # What the scoreboard says in place of a figure that rests on unreliable steps.


def sentence(experiment: Experiment) -> str:
    stops = [(run.method.name, run.trace.breakdown) for run in experiment.runs if run.trace.breakdown]
    diverged = [f"{name} diverged at step {stop.step:,}" for name, stop in stops if stop.reason == REASONS[DIVERGED]]
    broken = [f"{name} at step {stop.step:,}" for name, stop in stops if stop.reason != REASONS[DIVERGED]]
    clauses = [_lost(experiment), _windup(experiment), listed(diverged)]
    if broken:
        clauses.append(f"the arithmetic broke down for {listed(broken)}")
    else:
        clauses.append(_recovery(experiment) or _tracking(experiment))
    return " ".join(f"{clause[0].upper()}{clause[1:]}." for clause in clauses if clause)


def _lost_steps(run: Run) -> Array:
    """The steps lost to round-off, unless all are in the start-up, which no figure in the sentence rests on."""
    steps = np.flatnonzero(run.lost)
    return steps if (steps >= start_up(len(run.trace))).any() else steps[:0]


def _with_form(run: Run) -> str:
    return f"{run.method.name} ({FORMS[run.method.form]})" if run.method.form else run.method.name


def _lost(experiment: Experiment) -> str:
    told = []
    for run in experiment.runs:
        steps = _lost_steps(run)
        if len(steps):
            told.append(f"{_with_form(run)} {described(steps)}")
    return f"the estimate counts as lost to round-off for {listed(told)}" if told else ""


def _windup(experiment: Experiment) -> str:
    """About the longest poor stretch, and the estimators that kept their digits through it."""
    if not experiment.poor:
        return ""
    first, last = max(experiment.poor, key=lambda stretch: stretch[1] - stretch[0])
    fates: dict[str, list[str]] = {}
    for run in experiment.runs:
        fate = _fate(run, first, last)
        if fate:
            fates.setdefault(fate, []).append(run.method.name)
    where = f"from step {first:,} to {last:,}"
    if not fates:
        return f"excitation was poor {where}"
    told = listed(f"{fate} under {listed(names)}" for fate, names in fates.items())
    stretch = "with poor excitation" if len(experiment.poor) == 1 else "in the longest stretch of poor excitation"
    return f"{stretch}, {where}, the largest P {told}"


def _fate(run: Run, first: int, last: int) -> str:
    """What became of the largest P over these steps, or "" if that is not known."""
    if run.trace.covariance_spectrum is None:
        return ""
    steps = slice(first, last + 1)
    largest, unreliable = run.trace.covariance_spectrum[steps, 0].astype(float), run.trace.unreliable[steps]
    if unreliable.all() or unreliable[max(start_up(len(run.trace)) - first, 0) :].any():
        return ""
    if run.guarded[steps].any():
        return "grew until the Givens guard held it"
    largest = largest[~unreliable]
    if not np.isfinite(largest).all():
        return "was infinite at times" if np.isfinite(largest).any() else "was infinite"
    if largest.min() <= 0:
        return "was lost to round-off"
    if _flat(largest):
        return "stayed flat"
    if _flat(largest[len(largest) // 4 :]):
        return "eventually stayed flat"
    if largest[-1] > FLAT * largest[0] and FLAT * largest[-1] >= largest.max():
        return f"grew {number(float(largest[-1]) / float(largest[0]), 2)}-fold"
    if largest[0] > FLAT * largest[-1] and FLAT * largest[0] >= largest.max():
        return f"shrank {number(float(largest[0]) / float(largest[-1]), 2)}-fold"
    return f"ranged from {number(largest.min(), 2)} to {number(largest.max(), 2)}"


def _flat(values: Array) -> bool:
    return bool(values.max() <= FLAT * values.min())


def _recovery(experiment: Experiment) -> str:
    slowest = {run.method.name: run.score.slowest_recovery for run in experiment.runs}
    slowest = {name: steps for name, steps in slowest.items() if not math.isnan(steps)}
    if not slowest:
        return ""
    complete = len(slowest) == len(experiment.runs)
    best, jumps = min(slowest.values()), "every jump" if len(experiment.scenario.jumps) > 1 else "the jump"
    if math.isinf(best):
        subject = "no estimate recovered" if complete else f"{listed(slowest)} did not recover"
        return f"{subject} from {jumps} to within 10%"
    winners = [name for name, steps in slowest.items() if steps == best]
    if best == 0:
        return f"{listed(winners)} stayed within 10% from {jumps} on"
    ranking = "was the fastest to recover" if complete and len(winners) == 1 < len(slowest) else "recovered"
    return f"{listed(winners)} {ranking}, within {best:,.0f} {'step' if best == 1 else 'steps'} of {jumps}"


def _tracking(experiment: Experiment) -> str:
    scored = [run for run in experiment.runs if not (len(_lost_steps(run)) or run.trace.breakdown)]
    errors = [f"{percent(run.score.tracking_error)} for {run.method.name}" for run in scored]
    return f"the RMS parameter error was {listed(errors)}" if errors else ""


def scoreboard(experiment: Experiment, ensembles: Sequence[Ensemble] = ()) -> Markup:
    jumps, first = experiment.scenario.jumps, start_up(experiment.scenario.length)
    rows, notes = [], []
    header = ["Estimator", f"Largest P from step {first}"]
    header += [*(f"Steps to recover from jump at {at}" for at in jumps), "RMS error", "Final error"]
    for index, run in enumerate(experiment.runs):
        marks, name = ensembles[index].score if ensembles else run.score, run.method.name
        if run.trace.breakdown and not ensembles:  # Only the arithmetic failed to recover.
            ends = [*jumps, len(run.trace)][1:]
            known = zip(marks.recovery, ends, strict=True)
            recovery = tuple(steps if end <= run.trace.breakdown.step else math.nan for steps, end in known)
            marks = replace(marks, recovery=recovery)
        label = key([(name, run.method.colour, "solid")])
        rows.append([label, *_cells(marks, run.method)])
        if ensembles and ensembles[index].breakdowns:
            notes.append(f"{name} broke down on {ensembles[index].breakdowns} of the seeds, which count as the worst.")
        if ensembles and ensembles[index].lost:
            notes.append(f"{name} lost digits on {ensembles[index].lost} of the seeds, which count as the worst.")
    if any(LOST in row for row in rows):
        notes.append(f"A figure is “{LOST}” if it rests on steps that round-off or a breakdown spoilt.")
    notes.append(f"Errors are |θ̂ − θ| / |θ|, with the θ of each step, and their RMS is from step {first} on.")
    notes.append(_divisor(experiment.data.theta))
    if jumps:
        notes.append("To recover is to come within 10% and stay there until the next jump, or the end.")
    caption = f"Scoreboard: medians over {SEEDS} seeds" if ensembles else "Scoreboard"
    return table(caption, header, rows) + Markup('<p class="help">{}</p>').format(" ".join(filter(None, notes)))


def _cells(marks: Score, method: Method) -> list[str]:
    largest = number(marks.largest_p)
    if marks.guarded and method.form == "givens":
        largest = "held by the guard"
    cells = [(0.0, "no P") if method.without_p else (marks.largest_p, largest)]
    cells += [(steps, f"{steps:,.0f}" if math.isfinite(steps) else "never") for steps in marks.recovery]
    cells += [(error, percent(error)) for error in (marks.tracking_error, marks.final_error)]
    return [LOST if math.isnan(value) else text for value, text in cells]


def _divisor(truth: Array) -> str:
    """What `parameter_error` divides by in place of |θ|, if it ever does on this run."""
    if not truth.any():
        return "Here θ is always zero, so they are |θ̂| instead."
    if np.allclose(parameter_error(2 * truth, truth), 1):
        return ""
    return (
        "Where θ passes through zero, the divisor is its move in one step, if that is larger than |θ|. "
        "Where θ rests at zero, it is the divisor from just before, or at the start from just after."
    )


def breakdowns(experiment: Experiment) -> Markup:
    """Where the arithmetic, and not the method, shapes a run."""
    return Markup("<br>").join(text for run in experiment.runs for text in _arithmetic(run) if text)


def _arithmetic(run: Run) -> list[str]:
    trace, texts = run.trace, []
    if run.lost.any():
        texts.append(
            f"{_with_form(run)}: {described(np.flatnonzero(run.lost))}, round-off "
            "may have left θ̂ over 10% from the method’s exact answer."
            + ("" if run.method.without_p else " P is suspect there too.")
        )
    if trace.breakdown:
        texts.append(
            f"{run.method.title} broke down at step {trace.breakdown.step:,}. Cause: {trace.breakdown.reason}."
        )
    if trace.covariance_spectrum is None or trace.forgetting_spectrum is None:
        return texts
    steps = np.arange(len(trace))
    return [*texts, remarks.guard(run.method, steps, trace.covariance_spectrum, trace.forgetting_spectrum)]


def warnings(experiment: Experiment) -> Markup:
    """The `breakdowns`, and where ε keeps a rule from working."""
    lengths, texts = np.linalg.norm(experiment.data.Phi, axis=1), [breakdowns(experiment)]
    for run in experiment.runs:
        if run.trace.forgetting_spectrum is not None:
            texts.append(escape(remarks.threshold(run.method, lengths, run.trace.forgetting_spectrum)))
    return Markup("<br>").join(filter(None, texts))
