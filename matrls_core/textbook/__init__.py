"""Start here: every method of the three papers, in plain NumPy and in the papers' own symbols.

>>> from matrls_core import textbook
>>> method = textbook.Covariance(2, lam=0.99)
>>> for u in range(10):
...     method.update([1, u], 3 + 2 * u)
>>> method.theta.round(3)
array([3., 2.])

=======================  =======================================================================================
bruce_goel_bernstein.py  Covariance, MatrixForgetting, VRF, VDF and VRDF
bobrow_murray.py         Givens, UD and Smoothed
lai_bernstein.py         Information, and for matrix parameters Vec, Columns and OneP
gradient.py              LMS, for comparison
=======================  =======================================================================================

Each class has `update(phi, y)` and `theta`, and all but LMS have `covariance`. The model is y = φθ, the estimate starts
at zero, and P starts as `p0` times the identity. `lam` always weights squared errors.

Nothing here checks its input, skips a missing sample or notices a breakdown. Each docstring names the fast twin
that does.

The four forms (Covariance, Information, UD and Givens) use only +, −, ×, ÷ and √. So they run on any kind of number
that has those and a `sqrt` method, such as one that rounds each result: give `lam`, `p0` and the samples as such
numbers.
"""

from .bobrow_murray import UD, Givens, Smoothed
from .bruce_goel_bernstein import VDF, VRDF, VRF, Covariance, MatrixForgetting
from .gradient import LMS
from .lai_bernstein import Columns, Information, OneP, Vec

__all__ = [
    "LMS",
    "UD",
    "VDF",
    "VRDF",
    "VRF",
    "Columns",
    "Covariance",
    "Givens",
    "Information",
    "MatrixForgetting",
    "OneP",
    "Smoothed",
    "Vec",
]
