"""What watching for lost digits adds to `run`, against a driver that is compiled with the watch switched off."""

import statistics
import time
from collections import defaultdict
from typing import NamedTuple

import matrls_core as mr
from benchmarks.report import check, regression
from matrls_core._arrays import Array, Matrix, Vector64
from matrls_core._compiler import kernel, running
from matrls_core._parts.contracts import Form
from matrls_core._roundoff.watch import Figures
from matrls_core.forgetting import Rule
from matrls_core.scenarios import persistency_loss

STEPS = {4: 20_000, 16: 10_000, 64: 4_000}
# A busy neighbour on the processor doubles the watch's share for seconds on end, so each case is met again and again.
PASSES, ROUNDS = 25, 4


class NoWatch(NamedTuple):
    figures: Figures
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


def seconds(estimator: mr.RLS, Phi: Array, y: Array) -> float:
    estimator.run(Phi[:0], y[:0])  # This sets the code up.
    start = time.perf_counter()
    estimator.run(Phi, y)
    return time.perf_counter() - start


def rounds(fresh: mr.RLS, Phi: Array, y: Array) -> list[tuple[float, float]]:
    """Each round's seconds with the watch, and without. New estimators vary the memory's layout.

    The first run after making them finds the processor's caches cold, and takes up to a third longer. So a round
    begins with an untimed run of each kind, and then times them in the order A, B, B, A.
    """
    found = []
    for turn in range(ROUNDS):
        watched, blind = [fresh.copy() for _ in range(3)], [unwatched(fresh) for _ in range(3)]
        a, b = (watched, blind) if turn % 2 else (blind, watched)
        _, _, a1, b1, b2, a2 = (seconds(one, Phi, y) for one in (a[0], b[0], a[1], b[1], b[2], a[2]))
        found.append((a1 + a2, b1 + b2) if turn % 2 else (b1 + b2, a1 + a2))
    return found


def main() -> bool:
    constant, poor = mr.ConstantRate(0.99), persistency_loss().simulate()
    cases: dict[str, tuple[Rule, Array, Array]]
    cases = {f"n = {n}": (constant, *regression(STEPS[n], n)) for n in STEPS}
    cases["poor excitation, CRF"] = constant, poor.Phi, poor.y
    cases["poor excitation, VDF"] = mr.VariableDirection(0.99, 0.1), poor.Phi, poor.y
    found: dict[str, list[tuple[float, float]]] = defaultdict(list)
    with running("compiled"):
        for _ in range(PASSES):
            for form in ("covariance", "ud", "givens"):
                for label, (rule, Phi, y) in cases.items():
                    found[f"{label}, {form}"] += rounds(mr.RLS(Phi.shape[1], forgetting=rule, form=form), Phi, y)
    met = True
    for label, times in found.items():
        usual = statistics.median(watched / blind for watched, blind in times)
        best = min(watched for watched, _ in times) / min(blind for _, blind in times)
        met &= check(
            f"{label}: with the watch over without ({best:.2f} in the best times)", usual, at_most=1.25, goal=1.1
        )
    return met


if __name__ == "__main__":
    from benchmarks import flag  # A helper process finds `NoWatch` by that name.

    raise SystemExit(not flag.main())
