"""What a step costs in each form: counted, and measured."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from .._arrays import Array
from .._compiler import compiled_seconds
from .._input.checks import one_of, whole_number
from ..estimator import RLS
from ..forgetting import ConstantRate
from ..precision.accuracy import ALL_FORMS
from ..stepwise import Steps


class Operations(NamedTuple):
    multiplications: int
    divisions: int
    square_roots: int


# For each of `Operations`, the coefficients of n³, n², n and 1, in sixths.
_SIXTHS = {
    "givens": ((0, 15, 45, 0), (0, 0, 18, 6), (0, 0, 6, 6)),
    "ud": ((0, 9, 33, 0), (0, 0, 12, 6), (0, 0, 0, 0)),
    "covariance": ((0, 18, 30, 12), (0, 0, 0, 12), (0, 0, 0, 6)),
    "information": ((1, 21, 26, 0), (0, 0, 18, 6), (0, 0, 6, 0)),
}


def operations(form: str, n: int) -> Operations:
    """What this library's kernel does for one scalar sample with constant forgetting, the prediction error included.

    >>> operations("givens", 10)
    Operations(multiplications=325, divisions=31, square_roots=11)
    """
    one_of("form", form, ALL_FORMS)
    powers = [whole_number("n", n) ** power for power in (3, 2, 1, 0)]
    return Operations._make(sum(c * p for c, p in zip(row, powers, strict=True)) // 6 for row in _SIXTHS[form])


def formulas(form: str) -> list[str]:
    """Each of `operations` as a polynomial in n.

    >>> formulas("information")
    ['n³/6 + 3.5n² + 13n/3', '3n + 1', 'n']
    """
    one_of("form", form, ALL_FORMS)
    powers = "n³", "n²", "n", ""
    return [
        " + ".join(_term(sixths, power) for sixths, power in zip(row, powers, strict=True) if sixths) or "0"
        for row in _SIXTHS[form]
    ]


def _term(sixths: int, power: str) -> str:
    """One term, with halves as decimals and thirds and sixths as fractions."""
    if sixths % 3 == 0:
        factor, divisor = f"{sixths / 6:g}", ""
    else:
        common = math.gcd(sixths, 6)
        factor, divisor = str(sixths // common), f"/{6 // common}"
    if factor == "1" and power:
        factor = ""
    return factor + power + divisor


def step_times(
    sizes: Sequence[int], *, dtype: DTypeLike = np.float64, forms: Sequence[str] = ALL_FORMS
) -> Steps[dict[str, Array]]:
    """Seconds a sample inside `RLS.run`, for each form and each n in `sizes`. Stepwise: see `finish`.

    Each is the best of five runs on Gaussian regressors. The runs take turns, so that a busy spell spoils few of each.
    The first samples are left out: while they bring new directions, most need an O(n³) inspection for lost digits.
    It waits for the compiler, whose time is left out, and raises ValueError if the compiler does not work.
    """
    best = {form: np.full(len(sizes), math.inf) for form in forms}
    turns = list(enumerate(sizes)) * 5
    for turn, (index, n) in enumerate(turns):
        samples = max(500, 400_000 // (whole_number("each size", n) * (n + 16)))
        Phi = np.random.default_rng(0).standard_normal((samples, n)).astype(dtype)
        Y = Phi.sum(axis=1)
        for form in forms:
            yield turn / len(turns), None
            estimator = RLS(n, forgetting=ConstantRate(0.999), form=form, p0=1, dtype=dtype)
            compiled_seconds(partial(estimator.run, Phi[: 4 * n], Y[: 4 * n]))
            seconds = compiled_seconds(partial(estimator.run, Phi, Y))
            best[form][index] = min(best[form][index], seconds / samples)
    yield 1.0, best
