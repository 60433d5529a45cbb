"""Control: a model identified online, and a predictive controller built on it."""

from .page import ControlPage as PAGE

__all__ = ["PAGE"]
