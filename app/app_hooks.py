"""Run once when `panel serve app` starts."""

from matrls_app import guards
from matrls_app.warmup import warm_up

guards.install()  # Now, since the server has been made by the time that it calls a hook.


def on_server_loaded(server_context: object) -> None:
    warm_up()
