"""A fit as a table and as a script."""

import math

import numpy as np

from ...arrays import Array
from ...exports import to_csv
from .fit import Fit
from .record import SAMPLE_TIME, SIMULATION, keywords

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


def as_python(fit: Fit) -> str:
    settings, record, rows = fit.settings, fit.settings.record, fit.settings.rows()
    stretch = f"[{rows.start or ''}:{rows.stop or ''}]".removesuffix("[:]")
    if record.file is None:
        source = [
            "from matrls_core.scenarios import ARX, Change, Scenario, Segment",
            "",
            f"data = {SIMULATION!r}.simulate()",
            f'table = {{"t": {SAMPLE_TIME} * np.arange(len(data.y)), "u": data.u, "y": data.y}}',
        ]
    else:
        options = "".join(f", {name}={value!r}" for name, value in keywords(record.choices).items())
        source = ["", f"table = mr.read_table({record.file.name!r}{options})"]
    stacked = f"np.column_stack([table[name]{stretch} for name in {{}}])"
    # identify takes the options of mr.RLS, after a problem in place of a shape.
    calls = {run.method.name: run.method.source("problem").replace("mr.RLS", "identify", 1) for run in fit.runs}
    lines = [
        "import numpy as np",
        "",
        "import matrls_core as mr",
        "from matrls_core.data import ARXProblem, cautions, identify",
        *source,
        f"inputs, outputs = {settings.chosen('inputs')!r}, {settings.chosen('outputs')!r}",
        "problem = ARXProblem(",
        f"    {stacked.format('inputs') if settings.inputs else None},",
        f"    {stacked.format('outputs')},",
        *(f"    {name}={value!r}," for name, value in settings.structure().items()),
        *(f"    time=table[{name!r}]{stretch}," for name in settings.chosen("time")),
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
