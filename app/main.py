"""Run once for each visitor by `panel serve app`."""

from matrls_app import patches
from matrls_app.site import build

patches.warn_if_unguarded()
build().servable()
