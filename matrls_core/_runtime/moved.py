"""Modules that released programs and pickles know by an earlier name. Importing that name gives the present module."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "matrls_core._engine": "matrls_core._runtime.engine",
    "matrls_core.control.timing": "matrls_core.studies.control_timing",
    "matrls_core.data.arx": "matrls_core.models.regressors",
    "matrls_core.data.model": "matrls_core.models.arx",
    "matrls_core.matrix.model": "matrls_core.models.input_output",
    "matrls_core.matrix.studies": "matrls_core.studies.formulations",
    "matrls_core.matrix.timing": "matrls_core.studies.matrix_timing",
    "matrls_core.precision.cost": "matrls_core.studies.cost",
    "matrls_core.precision.stepwise": "matrls_core.stepwise",
    "matrls_core.precision.studies": "matrls_core.studies.round_off",
    "matrls_core.precision.tracking": "matrls_core.studies.tracking",
}


class _Redirect(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def keep_old_names() -> None:
    sys.meta_path.append(_Redirect())
