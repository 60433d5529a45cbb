"""Explore: estimators side by side on a simulated plant."""

from .page import ExplorePage as PAGE

__all__ = ["PAGE"]
