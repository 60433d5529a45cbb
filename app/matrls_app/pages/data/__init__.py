"""Your data: estimators on a visitor's own record."""

from .page import DataPage as PAGE

__all__ = ["PAGE"]
