"""Running what the settings describe. The slow parts are generators of (fraction done, result)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from matrls_core.precision import Comparison, compare_forms
from matrls_core.precision.problems import stuck_input
from matrls_core.studies import cost, round_off
from matrls_core.studies.round_off import Silence, Sweep
from matrls_core.studies.tracking import Tracking, first_example, second_example

from ...exports import keywords
from .settings import MOST_DEGREE, PROBLEMS, STUCK_LAM, PrecisionSettings

ALPHAS = {"float64": np.logspace(0, -10, 11).tolist(), "float32": np.logspace(0, -5, 11).tolist()}
PRIORS = [*np.logspace(0, 36, 19).tolist(), np.inf]
WEAK_PRIOR = {"float64": 1e60, "float32": 1e20}
SIZES = (2, 4, 8, 16, 32, 64)


def count_digits(settings: PrecisionSettings) -> Iterator[tuple[float, Comparison | None]]:
    """Correct digits through time, on the chosen problem."""
    return compare_forms(*PROBLEMS[settings.problem].data(settings), **run_options(settings))


def sweep_alpha(settings: PrecisionSettings) -> Iterator[tuple[float, Sweep | None]]:
    return round_off.alpha_sweep(ALPHAS[settings.precision], **run_options(settings))


class NoiseCost(NamedTuple):
    """The input that sticks, without noise and with the standard deviation `noise`."""

    noise: float
    clean: Comparison
    noisy: Comparison


def add_noise(settings: PrecisionSettings) -> Iterator[tuple[float, NoiseCost | None]]:
    runs: list[Comparison] = []
    levels: tuple[float, float] = (0.0, settings.stuck_noise)
    for index, noise in enumerate(levels):
        Phi, Y = stuck_input(noise, settings.seed)
        for fraction, run in compare_forms(Phi, Y, lam=STUCK_LAM, dtype=settings.precision, forms=settings.forms):
            if run is None:
                yield (index + fraction) / 2, None
            else:
                runs.append(run)
    yield 1.0, NoiseCost(settings.stuck_noise, *runs)


def run_options(settings: PrecisionSettings) -> dict[str, Any]:
    return {"lam": settings.lam, "p0": settings.p0, "dtype": settings.precision, "forms": settings.startable()}


def as_python(settings: PrecisionSettings) -> str:
    """A script that repeats `count_digits`."""
    options = ", ".join(keywords(run_options(settings)))
    return (
        "from matrls_core import scenarios\n"
        "from matrls_core.precision import compare_forms, finish, problems\n\n"
        f"Phi, Y = {PROBLEMS[settings.problem].source.format(**settings.values())}\n"
        f"result = finish(compare_forms(Phi, Y, {options}))\n"
        "for form, run in result.forms.items():\n"
        '    print(form, "median correct digits", run.median, run.trace.breakdown or "")\n'
    )


class Conventions(NamedTuple):
    """The first example under both readings of λ. `chosen` is one of them, and `lams` its Givens and UD rates."""

    lams: tuple[float, float]
    chosen: Tracking
    same_number: Tracking
    same_memory: Tracking


def conventions(settings: PrecisionSettings) -> Conventions:
    lam = settings.paper_lam
    same_number, same_memory = first_example(lam**2, lam), first_example(lam**2, lam**2)
    if settings.match == "number":
        return Conventions((lam**2, lam), same_number, same_number, same_memory)
    return Conventions((lam**2, lam**2), same_memory, same_number, same_memory)


class Smoothed(NamedTuple):
    """The second example, and the same input with θ held still, which shows the bias."""

    varying: Tracking
    frozen: Tracking


def smoothed(settings: PrecisionSettings) -> Smoothed:
    options = {"weight": settings.smooth_weight, "pole": settings.smooth_pole}
    return Smoothed._make(second_example(settings.smooth_alpha, frozen=frozen, **options) for frozen in (False, True))


def silence(settings: PrecisionSettings) -> Iterator[tuple[float, Silence | None]]:
    return round_off.silent_regressor(settings.silence, dtype=settings.precision, forms=settings.forms)


def sweep_prior(settings: PrecisionSettings) -> Iterator[tuple[float, Sweep | None]]:
    return round_off.prior_sweep(PRIORS, dtype=settings.precision, forms=settings.forms)


def sweep_degree(settings: PrecisionSettings) -> Iterator[tuple[float, Sweep | None]]:
    return round_off.degree_sweep(
        range(1, MOST_DEGREE + 1),
        shuffled=settings.order == "shuffled",
        p0=WEAK_PRIOR[settings.precision],
        dtype=settings.precision,
        forms=settings.forms,
    )


def time_steps(settings: PrecisionSettings) -> Iterator[tuple[float, dict[str, Any] | None]]:
    return cost.step_times(SIZES, dtype=settings.precision, forms=settings.forms)
