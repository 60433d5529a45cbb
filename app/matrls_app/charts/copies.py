"""Copies of Bokeh models. Building a figure checks every property of some fifty models, and copying one does not."""

from typing import Any, TypeVar

import panel as pn
from bokeh import models
from bokeh.core.has_props import HasProps
from bokeh.core.property.wrappers import PropertyValueContainer
from bokeh.model import Model

ModelT = TypeVar("ModelT", bound=Model)

# All the figures of one visitor's page have these in common, so replace one rather than change it.
_SHARED = (
    *(models.Glyph, models.Scale, models.Ticker, models.TickFormatter, models.LabelingPolicy, models.CustomJS),
    *(models.Selection, models.SelectionPolicy, models.Filter, models.Node, models.BoxInteractionHandles),
)
_VALUES = ("_property_values", "_unstable_default_values", "_unstable_themed_values")


def copied(original: ModelT) -> ModelT:
    """A model with all that it refers to. It must be in no document, and have no Python callbacks."""
    document = pn.state.curdoc
    served = document is not None and document.session_context is not None
    shared: dict[str, Model] = vars(document).setdefault("_shared_models", {}) if served else {}
    own: dict[str, Model] = {}

    def copy_model(model: Model) -> Model:
        known = shared if isinstance(model, _SHARED) else own
        if model.id not in known:
            known[model.id] = twin = Model.__new__(type(model))
            vars(twin).update({name: copy(value) for name, value in vars(model).items() if name != "_id"})
            _own_containers(twin)
        return known[model.id]

    def copy(value: Any) -> Any:
        if isinstance(value, Model):
            return copy_model(value)
        if isinstance(value, dict):
            twin = value.copy() if not isinstance(value, PropertyValueContainer) else type(value)(value)
            dict.update(twin, {key: copy(item) for key, item in value.items()})
            return twin
        return type(value)(map(copy, value)) if isinstance(value, list | set) else value

    return copy(original)


def _own_containers(model: HasProps) -> None:
    """A list that is changed in place tells its model."""
    for values in _VALUES:
        for name, value in getattr(model, values).items():
            if isinstance(value, PropertyValueContainer):
                value._register_owner(model, model.lookup(name))
