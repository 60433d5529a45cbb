"""From a kernel to object code. Numba translates the Python, and LLVM optimises the whole unit once.

The code refers to nothing of Python or numba, so that a process can load it without importing either's compiler.
Fast-math is off: no operation is reordered or fused.
"""

import re
import threading
from collections.abc import Callable
from functools import cache, wraps
from types import FunctionType

import numba
from llvmlite import binding as llvm
from numba.extending import overload, overload_method

from . import linking, vectors
from .kinds import Unit
from .lanes import LOOPS
from .loader import ENTRY, target_machine
from .marks import KERNELS

_OPTIONS = {"_nrt": False, "error_model": "numpy", "forceinline": True, "no_cfunc_wrapper": True}
_DEFINITION = re.compile(r"^define .*\)(?: \w*unnamed_addr)?", re.MULTILINE)
_compiling = threading.Lock()
# Numba calls the C library for a square root. These make it the processor's own instruction.
_ROOTS = """
declare double @llvm.sqrt.f64(double)
declare float @llvm.sqrt.f32(float)
define double @sqrt(double %x) { %root = call double @llvm.sqrt.f64(double %x) ret double %root }
define float @sqrtf(float %x) { %root = call float @llvm.sqrt.f32(float %x) ret float %root }
"""


def compile_unit(unit: Unit) -> bytes:
    with _compiling:
        _register_all(unit)
        module, entry = _translate(unit)
        return _object_code(module, entry)


def _register_all(unit: Unit) -> None:
    """Tell numba of all that has been imported so far."""
    for function in list(KERNELS):
        _register_kernel(function)
    for name in linking.method_names(unit.arguments):
        _register_method(name)
    for loop in list(LOOPS):
        vectors.register_loop(loop)


@cache
def _register_kernel(function: FunctionType) -> None:
    if function.__code__.co_varnames[:1] == ("self",):
        _register_method(function.__name__)

    @overload(function, jit_options=_OPTIONS, strict=False)
    @wraps(function)
    def implementation(*arguments: object) -> FunctionType:
        return function


@cache
def _register_method(name: str) -> None:
    """A named tuple's class says which kernel is meant, or that it stands for a linked part."""

    @overload_method(linking.BlockType, name, jit_options=_OPTIONS, strict=False)
    def implementation(self: linking.BlockType, *arguments: object) -> Callable[..., object] | None:
        return linking.method_of(self.kind, name)


def _translate(unit: Unit) -> tuple[llvm.ModuleRef, str]:
    """The unit in LLVM's language, and the name of its entry: a C function of the address of its arguments' words."""
    read, to_double = linking.reader(unit.arguments), linking.to_double
    function = unit.function

    def entry(words: int) -> float:
        return to_double(function(*read(words)))

    compiled = numba.cfunc("float64(int64)", _nrt=False, error_model="numpy")(entry)
    # Without this attribute, LLVM would turn the filling of a short row into a call of the C library.
    text = _DEFINITION.sub(r'\g<0> "no-builtins"', compiled.inspect_llvm())
    return llvm.parse_assembly(text), compiled.native_name


def _object_code(module: llvm.ModuleRef, entry: str) -> bytes:
    roots = llvm.parse_assembly(_ROOTS)
    roots.triple, roots.data_layout = module.triple, module.data_layout
    module.link_in(roots)
    for function in module.functions:
        if function.name == entry:
            function.name = ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"
    for variable in module.global_variables:
        if not variable.is_declaration and variable.linkage == llvm.Linkage.common:
            variable.linkage = "internal"
    machine = target_machine()
    # Rows are short, and `vectors` has already widened their loops. More of that would only slow them.
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = tuning.loop_interleaving = False
    for _ in range(2):  # The second round finds a few percent more in the loops that the first has pasted together.
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
    _refuse_outside_calls(module)
    return machine.emit_object(module)


def _refuse_outside_calls(module: llvm.ModuleRef) -> None:
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration and not value.name.startswith("llvm."):
            raise TypeError(f"a kernel must not allocate, raise or call a library, but this one needs {value.name}")
