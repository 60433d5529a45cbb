"""Taking in one sample at a time, so that a repeated `update` allocates and checks little."""

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from .._input.samples import refuse_infinite
from ..breakdown import INFINITE_INPUT, OK, REASONS, NumericalBreakdown
from .driver import Samples
from .machine import Machine, Snapshot


class SampleBuffers:
    """Buffers for samples of one shape. `phi` and `y` are views of them, shaped as the caller's arrays are."""

    def __init__(self, engine: Machine, p: int, y_shape: tuple[int, ...]) -> None:
        n, m, dtype = engine.width, len(engine.estimate), engine.dtype
        self._engine, self._dtype = engine, dtype
        self._samples = Samples(np.zeros((1, p, n), dtype), np.zeros((1, p, m), dtype), np.zeros((1, p, p), dtype))
        record, span = engine.record(1, p), np.array([0, 1], np.int64)
        self._weighted = engine.call(self._samples, record, span)
        self._unweighted = engine.call(self._samples._replace(roots=self._samples.roots[:0]), record, span)
        rows_shape = y_shape if len(engine.shape) == 1 else y_shape[:-1]
        self.phi, self.y = self._samples.phi.reshape(*rows_shape, n), self._samples.y.reshape(y_shape)
        self._phi_shape, self._error, self._is_scalar = self.phi.shape, record.error.reshape(y_shape), y_shape == ()
        self._scalar_types: set[type] = set()
        if self._is_scalar:
            self._scalar_types = {float, np.float64} if dtype == np.float64 else {np.float32}
        self._saved = engine.snapshot().memory
        self._backups = [(self._saved[name], array) for name, array in engine.memory.items()]
        self._asks_rule = engine.asks_rule

    def fits(self, phi: ArrayLike, y: ArrayLike) -> bool:
        """Whether the sample already has the buffers' shapes and precision."""
        if type(phi) is not np.ndarray or phi.shape != self._phi_shape or phi.dtype is not self._dtype:
            return False
        if type(y) in self._scalar_types:
            return True
        return type(y) is np.ndarray and y.shape == self.y.shape and y.dtype is self._dtype

    def take(self, phi: ArrayLike, y: ArrayLike, roots: Array | None = None) -> Array:
        """Update with a sample that fits, and return its error. If this raises, the engine is as it was."""
        self.phi[...], self.y[...] = phi, y
        call = self._unweighted
        if roots is not None:
            self._samples.roots[...], call = roots, self._weighted
        if self._asks_rule:
            self._engine.check_horizon(1)
            self._engine.feed(self._samples, 0)
        for backup, array in self._backups:
            backup[...] = array
        step, count = self._engine.clock.tolist()
        status = None
        try:
            status = call.run()
        finally:  # Ctrl+C can stop the interpreter in the middle of a step.
            if status != OK:
                self._engine.restore(Snapshot(step, count, self._engine.p, self._saved))
        if status == INFINITE_INPUT:
            raise refuse_infinite(np.asarray(phi, float), np.asarray(y, float), None, self._dtype)
        if status != OK:
            raise NumericalBreakdown(f"breakdown at step {step}: {REASONS[int(status)]}")
        return self._error[()] if self._is_scalar else self._error.copy()
