"""Least squares for a matrix of parameters, after Lai and Bernstein."""

from .identification import InputOutputRLS
from .model import InputOutputModel
from .recursive import ColumnRLS, VecRLS
from .solvers import batch, batch_columns, batch_vec

__all__ = ["ColumnRLS", "InputOutputModel", "InputOutputRLS", "VecRLS", "batch", "batch_columns", "batch_vec"]
