"""Recursive least squares: four forms, any forgetting rule, and its relatives for noise that enters φ.

The model is ``y = phi @ theta``. Start with `RLS`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._runtime.moved import keep_old_names
from .breakdown import Breakdown, BreakdownWarning, NumericalBreakdown
from .estimator import RLS
from .forgetting import (
    ConstantRate,
    ExponentialResetting,
    FTestRate,
    MatrixForgetting,
    RandomWalk,
    ResidualRate,
    SIFt,
    SlidingWindow,
    VariableDirection,
    VariableRate,
    VariableRateDirection,
)
from .models.gradient import LMS, NLMS
from .models.instrumental import RecursiveIV
from .models.prediction_error import RecursiveARMAX, RecursiveOE
from .recursive import load
from .robust import Huber
from .smoothing import Smoothing
from .trace import Trace

if TYPE_CHECKING:
    from .control import PCAC
    from .data import arx_regressors, read_table
    from .matrix import ColumnRLS, VecRLS, batch, batch_columns, batch_vec
    from .plot.views import compare

keep_old_names()

# These load SciPy, a QP solver, file readers or HoloViews, so they are imported on first use.
_LAZY = {
    "PCAC": "control",
    "arx_regressors": "data",
    "read_table": "data",
    "compare": "plot.views",
    **dict.fromkeys(["ColumnRLS", "VecRLS", "batch", "batch_columns", "batch_vec"], "matrix"),
}

__all__ = [
    "LMS",
    "NLMS",
    "PCAC",
    "RLS",
    "Breakdown",
    "BreakdownWarning",
    "ColumnRLS",
    "ConstantRate",
    "ExponentialResetting",
    "FTestRate",
    "Huber",
    "MatrixForgetting",
    "NumericalBreakdown",
    "RandomWalk",
    "RecursiveARMAX",
    "RecursiveIV",
    "RecursiveOE",
    "ResidualRate",
    "SIFt",
    "SlidingWindow",
    "Smoothing",
    "Trace",
    "VariableDirection",
    "VariableRate",
    "VariableRateDirection",
    "VecRLS",
    "arx_regressors",
    "batch",
    "batch_columns",
    "batch_vec",
    "compare",
    "load",
    "read_table",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'matrls_core' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_LAZY[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
