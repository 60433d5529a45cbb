"""The estimators that a visitor can compare, and the settings that go with them."""

from .comparison import ALL_ESTIMATORS, DISTURBANCES, NOISE_KIND, STEP_SIZES, ComparisonSettings
from .method import Method
from .rules import FORMS, OTHER_METHODS, RULES, TUNING, Tuning, false_alarm_rate
from .settings import (
    EPSILON,
    ESTIMATORS,
    LAMBDA,
    PRECISION,
    PRIOR,
    SMOOTHING_POLE,
    MethodSettings,
    estimator_row,
    memory_note,
)

__all__ = [
    "ALL_ESTIMATORS",
    "DISTURBANCES",
    "EPSILON",
    "ESTIMATORS",
    "FORMS",
    "LAMBDA",
    "NOISE_KIND",
    "OTHER_METHODS",
    "PRECISION",
    "PRIOR",
    "RULES",
    "SMOOTHING_POLE",
    "STEP_SIZES",
    "TUNING",
    "ComparisonSettings",
    "Method",
    "MethodSettings",
    "Tuning",
    "estimator_row",
    "false_alarm_rate",
    "memory_note",
]
