"""Changes to how Python, Bokeh and Panel behave in a server's process. None alters what is sent to a browser."""

from functools import cache

from bokeh.settings import settings

from . import garbage, sending, shortcuts


@cache
def tune() -> None:
    settings.perform_document_validation = False
    garbage.install()
    sending.install()
    shortcuts.install()
