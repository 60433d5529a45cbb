"""Drawing: the colours and thinning that the dashboard shares, and in `views` the HoloViews figures for notebooks."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .views import compare, plot_trace

__all__ = ["compare", "plot_trace"]


def __getattr__(name: str) -> object:
    """The figures load HoloViews, so they are imported on first use."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import views

    return getattr(views, name)
