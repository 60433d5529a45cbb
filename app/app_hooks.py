"""Run once when `panel serve app` starts."""

from matrls_app.server import guards, life

guards.install()  # Now, since the server has been made by the time that it calls a hook.


def on_server_loaded(server_context: object) -> None:
    life.stop_at_ctrl_c()
    life.start_compiling()
