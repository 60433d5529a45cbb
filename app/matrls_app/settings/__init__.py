"""What a visitor can choose. One declaration gives a setting its control, its checks and its place in links."""

from .base import Section, Settings
from .kinds import Choice, Field, Flag, Numbers, Real, Rows, Several, Whole

__all__ = ["Choice", "Field", "Flag", "Numbers", "Real", "Rows", "Section", "Settings", "Several", "Whole"]
