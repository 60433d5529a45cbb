"""Figures that are built once and then given new data, which is ten times faster than drawing them again."""

from .chart import Band, Chart, Line
from .figure import new_figure, pane, plain_label
from .lost import LOST_KEY, Lost
from .timeline import Timeline

__all__ = ["LOST_KEY", "Band", "Chart", "Line", "Lost", "Timeline", "new_figure", "pane", "plain_label"]
