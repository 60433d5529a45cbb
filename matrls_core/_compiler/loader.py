"""Loading machine code into this process. That needs llvmlite, which is quick to import, and not numba.

llvmlite is imported on first use, so that the library imports without it. Any of these functions may raise.
"""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from llvmlite.binding import ExecutionEngine, TargetMachine

ENTRY = "matrls_entry"
"""The name of the one function that each piece of code offers."""

_engines: list["ExecutionEngine"] = []  # Code lives only as long as its engine.


@cache
def processor() -> tuple[str, str, str]:
    """This machine's triple, processor and features."""
    from llvmlite import binding as llvm

    llvm.check_jit_execution()  # Where the system forbids new machine code, loading it would end the process.
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system.
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target_machine() -> "TargetMachine":
    from llvmlite import binding as llvm

    triple, cpu, features = processor()
    relocation = "static" if triple.startswith("x86") else "default"
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(cpu, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


def load(code: bytes) -> int:
    """The address of the entry of some object code."""
    from llvmlite import binding as llvm

    machine = target_machine()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    if not (address := engine.get_function_address(ENTRY)):
        raise RuntimeError("llvmlite found no entry in the code")
    return address
