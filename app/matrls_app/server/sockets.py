"""A visitor's websocket, which stays with the process that has its page, or else queues for one that is free."""

from urllib.parse import urlsplit

from bokeh.util.token import get_session_id
from panel.io.server import WSHandler

from . import handover, headcount, line


class Socket(WSHandler):
    async def get(self, *arguments: str, **options: str) -> None:
        if not self._is_answered_here() and handover.put(self.request, self.request.connection.stream):
            self.detach().close()  # The queue's copy keeps the connection open.
        else:
            await super().get(*arguments, **options)

    def check_origin(self, origin: str) -> bool:
        """Let in a page from the socket's own address, whose name `guards` has checked, as Tornado does from 6.6."""
        return urlsplit(origin).netloc.lower() == self.request.host.lower() or super().check_origin(origin)

    def _is_answered_here(self) -> bool:
        token = self.request.headers.get("Sec-WebSocket-Protocol", "").rpartition(",")[2].strip()
        try:
            identity = get_session_id(token)
            kept = headcount.stop_awaiting(identity)
        except Exception:  # A token can be malformed in many ways. Bokeh will refuse it.
            return True
        return kept or line.holds(self.application_context, identity)

    def open(self, *arguments: str, **options: str) -> None:
        headcount.note_socket(self, is_open=True)
        super().open(*arguments, **options)

    def on_close(self) -> None:
        headcount.note_socket(self, is_open=False)
        super().on_close()
