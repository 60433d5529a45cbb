"""How kernels are compiled.

A form, a rate or a rule is a named tuple of arrays whose methods are marked `@method`. Numba picks the method
from the tuple's class at compile time, so one driver serves every pairing and only the pairings in use are
compiled. Kernels never allocate: with reference counting off, array views and calls from Python cost nothing.
"""

import hashlib
import threading
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
from numba.extending import overload, overload_method

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": False, "forceinline": False, "no_cfunc_wrapper": True}
_KERNEL_SOURCES = (
    "_jit.py",
    "_driver.py",
    "_lanes.py",
    "_linalg.py",
    "breakdown.py",
    "smoothing.py",
    "forms/*.py",
    "forgetting/*.py",
    "scenarios/_simulate.py",
)
_entry_points: dict[tuple[Any, ...], Callable[..., Any]] = {}
_methods: set[str] = set()
_compiling = threading.Lock()


def _register(function: F, **options: Any) -> F:
    @wraps(function)
    def implementation(*args: Any) -> Any:
        return function

    overload(function, jit_options=_OPTIONS | options, strict=False)(implementation)
    return function


def kernel(function: F) -> F:
    """Make a function callable from compiled code."""
    return _register(function)


def inline(function: F) -> F:
    """A kernel that is short enough to be pasted into its callers."""
    return _register(function, forceinline=True)


def reduction(function: F) -> F:
    """An inlined kernel whose sums may be added in any order, which lets them use vector instructions."""
    return _register(function, forceinline=True, fastmath={"reassoc"})


def method(function: F) -> F:
    """Make a named tuple's method callable from compiled code."""
    name = function.__name__
    if name not in _methods:
        _methods.add(name)

        @overload_method(numba.types.BaseNamedTuple, name, jit_options=_OPTIONS | {"forceinline": True}, strict=False)
        @wraps(function)
        def implementation(self: Any, *args: Any) -> Any:
            return getattr(self.instance_class, name, None)

    return function


@cache
def _source_stamp() -> bytes:
    root = Path(__file__).parent
    files = sorted(path for pattern in _KERNEL_SOURCES for path in root.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def compiled(function: Any, key: Any, *example: Any) -> Callable[..., Any]:
    """The machine code of `function` for arguments typed like `example`; `key` must determine those types.

    The result does not check its arguments: arrays must keep the example's dtype, rank and layout.
    """
    if (entry := _entry_points.get((function, key))) is None:
        with _compiling:
            if (entry := _entry_points.get((function, key))) is None:
                entry = _entry_points[function, key] = _compile(function, example)
    return entry


def _compile(function: Any, example: tuple[Any, ...]) -> Callable[..., Any]:
    # Numba's disk cache notices edits to the outermost function alone, and two processes that add signatures
    # to one function can swap their files. A name for each signature and state of the sources avoids both.
    signature = tuple(numba.typeof(argument) for argument in example)
    tag = hashlib.sha256(_source_stamp() + repr(signature).encode()).hexdigest()[:16]
    copy = FunctionType(function.__code__, function.__globals__, function.__name__)
    copy.__qualname__ = f"{function.__name__}_{tag}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(copy)
    except RuntimeError:  # No folder can be written.
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(copy)
    _dispatchers.append(dispatcher)
    return dispatcher.compile(signature)


_dispatchers: list[Any] = []  # An entry point's code lives only as long as its dispatcher.
