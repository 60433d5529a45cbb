"""Running kernels as machine code. `Call` is the one way in.

=============  ===========================================================================================
kinds          the types of a kernel's arguments, and the parts that are linked in by their contract
words          arguments as machine code reads them
call           runs a kernel, compiled if it can be and as plain Python meanwhile
supply         gets machine code: from memory, from the disk, or from a helper process
cache          the code on disk
loader         puts code into this process
fingerprint    what a kernel's code depends on
compiler       numba and LLVM, which only a helper process imports; `vectors` and `linking` are its parts
=============  ===========================================================================================
"""

from .call import Argument, Call, running, steps_at_a_time

__all__ = ["Argument", "Call", "running", "steps_at_a_time"]
