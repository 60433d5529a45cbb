"""Ways in which the compiler can be broken. Each is a `sitecustomize`, so that it reaches helper processes too."""

import os

_BLOCKED = """
import sys

class Blocker:
    def find_spec(self, name, path, target=None):
        if name == {name!r}:
            raise {error}

sys.meta_path.insert(0, Blocker())
"""
_CHANGED = """
import sys
from importlib.machinery import PathFinder

class Changer:
    def find_spec(self, name, path, target=None):
        if name == {name!r}:
            spec = PathFinder.find_spec(name, path)
            run = spec.loader.exec_module
            spec.loader.exec_module = lambda module: (run(module), exec({change!r}, vars(module)))
            return spec

sys.meta_path.insert(0, Changer())
"""

# The script, and what the warning must say.
BREAKAGES = {
    "no llvmlite": ("import sys; sys.modules['llvmlite'] = None", "llvmlite is not installed"),
    "no numba": ("import sys; sys.modules['numba'] = None", "numba is not installed"),
    "llvmlite blocked": (_BLOCKED.format(name="llvmlite.binding", error="OSError('DLL blocked')"), "DLL blocked"),
    "numba blocked": (_BLOCKED.format(name="numba.core", error="ImportError('needs NumPy 1')"), "needs NumPy 1"),
    "llvmlite changed": (_CHANGED.format(name="llvmlite.binding", change="del create_mcjit_compiler"), "mcjit"),
    "numba changed": (_CHANGED.format(name="numba", change="del cfunc"), "cfunc"),
    "loading raises": (
        _CHANGED.format(name="llvmlite.binding", change="ObjectFileRef.from_data = lambda code: 1 / 0"),
        "machine code cannot be loaded (ZeroDivisionError",
    ),
}


def environment(folder, script):
    """For a process that runs this script first, and has nothing compiled."""
    (folder / "sitecustomize.py").write_text(script)
    paths = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
    return {"PYTHONPATH": os.pathsep.join(paths), "NUMBA_CACHE_DIR": str(folder)}
