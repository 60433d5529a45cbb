"""How P is stored and updated. Every form offers the same operations, so every rule works in every form.

For the same updates in plain NumPy, read `textbook` first.

A form is a named tuple of views into one flat `state`, plus scratch space. `theta` is stored transposed, (m, n).
Samples arrive as `rows` = [φ | y], already weighted, and may be overwritten.

=========================  ===========================================================================
absorb(rows, beta)         P ← βP, then the measurement update. Returns a status from `breakdown`.
transform(B)               P ← B P Bᵀ, θ unchanged. Forms that hold P's inverse are given B⁻ᵀ instead.
diffuse(G)                 P ← P + GᵀG, θ unchanged. G may be overwritten.
weigh(v, out)              out = P⁻¹v.
information_root(R, work)  The triangular R with RᵀR = P⁻¹, in float64, from which round-off is judged.
=========================  ===========================================================================

A method marked `@kernel` is plain Python that is also compiled. Its loops over a row, such as ``dot(a, b, n)``, take
the number of entries last, or a pair (first, end).
"""

from . import covariance, givens, information, ud

FORMS = {"givens": givens.RECIPE, "ud": ud.RECIPE, "covariance": covariance.RECIPE, "information": information.RECIPE}
