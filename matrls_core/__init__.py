"""Recursive least squares: four forms, any forgetting rule, and its relatives for noise that enters φ.

The model is ``y = phi @ theta``. To use it, start with `RLS`. To read it, start with `textbook`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._moved import keep_old_names, look_up
from .breakdown import Breakdown, BreakdownWarning, NumericalBreakdown
from .estimator import RLS
from .estimators.gradient import LMS, NLMS
from .estimators.instrumental import RecursiveIV
from .estimators.prediction_error import RecursiveARMAX, RecursiveOE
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
from .recursive import load
from .robust import Huber
from .smoothing import Smoothing
from .trace import Trace

if TYPE_CHECKING:
    from .control import PCAC
    from .matrix import ColumnRLS, VecRLS, batch, batch_columns, batch_vec
    from .models.regressors import arx_regressors
    from .plot.views import compare

keep_old_names()

# These load SciPy, a QP solver or HoloViews, so they are imported on first use.
_LAZY = {
    "PCAC": "control",
    "arx_regressors": "models.regressors",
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
        return look_up(__name__, name)
    globals()[name] = getattr(import_module(f".{_LAZY[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
