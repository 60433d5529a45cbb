"""Run once when `panel serve app` starts."""

from matrls_app.warmup import warm_up


def on_server_loaded(server_context: object) -> None:
    warm_up()
