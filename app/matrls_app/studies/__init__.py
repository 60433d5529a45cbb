"""What the pages compute with the library. None of it draws anything.

===========  =======================================================================
scenario     one scenario over many seeds, and over the λ-ε plane
following    any estimator on a scenario's data
step_timing  a step's time, for several estimators on the same data
tracking     Bobrow and Murray's figures
running      a plant that runs without end
===========  =======================================================================
"""
