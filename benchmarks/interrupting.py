"""How long Ctrl+C can go unheard in a long run: the longest stretch for which machine code keeps the interpreter."""

import _thread
import signal
import threading
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import matrls_core as mr
from benchmarks.report import best_times, check, regression

VDF = mr.VariableDirection(0.99, 0.1)


def longest_deafness(run: Callable[[], object]) -> float:
    """It presses Ctrl+C a hundred times a second, and notes when each press is heard."""
    heard, done = [time.perf_counter()], threading.Event()

    def press() -> None:
        while not done.wait(0.01):
            _thread.interrupt_main()

    signal.signal(signal.SIGINT, lambda number, frame: heard.append(time.perf_counter()))
    presser = threading.Thread(target=press)
    presser.start()
    run()
    done.set()
    presser.join()
    return float(np.diff([*heard, time.perf_counter()]).max())


def main() -> bool:
    (Phi, y), rng = regression(1000, 200), np.random.default_rng(0)
    rows, targets = rng.random((300, 10, 50)), rng.random((300, 10, 20))
    runs = {  # with their limits
        "VDF at n = 200": (partial(mr.RLS(200, forgetting=VDF).run, Phi, y), 26),
        "Givens at n = 200, with spectra": (partial(mr.RLS(200, p0=1e12).run, Phi[:60], y[:60], spectra=True), 20),
        "a window at n = 200": (partial(mr.RLS(200, forgetting=mr.SlidingWindow(300)).run, Phi, y), 150),
        "vec-permutation at mn = 1,000": (partial(mr.VecRLS((50, 20)).run, rows, targets), 11),
    }
    square, met = Phi.T @ Phi, True
    for label, (run, limit) in runs.items():
        (decomposing,) = best_times({"eigh": partial(np.linalg.eigh, square)}).values()
        seconds = longest_deafness(run)
        met &= check(f"{label}: {seconds:.2f} s, over one eigh at n = 200", seconds / decomposing, at_most=limit)
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
