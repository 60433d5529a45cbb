"""How many digits of an estimate are right: an exact reference, and the forms measured against it.

Whatever may take long is a generator of (fraction done, None) that ends with (1.0, the result), so that a caller
can show progress or stop. `finish` runs one to its end.
The modules `problems`, `studies`, `tracking` and `cost` hold the Precision page's experiments.
"""

from .accuracy import Accuracy, Comparison, compare_forms, correct_digits
from .reference import Exact, exact, exact_steps
from .stepwise import finish

__all__ = ["Accuracy", "Comparison", "Exact", "compare_forms", "correct_digits", "exact", "exact_steps", "finish"]
