"""Run once when `panel serve app` starts."""

from bokeh.server.contexts import BokehServerContext

from matrls_app.frame import shell
from matrls_app.server import front, guards, life

guards.install()  # Now, since the server has been made by the time that it calls a hook.


def on_server_loaded(server_context: BokehServerContext) -> None:
    front.serve(server_context.application_context, shell)
    life.stop_at_ctrl_c()
    life.start_compiling()
