"""Share, Export, Present and the theme switch. It also keeps the address bar up to date."""

import base64
from collections.abc import Callable, Mapping
from typing import ClassVar, Protocol

import param
import segno
from panel.viewable import Viewable

from ..exports import to_html
from ..settings import Settings, formats
from ..ui.assets import Component, Message, as_module, asset

LONGEST_QR = 2000  # characters; a QR code holds 2953, but no camera reads that from a screen


Download = tuple[str, Callable[[], str | bytes]]


class Exportable(Protocol):
    """What the toolbar needs of its page."""

    key: ClassVar[str]
    stands_still: ClassVar[bool]
    title: str
    view: Viewable

    @property
    def shown(self) -> Settings: ...
    @property
    def result(self) -> object: ...
    def downloads(self) -> dict[str, Download]: ...
    def holds(self, key: str, given: Mapping[str, str]) -> bool: ...
    def load(self, given: Mapping[str, str]) -> None: ...


class Toolbar(Component):
    """Answers each of the browser's requests with a message."""

    query = param.String()
    downloads = param.List()
    controls = param.List()
    ready = param.Boolean(False, doc="Whether the page's first result has been shown.")

    script = asset("dom.js", "figures.js", "presenter.js", "toolbar.js")
    _esm = as_module(script)
    _stylesheets: ClassVar[list[str]] = [asset("base.css", "toolbar.css")]

    def __init__(self, page: Exportable) -> None:
        downloads = [[name, label] for name, (label, _) in page.downloads().items()]
        if page.stands_still:
            downloads.append(["view.html", "This view as one HTML file"])
        super().__init__(sizing_mode=None, downloads=downloads)
        self._page = page

    def _handle_msg(self, data: Message) -> None:
        try:
            self._send_msg(getattr(self, f"_answer_{data['request']}")(data))
        except ValueError as error:
            self._send_msg({"problem": str(error)})

    def _answer_ping(self, data: Message) -> dict[str, bool]:
        return {"alive": True}

    def _answer_share(self, data: Message) -> dict[str, str]:
        link = str(data["link"])
        code = segno.make_qr(link, error="l") if len(link) <= LONGEST_QR else None
        return {"qr": code.svg_data_uri(light="white") if code else ""}

    def _answer_download(self, data: Message) -> dict[str, str]:
        page, name = self._page, data["name"]
        if page.result is None:
            raise ValueError("There is no result to export yet.")
        if name == "experiment.json":
            content: str | bytes = formats.to_file(page.key, page.shown)
        elif name == "view.html":
            content = to_html(f"matrls: {page.title}", page.view, page.shown)
        else:
            _, make = page.downloads()[name]
            content = make()
        encoded = base64.b64encode(content.encode() if isinstance(content, str) else content).decode()
        return {"file": f"matrls-{page.key}-{name}", "content": encoded}

    def _answer_open(self, data: Message) -> dict[str, object]:
        key, given = formats.from_file(str(data["text"]))
        if not self._page.holds(key, given):
            return {"go": {"page": key, "v": formats.VERSION, **given}}
        self._page.load(given)
        return {"opened": True}
