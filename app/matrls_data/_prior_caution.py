"""Whether the prior, and not the data, settled an estimate. If so, that is yielded as (kind, message)."""

from collections.abc import Iterator

import numpy as np

from matrls_core.estimator import RLS

from ._batch import RANK, column_lengths, least_squares
from .arrays import Array
from .identification import Identification, Progress

_MATERIAL = 0.25  # A bias of this share of a 95% band's half-width leaves it covering 92%.


def of_prior(result: Identification, R: Array, progress: Progress) -> Iterator[tuple[str, str]]:
    """Where P₀ might matter, run again with a prior too weak to, and measure the change against the band."""
    problem, p0 = result.problem, np.min(result._options["p0"])
    columns = R[:, : problem.width]
    lengths = column_lengths(columns)
    _, singular, directions = np.linalg.svd(columns / lengths, full_matrices=False)
    if result.trace.breakdown or result.unreliable or np.isinf(p0) or not singular[0]:
        return
    weakest = (singular[singular > RANK].min() * lengths.min()) ** 2
    if weakest < 1e-250 or not _prior_may_matter(result, R, p0):
        return
    # The prior pulls with θ/P₀, so this one's pull is at least a million times weaker.
    rule, smoothing = result._options["forgetting"], result._options["smoothing"]
    estimator = RLS(result.theta.shape, forgetting=rule, p0=max(1e8 / weakest, 1e6 * p0), smoothing=smoothing)
    for block, Phi, Y in problem.blocks(1024):
        progress(0.5 + 0.5 * block.start / problem.rows)
        trace = estimator.run(Phi, Y, warn=False)
        if trace.breakdown:
            return
    if trace.unreliable[-1] and singular[-1] > RANK:
        return
    # Collinear regressors are the prior's to settle, so only directions that the data can see are compared.
    seen, held = directions[singular > RANK], problem._scaling.estimated(result.theta)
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


def _prior_may_matter(result: Identification, R: Array, p0: float) -> bool:
    """Without forgetting the prior moves the estimate by Pθ/P₀, and forgetting only weakens its pull."""
    problem, P = result.problem, result._covariances[-1]
    theta = np.abs(least_squares(R, problem.width, problem.Y.shape[1])[0]) + np.abs(result.estimator.theta)
    variance = np.diagonal(problem._scaling.uncentred(P[None])[0])
    sigma = result.standard_error[-1] / problem.units / np.sqrt(variance)[:, None]
    # In standard errors, no combination of the parameters moves by more than √(θᵀPθ) / (σ P₀).
    reach = np.sqrt(np.einsum("im,ij,jm->m", theta, np.abs(P), theta)) / (sigma * p0)
    return not (reach < _MATERIAL).all()


def _told_apart(first: float, second: float) -> tuple[str, str]:
    """Both numbers, with three digits or as many more as it takes to show two of their difference."""
    digits = np.ceil(np.log10(max(abs(first), abs(second)) / abs(first - second))) + 2
    return f"{first:.{int(np.clip(digits, 3, 17))}g}", f"{second:.{int(np.clip(digits, 3, 17))}g}"
