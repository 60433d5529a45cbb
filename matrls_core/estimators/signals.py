"""The base of the estimators that are given raw signals, and build their regressors themselves."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arrays import Array
from .._engine.buffers import SampleBuffers
from .._engine.driver import Samples
from .._input import checks
from ..recursive import Recursive
from .lags import Orders

_MOST = 10_000  # lags


class OnSignals(Recursive):
    """One output and any number of inputs. Unless `inputs` or the size of `p0` says how many, the first sample does."""

    def _begin(self, lags: dict[str, int], inputs: int | None, p0: ArrayLike, dtype: DTypeLike) -> None:
        na, nb, nc, delay = (checks.whole_number(name, value, 0, _MOST) for name, value in lags.items())
        if na + nb + nc == 0:
            raise ValueError("the model has no parameters; raise na or nb")
        self._p0, self._dtype = np.array(checks.real_array("p0", p0), float), checks.precision(dtype)
        self._inputs = None if inputs is None else checks.whole_number("inputs", inputs, 1, _MOST)
        if inputs is None and nb and self._p0.ndim:
            self._inputs = max((len(self._p0) - na - nc) // nb, 1)
        self.orders = Orders(na, nb, nc, delay, self._inputs or 1)
        self._adopt(self._new_machine())

    def _arguments(self) -> dict[str, Any]:
        na, nb, _, delay, inputs = self.orders
        known = inputs if self._inputs or self._engine.step else None
        return {"na": na, "nb": nb, "delay": delay, "inputs": known, "p0": self._p0, "dtype": self._dtype.name}

    def update(self, u: ArrayLike | None, y: ArrayLike) -> Any:
        """Take in the inputs and the output of one instant. Returns the prediction error, or NaN if it is skipped."""
        inputs, output = self._checked(u, y, many=False)
        before = self.orders, self._engine
        try:
            self._expect(len(inputs))
            if self._buffers is None:
                self._buffers = SampleBuffers(self._engine, 1, ())
            with np.errstate(over="ignore"):
                return self._buffers.take(inputs, output)
        except ValueError:
            self.orders = before[0]
            self._adopt(before[1])
            raise

    def _samples(self, u: ArrayLike | None, y: ArrayLike) -> tuple[Samples, tuple[int, ...]]:
        inputs, output = self._checked(u, y, many=True)
        for name, signal in (("u", inputs), ("y", output[:, None])):
            beyond = np.abs(signal) > np.finfo(self._dtype).max
            if beyond.any():
                raise _infinite(name, f" in sample {beyond.any(axis=1).argmax()}", self._dtype)
        self._expect(inputs.shape[1])
        return Samples(inputs[:, None, :], output[:, None, None], np.zeros((0, 1, 1))), output.shape

    def _checked(self, u: ArrayLike | None, y: ArrayLike, many: bool) -> tuple[Array, Array]:
        output = checks.real_array("y", y)
        if output.ndim != many:
            expected = "(N,), one output" if many else "one number; for many samples call run"
            raise ValueError(f"y has shape {output.shape}; expected {expected}")
        if u is None and self.orders.nb:
            raise ValueError(f"u is None, but nb = {self.orders.nb} asks for past inputs; give u, or set nb=0")
        inputs = np.zeros(output.shape) if u is None else checks.real_array("u", u)
        if inputs.shape == output.shape:
            inputs = inputs[..., None]
        if inputs.shape[:-1] != output.shape or not inputs.shape or inputs.shape[-1] == 0:
            expected = f"({len(output)},) or ({len(output)}, inputs), to match y" if many else "a number or (inputs,)"
            raise ValueError(f"u has shape {np.shape(u)}; expected {expected}")  # type: ignore[arg-type]
        if not many and np.isinf(inputs).any():
            raise _infinite("u", "", self._dtype)
        return inputs, output

    def _expect(self, inputs: int) -> None:
        if inputs == self.orders.inputs:
            return
        if self._inputs or self._engine.step:
            raise ValueError(f"u has {inputs} inputs, but this estimator has {self.orders.inputs}")
        before, self.orders = self.orders, self.orders._replace(inputs=inputs)
        try:
            self._adopt(self._new_machine())
        except ValueError:
            self.orders = before
            raise

    def __repr__(self) -> str:
        shown = {name: value for name, value in self._arguments().items() if name != "p0" and value is not None}
        return self._described(", ".join(f"{name}={value!r}" for name, value in shown.items()))


def _infinite(name: str, where: str, dtype: np.dtype) -> ValueError:
    return ValueError(f"{name} is infinite{where}, in {dtype}; expected finite numbers. Use NaN to mark it as missing")
