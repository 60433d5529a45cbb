"""The sweeps, timings and many-seed runs that serve the dashboard and the notebooks.

==============  =======================================================================
scenario        one scenario over many seeds, and over the λ-ε plane
round_off       digits against conditioning, noise, the prior and silence
tracking        Bobrow and Murray's figures
cost            operations and time a step, in each form
formulations    Lai and Bernstein's three formulations on the same data
matrix_timing   their Fig. 1
control_timing  their Table III
following       any estimator on a scenario's data
step_timing     a step's time, for several estimators on the same data
running         a plant that runs without end
apart           running a timing in a process of its own
==============  =======================================================================
"""

from .scenario import MOST_STEPS, QUANTILES, Ensemble, ParameterMap, many_seeds, parameter_map

__all__ = ["MOST_STEPS", "QUANTILES", "Ensemble", "ParameterMap", "many_seeds", "parameter_map"]
