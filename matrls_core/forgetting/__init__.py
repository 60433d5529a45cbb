"""What is forgotten before each sample. A rule is independent of the form; see `rule` for the contract."""

from .direction import VariableDirection, VariableRateDirection
from .f_test import FTestRate
from .matrix import MatrixForgetting
from .random_walk import RandomWalk
from .rate import ConstantRate, VariableRate
from .resetting import ExponentialResetting
from .residual import ResidualRate
from .rule import Rule
from .sift import SIFt
from .window import SlidingWindow

__all__ = [
    "ConstantRate",
    "ExponentialResetting",
    "FTestRate",
    "MatrixForgetting",
    "RandomWalk",
    "ResidualRate",
    "Rule",
    "SIFt",
    "SlidingWindow",
    "VariableDirection",
    "VariableRate",
    "VariableRateDirection",
]
