"""How P is stored and updated. Every form offers the same operations, so every rule works in every form.

A form is a named tuple of views into one flat `state`, plus scratch space. `theta` is stored transposed, (m, n).
Samples arrive as `rows` = [φ | y], already weighted, and may be overwritten.

==========================  ==========================================================================
absorb(rows, beta)          P ← βP, then the measurement update. Returns a status from `breakdown`.
transform(B)                P ← B P Bᵀ, θ unchanged. Forms with `holds_inverse` are given B⁻ᵀ instead.
diffuse(G)                  P ← P + GᵀG, θ unchanged. G may be overwritten.
weigh(v, out)               out = P⁻¹v.
start, covariance, spectrum In Python: the initial state, and P and its eigenvalues from a stack of `matrix`.
==========================  ==========================================================================
"""

from typing import Any

from .covariance import Covariance
from .givens import Givens
from .information import Information
from .ud import UD

FORMS: dict[str, Any] = {"givens": Givens, "ud": UD, "covariance": Covariance, "information": Information}
