"""What the page says about an experiment. Every clause is a statement of computed figures."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from matrls_core.scores import start_up

from ...ui import key, listed, number, percent, table
from .experiment import Experiment, Run

FLAT = 1.5  # P counts as flat while it stays within this factor.


def sentence(experiment: Experiment) -> str:
    clauses = [_windup(experiment), _recovery(experiment) or _tracking(experiment)]
    broken = [
        f"{run.method.name} at step {run.trace.breakdown.step:,}" for run in experiment.runs if run.trace.breakdown
    ]
    if broken:
        clauses = [clauses[0], f"the arithmetic broke down for {listed(broken)}"]
    text = "; ".join(filter(None, clauses))
    return f"{text[0].upper()}{text[1:]}."


def _windup(experiment: Experiment) -> str:
    """About the last three quarters of the longest poor stretch, by when P has adjusted to it."""
    if not experiment.poor:
        return ""
    start, last = max(experiment.poor, key=lambda stretch: stretch[1] - stretch[0])
    first = start + (last - start) // 4
    fates: dict[str, list[str]] = {}
    for run in experiment.runs:
        if not (run.trace.breakdown and run.trace.breakdown.step <= last):
            fates.setdefault(_fate(run, first, last), []).append(run.method.name)
    if not fates:
        return ""
    told = [f"{fate} under {listed(names)}" for fate, names in fates.items()]
    return f"with poor excitation, from step {first:,} to {last:,}, the largest P {listed(told)}"


def _fate(run: Run, first: int, last: int) -> str:
    assert run.trace.covariance_spectrum is not None
    largest = run.trace.covariance_spectrum[first : last + 1, 0]
    if not np.isfinite(largest).all():
        return "was infinite at times" if np.isfinite(largest).any() else "was infinite"
    if largest.min() <= 0:
        return "was lost to round-off"
    if largest.max() <= FLAT * largest.min():
        return "stayed flat"
    if largest[-1] > FLAT * largest[0]:
        return f"grew {number(float(largest[-1]) / float(largest[0]), 2)}-fold"
    if largest[0] > FLAT * largest[-1]:
        return f"shrank {number(float(largest[0]) / float(largest[-1]), 2)}-fold"
    return f"moved between {number(largest.min(), 2)} and {number(largest.max(), 2)}"


def _recovery(experiment: Experiment) -> str:
    if not experiment.scenario.jumps:
        return ""
    slowest = {run.method.name: max(run.score.recovery) for run in experiment.runs}
    best, jumps = min(slowest.values()), "every jump" if len(experiment.scenario.jumps) > 1 else "the jump"
    if math.isinf(best):
        return f"no estimate settled within 10% after {jumps}"
    winners = [name for name, steps in slowest.items() if steps == best]
    ranking = "was the fastest to recover" if len(winners) == 1 < len(slowest) else "recovered"
    return f"{listed(winners)} {ranking}, within {best:,.0f} steps of {jumps}"


def _tracking(experiment: Experiment) -> str:
    errors = [f"{percent(run.score.tracking_error)} for {run.method.name}" for run in experiment.runs]
    return f"the RMS parameter error was {listed(errors)}"


def scoreboard(experiment: Experiment, ensembles: Sequence[Any] = ()) -> Markup:
    jumps, rows, notes = experiment.scenario.jumps, [], []
    header = ["Estimator", f"Largest P from step {start_up(experiment.scenario.length)}"]
    header += [*(f"Steps to recover from jump at {at}" for at in jumps), "RMS error", "Final error", "µs a step"]
    for index, run in enumerate(experiment.runs):
        marks, name = ensembles[index].score if ensembles else run.score, run.method.name
        recovery = [f"{steps:,.0f}" if math.isfinite(steps) else "never" for steps in marks.recovery]
        errors = percent(marks.tracking_error), percent(marks.final_error)
        label = key([(name, run.method.colour, "solid")])
        rows.append([label, number(marks.largest_p), *recovery, *errors, number(run.microseconds, 2)])
        if ensembles and ensembles[index].breakdowns:
            notes.append(f"{name} broke down on {ensembles[index].breakdowns} seeds.")
    notes.append(
        "Errors are |θ̂ − θ| relative to |θ|. To recover is to come within 10% and stay there. "
        "Times are measured on the server."
    )
    caption = "Scoreboard: medians over 100 seeds" if ensembles else "Scoreboard"
    return table(caption, header, rows) + Markup('<p class="help">{}</p>').format(" ".join(notes))


def breakdowns(experiment: Experiment) -> Markup:
    return Markup("<br>").join(
        f"{run.method.title} broke down at step {run.trace.breakdown.step:,}. Cause: {run.trace.breakdown.reason}."
        for run in experiment.runs
        if run.trace.breakdown
    )
