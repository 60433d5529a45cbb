"""The estimators that a visitor can compare, and the settings that go with them."""

from .method import Method
from .rules import FORMS, RULES, TUNING, Tuning, false_alarm_rate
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
    "EPSILON",
    "ESTIMATORS",
    "FORMS",
    "LAMBDA",
    "PRECISION",
    "PRIOR",
    "RULES",
    "SMOOTHING_POLE",
    "TUNING",
    "Method",
    "MethodSettings",
    "Tuning",
    "estimator_row",
    "false_alarm_rate",
    "memory_note",
]
