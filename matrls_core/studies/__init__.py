"""The sweeps and timings of the papers' notebooks, which the dashboard shows too.

==============  =======================================================================
round_off       digits against conditioning, noise, the prior and silence
cost            operations and time per step, in each form
matrix_timing   Lai and Bernstein's Fig. 1
control_timing  their Table III
==============  =======================================================================
"""

from functools import partial

from .._moved import look_up

__getattr__ = partial(look_up, __name__)
