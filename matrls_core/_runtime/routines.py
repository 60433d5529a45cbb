"""Routines of SciPy's BLAS and LAPACK. Plain Python calls their public wrappers, and machine code their addresses."""

import ctypes
import re
from collections.abc import Callable
from importlib import import_module

ROUTINES: list["Routine"] = []


class Routine:
    """A kernel calls it with Fortran's arguments. Machine code passes each by its address, and a letter as its code.

    `library` is "blas" or "lapack". `plain` has the routine's name and arguments, and does the same from Python.
    """

    def __init__(self, library: str, plain: Callable[..., None]) -> None:
        self._library, self._plain = library, plain
        self.__name__ = self.symbol = f"matrls_{plain.__name__}"
        ROUTINES.append(self)

    def __call__(self, *arguments: object) -> None:
        self._plain(*arguments)

    def address(self) -> int:
        """From SciPy's table for Cython. Raises if that has gone, or if the routine now takes other arguments."""
        name, text, pointer = self._plain.__name__, ctypes.c_char_p, ctypes.c_void_p
        table = getattr(import_module(f"scipy.linalg.cython_{self._library}"), "__pyx_capi__", {})
        if name not in table:
            raise LookupError(f"SciPy does not give the address of the BLAS or LAPACK routine {name}")
        declared = ctypes.PYFUNCTYPE(text, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))(table[name])
        count = self._plain.__code__.co_argcount
        if not re.fullmatch(rf"void \(((char|int|\w+_d) \*(, )?){{{count}}}\)", declared.decode()):
            raise TypeError(f"SciPy's BLAS or LAPACK routine {name} has other arguments than expected")
        read = ctypes.PYFUNCTYPE(pointer, ctypes.py_object, text)(("PyCapsule_GetPointer", ctypes.pythonapi))
        return read(table[name], declared)
