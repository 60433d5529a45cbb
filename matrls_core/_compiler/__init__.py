"""Turning plain Python functions, called kernels, into machine code. It knows nothing of least squares.

A kernel runs as plain Python until its machine code is ready, and gives the same bits either way. If the compiler does
not work, it stays plain Python. Other packages import only the names below.

===========  ======================================================================================================
marks        `@kernel`, and what a kernel may do
lanes        loops over a row, which become vector instructions
fields       numbers with names, kept in an array
call         runs a kernel, compiled if it can be and as plain Python meanwhile
clock        timings, which are only ever taken from machine code
kinds        the types of a kernel's arguments, and the parts that are linked in by their contract
words        arguments as machine code reads them
supply       gets machine code: from memory, from the disk, or from a helper process
cache        the code on disk, under its `fingerprint`
loader       puts code into this process, through llvmlite
helper       child processes, whose program is `helper_main`
translation  numba and LLVM, with `vectors` and `linking` as its parts. Normally only a helper imports it, since
             compiling holds the interpreter for seconds, and importing numba takes longer than most scripts do.
===========  ======================================================================================================
"""

from .call import Argument, Call, running, steps_at_a_time
from .clock import Stopwatch, compiled_only, compiled_seconds
from .fields import Fields
from .helper import Helper, HelperFailed
from .kinds import Unit
from .lanes import Row, Scalar, Span, each_entry, summed
from .marks import assume, kernel, rarely

__all__ = [
    "Argument", "Call", "Fields", "Helper", "HelperFailed", "Row", "Scalar", "Span", "Stopwatch", "Unit", "assume",
    "compiled_only", "compiled_seconds", "each_entry", "kernel", "rarely", "running", "steps_at_a_time", "summed",
]  # fmt: skip
