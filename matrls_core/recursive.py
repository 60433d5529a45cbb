"""What all recursive estimators share: running, copying, saving and loading."""

import warnings
from os import PathLike
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from . import storage
from ._arrays import Array
from ._engine.buffers import SampleBuffers
from ._engine.driver import Samples
from ._engine.machine import Machine, Snapshot
from ._engine.run import run
from ._input import checks
from ._input.samples import shaped_samples, weight_roots
from ._parts.space import UsersFunction
from .breakdown import BreakdownWarning
from .trace import Trace


class Recursive:
    """The base of the estimators. A subclass writes `_arguments` and `_new_machine`, and adopts its first machine."""

    _by_name: ClassVar[dict[str, type["Recursive"]]] = {}
    _engine: Machine

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith(f"{__package__}."):
            Recursive._by_name[cls.__name__] = cls

    def _arguments(self) -> dict[str, Any]:
        """What the constructor needs to make this estimator anew."""
        raise NotImplementedError

    def _new_machine(self, rows: int = 1) -> Machine:
        raise NotImplementedError

    def _adopt(self, engine: Machine) -> None:
        self._engine = engine
        self._buffers: SampleBuffers | None = None

    @property
    def theta(self) -> Array:
        """A copy of the current estimate."""
        return self._engine.theta()

    @property
    def unreliable(self) -> bool:
        """Whether round-off may have left the current estimate without a correct digit. Good data clear it."""
        return self._engine.unreliable()

    def _run(self, samples: Samples, y_shape: tuple[int, ...], history: bool, warn: bool, **wanted: bool) -> Trace:
        self._engine.check_horizon(len(samples.y))
        self._adopt(self._engine.for_rows(samples.y.shape[1]))
        spectra, covariances = (bool(wanted.get(name)) for name in ("spectra", "covariances"))
        record, breakdown, extras = run(self._engine, samples, spectra, covariances, bool(history))
        if breakdown and warn:
            warnings.warn(str(breakdown), BreakdownWarning, stacklevel=3)
        kept = len(record.theta)
        theta, error = record.theta.mT.reshape(kept, *self._engine.shape), record.error.reshape(kept, *y_shape[1:])
        return Trace(theta, error, record.skipped, breakdown, unreliable=record.unreliable, **extras)

    def reset(self) -> None:
        """Return to the state before the first sample."""
        self._adopt(self._new_machine())

    def copy(self) -> Self:
        """An independent estimator in the same state."""
        twin = object.__new__(type(self))
        twin.__setstate__(self.__getstate__())
        return twin

    def save(self, path: str | PathLike[str]) -> None:
        """Write the settings and state to a versioned JSON file, atomically. `load` reads it back."""
        name = next(kind.__name__ for kind in type(self).__mro__ if kind in Recursive._by_name.values())
        settings = self._arguments() if name == "RLS" else {"estimator": name, **self._arguments()}
        storage.write(path, settings, self._engine.snapshot())

    def _resume(self, snapshot: Snapshot) -> None:
        self._adopt(self._new_machine(snapshot.rows))
        self._engine.restore(snapshot)

    def __getstate__(self) -> tuple[Any, Snapshot]:
        return self._arguments(), self._engine.snapshot()

    def __setstate__(self, state: tuple[Any, Snapshot]) -> None:
        arguments, snapshot = state
        type(self).__init__(self, **arguments)
        self._resume(snapshot)

    def _described(self, settings: str) -> str:
        theta = np.array2string(self.theta, precision=4, threshold=12)
        if self.unreliable:
            theta += " (unreliable)"
        return f"<{type(self).__name__}({settings}) after {self._engine.step} samples, theta={theta}>"


class Regressing(Recursive):
    """The base of the estimators that are given regressors: y = φθ."""

    def predict(self, phi: ArrayLike) -> Array:
        """``phi @ theta`` for one regressor or for any stack of them."""
        regressors, theta = checks.real_array("phi", phi), self.theta
        if regressors.shape[-1:] != theta.shape[:1]:
            raise ValueError(f"phi has shape {regressors.shape}; its last axis must have {len(theta)} entries")
        if np.isinf(regressors).any():
            raise ValueError("phi is infinite; expected finite numbers. Use NaN to mark it as missing")
        return regressors.astype(theta.dtype) @ theta

    def _update(self, phi: ArrayLike, y: ArrayLike, weight: ArrayLike | None) -> Array:
        rows, targets, y_shape = shaped_samples(phi, y, self._engine.shape, many=False)
        p = rows.shape[1]
        roots = None if weight is None else weight_roots(weight, None, p)
        if self._buffers is None or self._buffers.y.shape != y_shape:
            self._engine = self._engine.for_rows(p)
            self._buffers = SampleBuffers(self._engine, p, y_shape)
        with np.errstate(over="ignore"):
            return self._buffers.take(rows.reshape(self._buffers.phi.shape), targets.reshape(y_shape), roots)

    def _samples(
        self, Phi: ArrayLike, Y: ArrayLike, weight: ArrayLike | None = None
    ) -> tuple[Samples, tuple[int, ...]]:
        """The samples as the machine reads them, and the shape that the caller gave Y."""
        rows, targets, y_shape = shaped_samples(Phi, Y, self._engine.shape, many=True)
        return Samples(rows, targets, weight_roots(weight, *rows.shape[:2])), y_shape


def load(path: str | PathLike[str], *, function: UsersFunction | None = None) -> Any:
    """Read an estimator written by its `save`. It continues exactly as the original would have.

    No code is stored or run. If the rule was given a function, pass it again as `function`.
    Raises ValueError if the file is damaged, is something else, or comes from a later release.
    """
    with storage.reading(path, function) as (settings, snapshot):
        name = settings.pop("estimator", "RLS")
        checks.one_of("the estimator", name, [name for name, kind in Recursive._by_name.items() if "run" in dir(kind)])
        estimator = Recursive._by_name[name](**settings)
        storage.check_state(snapshot, estimator._new_machine(snapshot.rows).snapshot())
        estimator._resume(snapshot)
    return estimator
