"""The Matrix page's sentences and tables, computed from its results."""

from collections.abc import Sequence

from markupsafe import Markup

from matrls_core.matrix.studies import FORMULATIONS, BiasDecay, Comparison
from matrls_core.studies.matrix_timing import Sweep, Timing

from ...ui import duration, number, percent, table
from .charts import NAMES
from .settings import MatrixSettings

MODEL = (
    "Each sample is y = φθ + noise, where φ is p × n and θ is n × m. Vec-permutation stacks θ into one long vector "
    "and can hold any weighting. A P for each column can weigh the columns differently, but not couple them. One P "
    "treats all columns alike. Each is given as much of your weighting as it can hold. One weight for a whole column "
    "cannot favour any of its samples, so it only shifts the balance with the prior, like a change of that column's "
    "P₀. Weights pay when the noise changes from sample to sample, as in the bursts. The true columns are drawn "
    "independently, so coupling is a false belief here."
)
FAIRNESS = (
    "Fig. 1 of Lai and Bernstein, measured on the computer that serves this page. All three get the same data, unit "
    "weights and one thread. The batch solvers share one QR method. The recursions share one routine, and each "
    "uses whichever update of Table II proves faster. Vec-permutation multiplies by the whole of I ⊗ φ, "
    "zeros included, as the paper defines it."
)


def comparison(study: Comparison, settings: MatrixSettings) -> str:
    n, m = study.theta.shape
    coupled = m > 1 and settings.coupling > 0
    weighted = m > 1 and (settings.reweighting > 1 or settings.bursts > 1)
    if not (coupled or weighted):
        gap = max(study.gap(name, "shared").max() for name in FORMULATIONS)
        text = f"With identical weighting the three estimates agree at every step, to {number(gap, 2)} of ‖θ‖."
        if m > 1:
            text += f" One P is {n} × {n}; vec-permutation's is {n * m} × {n * m}."
        return text
    weighting, coupling = _weighting(study, settings), _coupling(study, settings)
    cause, rest = (coupling, weighting) if coupled else (weighting, coupling)
    return f"After {settings.steps} samples, {cause[0].lower()}{cause[1:]} {rest}"


def _coupling(study: Comparison, settings: MatrixSettings) -> str:
    gap = study.gap("vec", "columns")[-1]
    if settings.coupling == 0:
        return f"Without coupling, vec-permutation and a P for each column agree, to {number(gap, 2)} of ‖θ‖."
    return (
        f"Coupling moves vec-permutation {percent(gap)} of ‖θ‖ away from a P for each column: "
        f"{_errors(study, 'vec', 'columns')}."
    )


def _weighting(study: Comparison, settings: MatrixSettings) -> str:
    gap, errors = study.gap("columns", "shared")[-1], _errors(study, "columns", "shared")
    if settings.bursts > 1:
        cause = "Reweighting, with the bursts discounted," if settings.reweighting > 1 else "Discounting the bursts"
        return f"{cause} moves a P for each column {percent(gap)} of ‖θ‖ away from one P: {errors}."
    if settings.reweighting > 1:
        return (
            f"Reweighting moves a P for each column {percent(gap)} of ‖θ‖ away from one P, by giving the prior more "
            f"say in the later columns: {errors}."
        )
    return f"Without reweighting, a P for each column and one P agree, to {number(gap, 2)} of ‖θ‖."


def _errors(study: Comparison, first: str, second: str) -> str:
    return f"its error is {percent(study.error(first)[-1])}, against {percent(study.error(second)[-1])}"


def theorem(study: BiasDecay) -> str:
    return (
        "Theorem 1: with no noise, the only error is the pull of the prior R = P₀⁻¹ towards θ₀ = 0. "
        "Under persistent excitation it fades as 1/k, and k(θ̂ − θ) tends to C⁻¹R(θ₀ − θ), where C is the mean "
        f"of φᵀφ. Here, after {study.k[-1]:,} noise-free samples, it is within {percent(study.distance[-1])} of "
        "that limit."
    )


def timing(sweep: Sweep, timings: Sequence[Timing]) -> str:
    steps = {(t.formulation, t.m): t.seconds for t in timings if t.kind == "step"}
    sizes = f"p = {sweep.p}, n = {sweep.n}"
    done = [m for name, m in steps if name == "shared"]
    if not done:
        return f"No timings yet for {sizes}."
    m = max(done)
    vec, columns = (number(steps[name, m] / steps["shared", m]) for name in FORMULATIONS[:2])
    return (
        f"At {sizes} and m = {m}, a step with one P takes {duration(steps['shared', m])}. A P for each column takes "
        f"{columns} times as long, and vec-permutation {vec} times."
    )


def _slope(value: float) -> str:
    return number(round(value, 2) + 0.0)  # Adding zero turns −0 into 0.


def slopes(sweep: Sweep, timings: Sequence[Timing]) -> Markup:
    wide = "p²n" if sweep.p >= sweep.n else "pn²"
    step = {"vec": f"{wide}m³", "columns": f"{wide}m", "shared": f"{'p²' if sweep.p >= sweep.n else 'pn'}·max(n, m)"}
    solve = {"vec": "n³m³", "columns": "n³m", "shared": "n³"}
    rows = []
    for kind, label in (("batch", "batch"), ("step", "a step")):
        for name in FORMULATIONS:
            points = [t for t in timings if (t.kind, t.formulation) == (kind, name)]
            if points:
                last = points[-1]
                measured, expected = sweep.slopes(timings, kind, name)
                order = step[name] if kind == "step" else f"N{step[name]} + {solve[name]}"
                mean = f"{duration(last.seconds)} ± {percent(last.high / last.seconds - 1)}"
                figures = _slope(expected), _slope(measured), last.m, mean, last.trials
                rows.append((f"{NAMES[name]}, {label}", order, *figures, last.method, number(last.memory / 1e6)))
    header = ("", "Table's order", "Its slope", "Fitted slope", "At m", "Time", "Trials", "Method", "Peak MB")
    note = Markup("<p>{}</p>").format(
        "Slopes are of log time against log m, from a third of the largest m upwards. They can differ from the "
        "tables', which keep only the largest term and ignore caches. Table II counts the numbers in P and θ; "
        "measured memory also includes working space."
    )
    return table("Measured against Tables I and II", header, rows) + note if rows else Markup()
