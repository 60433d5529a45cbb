"""A visitor's websocket, which stays with the process that has its page, or else queues for one that is free."""

from typing import ClassVar

from bokeh.util.token import get_session_id
from panel.io.server import WSHandler

from . import handover, line, second


class Socket(WSHandler):
    _open: ClassVar[set["Socket"]] = set()

    async def get(self, *arguments: str, **options: str) -> None:
        if not self._is_answered_here() and handover.put(self.request, self.request.connection.stream):
            self.detach().close()  # The queue's copy keeps the connection open.
        else:
            await super().get(*arguments, **options)

    def _is_answered_here(self) -> bool:
        token = self.request.headers.get("Sec-WebSocket-Protocol", "").rpartition(",")[2].strip()
        try:
            identity = get_session_id(token)
            return line.holds(identity) or any(page.id == identity for page in self.application_context.sessions)
        except Exception:  # A token can be malformed in many ways. Bokeh will refuse it.
            return True

    def open(self, *arguments: str, **options: str) -> None:
        self._open.add(self)
        second.count_visitors(len(self._open))
        super().open(*arguments, **options)

    def on_close(self) -> None:
        self._open.discard(self)
        second.count_visitors(len(self._open))
        super().on_close()
