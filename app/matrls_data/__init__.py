"""From a lab log to a model: `reading/` the file, the search in `best/`, and following the parameters with RLS."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from matrls_core.models.arx import ARXModel
from matrls_core.models.regressors import arx_regressors

from .diagnosis import Caution, cautions
from .identification import Identification, identify
from .problem import ARXProblem
from .reading.pooling import pooled
from .reading.reader import read_table
from .reading.table import Table
from .record import prepare
from .roles import Roles, guess_roles
from .suggestion import Suggestion, suggest
from .validation import Validation

if TYPE_CHECKING:
    from .best.choice import BestModel, best_model
    from .best.model import PlantModel

# These load much of SciPy, so they are imported on first use.
_LAZY = {"BestModel": "best.choice", "best_model": "best.choice", "PlantModel": "best.model"}

__all__ = [
    "ARXModel",
    "ARXProblem",
    "BestModel",
    "Caution",
    "Identification",
    "PlantModel",
    "Roles",
    "Suggestion",
    "Table",
    "Validation",
    "arx_regressors",
    "best_model",
    "cautions",
    "guess_roles",
    "identify",
    "pooled",
    "prepare",
    "read_table",
    "suggest",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'matrls_data' has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
