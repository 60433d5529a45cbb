"""Run once when `panel serve app` starts."""

from matrls_app import patches
from matrls_app.serving import on_server_loaded

__all__ = ["on_server_loaded"]

patches.install()  # Now, since the server has been made by the time that it calls a hook.
