"""The form that edits a page's settings."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import ClassVar

import param

from ..settings import Kind, Section, Settings
from .assets import Component, Message, as_module, asset


class Controls(Component):
    """Native inputs for some settings, built in the browser from their kinds.

    They give logarithmic sliders with typed values and accessible names, in a few models where widgets would need
    hundreds. The browser sends one batch of edits and holds later ones until `refresh` answers it, so a drag
    never queues work that is already out of date.
    """

    schema = param.List()
    state = param.Dict()

    script = asset("dom.js", "edits.js", "fields.js", "controls.js")
    _esm = as_module(script)
    _stylesheets: ClassVar[list[str]] = [asset("base.css", "controls.css")]

    def __init__(
        self,
        settings: Settings,
        sections: Sequence[Section],
        on_edit: Callable[[dict[str, object]], None],
        hidden: Collection[str] = (),
    ) -> None:
        super().__init__()
        self._settings, self._on_edit, self._batch = settings, on_edit, 0
        self._sections = [s._replace(names=tuple(n for n in s.names if n not in hidden)) for s in sections]
        self.names = [name for section in self._sections for name in section.names]
        self._kinds: dict[str, Kind] = {}
        self.refresh({}, (), settings.notes(), settings.unused())

    def _handle_msg(self, data: Message) -> None:
        self._batch = data["batch"]
        self._on_edit({name: raw for name, raw in data["edits"].items() if name in self.names})

    def refresh(
        self, errors: Mapping[str, str], refused: Collection[str], notes: Mapping[str, str], unused: Collection[str]
    ) -> None:
        """Show the settings as they now are. Controls in `refused` keep what was typed, beside its error."""
        settings = self._settings
        kinds = {name: settings.kind(name) for name in self.names}
        if kinds != self._kinds:
            self._kinds = kinds
            self.schema = [
                {"title": s.title, "open": s.open, "fields": [kinds[n].schema() | {"name": n} for n in s.names]}
                for s in self._sections
            ]
        self.state = {
            "batch": self._batch,
            "values": {
                name: kind.plain(getattr(settings, name)) for name, kind in kinds.items() if name not in refused
            },
            "errors": {name: text for name, text in errors.items() if name in kinds},
            "notes": {name: text for name, text in notes.items() if name in kinds},
            "unused": [name for name in kinds if name in unused and name not in errors],
        }
