"""A digest of everything that a kernel's machine code depends on.

It follows the kernel's own references, to other kernels, loops and constants, so no list of files has to be kept. It
reads the code as it was imported, which a later edit of the file cannot change.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from .kinds import Kind, LinkTo, TupleOf, Unit, members
from .lanes import LOOPS
from .loader import processor
from .marks import KERNELS

_SOURCES = "fields", "kinds", "lanes", "linking", "loader", "translation", "vectors", "words"
_COMPILER = [Path(__file__).with_name(f"{name}.py") for name in _SOURCES]
_COMPILER_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _COMPILER)).hexdigest()


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def name(unit: Unit) -> str:
    """A name that outlasts edits and upgrades, so that new code takes the place of old. It tells machines apart."""
    tag = _digest(unit.function.__module__, unit.arguments, _machine())
    return f"{unit.function.__qualname__}-{tag[:16]}"


@cache
def fingerprint(unit: Unit) -> str:
    return _digest(name(unit), of_tools(), _of_function(unit.function), *map(_of_kind, unit.arguments))


@cache
def _machine() -> tuple[object, ...]:
    return sys.implementation.cache_tag, *processor()


@cache
def of_tools() -> tuple[object, ...]:
    """The compiler's part of every fingerprint. Raises if one of its tools is missing or blocked."""
    for tool in ("llvmlite", "numba"):
        if find_spec(tool) is None:
            raise ModuleNotFoundError(f"{tool} is not installed")
    return _COMPILER_DIGEST, version("numba"), version("llvmlite"), _machine()


@cache
def _of_kind(kind: Kind) -> str:
    if isinstance(kind, TupleOf):
        methods = [member for member in vars(kind.cls).values() if isinstance(member, FunctionType)]
        kernels = [(method.__name__, _of_function(method)) for method in methods if method in KERNELS]
        return _digest(kind.cls._fields, kernels, *map(_of_kind, kind.fields))  # type: ignore[attr-defined]
    if isinstance(kind, LinkTo):
        passed = [argument for method in members(kind).methods.values() for argument in method.arguments]
        return _digest(members(kind), *map(_of_kind, passed))
    return _digest(kind)


@cache
def _of_function(function: Callable[..., object]) -> str:
    assert isinstance(function, FunctionType)
    if function in LOOPS:
        return _digest(LOOPS[function].sums, _of_function(LOOPS[function].body))
    code: CodeType = function.__code__
    constants = [constant for constant in code.co_consts if constant is None or constant != function.__doc__]
    used = [function.__globals__[word] for word in code.co_names if word in function.__globals__]
    for module in [value for value in used if isinstance(value, ModuleType)]:
        if module.__name__ not in ("numpy", "math"):
            used += [vars(module)[word] for word in code.co_names if word in vars(module)]
    return _digest(code.co_code, code.co_names, constants, function.__defaults__, *map(_of_global, used))


def _of_global(value: object) -> object:
    if isinstance(value, FunctionType):
        return _of_function(value)
    return getattr(value, "__name__", value)  # a module or a class by its name, and a constant by its value
