"""Matrix: three ways to estimate a matrix of parameters, and what each costs."""

from .page import MatrixPage as PAGE

__all__ = ["PAGE"]
