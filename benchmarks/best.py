"""The time that `best_model` takes, against the number of samples."""

from functools import partial

import numpy as np
from scipy.signal import lfilter

from benchmarks.report import best_times, check
from matrls_app.arrays import Array
from matrls_data import best_model

LENGTHS = (10_000, 160_000)


def record(length: int, inputs: int, hold: int) -> tuple[Array, Array]:
    """A second-order plant with a dead time and a slow disturbance, which makes the search do all that it can."""
    rng = np.random.default_rng(0)
    u, A = np.repeat(rng.standard_normal((length, inputs)), hold, axis=0)[:length], np.poly([0.95, 0.8])
    y, drift = lfilter([0] * 7 + [A.sum()], A, u.sum(axis=1)), lfilter([1], [1, -0.99], rng.standard_normal(length))
    return u, y + 0.05 * y.std() * drift / drift.std()


def filtering(y: Array) -> None:
    """What a search mostly does, as a measure of the machine's speed."""
    for _ in range(1000):
        lfilter([0, 1], [1, -1.5, 0.7], y)


def main() -> bool:
    met = True
    for inputs, hold, limit in ((1, 1, 8), (2, 20, 15), (1, 1000, 12)):
        label = f"{inputs} input(s), held for {hold}"
        jobs = {str(n): partial(best_model, *record(n, inputs, hold)) for n in LENGTHS}
        short, long, plain = best_times(jobs | {"plain": partial(filtering, record(LENGTHS[0], 1, 1)[1])}, 3).values()
        print(f"{label}: {short:.2f} s for {LENGTHS[0]:,} samples")
        met &= check(f"{label}: that over filtering them 1,000 times", short / plain, at_most=limit)
        met &= check(f"{label}: time a sample at {LENGTHS[1]:,}, over that", long / short / 16, at_most=0.5)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
