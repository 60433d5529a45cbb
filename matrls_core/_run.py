"""Running many samples: in blocks, so that memory does not grow beyond what the caller asks to keep."""

import math
from itertools import pairwise

import numpy as np

from ._checks import Array
from ._driver import Record, Samples
from ._engine import Engine, window
from ._samples import refuse_infinite
from .breakdown import INFINITE_INPUT, OK, REASONS, Breakdown
from .trace import Trace

BLOCK = 2**19  # numbers in a block's largest array


def run(
    engine: Engine, phi: Array, y: Array, roots: Array, error_shape: tuple[int, ...],
    spectra: bool, covariances: bool, history: bool,
) -> Trace:  # fmt: skip
    """Advance the engine over (N, p, n) and (N, p, m). If this raises, the engine is as it was."""
    steps, p, n = phi.shape
    dtype, extras = engine.setup.dtype, spectra or covariances
    block = max(1, BLOCK // ((p + n * extras) * (n + y.shape[2])))
    first = 0 if history else max(steps - 1, 0)
    kept = engine.record(steps - first, p)
    names = ["covariance_spectrum", "forgetting_spectrum"] * spectra + ["covariance"] * covariances
    views = {name: np.empty((steps - first, n, n) if name == "covariance" else (steps - first, n)) for name in names}
    # A rule that tracks P's eigenvalues gives them for free, where round-off cannot make the stored P differ.
    tracked = bool(len(engine.parts.eigenvalues)) and engine.setup.form in ("givens", "ud") and dtype == np.float64
    tracked &= engine.setup.smoothing is None
    compare = spectra and not engine.setup.forgetting._has_b
    edges = [*range(0, first, block), *range(first, steps, block), steps]
    origin, breakdown = engine.snapshot(), None
    try:
        for start, stop in pairwise(edges):
            samples = _block(phi, y, roots, start, stop, dtype)
            if start < first:
                record = engine.record(stop - start, p)
            else:
                optional = engine.record(stop - start, p, extras, covariances or (spectra and not tracked), compare)
                record = Record._make([*(part[start - first : stop - first] for part in kept[:3]), *optional[3:]])
            before, matrix = engine.snapshot() if start else origin, engine.form.matrix.copy()
            status, done = engine.advance(samples, record)
            if status != OK:
                _refuse_any_infinite(phi, y, start + done, block, dtype)
                assert status != INFINITE_INPUT
                engine.restore(before)  # The failed step spoilt the state, so the good ones are taken again.
                engine.advance(_block(phi, y, roots, start, start + done, dtype), record)
                breakdown = Breakdown(start + done, REASONS[status])
            if extras and start >= first:
                good = Record._make(part[:done] for part in record)
                for name, view in views.items():
                    view[start - first : start - first + done] = _derive(name, engine, good, matrix, tracked)
            if breakdown:
                lost = max(breakdown.step - first, 0)
                for array in (kept.theta, kept.error, *views.values()):
                    array[lost:] = math.nan
                kept.skipped[lost:] = False
                break
    except BaseException:
        engine.restore(origin)
        raise
    return Trace(
        theta=kept.theta.mT.reshape(steps - first, *engine.setup.shape),
        error=kept.error.reshape(steps - first, *error_shape[1:]),
        skipped=kept.skipped,
        breakdown=breakdown,
        **views,
    )


def _block(phi: Array, y: Array, roots: Array, start: int, stop: int, dtype: np.dtype) -> Samples:
    with np.errstate(over="ignore"):
        parts = phi[start:stop], y[start:stop], window(roots, start, stop)
        return Samples._make(np.require(part, dtype, ["C", "A"]) for part in parts)


def _refuse_any_infinite(phi: Array, y: Array, first: int, block: int, dtype: np.dtype) -> None:
    """Bad input is refused even where it lies beyond a breakdown."""
    for start in range(first, len(phi), block):
        samples = _block(phi, y, np.zeros(0), start, start + block, dtype)
        bad = np.isinf(samples.phi).any(axis=(1, 2)) | np.isinf(samples.y).any(axis=(1, 2))
        if bad.any():
            k = start + int(bad.argmax())
            raise refuse_infinite(phi[k], y[k], k, dtype)


def _derive(name: str, engine: Engine, record: Record, initial: Array, tracked: bool) -> Array:
    """One of the trace's optional arrays, from what the driver recorded."""
    form = engine.form
    with np.errstate(all="ignore"):
        if name == "covariance":
            return form.covariance(record.updated)
        if name == "covariance_spectrum":
            return 1 / record.eigenvalues if tracked else form.spectrum(record.updated)
        if engine.setup.forgetting._has_b:
            return np.sqrt(np.sort(record.betas, axis=1)[:, ::-1])
        before = np.concatenate([initial[None], record.updated])[:-1]
        record.forgotten[record.skipped] = before[record.skipped]
        stretch = _stretch(form.covariance(before), form.covariance(record.forgotten))
        stretch[record.skipped] = 1
        return stretch


def _stretch(P: Array, L: Array) -> Array:
    """The eigenvalues of B = √(L P⁻¹), for rules that are not given as a B. NaN while P is not finite."""
    out = np.full(P.shape[:2], math.nan)
    finite = np.flatnonzero(np.isfinite(P).all(axis=(1, 2)))
    values, vectors = np.linalg.eigh(P[finite])
    whiten = vectors / np.sqrt(values)[:, None, :]
    ratio = whiten.mT @ L[finite] @ whiten
    good = np.isfinite(ratio).all(axis=(1, 2))
    out[finite[good]] = np.sqrt(np.linalg.eigvalsh(ratio[good])[:, ::-1])
    return out
