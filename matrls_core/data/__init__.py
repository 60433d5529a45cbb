"""Users' own data: reading files, building regressors, and fitting and judging an ARX model."""

from ..models.arx import ARXModel
from ..models.regressors import arx_regressors
from .diagnosis import Caution, cautions
from .identification import Identification, identify
from .problem import ARXProblem
from .reading.reader import read_table
from .reading.table import Table
from .roles import Roles, guess_roles
from .suggestion import Suggestion, suggest
from .validation import Validation

__all__ = [
    "ARXModel",
    "ARXProblem",
    "Caution",
    "Identification",
    "Roles",
    "Suggestion",
    "Table",
    "Validation",
    "arx_regressors",
    "cautions",
    "guess_roles",
    "identify",
    "read_table",
    "suggest",
]
