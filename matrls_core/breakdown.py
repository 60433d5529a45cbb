"""Numerical breakdown: what the kernels report, and how it reaches the caller."""

from dataclasses import dataclass

OK, INFINITE_INPUT, OVERFLOW, UNDERFLOW, NOT_POSITIVE, SINGULAR, FORGETTING_FAILED, DIVERGED = range(8)
MISSING = -1  # The sample holds a NaN, which is no failure.

REASONS = {
    OVERFLOW: "overflow: P, the estimate or the innovation variance left the floating-point range",
    UNDERFLOW: "underflow: P or its inverse became too small for the floating-point range",
    NOT_POSITIVE: "the innovation variance is not positive: round-off has made P indefinite",
    SINGULAR: "the information matrix is no longer positive definite in this precision",
    FORGETTING_FAILED: "the forgetting rule met overflow, or a P that is not positive definite",
    DIVERGED: "divergence: the step size is too large for these regressors, and the estimate grows without bound",
}


@dataclass(frozen=True)
class Breakdown:
    """Where a run stopped: `step` is the row of the sample that could not be taken in."""

    step: int
    reason: str

    def __str__(self) -> str:
        return f"breakdown at step {self.step}: {self.reason}"


class NumericalBreakdown(ArithmeticError):
    """Raised by `update` when the arithmetic fails. The estimator keeps its last good state."""


class BreakdownWarning(RuntimeWarning):
    """Issued by `run` when the arithmetic fails. `trace.breakdown` says where and why."""
