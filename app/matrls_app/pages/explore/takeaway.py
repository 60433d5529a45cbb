"""An experiment as a table and as a script."""

import numpy as np

from ...exports import ANY_OUTPUT, to_csv
from ...methods import Method
from .experiment import Experiment

_DISTURBANCES = ("colour", "correlation", "feedback")


def as_csv(experiment: Experiment) -> bytes:
    import pandas as pd

    data = experiment.data
    columns = ["u", "y", *(f"true theta_{i}" for i in range(data.theta.shape[1]))]
    parts = [pd.DataFrame(np.column_stack([data.u, data.y, data.theta]), columns=columns)]
    for run in experiment.runs:
        frame = run.trace.to_frame().assign(guarded=run.guarded)
        parts.append(frame.filter(regex=r"^(?!covariance_\d)").add_prefix(f"{run.method.name} "))
    return to_csv(pd.concat(parts, axis=1).rename_axis("step"))


def as_python(experiment: Experiment) -> str:
    scenario, n = experiment.scenario, len(experiment.names)

    def listed(name: str) -> list[str]:
        return [f"    {name}=[", *(f"        sc.{item!r}," for item in getattr(scenario, name)), "    ],"]

    lines = [
        "import sys",
        "",
        "import matrls_core as mr",
        "from matrls_core import scenarios as sc",
        "",
        "data = sc.Scenario(",
        f"    sc.{scenario.plant!r},",
        *listed("excitation"),
        *listed("changes"),
        *(f"    {name}={getattr(scenario, name)!r}," for name in ("length", "noise", "noise_kind", "seed")),
        *(f"    {name}={value!r}," for name in _DISTURBANCES if (value := getattr(scenario, name))),
        *([] if scenario.outliers is None else [f"    outliers=sc.{scenario.outliers!r},"]),
        ").simulate()",
        "estimators = {",
        *(f"    {run.method.name!r}: {run.method.source(n)}," for run in experiment.runs),
        "}",
        "traces = {",
        *(f"    {run.method.name!r}: {_running(run.method)}," for run in experiment.runs),
        "}",
        *ANY_OUTPUT,
        "for name, trace in traces.items():",
        "    print(name, trace)  # trace.unreliable marks the steps whose digits may be lost to round-off",
    ]
    return "\n".join(lines) + "\n"


def _running(method: Method) -> str:
    on_signals = method.na and method.family not in ("rls", "lms", "nlms")
    arguments = f"data.{'u' if on_signals else 'Phi'}, data.y{'' if method.without_p else ', spectra=True'}"
    return f"estimators[{method.name!r}].run({arguments})"
