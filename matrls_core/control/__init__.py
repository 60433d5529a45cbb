"""Predictive cost adaptive control, and plants to try it on."""

from .loop import ClosedLoop, close_loop, close_loop_gradually
from .pcac import PCAC, ControlWarning, Failure
from .plant import Plant
from .tasks import Task, command_task, truss_task
from .truss import Truss

__all__ = [
    "PCAC",
    "ClosedLoop",
    "ControlWarning",
    "Failure",
    "Plant",
    "Task",
    "Truss",
    "close_loop",
    "close_loop_gradually",
    "command_task",
    "truss_task",
]
