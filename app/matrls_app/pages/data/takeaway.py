"""A fit as a table and as a script."""

import math

import numpy as np

from ...arrays import Array
from ...exports import ANY_OUTPUT, to_csv
from .best import Clock
from .fit import Fit
from .record import SAMPLE_TIME, SIMULATION, keywords
from .settings import DataSettings

MOST_CELLS = 1_000_000


def exported(fit: Fit) -> Array:
    """The places, among the examined rows, that the CSV has room for. The last is one of them."""
    problem, count = fit.problem, len(fit.runs[0].result.examined)
    n, outputs = problem.width, len(problem.outputs)
    width = 2 + len(problem.inputs) + outputs + len(fit.runs) * (2 * n * outputs + outputs + 2 * n + 2)
    stride = math.ceil(count * width / MOST_CELLS)
    return np.arange((count - 1) % stride, count, stride)


def as_csv(fit: Fit) -> bytes:
    import pandas as pd

    problem, places = fit.problem, exported(fit)
    rows = fit.runs[0].result.examined[places]
    steps = rows + problem.first
    names = [*fit.settings.chosen("time"), *problem.inputs, *problem.outputs]
    parts = [np.asarray(signals)[steps] for signals in (problem.time, problem.U, problem.Y) if signals is not None]
    pairs = [f"{label} → {output}" for label in problem.labels for output in problem.outputs]
    numbers = range(1, problem.width + 1)
    for run in fit.runs:
        result = run.result
        for title, members, values in (
            ("theta", pairs, result.trace.theta[rows]),
            ("95% margin", pairs, result.margin[places]),
            ("error", problem.outputs, result.trace.error[rows]),
            ("eigenvalue of P", numbers, result.covariance_spectrum[places]),
            ("singular value of B", numbers, result.forgetting_spectrum[places]),
        ):
            names += [f"{run.method.name} {title} {member}" for member in members]
            parts.append(values.reshape(len(rows), -1))
        guarded = run.method.guarded(result.covariance_spectrum, result.forgetting_spectrum)
        names += [f"{run.method.name} unreliable", f"{run.method.name} guarded"]
        parts += [result.trace.unreliable[rows], guarded[places]]
    return to_csv(pd.DataFrame(np.column_stack(parts), pd.Index(steps, name="step"), names))


def _search(settings: DataSettings) -> list[str]:
    if not settings.inputs:
        return []
    step = Clock.of(settings).step
    counted = "time" if settings.time else "np.arange(len(y))"
    time = "time" if step is None else f"{step!r} * {counted}"
    return [
        "try:",
        f"    best = data.best_model(u, y, time={time}, held_out={settings.held_out}, decimate={settings.decimate})",
        '    print(best, best.model.gain, best.model.time_constants, best.model.continuous(), sep="\\n")',
        "except ValueError as error:",
        '    print("No best model:", error)',
    ]


def as_python(fit: Fit) -> str:
    settings, record, rows = fit.settings, fit.settings.record, fit.settings.rows()
    stretch = f"[{rows.start or ''}:{rows.stop or ''}]".removesuffix("[:]")
    if record.file is None:
        source = [
            "from matrls_core.scenarios import ARX, Change, Scenario, Segment",
            "",
            f"log = {SIMULATION!r}.simulate()",
            f'table = {{"t": {SAMPLE_TIME} * np.arange(len(log.y)), "u": log.u, "y": log.y}}',
        ]
    else:
        options = "".join(f", {name}={value!r}" for name, value in keywords(record.choices).items())
        source = ["", f"table = data.read_table({record.file.name!r}{options})"]
        if record.file.others:
            names = [file.name for file in (record.file, *record.file.others)]
            source[1] = f"table = data.pooled([data.read_table(name{options}) for name in {names!r}])"
    clock, preparation = settings.chosen("time"), settings.preparation()
    stacked = f"np.column_stack([table[name]{stretch} for name in {{}}])"
    # identify takes the options of mr.RLS, after a problem in place of a shape.
    calls = {run.method.name: run.method.source("problem").replace("mr.RLS", "identify", 1) for run in fit.runs}
    lines = [
        "import sys",
        "",
        "import numpy as np",
        "",
        "import matrls_core as mr",
        "import matrls_data as data",
        "from matrls_data import ARXProblem, cautions, identify",
        *source,
        f"inputs, outputs = {settings.chosen('inputs')!r}, {settings.chosen('outputs')!r}",
        f"u = {stacked.format('inputs') if settings.inputs else None}",
        f"y = {stacked.format('outputs')}",
        f"time = {f'table[{clock[0]!r}]{stretch}' if clock else None}",
        *ANY_OUTPUT,
        *_search(settings),
        *([f"u, y, time, *_ = data.prepare(u, y, time, **{preparation!r})"] if preparation else []),
        "problem = ARXProblem(",
        "    u,",
        "    y,",
        *(f"    {name}={value!r}," for name, value in settings.structure().items()),
        "    time=time,",
        "    inputs=inputs,",
        "    outputs=outputs,",
        ")",
        "results = {",
        *(f"    {name!r}: {call}," for name, call in calls.items()),
        "}",
        "for name, result in results.items():",
        '    print(name, result.theta, sep="\\n")  # result.trace has every step; result.model converts to SciPy',
        "    for caution in cautions(result):",
        '        print("Warning:", caution.message)',
    ]
    return "\n".join(lines) + "\n"
