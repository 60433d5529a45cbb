"""What the patches that answer requests have in common. Other applications on the same server are left alone."""

from collections.abc import Callable
from typing import Any

Shell = Callable[[str, str, str], str]  # a page's HTML, from its name, the session's token and the script's address

shells: dict[object, Shell] = {}
"""By the context of each application that is ours."""


def adopt(context: object, shell: Shell) -> None:
    shells[context] = shell


def extend_handler(pattern: str, mixin: type) -> None:
    """Put a class in front of the handler that servers will use for this address under each application."""
    from bokeh.server.urls import per_app_patterns

    place = [route[0] for route in per_app_patterns].index(pattern)
    usual: Any = per_app_patterns[place][1]
    per_app_patterns[place] = pattern, type(usual.__name__, (mixin, usual), {})
