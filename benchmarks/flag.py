"""What watching for lost digits adds to `run`, against a driver that is compiled with the watch switched off."""

import statistics
import time
from typing import NamedTuple

import matrls_core as mr
from benchmarks.report import check, regression
from matrls_core._runtime.arrays import Matrix, Vector64
from matrls_core._runtime.contracts import Form
from matrls_core._runtime.kernel import kernel
from matrls_core._runtime.native import running

STEPS = {4: 20_000, 16: 10_000, 64: 4_000}
ROUNDS = 60


class NoWatch(NamedTuple):
    figures: Vector64
    deviation: Vector64

    @kernel
    def glance(self, rows: Matrix, beta: float) -> bool:
        return False

    @kernel
    def note(self, form: Form, rows: Matrix, count: int) -> bool:
        return False


def estimator(form: str, n: int) -> mr.RLS:
    return mr.RLS(n, forgetting=mr.ConstantRate(0.99), form=form, p0=100)


def unwatched(form: str, n: int) -> mr.RLS:
    blind = estimator(form, n)
    engine = blind._engine
    watch = NoWatch(engine.parts.watch.figures, engine.parts.watch.deviation)
    engine.adopt(engine.parts._replace(watch=watch))  # type: ignore[arg-type]
    return blind


def ratio(form: str, n: int) -> float:
    """The median over rounds, in each of which the two run back to back. New estimators vary the memory's layout."""
    Phi, y = regression(STEPS[n], n)
    ratios = []
    for _ in range(ROUNDS):
        seconds = []
        for one in (estimator(form, n), unwatched(form, n)):
            one.run(Phi[:1000], y[:1000])
            start = time.perf_counter()
            one.run(Phi, y)
            seconds.append(time.perf_counter() - start)
        ratios.append(seconds[0] / seconds[1])
    return statistics.median(ratios)


def main() -> bool:
    met = True
    with running("compiled"):
        for form in ("covariance", "ud", "givens"):
            for n in STEPS:
                met &= check(f"n = {n}, {form}: with the watch over without", ratio(form, n), at_most=1.25, goal=1.1)
    return met


if __name__ == "__main__":
    from benchmarks import flag  # A helper process finds `NoWatch` by that name.

    raise SystemExit(not flag.main())
