"""Users' own data: reading files, building regressors, and fitting and judging an ARX model."""

from matrls_core.data.arx import arx_regressors
from matrls_core.data.diagnosis import Caution, cautions
from matrls_core.data.identification import Identification, identify
from matrls_core.data.model import ARXModel
from matrls_core.data.problem import ARXProblem
from matrls_core.data.reading.reader import read_table
from matrls_core.data.reading.table import Table
from matrls_core.data.roles import Roles, guess_roles
from matrls_core.data.suggestion import Suggestion, suggest
from matrls_core.data.validation import Validation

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
