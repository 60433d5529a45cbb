"""Run once for each visitor by `panel serve app`."""

from matrls_app.site import build

build().servable()
