"""Time and memory at ten times the samples."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import matrls_core as mr
from benchmarks.report import best_times, check, regression
from matrls_app.arrays import Array
from matrls_core.forgetting import Rule

SHORT, LONG = 300_000, 3_000_000


def run(rule: Rule, form: str, Phi: Array, y: Array, history: bool) -> None:
    mr.RLS(4, forgetting=rule, form=form).run(Phi, y, history=history)


def peak_bytes(job: Callable[[], None]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> bool:
    (Phi, y), met = regression(LONG, 4), True
    cases = [("CRF", mr.ConstantRate(0.99), form) for form in ("covariance", "givens")]
    for name, rule, form in [*cases, ("VDF", mr.VariableDirection(0.99, 0.1), "covariance")]:
        jobs = {str(steps): partial(run, rule, form, Phi[:steps], y[:steps]) for steps in (SHORT, LONG)}
        short, long = best_times({key: partial(job, True) for key, job in jobs.items()}, rounds=5).values()
        met &= check(f"{name}, {form}: time at ten times the samples", long / short, at_most=14, goal=11)
        small, large = (peak_bytes(partial(job, False)) for job in jobs.values())
        met &= check(f"{name}, {form}: memory without history, over {small / 1e6:.1f} MB", large / small, at_most=1.05)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
