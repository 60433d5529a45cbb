"""Seeded experiments with a known truth: a plant, an excitation profile, parameter changes and noise."""

from .examples import barely_exciting, persistency_loss, sine_tracking
from .outliers import Outliers
from .persistency import excitation, poor_stretches
from .plants import ARX, FIR, Change, MassSpringDamper, StraightLine
from .scenario import Scenario, ScenarioError, Simulation
from .signals import Segment

__all__ = [
    "ARX",
    "FIR",
    "Change",
    "MassSpringDamper",
    "Outliers",
    "Scenario",
    "ScenarioError",
    "Segment",
    "Simulation",
    "StraightLine",
    "barely_exciting",
    "excitation",
    "persistency_loss",
    "poor_stretches",
    "sine_tracking",
]
