"""The step loop, and the state that it works on.

=======  ===========================================================================================
driver   the loop: for each sample, the model, the rate, the action and the form take their turns
engine   an estimator's state, put together from those parts
stepper  the same two for LMS and IV, which take their whole step themselves
machine  what both kinds of state offer
run      many samples, in blocks
buffers  one sample, with little fixed cost
derived  a trace's spectra and covariances
=======  ===========================================================================================
"""

from .engine import Setup
from .machine import Snapshot

__all__ = ["Setup", "Snapshot"]  # The earliest pickles look for these here.
