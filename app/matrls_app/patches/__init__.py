"""All that changes Bokeh or Panel, or relies on their private parts. Nothing outside this package does.

A patch is a module with an `install`, and its docstring gives its reason. It is one of three kinds:

- The guards must hold. If they cannot be installed, the server refuses to start.
- One that mends a bug is for the versions that have the bug.
- One for speed gains at least 1.5 times on a benchmark. ``MATRLS_PATCHES=0`` leaves these out.

The last two stand aside on a version that they were not tried on, or if they do not find what they rely on.
"""

import logging
import os
from functools import cache
from importlib import import_module
from importlib.metadata import version
from typing import NamedTuple

from .routes import adopt

__all__ = ["adopt", "install", "install_one", "require_guards", "warn_if_unguarded"]

_log = logging.getLogger(__name__)


class Patch(NamedTuple):
    """`versions` names the minor versions of each library for which it is meant."""

    for_speed: bool
    versions: dict[str, tuple[str, ...]]


_TRIED = {"bokeh": ("3.9", "3.10"), "panel": ("1.9", "1.10", "1.11")}
PATCHES = {
    "defaults": Patch(True, _TRIED),
    "front": Patch(True, _TRIED),
    "collecting": Patch(True, _TRIED),
    "definitions": Patch(False, _TRIED),
    "slash": Patch(False, _TRIED),
    "sending": Patch(False, _TRIED | {"panel": ("1.9",)}),
    "origin": Patch(False, _TRIED | {"tornado": ("6.4", "6.5")}),
}


def install() -> list[str]:
    """Install the guards, and each patch that fits. Returns the names of those. Call it before a server is made."""
    _install_guards()
    return [name for name in PATCHES if install_one(name)]


@cache
def install_one(name: str) -> bool:
    """False if the patch stands aside."""
    patch = PATCHES[name]
    if patch.for_speed and os.environ.get("MATRLS_PATCHES") == "0":
        return False
    try:
        if any(".".join(version(library).split(".")[:2]) not in tried for library, tried in patch.versions.items()):
            return False
        import_module(f"{__name__}.{name}").install()
    except Exception as error:
        _log.warning("matrls goes on without its patch “%s”, which does not fit: %r", name, error)
        return False
    return True


@cache
def _install_guards() -> None:
    try:
        import_module(f"{__name__}.guards").install()
    except Exception as error:
        raise SystemExit(_refusal(repr(error))) from None


def require_guards() -> None:
    """Call it once a server is made. Raises SystemExit unless that is a guarded one."""
    if not import_module(f"{__name__}.guards").are_on():
        raise SystemExit(_refusal("this is not a Tornado server of Bokeh's that signs its sessions"))


@cache
def warn_if_unguarded() -> None:
    if not _install_guards.cache_info().currsize:
        _log.warning("matrls is served without its guards and patches. Serve the whole folder: panel serve app")


def _refusal(cause: str) -> str:
    libraries = f"Bokeh {version('bokeh')} and Panel {version('panel')}"
    return f"matrls does not start, because its guards cannot be installed on {libraries}: {cause}"
