"""Precision: what round-off does to each form, measured against an exact solution."""

from .page import PrecisionPage as PAGE

__all__ = ["PAGE"]
