"""Least squares on the most recent samples."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Matrix, Vector, Vector64
from .._compiler import kernel
from .._input.checks import whole_number
from .._linalg.dense import assign, clear, copy_rows
from .._parts.contracts import Action, Form, Rate
from .._parts.space import Space
from ..breakdown import OK
from ..forms._triangular import rotate_in, round_off
from .rate import steady
from .rule import Rule

MAX_BYTES = 2**30


@dataclass(frozen=True, eq=False)
class SlidingWindow(Rule):
    """Exact least squares on the last `length` samples that were not skipped, with the prior kept in full.

    Nothing is ever subtracted, so it cannot drift. Samples come in blocks of `length`. For the previous block
    it stores the estimator's state over each of its tails, and for the current block one triangular factor; the
    window is one tail plus that factor. A step costs O(n³), and the memory, `length` states, is limited to 1 GiB.

    >>> from matrls_core import RLS
    >>> est = RLS(1, forgetting=SlidingWindow(2), p0=np.inf)
    >>> est.run([[1]] * 4, [1, 3, 5, 9]).theta.ravel().round(9)
    array([1., 2., 4., 7.])
    """

    length: int

    _has_b = False

    def __post_init__(self) -> None:
        self._set(length=whole_number("length", self.length))

    def _start(self, space: Space) -> tuple[Rate, Action]:
        n, width, dtype, state = space.n, space.n + space.m, space.dtype, space.form.state
        size = self.length * (state.size + space.p * width) * dtype.itemsize
        if size > MAX_BYTES:
            raise ValueError(
                f"a window of {self.length:,} samples needs {size / 2**30:.1f} GiB for {n} parameters, "
                "and the limit is 1 GiB; shorten it, or use ConstantRate(1 - 1/length)"
            )
        space.span = self.length
        return steady(1.0), Window(
            prior=state.copy(),
            samples=space.remember("samples", np.zeros((self.length, space.p, width), dtype)),
            block=space.remember("block", np.zeros((n, width), dtype)),
            tails=space.borrow(self.length, state.size, dtype=dtype),
            ready=space.borrow(1, dtype=np.bool_),
            work=space.borrow(max(n, space.p), width, dtype=dtype),
        )


class Window(NamedTuple):
    prior: Vector
    samples: Array
    block: Matrix
    tails: Matrix
    ready: Array
    work: Matrix

    @kernel
    def forget(self, form: Form, count: int, phi: Matrix, rows: Matrix, betas: Vector64) -> float:
        length, size, real = len(self.samples), len(self.prior), rows.dtype.type
        place, good = count % length, True
        if place == 0:
            self.ready[0] = False
            clear(self.block)
        if count >= length:
            if not self.ready[0]:
                assign(form.state, self.prior, size)
                for i in range(length - 1, place - 1, -1):
                    assign(self.tails[i], form.state, size)
                    if i > place:
                        good &= _take_in(form, self.samples[i], self.work)
                self.ready[0] = True
            assign(form.state, self.tails[place], size)
            good &= _take_in(form, self.block, self.work)
        clear(self.samples[place])
        copy_rows(self.samples[place], rows)
        copy_rows(self.work, rows)
        for k in range(len(rows)):
            rotate_in(self.block, self.work[k], real(1), round_off(rows))
        return 1.0 if good else math.nan


@kernel
def _take_in(form: Form, rows: Matrix, work: Matrix) -> bool:
    copy_rows(work, rows)
    return form.absorb(work[: len(rows)], rows.dtype.type(1)) == OK
