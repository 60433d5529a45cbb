"""Reading and fitting a file of a million rows, against one a tenth the size.

Time and peak memory should grow in proportion. Memory is what Python and NumPy allocate.
"""

import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import matrls_core as mr
from benchmarks.report import check
from matrls_data import ARXProblem, Table, cautions, identify

SIZES = (100_000, 1_000_000)


def write(path: Path, rows: int, untidy: bool) -> None:
    """A clean CSV, or one with a title, semicolons, decimal commas, gaps and status messages."""
    rng = np.random.default_rng(0)
    u = rng.normal(size=rows)
    y = lfilter([0, 1, 0.5], [1, -1.2, 0.5], u) + 0.1 * rng.normal(size=rows)
    lines = [f"{k / 1000:.3f},{a:.6f},{b:.6f}" for k, (a, b) in enumerate(zip(u, y, strict=True))]
    if untidy:
        lines[500::1000] = [f"{line.rpartition(',')[0]},n/a\nbuffer flushed" for line in lines[500::1000]]
    text = "\n".join(["t,u,y", *lines, ""])
    path.write_text("Rig 2\n" + text.replace(",", ";").replace(".", ",") if untidy else text, "utf-8")


def fit(table: Table) -> object:
    """All that the Your data page computes for one estimator."""
    problem = ARXProblem(table["u"], table["y"], 2, 2, time=table["t"])
    result = identify(problem, forgetting=mr.ConstantRate(0.999))
    return cautions(result), result.whole_record, problem.excitation()


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    return min(timeit.repeat(work, "gc.enable()", number=1, repeat=repeats))


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scales(label: str, small: Callable[[], object], large: Callable[[], object]) -> bool:
    times = seconds(small, repeats=3), seconds(large)
    peaks = peak_megabytes(small), peak_megabytes(large)
    for rows, time, peak in zip(SIZES, times, peaks, strict=True):
        print(f"       {label}, {rows:,} rows: {time:.2f} s, {peak:.0f} MB")
    return all(
        [
            check(f"{label}: time at ten times the size", times[1] / times[0], at_most=14.5),
            check(f"{label}: peak memory at ten times the size", peaks[1] / peaks[0], at_most=11),
        ]
    )


def main() -> bool:
    met = []
    with tempfile.TemporaryDirectory() as folder:
        small, large = (Path(folder, f"{rows}.csv") for rows in SIZES)
        for label, untidy in (("untidy file", True), ("clean file", False)):
            for path, rows in zip((small, large), SIZES, strict=True):
                write(path, rows, untidy)
            met.append(scales(label, partial(mr.read_table, small), partial(mr.read_table, large)))
        bare = seconds(partial(np.loadtxt, large, delimiter=",", skiprows=1))
        ratio = seconds(partial(mr.read_table, large)) / bare
        met.append(check("clean file: time over numpy.loadtxt, told the layout", ratio, at_most=2.7))
        met.append(scales("fit", partial(fit, mr.read_table(small)), partial(fit, mr.read_table(large))))
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not main())
