"""Plain warnings about a record, a model, and what came of fitting one to the other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..estimator import RLS
from ..models.regressors import Floats
from ..scores import before_breakdown
from ..stretches import described
from .identification import Identification, Progress
from .problem import ARXProblem
from .reading.table import counted, listing

_UNEVEN = 0.1  # of the usual step
_COLLINEAR = 1e-4  # smallest singular value of regressors of unit length
_RANK = 1e-12
_MATERIAL = 0.25  # A bias of this share of a 95% band's half-width leaves it covering 92%.


@dataclass(frozen=True)
class Caution:
    """One warning. `kind` is a fixed word for programs, and `message` says what was seen and what to do."""

    kind: str
    message: str


def cautions(result: Identification, progress: Progress | None = None) -> list[Caution]:
    """What might make the result misleading.

    The kinds are "breakdown", "unreliable", "backward time", "uneven time", "missing", "few samples",
    "constant", "collinear", "offset", "prior", "unstable" and "correlated errors".

    >>> from matrls_core.data import identify
    >>> problem = ARXProblem([1, 2, 3], [12, 14, 16], na=0, nb=1, delay=0)
    >>> [caution.kind for caution in cautions(identify(problem))]
    ['offset']
    """
    report = progress or (lambda _: None)
    problem = result.problem
    with np.errstate(all="ignore"):
        R, count = _factor(problem, report)
        found = [
            *_of_run(result, count),
            *_of_round_off(result),
            *_of_time(problem),
            *_of_regressors(problem, R, count),
            *_of_offset(problem, R, count),
            *_of_prior(result, R, report),
            *_of_model(result),
        ]
    return [Caution(kind, message) for kind, message in found]


Found = Iterator[tuple[str, str]]


def _factor(problem: ARXProblem, progress: Progress) -> tuple[Floats, int]:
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


def _lengths(columns: Floats) -> Floats:
    lengths = np.hypot.reduce(columns, axis=0)
    return np.where(lengths > 0, lengths, 1.0)


def _batch(R: Floats, width: int, outputs: int) -> tuple[Floats, Floats]:
    """The least-squares θ on the first columns, and each output's sum of squared errors."""
    lengths = _lengths(R[:, :width])
    theta = np.linalg.lstsq(R[:, :width] / lengths, R[:, -outputs:], rcond=_RANK)[0] / lengths[:, None]
    return theta, ((R[:, -outputs:] - R[:, :width] @ theta) ** 2).sum(axis=0)


def _of_run(result: Identification, count: int) -> Found:
    problem, breakdown = result.problem, result.trace.breakdown
    if breakdown:
        yield (
            "breakdown",
            f"The run broke down at sample {problem.first + breakdown.step:,} ({breakdown.reason}). The "
            "model is the last estimate before that. Raise λ, scale the signals, or use the Givens form.",
        )
    if count < problem.rows:
        yield (
            "missing",
            f"{problem.rows - count:,} of {problem.rows:,} samples were skipped, because a value that they "
            "need is missing. In the free run, a missing input holds its last value.",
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


def _of_time(problem: ARXProblem) -> Found:
    if problem.time is None:
        return
    time = np.asarray(problem.time)
    known = np.flatnonzero(~np.isnan(time))
    steps = np.diff(time[known]) / np.diff(known)
    if (backward := steps < 0).any():
        first = known[backward.argmax() + 1]
        yield (
            "backward time",
            f"Time runs backward at {counted(backward.sum(), 'step')}, first at sample {first:,} (to "
            f"{time[first]:.6g}). Samples are used in the file's order: sort them, or use one stretch of rows.",
        )
    forward = steps[~backward]
    uneven = np.abs(forward - problem.dt) > _UNEVEN * problem.dt
    if uneven.any():
        yield (
            "uneven time",
            f"Time is uneven: {uneven.sum():,} of {len(steps):,} steps differ by more than {_UNEVEN:.0%} "
            f"from the usual {problem.dt:.4g} (they range from {forward.min():.4g} to {forward.max():.4g}). "
            "Lags and forgetting count samples, not time, so resample the record if these are real gaps.",
        )


def _of_regressors(problem: ARXProblem, R: Floats, count: int) -> Found:
    constant = [name for name, signal in problem.signals.items() if np.nanmin(signal) == np.nanmax(signal)]
    if constant:
        yield (
            "constant",
            f"Constant throughout: {listing(constant)}. Such a signal shows nothing of the system, and its "
            "effect cannot be told from an offset. Leave it out.",
        )
    if count <= problem.width:
        return
    columns = R[:, : problem.width]
    if problem.offset == "intercept":
        columns = _about_their_means(columns)
    _, singular, directions = np.linalg.svd(columns / _lengths(columns), full_matrices=False)
    involved = np.linalg.norm(directions[singular < _COLLINEAR], axis=0) > 0.05
    names = list(compress(problem.labels, involved))
    if len(names) > 1:
        means = " If they have large offsets, remove the means." if problem.offset == "none" else ""
        yield (
            "collinear",
            f"These regressors are {'' if singular[-1] < 100 * _RANK else 'nearly '}collinear: "
            f"{listing(names)}. The data settle only a combination of their parameters, so the separate "
            f"values mean little. Drop a signal, or lower the orders.{means}",
        )


def _about_their_means(columns: Floats) -> Floats:
    """Each regressor less its share of the intercept, which is the last. A constant one is that share alone."""
    ones = columns[:, -1]
    centred = columns - np.outer(ones, ones @ columns / (ones @ ones))
    constant = np.hypot.reduce(centred, axis=0) <= _RANK * np.hypot.reduce(columns, axis=0)
    return np.where(constant, ones[:, None], centred)


def _of_offset(problem: ARXProblem, R: Floats, count: int) -> Found:
    from scipy.special import fdtrc

    n, outputs = problem.width, problem.Y.shape[1]
    if problem.offset != "none" or count <= n + 1:
        return
    (without, worse), (including, better) = _batch(R, n, outputs), _batch(R, n + 1, outputs)
    gain = np.where(worse > 1e-20 * (R[:, -outputs:] ** 2).sum(axis=0), 1 - better / worse, 0)
    chance = fdtrc(1, count - n - 1, (count - n - 1) * np.maximum(gain, 0) / np.maximum(1 - gain, 1e-300))
    for j in np.flatnonzero((chance < 1e-3) & (gain > 0.01)).tolist():
        i = np.argmax(np.abs(without[:, j] - including[:n, j]) * _lengths(R[:, :n]))
        unit = problem.units[i, j]
        yield (
            "offset",
            f"“{problem.outputs[j]}” has an offset, but the model has no intercept. Over the whole record, "
            f"the parameter of “{problem.labels[i]}” is {without[i, j] * unit:.3g} without one and "
            f"{including[i, j] * unit:.3g} with one (of {including[n, j] * problem.output_size[j]:.3g}). "
            "Add an intercept, or remove the means.",
        )


def _of_prior(result: Identification, R: Floats, progress: Progress) -> Found:
    """Where P₀ might matter, run again with a prior too weak to, and measure the change against the band."""
    problem, p0 = result.problem, np.min(result._options["p0"])
    columns = R[:, : problem.width]
    lengths = _lengths(columns)
    _, singular, directions = np.linalg.svd(columns / lengths, full_matrices=False)
    if result.trace.breakdown or result.unreliable or np.isinf(p0) or not singular[0]:
        return
    weakest = (singular[singular > _RANK].min() * lengths.min()) ** 2
    if weakest < 1e-250 or not _prior_may_matter(result, R, p0):
        return
    # The prior pulls with θ/P₀, so this one's pull is at least a million times weaker.
    rule, smoothing = result._options["forgetting"], result._options["smoothing"]
    estimator = RLS(result.theta.shape, forgetting=rule, p0=max(1e8 / weakest, 1e6 * p0), smoothing=smoothing)
    for block, Phi, Y in problem.blocks(1024):
        progress(0.5 + 0.5 * block.start / problem.rows)
        if (trace := estimator.run(Phi, Y, warn=False)).breakdown:
            return
    if trace.unreliable[-1] and singular[-1] > _RANK:
        return
    # Collinear regressors are the prior's to settle, so only directions that the data can see are compared.
    seen, held = directions[singular > _RANK], problem._estimated(result.theta)
    shift = seen.T @ seen @ ((estimator.theta - held) * lengths[:, None]) / lengths[:, None]
    free, margin = problem.reported(held + shift), result.margin[-1]
    # With too few samples for a band, the change is measured against θ itself.
    share = np.abs(free - result.theta) / np.where(np.isnan(margin), np.abs(free).max(axis=0), margin)
    if (share > _MATERIAL).any():
        i, j = divmod(int(np.nanargmax(share)), share.shape[1])
        change = abs(free[i, j] - result.theta[i, j])
        verdict = "outweighs the data" if change > abs(free[i, j]) / 2 else "biases the estimate"
        band = "" if np.isnan(margin[i, j]) else f", and its 95% band is ±{margin[i, j]:.2g}"
        held_text, free_text = _told_apart(result.theta[i, j], free[i, j])
        remedy = "Raise P₀, or use no prior." if problem.scale else "Raise P₀, use no prior, or scale the signals."
        yield (
            "prior",
            f"The prior {verdict}. With P₀ = {p0:g}, the parameter of “{problem.labels[i]}” is "
            f"{held_text}; the data alone give {free_text}. That is a change of {change:.2g}{band}. {remedy}",
        )


def _prior_may_matter(result: Identification, R: Floats, p0: float) -> bool:
    """Without forgetting the prior moves the estimate by Pθ/P₀, and forgetting only weakens its pull."""
    problem, P = result.problem, result._covariances[-1]
    theta = np.abs(_batch(R, problem.width, problem.Y.shape[1])[0]) + np.abs(result.estimator.theta)
    variance = np.diagonal(problem._uncentred(P[None])[0])
    sigma = result.standard_error[-1] / problem.units / np.sqrt(variance)[:, None]
    # In standard errors, no combination of the parameters moves by more than √(θᵀPθ) / (σ P₀).
    reach = np.sqrt(np.einsum("im,ij,jm->m", theta, np.abs(P), theta)) / (sigma * p0)
    return not (reach < _MATERIAL).all()


def _told_apart(first: float, second: float) -> tuple[str, str]:
    """Both numbers, with three digits or as many more as it takes to show two of their difference."""
    digits = np.ceil(np.log10(max(abs(first), abs(second)) / abs(first - second))) + 2
    return f"{first:.{int(np.clip(digits, 3, 17))}g}", f"{second:.{int(np.clip(digits, 3, 17))}g}"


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
