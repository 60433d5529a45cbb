"""Changes to how Python, Bokeh and Panel behave in a server's process. None alters what is sent to a browser."""

import gc
from functools import cache

from bokeh.settings import settings

from . import sending, shortcuts
from .memory import pace_collections, release_after_collections


@cache
def tune() -> None:
    settings.perform_document_validation = False
    gc.freeze()  # Full collections need not walk the modules each time.
    pace_collections(crowded=False)
    release_after_collections()
    sending.install()
    shortcuts.install()
