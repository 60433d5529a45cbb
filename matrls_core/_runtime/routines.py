"""Routines of SciPy's BLAS and LAPACK, which kernels call alike as plain Python and as machine code."""

import ctypes
from importlib import import_module

from .arrays import Array

ROUTINES: list["Routine"] = []

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class Routine:
    """Fortran takes every argument by address. An array is passed as it is; an int or a float as a copy.

    A letter is passed as its code. `library` is "blas" or "lapack".
    """

    def __init__(self, library: str, name: str) -> None:
        capsule = import_module(f"scipy.linalg.cython_{library}").__pyx_capi__[name]
        self.__name__ = self.symbol = f"matrls_{name}"
        self.address: int = _capsule_pointer(capsule, _capsule_name(capsule))
        self._function = ctypes.CFUNCTYPE(None)(self.address)
        ROUTINES.append(self)

    def __call__(self, *arguments: Array | int | float) -> None:
        self._function(*map(_by_address, arguments))


def _by_address(argument: Array | int | float) -> object:
    if isinstance(argument, int):
        return ctypes.byref(ctypes.c_int(argument))
    if isinstance(argument, float):
        return ctypes.byref(ctypes.c_double(argument))
    return ctypes.c_void_p(argument.ctypes.data)
