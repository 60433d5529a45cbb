"""Running many samples: in blocks, so that memory does not grow beyond what the caller asks to keep."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._arrays import Array
from .._input.samples import refuse_infinite
from ..breakdown import INFINITE_INPUT, OK, REASONS, Breakdown
from .derived import derive, needs_forgotten, needs_updated
from .driver import Samples, StepLog
from .engine import Engine
from .machine import Machine, Snapshot

BLOCK = 2**19  # numbers in a block's largest array


class Outcome(NamedTuple):
    """The kept rows of a run. `extras` holds the trace's optional arrays by name."""

    record: StepLog
    breakdown: Breakdown | None
    extras: dict[str, Array]


def run(engine: Machine, data: Samples, spectra: bool, covariances: bool, history: bool) -> Outcome:
    """Advance the engine over data of any precision and layout. If this raises, the engine is as it was."""
    origin = engine.snapshot()
    try:
        return _run(engine, origin, data, spectra, covariances, history)
    except BaseException:
        engine.restore(origin)
        raise


def _run(engine: Machine, origin: Snapshot, data: Samples, spectra: bool, covariances: bool, history: bool) -> Outcome:
    (steps, p, _), n = data.phi.shape, engine.estimate.shape[1]
    first = 0 if history else max(steps - 1, 0)
    kept, extras = engine.record(steps - first, p), {}
    if spectra:
        extras = {name: np.empty((steps - first, n)) for name in ("covariance_spectrum", "forgetting_spectrum")}
    if spectra and covariances:
        extras["forgetting_by_direction"] = np.empty((steps - first, n))
    if covariances:
        extras["covariance"] = np.empty((steps - first, n, n))
    rows_a_step = p + n if extras else p
    block = max(1, BLOCK // (rows_a_step * (n + data.y.shape[2])))
    for start, stop in pairwise([*range(0, first, block), *range(first, steps, block), steps]):
        if start < first:
            record = engine.record(stop - start, p)
        elif not extras and stop - start == steps:
            record = kept
        else:
            record = StepLog._make([*(part[start - first : stop - first] for part in kept[:4]), *kept[4:]])
        derives = bool(extras) and start >= first
        if derives:
            assert isinstance(engine, Engine)
            record = engine.extras(record, needs_updated(engine, extras), needs_forgotten(engine, extras))
            matrix = engine.form.matrix.copy()
        before = engine.snapshot() if start else origin
        status, done = engine.advance(_block(data, start, stop, engine.dtype), record, beyond=steps - stop)
        if status != OK:
            _refuse_any_infinite(data, start + done, block, engine.dtype)
            assert status != INFINITE_INPUT
            engine.restore(before)  # The failed step spoilt the state, so the good ones are taken again.
            engine.advance(_block(data, start, start + done, engine.dtype), record)
        if derives:
            assert isinstance(engine, Engine)
            for name, array in extras.items():
                good = StepLog._make(part[:done] for part in record)
                array[start - first : start - first + done] = derive(name, engine, good, matrix)
        if status != OK:
            lost = max(start + done - first, 0)
            for array in (kept.theta, kept.error, *extras.values()):
                array[lost:] = math.nan
            kept.skipped[lost:], kept.unreliable[lost:] = False, True
            return Outcome(kept, Breakdown(start + done, REASONS[status]), extras)
    return Outcome(kept, None, extras)


def _block(data: Samples, start: int, stop: int, dtype: np.dtype) -> Samples:
    roots = data.roots[start:stop] if len(data.roots) > 1 else data.roots
    with np.errstate(over="ignore"):
        parts = data.phi[start:stop], data.y[start:stop], roots
        return Samples._make([np.ascontiguousarray(part, dtype) for part in parts])


def _refuse_any_infinite(data: Samples, first: int, block: int, dtype: np.dtype) -> None:
    """Bad input is refused even where it lies beyond a breakdown."""
    for start in range(first, len(data.phi), block):
        samples = _block(data, start, start + block, dtype)
        bad = np.isinf(samples.phi).any(axis=(1, 2)) | np.isinf(samples.y).any(axis=(1, 2))
        if bad.any():
            k = start + int(bad.argmax())
            raise refuse_infinite(data.phi[k], data.y[k], k, dtype)
