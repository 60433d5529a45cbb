"""The five kinds of part that an estimator is made of. The *model* turns a sample into rows. The driver then asks
the *rate* for β, lets the *action* forget, has the *form* absorb the rows, and gives the *smoother* a turn.

A part is a named tuple of arrays and numbers, whose methods are kernels. Each is compiled once and on its own, from
the annotations here, so any form works with any rule and no pairing has to be compiled.
"""

from typing import Protocol

from .._arrays import Matrix, Matrix64, Real, Vector, Vector64


class Form(Protocol):
    """How P is stored and updated."""

    @property
    def state(self) -> Vector:
        """All that the form has learnt, as one flat array. `matrix` and `theta` are views into it."""

    @property
    def matrix(self) -> Matrix:
        """The n rows from which P follows."""

    @property
    def theta(self) -> Matrix:
        """The estimate, transposed: (m, n)."""

    def absorb(self, rows: Matrix, beta: Real) -> int:
        """P ← βP, then the update with the weighted `rows` = [φ | y], which may be overwritten. Returns a status."""

    def transform(self, B: Matrix) -> None:
        """P ← B P Bᵀ, with θ unchanged. A form that holds P's inverse is given B⁻ᵀ instead."""

    def diffuse(self, G: Matrix) -> None:
        """P ← P + GᵀG, with θ unchanged. G may be overwritten."""

    def weigh(self, v: Vector, out: Vector) -> None:
        """out = P⁻¹v."""

    def information_root(self, R: Matrix64, work: Matrix64) -> bool:
        """Write the upper triangular R with RᵀR = P⁻¹. False if round-off has left P without one."""


class Model(Protocol):
    """What a sample means. For plain least squares, it is the rows themselves."""

    def load(self, theta: Matrix, phi: Matrix, y: Matrix, rows: Matrix, error: Matrix) -> int:
        """Write the sample's `rows` = [φ | y] and its prediction `error`. Returns a status, which may be MISSING."""

    def reweigh(self, theta: Matrix, count: int, rows: Matrix, told_phi: Matrix, told_error: Matrix) -> None:
        """Scale the weighted rows, and amend what the rule is told. Only for a model that sets `Space.reweighs`."""

    def review(self, form: Form, taken: bool) -> None:
        """Called after each sample, whether it was taken in or skipped."""


class Rate(Protocol):
    """How much is forgotten."""

    def choose(self, step: int, count: int, error: Matrix, betas: Vector64) -> None:
        """Write this sample's β into `betas`.

        `step` counts all samples so far, and `count` those not skipped. `error` is the (p, m) prediction error,
        unweighted, with NaN in rows of zero weight.
        """


class Action(Protocol):
    """Where it is forgotten."""

    def forget(self, form: Form, count: int, phi: Matrix, rows: Matrix, betas: Vector64) -> float:
        """Forget through the form's operations, and leave the squared singular values of B in `betas`.

        Returns any factor on all of P that is still to be applied, which the form folds into its update, or NaN on
        failure. `phi` is the unweighted regressor, with 0 in rows of zero weight, and `rows` the weighted [φ | y].
        """


class Smoother(Protocol):
    """What follows the update."""

    def smooth(self, form: Form, count: int) -> int:
        """Returns a status."""
