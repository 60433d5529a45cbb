"""A trace's optional arrays, from what the driver has recorded."""

import math
from collections.abc import Collection

import numpy as np

from .._arrays import Array
from .driver import StepLog
from .engine import Engine


def needs_updated(engine: Engine, names: Collection[str]) -> bool:
    """Whether these arrays need the form's matrix after each step."""
    return "covariance" in names or ("covariance_spectrum" in names and not _knows_spectrum(engine))


def needs_forgotten(engine: Engine, names: Collection[str]) -> bool:
    """Whether they need it after each step's forgetting, too."""
    if "forgetting_by_direction" in names and not _betas_follow_axes(engine):
        return True
    return "forgetting_spectrum" in names and not engine.setup.forgetting._has_b


def _betas_follow_axes(engine: Engine) -> bool:
    """Whether the rule's βs are those of P's own axes, in their order."""
    return engine.space.uniform or len(engine.parts.eigenvalues) > 0


def _knows_spectrum(engine: Engine) -> bool:
    """A rule that tracks P's eigenvalues gives them for free, where round-off cannot make the stored P differ.

    The covariance and information forms report those of their stored matrix, since its round-off is what they teach.
    """
    precise = engine.recipe.factored and engine.setup.dtype == np.float64
    return len(engine.parts.eigenvalues) > 0 and precise and engine.setup.smoothing is None


def derive(name: str, engine: Engine, record: StepLog, initial: Array) -> Array:
    """The array of this name. `initial` is the form's matrix before the record's first step."""
    form = engine.recipe
    with np.errstate(all="ignore"):
        if name == "covariance":
            return form.covariance(record.updated)
        if name == "covariance_spectrum":
            return 1 / record.eigenvalues if _knows_spectrum(engine) else form.spectrum(record.updated)
        if name == "forgetting_spectrum" and engine.setup.forgetting._has_b:
            return np.sqrt(np.sort(record.betas, axis=1)[:, ::-1])
        if name == "forgetting_by_direction" and _betas_follow_axes(engine):
            return record.betas
        before = np.concatenate([initial[None], record.updated])[:-1]
        record.forgotten[record.skipped] = before[record.skipped]
        compare = _stretch if name == "forgetting_spectrum" else _along_axes
        factors = compare(form.covariance(before), form.covariance(record.forgotten))
        if engine.space.turns:  # A B that is a multiple of I is left to the update, so the record does not show it.
            even = (record.betas == record.betas[:, :1]).all(axis=1)
            factors[even] = record.betas[even]
        factors[record.skipped] = 1
        return factors


def _along_axes(P: Array, L: Array) -> Array:
    """vᵀLv / vᵀPv for each eigenvector v of P, longest first. NaN while P is not finite."""
    out = np.full(P.shape[:2], math.nan)
    finite = np.flatnonzero(np.isfinite(P).all(axis=(1, 2)))
    vectors = np.linalg.eigh(P[finite])[1][:, :, ::-1]
    before, after = (np.sum(vectors * (matrices[finite] @ vectors), axis=1) for matrices in (P, L))
    out[finite] = np.where(before > 0, after / before, math.nan)
    return out


def _stretch(P: Array, L: Array) -> Array:
    """The eigenvalues of B = √(L P⁻¹), for rules that are not given as a B. NaN while P is not finite."""
    out = np.full(P.shape[:2], math.nan)
    finite = np.flatnonzero(np.isfinite(P).all(axis=(1, 2)))
    P, L = P[finite], L[finite]
    deviations = np.sqrt(np.diagonal(P, axis1=1, axis2=2))
    units = deviations[:, :, None] * deviations[:, None, :]  # Dividing by these takes the parameters' units out.
    values, vectors = np.linalg.eigh(np.nan_to_num(P / units, posinf=0, neginf=0))
    whiten = vectors / np.sqrt(values)[:, None, :]
    ratio = whiten.mT @ (L / units) @ whiten
    good = np.isfinite(ratio).all(axis=(1, 2))
    out[finite[good]] = np.sqrt(np.linalg.eigvalsh(ratio[good])[:, ::-1])
    return out
