"""What a lesson's page shows at each point of its grid.

The course replays this with the same components, so there is no second estimator, chart or style.
"""

import time
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.core.serialization import Serializer
from bokeh.document import Document
from bokeh.model import Model
from bokeh.models import CustomJS, Plot
from panel.viewable import Viewable

from ..pages.lessons.lesson import Lesson
from ..pages.lessons.page import LessonPage
from ..settings import Values
from ..ui import Text
from ..ui.controls import Controls
from ..ui.player import Player
from .grid import grid, is_possible, named_runs
from .pool import Pool

MOST_BYTES = 7_000_000  # of the pool. With one more state and the rest of the page, a file stays under 8 MB.
MOST_STATES = 200
_MOST_SECONDS = 25
_NOT_REPLAYED = {"stylesheets", "subscribed_events", "js_event_callbacks", "js_property_callbacks"}


class Recording:
    """A state is the page's settings, its layout and texts, and the properties of its figures' models."""

    def __init__(self, lesson: Lesson) -> None:
        self.page = LessonPage({"lesson": lesson.key})
        self.page.stage.without_server()
        self._lesson, self._pool = lesson, Pool()
        self._models: dict[str, Model] = {}
        self._figures: dict[str, Plot] = {}
        self._parts: dict[Viewable, int] = {}
        self._states: dict[str, dict[str, Any]] = {}  # by the settings that have an effect
        self._runs: dict[str, int] = {}

    def record(self, most: int, progress: Callable[[float], None]) -> None:
        """The named runs, and then as much of a grid as size and time allow."""
        start = time.monotonic()
        for name, point in named_runs(self._lesson).items():
            place = self._visit(point)
            if place is None:
                raise ValueError(self.page.problem or f"Its run “{name}” cannot be shown.")
            self._runs[name] = place
        if self._pool.size > MOST_BYTES:
            raise ValueError("Its named runs alone take more than 8 MB. Shorten them, or draw fewer figures.")

        def spent() -> float:
            return max(
                self._pool.size / MOST_BYTES, len(self._states) / most, (time.monotonic() - start) / _MOST_SECONDS
            )

        largest = 0.0
        points = grid(self._lesson, int(len(self._states) / spent()))
        for done, point in enumerate(points):
            before = spent()
            if before + largest > 1:
                break
            progress(max(before, done / len(points)))
            if is_possible(self.page.settings, point):
                self._visit(point)
            largest = max(largest, spent() - before)

    def _visit(self, point: Values) -> int | None:
        """The number of this point's state, or None if the page refuses it."""
        settings = self.page.settings
        settings.param.update(point)
        texts = {name: settings.kind(name).text(value) for name, value in point.items()}
        key = repr({name: text for name, text in texts.items() if name not in settings.unused()})
        if key not in self._states:
            self.page.edit({})
            if self.page.problem:
                return None
            layout = self._pool.add(self._node(self.page.view))
            self._states[key] = {"settings": texts, "layout": layout, "properties": self._properties()}
            self._states[key]["models"] = set(self._models)
        return list(self._states).index(key)

    def _node(self, item: Viewable) -> dict[str, object] | None:
        """Of the tree that course.js draws. Progress bars have nothing to show, and are left out."""
        item = item.__panel__() if isinstance(item, pn.viewable.Viewer) else item
        node = {"key": self._parts.setdefault(item, len(self._parts)), "styles": item.styles, "visible": item.visible}
        if isinstance(item, Text):
            return node | {"kind": "text", "html": self._pool.add(item.html), "style": item.style}
        if isinstance(item, Controls):
            return node | {"kind": "controls", "schema": self._pool.add(item.schema), "state": item.state}
        if isinstance(item, Player):
            return node | {"kind": "player", "curtain": item.curtain, "span": item.span}
        if isinstance(item, pn.pane.Bokeh):
            self._figures[item.object.id] = item.object
            return node | {"kind": "figure", "id": item.object.id}
        if isinstance(item, pn.layout.ListLike):
            children = [child for child in map(self._node, item) if child is not None]
            sheet = self._pool.add("\n".join(item.stylesheets))
            return node | {"kind": "layout", "children": children, "classes": item.css_classes, "sheet": sheet}
        return None

    def _properties(self) -> dict[tuple[str, str], int]:
        models = {model for figure in self._figures.values() for model in figure.references()}
        self._models |= {model.id: model for model in models}
        serializer, found = Serializer(references=models), {}
        for model in models:
            for name, value in model.properties_with_values(include_defaults=False).items():
                if name not in _NOT_REPLAYED and not (name == "visible" and isinstance(model, Plot)):
                    found[model.id, name] = self._pool.add(serializer.encode(value))
        return found

    def contents(self) -> dict[str, object]:
        """For course.js: the figures as a Bokeh document, and for each state the properties that differ among them."""
        states = list(self._states.values())
        everywhere = set.intersection(*(set(state["properties"].items()) for state in states))
        varying = sorted({key for state in states for key, _ in state["properties"].items() - everywhere})
        serializer = Serializer(references=set(self._models.values()))
        rows = []
        for state in states:
            own, present = state["properties"], state["models"]
            values = [
                own[key] if key in own else self._default(key[0], key[1], serializer) if key[0] in present else None
                for key in varying
            ]
            rows.append({"settings": state["settings"], "layout": state["layout"], "properties": values})
        course = {"document": self._document(), "varying": varying, "states": rows, "runs": self._runs}
        return {"course": self._pool.add(course), **self._pool.contents()}

    def _default(self, identity: str, name: str, serializer: Serializer) -> int:
        model = self._models[identity]
        return self._pool.add(serializer.encode(model.lookup(name).instance_default(model)))

    def _document(self) -> object:
        document = Document()
        for figure in self._figures.values():
            figure.visible = True
            document.add_root(figure)
        document.add_root(CustomJS(args={"models": list(self._models.values())}, code=""))  # Some serve one state.
        for model in self._models.values():
            model.subscribed_events = set()
        content = document.to_json()
        return getattr(content, "content", content)
