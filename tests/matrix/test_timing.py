"""The bookkeeping of the timing sweep. Speeds themselves belong to the benchmarks."""

import numpy as np
import pytest
from scipy import stats

from matrls_core.studies.matrix_timing import Sweep, Timing, mean_interval
from tests.matrix.problems import RECURSIONS


def test_a_sweep_yields_every_point_with_an_interval():
    sweep = Sweep(2, 4, columns=[1, 3], samples=10, patience=0.001)
    timings = list(sweep)
    assert len({(t.kind, t.formulation, t.m) for t in timings}) == len(timings) == len(sweep) == 12
    for t in timings:
        assert t.low <= t.seconds <= t.high and t.seconds > 0 and t.trials >= 3
        assert t.method in (("QR",) if t.kind == "batch" else ("covariance", "information"))


def test_the_interval_is_students():
    values = np.random.default_rng(0).normal(5, 1, 10)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert mean_interval(values) == pytest.approx((values.mean(), *expected))


@pytest.mark.parametrize("kind", ["batch", "step"])
@pytest.mark.parametrize(
    ("formulation", "n", "order"), [("vec", 50, 3), ("columns", 50, 1), ("shared", 50, 0), ("shared", 2, 1)]
)
def test_slopes_recover_a_power_law_and_the_tables_orders(kind, formulation, n, order):
    timings = [Timing(kind, formulation, m, 1e-6 * max(m, 6) ** 2.5, 0, 1, 3, "QR", 0) for m in range(1, 21)]
    assert Sweep(n=n).slopes(timings, kind, formulation) == pytest.approx((2.5, order), abs=1e-9)
    assert np.isnan(Sweep().slopes(timings[:1], kind, formulation)).all()


@pytest.mark.parametrize("formulation", RECURSIONS)
def test_table_2_counts_what_the_estimators_hold(formulation):
    est = RECURSIONS[formulation]((6, 4))
    assert Sweep(n=6).stored(formulation, 4) == est.covariance.size + est.theta.size


@pytest.mark.parametrize(("p", "n"), [(1, 100), (40, 5)])
@pytest.mark.parametrize("kind", ["batch", "step"])
def test_the_memory_bound_covers_what_is_measured(kind, p, n):
    sweep = Sweep(p, n, columns=[8], samples=20, patience=0.001)
    assert 8 * (8 * n) ** 2 < sweep.measure(kind, "vec", 8).memory < sweep.memory


@pytest.mark.parametrize("sizes", [{"n": 500}, {"p": 10**4}, {"columns": [10**9]}, {"samples": 10**8}])
def test_sizes_that_would_exhaust_memory_are_refused(sizes):
    with pytest.raises(ValueError, match="the limit is 500 MB"):
        Sweep(**sizes)
