"""Panel's parts without the bookkeeping that we never use, which is a third of the time that a page takes to build."""

from typing import Any

import panel as pn
import param
from bokeh.document import Document
from bokeh.model import Model
from panel.reactive import Reactive

_synced: dict[type, list[str]] = {}


class Lean(Reactive):
    """For a part whose parameters only the server changes, and whose declarations nobody does."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls._param__private.disable_instance_params = True

    @property
    def _synced_params(self) -> list[str]:
        if type(self) not in _synced:
            _synced[type(self)] = super()._synced_params
        return _synced[type(self)]

    def _link_props(self, *arguments: object, **options: object) -> None:
        pass


class Column(Lean, pn.Column):
    pass


class _Wrapper(Lean, pn.Row):
    pass


class FigurePane(Lean, pn.pane.Bokeh):
    """A figure that has its size and style already."""

    priority = 0.01  # Panel must not choose this class for other people's figures.
    default_layout = param.Parameter(_Wrapper)

    def _sync_properties(self) -> None:
        self.object.update(**{name: getattr(self, name) for name in self._overrides})

    def _get_model(
        self, doc: Document, root: Model | None = None, parent: Model | None = None, comm: Any = None
    ) -> Model:
        if root is None or doc.session_context is None:
            return super()._get_model(doc, root, parent, comm)
        self._models[root.ref["id"]] = self.object, parent
        return self.object
