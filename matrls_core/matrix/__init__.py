"""Least squares for a matrix of parameters, after Lai and Bernstein."""

from ..models.input_output import InputOutputModel
from .identification import InputOutputRLS
from .recursive import ColumnRLS, VecRLS
from .solvers import batch, batch_columns, batch_vec

__all__ = ["ColumnRLS", "InputOutputModel", "InputOutputRLS", "VecRLS", "batch", "batch_columns", "batch_vec"]
