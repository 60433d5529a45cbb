"""What a visitor can choose. One declaration gives a setting its control, its checks and its place in links."""

from .base import Section, Settings, Values
from .field import Field, OptionalField
from .kinds import Bounded, Choice, Flag, Kind, Numbers, Real, Row, Rows, Several, Tabs, Whole

__all__ = [
    "Bounded",
    "Choice",
    "Field",
    "Flag",
    "Kind",
    "Numbers",
    "OptionalField",
    "Real",
    "Row",
    "Rows",
    "Section",
    "Settings",
    "Several",
    "Tabs",
    "Values",
    "Whole",
]
