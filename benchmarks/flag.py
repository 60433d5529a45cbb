"""What watching for lost digits adds to `run`, against a driver that is compiled with the watch switched off."""

import statistics
import time
from typing import NamedTuple

import matrls_core as mr
from benchmarks.report import check, regression
from matrls_core._runtime.arrays import Array, Matrix, Vector64
from matrls_core._runtime.contracts import Form
from matrls_core._runtime.kernel import kernel
from matrls_core._runtime.native import running
from matrls_core.forgetting import Rule
from matrls_core.scenarios import persistency_loss

STEPS = {4: 20_000, 16: 10_000, 64: 4_000}
ROUNDS = 200


class NoWatch(NamedTuple):
    figures: Vector64
    deviation: Vector64

    @kernel
    def glance(self, rows: Matrix, beta: float) -> bool:
        return False

    @kernel
    def note(self, form: Form, rows: Matrix, count: int) -> bool:
        return False


def unwatched(estimator: mr.RLS) -> mr.RLS:
    blind = estimator.copy()
    engine = blind._engine
    watch = NoWatch(engine.parts.watch.figures, engine.parts.watch.deviation)
    engine.adopt(engine.parts._replace(watch=watch))  # type: ignore[arg-type]
    return blind


def ratio(fresh: mr.RLS, Phi: Array, y: Array) -> float:
    """The median over rounds, in each of which the two run back to back. New estimators vary the memory's layout."""
    ratios = []
    for turn in range(ROUNDS):
        seconds = {}
        pair = [("watched", fresh.copy()), ("blind", unwatched(fresh))]
        for name, one in pair if turn % 2 else reversed(pair):
            one.run(Phi[:0], y[:0])  # This sets the code up.
            start = time.perf_counter()
            one.run(Phi, y)
            seconds[name] = time.perf_counter() - start
        ratios.append(seconds["watched"] / seconds["blind"])
    return statistics.median(ratios)


def main() -> bool:
    constant, poor = mr.ConstantRate(0.99), persistency_loss().simulate()
    cases: dict[str, tuple[Rule, Array, Array]]
    cases = {f"n = {n}": (constant, *regression(STEPS[n], n)) for n in STEPS}
    cases["poor excitation, CRF"] = constant, poor.Phi, poor.y
    cases["poor excitation, VDF"] = mr.VariableDirection(0.99, 0.1), poor.Phi, poor.y
    met = True
    with running("compiled"):
        for form in ("covariance", "ud", "givens"):
            for label, (rule, Phi, y) in cases.items():
                figure = ratio(mr.RLS(Phi.shape[1], forgetting=rule, form=form), Phi, y)
                met &= check(f"{label}, {form}: with the watch over without", figure, at_most=1.1)
    return met


if __name__ == "__main__":
    from benchmarks import flag  # A helper process finds `NoWatch` by that name.

    raise SystemExit(not flag.main())
