"""Changes to how Python, Bokeh and Panel behave in a server's process. None alters what is sent to a browser."""

import gc
from functools import cache

from bokeh.settings import settings

from . import sending, shortcuts
from .memory import release_after_collections


@cache
def tune() -> None:
    settings.perform_document_validation = False
    gc.freeze()  # Full collections need not walk the modules each time.
    gc.set_threshold(20_000)  # A page is tens of thousands of objects that all stay.
    release_after_collections()
    sending.install()
    shortcuts.install()
