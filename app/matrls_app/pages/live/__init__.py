"""Live: a plant that runs without end, and estimators that follow it."""

from .page import LivePage as PAGE

__all__ = ["PAGE"]
