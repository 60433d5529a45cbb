"""Mends a bug: Panel serves `/app/` as well as `/app`, but the page then looks for its style sheets under `/app/`."""

from collections.abc import Awaitable

from bokeh.server.contexts import ApplicationContext
from tornado.web import RequestHandler

from .routes import extend_handler, shells


def install() -> None:
    extend_handler("/?", _WithoutSlash)


class _WithoutSlash(RequestHandler):
    application_context: ApplicationContext

    def get(self, *arguments: str, **options: str) -> Awaitable[None] | None:
        context, query = self.application_context, self.request.query
        if context not in shells or context.url == "/" or not self.request.path.endswith("/"):
            return super().get(*arguments, **options)
        name = context.url.rpartition("/")[2]
        self.redirect(f"../{name}?{query}" if query else f"../{name}")  # A relative address suits any proxy too.
        return None
