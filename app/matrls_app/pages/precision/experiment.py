"""Running what the settings describe. The slow parts are generators of (fraction done, result)."""

from functools import partial
from typing import NamedTuple

import numpy as np

import matrls_core as mr
from matrls_core import compiling
from matrls_core.precision import Comparison, compare_forms
from matrls_core.precision.problems import stuck_input
from matrls_core.stepwise import Steps, part_of
from matrls_core.studies import cost, round_off
from matrls_core.studies.round_off import Silence, Sweep

from ...arrays import Array
from ...exports import keywords
from ...settings import Values
from ...studies.tracking import Tracking, first_example, second_example
from .settings import MOST_DEGREE, PROBLEMS, STUCK_LAM, PrecisionSettings

ALPHAS = {"float64": np.logspace(0, -10, 11).tolist(), "float32": np.logspace(0, -5, 11).tolist()}
PRIORS = [*np.logspace(0, 36, 19).tolist(), np.inf]
WEAK_PRIOR = {"float64": 1e60, "float32": 1e20}
SIZES = (2, 4, 8, 16, 32, 64)


def count_digits(settings: PrecisionSettings) -> Steps[Comparison]:
    """Correct digits through time, on the chosen problem."""
    return compare_forms(*PROBLEMS[settings.problem].data(settings), **run_options(settings))


def sweep_alpha(settings: PrecisionSettings) -> Steps[Sweep]:
    return round_off.alpha_sweep(ALPHAS[settings.precision], **run_options(settings))


class NoiseCost(NamedTuple):
    """The input that sticks, without noise and with the standard deviation `noise`."""

    noise: float
    clean: Comparison
    noisy: Comparison


def add_noise(settings: PrecisionSettings) -> Steps[NoiseCost]:
    runs: list[Comparison] = []
    levels: tuple[float, float] = (0.0, settings.stuck_noise)
    for index, noise in enumerate(levels):
        Phi, Y = stuck_input(noise, settings.seed)
        steps = compare_forms(Phi, Y, lam=STUCK_LAM, dtype=settings.precision, forms=settings.forms)
        run = yield from part_of(steps, index, len(levels))
        runs.append(run)
    yield 1.0, NoiseCost(settings.stuck_noise, *runs)


def run_options(settings: PrecisionSettings) -> Values:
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
    example = partial(second_example, settings.smooth_alpha, weight=settings.smooth_weight, pole=settings.smooth_pole)
    return Smoothed(example(frozen=False), example(frozen=True))


def silence(settings: PrecisionSettings) -> Steps[Silence]:
    return round_off.silent_regressor(settings.silence, dtype=settings.precision, forms=settings.forms)


def sweep_prior(settings: PrecisionSettings) -> Steps[Sweep]:
    return round_off.prior_sweep(PRIORS, dtype=settings.precision, forms=settings.forms)


def sweep_degree(settings: PrecisionSettings) -> Steps[Sweep]:
    return round_off.degree_sweep(
        range(1, MOST_DEGREE + 1),
        shuffled=settings.order == "shuffled",
        p0=WEAK_PRIOR[settings.precision],
        dtype=settings.precision,
        forms=settings.forms,
    )


def time_steps(settings: PrecisionSettings) -> Steps[dict[str, Array]]:
    return cost.step_times(SIZES, dtype=settings.precision, forms=settings.forms)


def can_time_steps(settings: PrecisionSettings) -> bool:
    """Whether the estimators of `time_steps` are compiled. If not, they are the next to be."""
    rule = mr.ConstantRate(1)
    return compiling.compile_soon(
        mr.RLS(1, forgetting=rule, form=form, dtype=settings.precision) for form in settings.forms
    )
