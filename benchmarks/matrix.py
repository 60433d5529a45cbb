"""Matrix RLS against vec-permutation, and the cost of a control step."""

import sys

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.report import check
from matrls_core import compiling
from matrls_core.control import PCAC, close_loop, truss_task
from matrls_core.studies.control_timing import time_truss
from matrls_core.studies.matrix_timing import Sweep


def main() -> bool:
    compiling.compile_all()
    sweep = Sweep(p=10, n=50, columns=[1, 20], patience=1.0)
    step = {name: sweep.measure("step", name, 20).seconds for name in ("vec", "shared")}
    # With one column the three are the same problem, so a gap there would be a handicap and not a result.
    single = {name: sweep.measure("step", name, 1).seconds for name in ("vec", "columns", "shared")}

    rounds = [[np.median(times.identification) for times in time_truss(order=20, steps=500)] for _ in range(7)]
    vec, matrix = np.median(rounds, axis=0)
    print(f"Identification on the truss takes {1e6 * vec:.0f} µs by vec-permutation, and {1e6 * matrix:.0f} by one P")

    task = truss_task()
    with threadpool_limits(1):
        whole = close_loop(task, PCAC(2, 4, order=10, horizon=20)).step_seconds[len(task.probe) :]
    control = float(np.nanmean(whole))
    print(f"A PCAC step takes {control / task.plant.dt:.1%} of the sample time")

    met = [
        check("a step at m = 20, vec-permutation over one P", step["vec"] / step["shared"], at_least=300),
        check(
            "a step at m = 1, the slowest formulation over one P",
            max(single.values()) / single["shared"],
            at_most=1.7,
        ),
        check("identification on the truss at order 20, vec-permutation over one P", vec / matrix, at_least=5),
        check("a PCAC step at order 10 and horizon 20, over that vec-permutation step", control / vec, at_most=1.15),
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
