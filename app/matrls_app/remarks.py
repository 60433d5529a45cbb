"""Warnings about one estimator's run, for every page that compares estimators. Each is "" if it does not apply."""

import math

import numpy as np

import matrls_core as mr

from .arrays import Array
from .methods import Method
from .ui import number, percent

RARELY = 0.02  # A rule that forgets at a smaller share of the steps hardly forgets.


def guard(method: Method, steps: Array, covariance_spectrum: Array, forgetting_spectrum: Array) -> str:
    """`steps` are those of the spectra's rows."""
    held = method.guarded(covariance_spectrum, forgetting_spectrum)
    if not held.any():
        return ""
    ceiling = number(covariance_spectrum[held, 0].max(), 2)
    return (
        f"{method.name}: between steps {steps[held][0]:,} and {steps[held][-1]:,} the Givens form’s guard holds P near "
        f"{ceiling}, to keep it within {method.dtype}. The method’s own P would go on growing."
    )


def threshold(method: Method, lengths: Array, forgetting_spectrum: Array) -> str:
    """Whether ε keeps a rule from learning or forgetting. `lengths` holds each sample's |φ|, or NaN if skipped."""
    rule, lengths = method.forgetting, lengths[~np.isnan(lengths)]
    if isinstance(rule, mr.SIFt):
        least = math.sqrt(rule.eps)
        ignored = int(((lengths > 0) & (lengths < least)).sum())  # No rule can learn from φ = 0.
        if ignored:
            return (
                f"{method.name} ignores {ignored:,} of {len(lengths):,} samples, where |φ| is below "
                f"√ε = {number(least)}. A lower ε ignores fewer."
            )
    if isinstance(rule, mr.VariableDirection | mr.VariableRateDirection) and not (lengths > rule.eps).any():
        return (
            f"{method.name} never forgets: none of the {len(lengths):,} samples has |φv| > ε = {number(rule.eps)}, "
            f"since |φ| is at most {number(lengths.max(initial=0))}. Lower ε to let it."
        )
    if isinstance(rule, mr.VariableDirection) and rule.lam < 1:
        stretch = forgetting_spectrum[~np.isnan(forgetting_spectrum[:, 0]), 0]
        forgetting = int((stretch > 1).sum())
        if forgetting < RARELY * len(stretch):
            return (
                f"{method.name} hardly forgets: an axis v of P has |φv| > ε = {number(rule.eps)} at {forgetting:,} of "
                f"the {len(stretch):,} steps examined ({percent(forgetting / len(stretch))}). Lower ε to let it."
            )
    return ""
