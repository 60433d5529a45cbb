"""How many digits of an estimate are right: an exact reference, and the forms measured against it.

Whatever may take long is a generator of (fraction done, None) that ends with (1.0, the result), so that a caller
can show progress or stop. `finish` runs one to its end.
`problems` holds the data sets of the Precision page, whose experiments are in `matrls_core.studies`.
"""

from ..stepwise import finish
from .accuracy import Accuracy, Comparison, compare_forms, correct_digits
from .reference import Exact, exact, exact_steps

__all__ = ["Accuracy", "Comparison", "Exact", "compare_forms", "correct_digits", "exact", "exact_steps", "finish"]
