"""The Precision page's sentences and tables. Every figure and comparison in them comes from a result."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from matrls_core.precision import Comparison
from matrls_core.scores import before_breakdown
from matrls_core.stretches import described
from matrls_core.studies import cost
from matrls_core.studies.round_off import Silence, Sweep
from matrls_core.trace import Trace

from ...arrays import Array
from ...methods import FORMS
from ...ui import listed, number, table
from .charts import VARIANTS
from .experiment import SIZES, WEAK_PRIOR, Conventions, NoiseCost, Smoothed

NOTES = {
    "digits": (
        "Correct digits are −log₁₀ of the relative distance from the exact solution of the same problem, on the same "
        "rounded data, in 80 digits or more. So they measure round-off alone, not the distance from the truth. P has "
        "condition number κ², and ε is the unit round-off. From a breakdown on, a form has no correct digits. A form "
        "flags an estimate from its own state, without the exact solution, and errs on the side of caution."
    ),
    "conditioning": "The barely exciting input for a range of α, at the chosen λ, P₀ and precision.",
    "noise": (
        "Rounding the data can move a least-squares solution by ε·κ + ε·κ²·|r|/(|Φ||θ̂|), where r is the residual. "
        "Factoring P cannot remove that second term. Here a straight line is fitted at λ = 0.25, and its input sticks "
        "at one value, so κ grows at every step. Noise then makes r large while the exact θ̂ stays moderate. On the "
        "barely exciting input the exact θ̂ itself grows with κ, which hides the term."
    ),
    "memory": (
        "Bobrow and Murray's Figure 1 shows Givens tracking better than UD “at λ = 0.9”, and credits precision. But "
        "their λ multiplies the factor R, so it weights squared errors by λ², where the usual UD update weights them "
        "by λ. The paper does not list its UD code, but that difference alone would explain its figure."
    ),
    "silence": (
        "Two regressors, one of which falls silent (shaded) while its parameter changes. Forgetting winds P up "
        "meanwhile. A cross marks a breakdown."
    ),
    "prior": (
        "An easy fit of four parameters, judged against plain least squares. Too small a P₀ biases it, and too large a "
        "one can drown the data in round-off."
    ),
    "polynomials": (
        "Noisy points of sin 3x for 1 ≤ x ≤ 3, with no forgetting and a prior so weak that it alone defeats the "
        "covariance and information forms. The order matters: when x ascends, the first points are nearly alike."
    ),
    "smoothing": (
        "The second example: θ = [1, 1, sin 0.1k], at the paper's λ = 0.5 (0.25 on squared errors). Smoothing adds "
        "rows of weight w that ask for E(q)θ = 0. A stable filter decays to zero, so these rows pull towards zero, and "
        "smoothing is biased. The unsmoothed chart has its own scale."
    ),
    "price": (
        "The counts are those of this library's kernels, for one output and constant forgetting. The times are "
        "measured on the server as it is now: the best of five runs, each after a warm-up."
    ),
}
SETTLED = 10, 50  # the steps after which tracking errors are taken: with the start-up transient, and without

LOST = "lost to round-off"


def _figure(value: float, digits: int = 3) -> str:
    """A tracking error, which is NaN if it rests on unreliable steps."""
    return LOST if math.isnan(value) else number(value, digits)


def _flagged(traces: Mapping[str, Trace]) -> list[str]:
    """A sentence on the forms that flag their own estimates short of a breakdown, if any do."""
    steps = {form: np.flatnonzero(before_breakdown(trace)) for form, trace in traces.items()}
    told = [f"{FORMS[form]} {described(flagged)}" for form, flagged in steps.items() if len(flagged)]
    return [f"The estimate is flagged as unreliable for {listed(told)}."] if told else []


def _keeps(figures: Mapping[str, float], unit: str = "digits", verb: str = "keeps") -> str:
    """As in: Givens keeps 9.0 digits, UD 8.8 and Covariance 2.1."""
    (form, value), *others = figures.items()
    return listed(
        [f"{FORMS[form]} {verb} {value:z.1f} {unit}", *(f"{FORMS[form]} {value:z.1f}" for form, value in others)]
    )


def digits(result: Comparison, chosen: Sequence[str] = ()) -> str:
    """`chosen` are the forms that were asked for, of which some may have been unable to start."""
    runs, parts = result.forms, []
    setting = f"With a condition number κ of about {number(result.condition, 2)}"
    survivors = {form: run.median for form, run in runs.items() if not run.trace.breakdown}
    if survivors:
        unit = f"of {result.dtype}'s {result.full_digits:.0f} digits"
        parts.append(f"{setting}, {_keeps(survivors, unit)}, at the median step.")
    else:
        parts.append(f"{setting}, no chosen form reaches the end in {result.dtype}.")
    for form, run in runs.items():
        if run.indefinite:
            end = f", and it breaks down at step {run.trace.breakdown.step}" if run.trace.breakdown else ""
            parts.append(f"The {form} form's P stops being positive definite at step {run.indefinite[0]}{end}.")
        elif run.trace.breakdown:
            parts.append(f"{FORMS[form]} breaks down at step {run.trace.breakdown.step}.")
    parts += _flagged({form: run.trace for form, run in runs.items()})
    absent = [FORMS[form] for form in chosen if form not in runs]
    if absent:
        parts.append(f"{listed(absent)} cannot start without a prior.")
    return " ".join(parts)


def alpha_sweep(sweep: Sweep) -> str:
    slopes = {form: sweep.slope(form) for form in sweep.digits}
    first, last = sweep.condition[[0, -1]]
    parts = [
        f"As α goes from {number(sweep.values[0])} to {number(sweep.values[-1])}, κ goes from {number(first, 2)} to "
        f"{number(last, 2)}."
    ]
    fitted = {form: slope for form, slope in slopes.items() if not math.isnan(slope)}
    if fitted:
        parts.append(f"For each tenfold κ, {_keeps(fitted, verb='loses')}. The guides ε·κ and ε·κ² lose 1 and 2.")
    unfitted = [FORMS[form] for form in slopes if form not in fitted]
    if unfitted:
        parts.append(f"For {listed(unfitted)}, the runs that keep any digits span too little κ to give a slope.")
    return " ".join(parts)


def noise(result: NoiseCost) -> str:
    """Compares the two runs at the step where ε·κ leaves 60% of the digits, so that ε·κ² still leaves some."""
    condition, full = result.clean.exact.condition, result.clean.full_digits
    start = int(condition.argmin())
    at = start + int(np.abs(np.log10(condition[start:]) - 0.4 * full).argmin())
    runs = result.clean, result.noisy
    clean, noisy = (_keeps({form: each.digits[at] for form, each in run.forms.items()}) for run in runs)
    lost = math.log10(condition[at])
    return (
        f"At κ = {number(condition[at], 2)}, an error of ε·κ would leave {full - lost:.1f} digits, and one of ε·κ² "
        f"{full - 2 * lost:.1f}. Without noise, {clean}. With σ = {number(result.noise)}, {noisy}."
    )


def conventions(result: Conventions) -> str:
    run = result.chosen
    short, long = result.lams
    gaps = [pair.gap("givens", "ud") for pair in (result.same_number, result.same_memory)]
    apart, together = (number(gap, 2) for gap in gaps)
    if any(flags.any() for pair in (result.same_number, result.same_memory) for flags in pair.unreliable.values()):
        return f"At this λ some estimates are {LOST}, so the two readings cannot be compared."
    if short == 1 or gaps[0] <= 1000 * gaps[1]:
        return f"At this λ next to nothing is forgotten, so the two readings are one. The estimates agree to {apart}."
    givens, ud = (number(run.rms_error(form), 2) for form in ("givens", "ud"))
    if run is result.same_memory:
        return (
            f"With the same memory, {number(1 / (1 - short))} samples, both forms minimise the same cost. The gap of "
            f"{apart} closes to {together}, which is round-off. Their RMS error is {givens}."
        )
    return (
        f"With the same number, Givens remembers {number(1 / (1 - short))} samples and UD {number(1 / (1 - long))}. "
        f"Their RMS errors are {givens} and {ud}, and they differ by up to {apart}. That gap is memory, not round-off: "
        f"with the same memory it is {together}."
    )


def silence(result: Silence) -> str:
    stops = {form: trace.breakdown.step for form, trace in result.traces.items() if trace.breakdown}
    parts = [f"The silence lasts {result.stop - result.start:,} steps at λ = {result.lam:g}."]
    if stops:
        parts.append(f"It breaks {listed(f'{FORMS[form]} at step {step:,}' for form, step in stops.items())}.")
    survivors = {form: value for form, value in result.digits.items() if form not in stops}
    if survivors:
        parts.append(f"Once the regressor is back, {_keeps(survivors, 'digits of the true θ', 'finds')}.")
    parts += _flagged(result.traces)
    if len(result.guarded):
        parts.append(
            f"Givens stores R, which only shrinks. Its curve is flat {described(result.guarded)} because a guard has "
            "stopped the forgetting; the method's own P goes on growing."
        )
    return " ".join(parts)


def prior_sweep(sweep: Sweep) -> str:
    """The last of the sweep's priors is infinite."""
    weakest = _keeps({form: values[-2] for form, values in sweep.digits.items()})
    parts = [f"At P₀ = {number(sweep.values[-2])}, {weakest}."]
    able = {form: values[-1] for form, values in sweep.digits.items() if not math.isnan(values[-1])}
    if able:
        parts.append(f"With no prior at all, {_keeps(able)}.")
    unable = [FORMS[form] for form in sweep.digits if form not in able]
    if unable:
        parts.append(f"{listed(unable)} cannot start that way.")
    return " ".join(parts)


def degree_sweep(sweep: Sweep) -> str:
    """Quotes the highest degree at which some form keeps a digit."""
    at = max(np.flatnonzero(np.max(list(sweep.digits.values()), axis=0) > 1), default=0)
    kept = _keeps({form: values[at] for form, values in sweep.digits.items()})
    parts = [
        f"At degree {sweep.values[at]}, where κ = {number(sweep.condition[at], 2)}, and from P₀ = "
        f"{number(WEAK_PRIOR[str(sweep.dtype)])}, {kept}."
    ]
    if {"givens", "ud"} <= set(sweep.digits):
        lead = sweep.digits["givens"] - sweep.digits["ud"]
        parts.append(_rivals(int((lead > 1).sum()), int((lead < -1).sum()), len(lead)))
    return " ".join(parts)


def _rivals(givens: int, ud: int, degrees: int) -> str:
    """From the number of degrees at which each form is more than a digit ahead of the other."""
    if not (givens or ud):
        return "Givens and UD are within a digit of each other at every degree."
    if givens and ud:
        return f"Givens is more than a digit ahead of UD at {givens} of {degrees} degrees, and UD of Givens at {ud}."
    leader, other = ("Givens", "UD") if givens else ("UD", "Givens")
    return (
        f"{leader} is more than a digit ahead of {other} at {givens or ud} of {degrees} degrees, and never that "
        "far behind."
    )


def smoothing(result: Smoothed) -> str:
    raw, one, every = (_figure(result.varying.rms_error(name, SETTLED[0])) for name in VARIANTS)
    bias = float(np.max([_bias(result, name) for name in ("rotating", "all")]))
    return (
        f"The RMS error of θ̂₃ after step {SETTLED[0]} is {raw} unsmoothed, {one} with one smoothing row a step, and "
        f"{every} with all rows. When θ stands still, the largest error after step {SETTLED[1]} is {_figure(bias, 2)} "
        f"with smoothing, and {_figure(_bias(result, 'unsmoothed'), 2)} without."
    )


def _bias(result: Smoothed, name: str) -> float:
    return result.frozen.largest_error(name, SETTLED[1])


def smoothing_table(result: Smoothed) -> Markup:
    header = [
        "Variant",
        *(f"RMS error of θ̂₃, k > {step}" for step in SETTLED),
        f"largest error with θ still, k > {SETTLED[1]}",
    ]
    rows = [
        [title, *(_figure(result.varying.rms_error(name, step)) for step in SETTLED), _figure(_bias(result, name), 2)]
        for name, title in VARIANTS.items()
    ]
    return table("Tracking and bias", header, rows)


def price(seconds: Mapping[str, Array]) -> Markup:
    return Markup("{}{}").format(_fastest(seconds), _price_table(seconds))


def _fastest(seconds: Mapping[str, Array]) -> str:
    n, times = SIZES[-1], {form: values[-1] for form, values in seconds.items()}
    fastest = min(times, key=lambda form: times[form])
    text = f"At n = {n}, {FORMS[fastest]} takes {number(1e6 * times[fastest], 2)} µs a sample."
    if len(times) == 1:
        return text
    fewest = min(times, key=lambda form: cost.operations(form, n).multiplications)
    ratios = {form: time / times[fastest] for form, time in times.items() if form != fastest}
    text += f" {_keeps(ratios, 'times as long', 'takes')}."
    if fewest != fastest:
        text += f" {FORMS[fewest]} multiplies least, so counts alone do not settle speed."
    return text


def _price_table(seconds: Mapping[str, Array]) -> Markup:
    shown = 1, -1
    header = ["Form", "multiplications", "divisions", "square roots", *(f"µs at n = {SIZES[i]}" for i in shown)]
    rows = [
        [FORMS[form], *cost.formulas(form), *(number(1e6 * values[i], 2) for i in shown)]
        for form, values in seconds.items()
    ]
    return table("One sample, n parameters", header, rows)
