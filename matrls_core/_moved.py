"""The one table of earlier names. Released programs and pickles that use one are given what has taken its place."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

MODULES = {
    "matrls_core._runtime": "matrls_core._engine",
    "matrls_core.control.timing": "matrls_core.studies.control_timing",
    "matrls_core.data": "matrls_data",
    "matrls_core.data.arx": "matrls_core.models.regressors",
    "matrls_core.data.model": "matrls_core.models.arx",
    "matrls_core.matrix._unforgetting": "matrls_core.matrix._identifier",
    "matrls_core.matrix.model": "matrls_core.models.input_output",
    "matrls_core.matrix.timing": "matrls_core.studies.matrix_timing",
    "matrls_core.models.gradient": "matrls_core.estimators.gradient",
    "matrls_core.models.instrumental": "matrls_core.estimators.instrumental",
    "matrls_core.models.prediction_error": "matrls_core.estimators.prediction_error",
    "matrls_core.models.signals": "matrls_core.estimators.signals",
    "matrls_core.precision.cost": "matrls_core.studies.cost",
    "matrls_core.precision.stepwise": "matrls_core.stepwise",
    "matrls_core.precision.studies": "matrls_core.studies.round_off",
    "matrls_core.precision.tracking": "matrls_app.studies.tracking",
    "matrls_core.studies.apart": "matrls_app.server.apart",
    "matrls_core.studies.following": "matrls_app.studies.following",
    "matrls_core.studies.formulations": "matrls_core.matrix.studies",
    "matrls_core.studies.running": "matrls_app.studies.running",
    "matrls_core.studies.scenario": "matrls_app.studies.scenario",
    "matrls_core.studies.step_timing": "matrls_app.studies.step_timing",
    "matrls_core.studies.tracking": "matrls_app.studies.tracking",
}
"""A package's modules have moved with it, unless they have a line of their own."""

_OF_SCENARIOS = "MOST_STEPS", "QUANTILES", "Ensemble", "ParameterMap", "many_seeds", "parameter_map"
NAMES = {
    "matrls_core.read_table": "matrls_data.read_table",
    "matrls_core.matrix._identifier.Unforgetting": "matrls_core.matrix._identifier.PaperIdentifier",
    "matrls_core.plot.palette.subscript": "matrls_core.notation.subscript",
    "matrls_core.scenarios.plants.Plant": "matrls_core.scenarios.plants.ParametricPlant",
    **{f"matrls_core.studies.{name}": f"matrls_app.studies.scenario.{name}" for name in _OF_SCENARIOS},
}
"""A module that has lost one of these calls `look_up` from its `__getattr__`."""


def look_up(module: str, name: str) -> Any:
    path = f"{module}.{name}"
    if path in MODULES:
        return import_module(path)
    if path not in NAMES:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, present = NAMES[path].rpartition(".")
    return getattr(import_module(home), present)


def _present_name(name: str) -> str | None:
    for old in sorted(MODULES, key=len, reverse=True):
        if name == old or name.startswith(f"{old}."):
            return MODULES[old] + name.removeprefix(old)
    return None


class _Redirect(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        present = _present_name(name)
        return ModuleSpec(name, self, loader_state=present) if present and find_spec(present) else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def keep_old_names() -> None:
    sys.meta_path.insert(0, _Redirect())  # First, or a moved package's modules would be loaded a second time.
