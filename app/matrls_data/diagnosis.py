"""Plain warnings about a record, a model, and what came of fitting one to the other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from matrls_core.scores import before_breakdown
from matrls_core.stretches import described

from ._batch import triangular_factor
from ._prior_caution import of_prior
from ._record_cautions import of_offset, of_regressors, of_time
from .identification import Identification, Progress
from .reading.table import counted, listing


@dataclass(frozen=True)
class Caution:
    """One warning. `kind` is a fixed word for programs, and `message` says what was seen and what to do."""

    kind: str
    message: str


def cautions(result: Identification, progress: Progress | None = None) -> list[Caution]:
    """What might make the result misleading.

    The kinds are "breakdown", "unreliable", "backward time", "uneven time", "missing", "few samples",
    "constant", "collinear", "offset", "prior", "unstable" and "correlated errors".

    >>> from matrls_data import ARXProblem, identify
    >>> problem = ARXProblem([1, 2, 3], [12, 14, 16], na=0, nb=1, delay=0)
    >>> [caution.kind for caution in cautions(identify(problem))]
    ['offset']
    """
    report = progress or (lambda _: None)
    problem = result.problem
    with np.errstate(all="ignore"):
        R, count = triangular_factor(problem, report)
        found = [
            *_of_run(result, count),
            *_of_round_off(result),
            *of_time(problem),
            *of_regressors(problem, R, count),
            *of_offset(problem, R, count),
            *of_prior(result, R, report),
            *_of_model(result),
        ]
    return [Caution(kind, message) for kind, message in found]


Found = Iterator[tuple[str, str]]


def _of_run(result: Identification, count: int) -> Found:
    problem, breakdown = result.problem, result.trace.breakdown
    if breakdown:
        yield (
            "breakdown",
            f"The run broke down at sample {problem.first + breakdown.step:,} ({breakdown.reason}). The "
            "model is the last estimate before that. Raise λ, scale the signals, or use the Givens form.",
        )
    if count < problem.rows:
        across = ", or is of another experiment" if len(problem.experiments) > 1 else ""
        yield (
            "missing",
            f"{problem.rows - count:,} of {problem.rows:,} samples were skipped, because a value that they "
            f"need is missing{across}. In the free run, a missing input holds its last value.",
        )
    if count <= problem.width:
        yield (
            "few samples",
            f"With {counted(count, 'sample')} for {counted(problem.width, 'regressor')}, the model can match "
            "any data, so its fit means nothing. Lower the orders, or record more.",
        )


def _of_round_off(result: Identification) -> Found:
    problem, flagged = result.problem, before_breakdown(result.trace)
    if not flagged.any():
        return
    where = described(problem.first + np.flatnonzero(flagged), "sample")
    if result.unreliable:
        outcome = "That includes the last estimate, so its values, poles and fit mean nothing."
    elif result.held_out and result.held_out.unreliable:
        outcome = "That includes the estimate for the held-out samples, which has no score, but not the last one."
    else:
        outcome = "The last estimate is not among them."
    remedies = []
    if np.dtype(result._options["dtype"]) == np.float32:
        remedies.append("use float64")
    if result._options["form"] in ("covariance", "information"):
        remedies.append("use the Givens form")
    if not problem.scale:
        remedies.append("scale the signals")
    remedies.append("drop collinear signals")
    if flagged[: 2 * problem.width].any():
        remedies.append("lower P₀")
    elif result._options["forgetting"] is not None:
        remedies.append("forget less where excitation is poor")
    yield (
        "unreliable",
        f"Round-off may have left the estimate more than 10% from the method’s exact answer {where}, and it has no "
        f"band there. {outcome} To keep the digits, {', '.join(remedies[:-1])} or {remedies[-1]}.",
    )


def _of_model(result: Identification) -> Found:
    if result.unreliable or not np.isfinite(result.theta).all():
        return
    poles = result.model.poles
    if len(poles) and abs(poles[0]) > 1 + 1e-9:
        yield (
            "unstable",
            f"The last model is unstable: a pole has magnitude {abs(poles[0]):.6g}, so its free run can "
            "grow without bound. If the system is stable, try a λ nearer 1 or other orders.",
        )
    check = result.held_out or result.whole_record
    peak = np.abs(check.autocorrelation).max(axis=0, initial=0)
    names = list(compress(result.problem.outputs, (check.whiteness < 1e-3) & (peak > 0.1)))
    if names:
        yield (
            "correlated errors",
            f"The errors of {listing(names)} are not white (their autocorrelation reaches "
            f"{np.nanmax(peak):.2f}). The estimates may be biased, and the bands are not to be trusted. "
            "Other orders or another delay may help, unless the system changes or the noise is the sensor's.",
        )
