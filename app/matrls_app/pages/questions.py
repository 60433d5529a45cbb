"""The views of a page that answers several questions, one at a time."""

from collections.abc import Callable

from panel.viewable import Viewable

from ..settings import Section
from ..ui import column
from .base import Page


class Questions:
    """Tabs for the page's setting `question`, over the view that `build` makes for it.

    A view is built when it is first asked for, since its figures are most of the time that a page takes to open.
    """

    def __init__(self, page: Page, build: Callable[[str], Viewable]) -> None:
        self._build, self._views = build, dict[str, Viewable]()
        self.view = column(page.controls(Section("", ("question",))), gap=0)
        self.turn_to(page.settings.question)

    def turn_to(self, question: str) -> None:
        if question not in self._views:
            self._views[question] = self._build(question)
            self.view.append(self._views[question])
        for key, view in self._views.items():
            view.visible = key == question
