"""For speed: quicker ways for Bokeh to the same answers. Without them, most of a page's cost is in reading defaults."""

import json
import re
from collections.abc import Callable
from functools import cache
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.core.property.wrappers import PropertyValueContainer
from bokeh.core.serialization import Serializer
from bokeh.model import Model, util
from bokeh.models import ColumnDataSource, Line, LinearAxis, Plot

GetDefault = Callable[[PropertyDescriptor, HasProps], object]
_PLAIN = frozenset({int, float, str, bool, type(None)})


def install() -> None:
    """They are taken out again unless a trial plot comes out as it did without them."""
    overridden: Any = cache(HasProps._overridden_defaults.__func__)
    replacements = [
        (PropertyDescriptor, "_get_default", remembering(PropertyDescriptor._get_default)),
        (PropertyDescriptor, "has_unstable_default", _once_a_class(PropertyDescriptor.has_unstable_default)),
        (HasProps, "_overridden_defaults", classmethod(overridden)),
        (HasProps, "properties_with_values", stated_only(HasProps.properties_with_values)),
        (util, "visit_immediate_value_references", visit_references),
    ]
    originals, expected = [(owner, name, vars(owner)[name]) for owner, name, _ in replacements], _trial()
    try:
        for replacement in replacements:
            setattr(*replacement)
        if [_trial(), _trial()] != [expected, expected]:  # The second meets what the first has remembered.
            raise ValueError("a trial plot came out differently")
    except Exception:
        for original in originals:
            setattr(*original)
        raise


def _trial() -> tuple[int, str]:
    """A small plot's count of models, and all that would be sent of it but their ids."""
    plot = Plot()
    plot.add_layout(LinearAxis(), "below")
    plot.add_glyph(ColumnDataSource({"x": [1]}), Line(x="x", y="x"))
    plot.tags.append("changed in place")
    return len(plot.references()), re.sub(r'"id": "[^"]+"', "", json.dumps(Serializer().encode(plot), sort_keys=True))


def remembering(get_default: GetDefault) -> GetDefault:
    """Bokeh validates a property's default anew at each reading.

    This keeps the defaults that Bokeh itself calls stable: those that all models of a class share. It also
    notes which are just a new, empty container.
    """
    stable: dict[tuple[type, str], object] = {}
    empty: dict[tuple[type, str], type[PropertyValueContainer]] = {}

    def get(descriptor: PropertyDescriptor, model: HasProps) -> object:
        key, themed = (type(model), descriptor.name), vars(model).get("__themed_values__")
        if themed and descriptor.name in themed:
            return get_default(descriptor, model)
        if key in stable:
            return stable[key]
        if descriptor.name in model._unstable_default_values:
            return model._unstable_default_values[descriptor.name]
        if key in empty:
            container = model._unstable_default_values[descriptor.name] = empty[key]()
            container._register_owner(model, descriptor)
            return container
        value = get_default(descriptor, model)
        if not descriptor.has_unstable_default(model):
            stable[key] = value
        elif isinstance(value, PropertyValueContainer) and not value:
            empty[key] = type(value)
        return value

    return get


def _once_a_class(ask: Callable[[PropertyDescriptor, HasProps], bool]) -> Callable[..., bool]:
    answers: dict[tuple[type, str], bool] = {}

    def answer(descriptor: PropertyDescriptor, model: HasProps) -> bool:
        key = type(model), descriptor.name
        if key not in answers:
            answers[key] = ask(descriptor, model)
        return answers[key]

    return answer


def visit_references(value: object, visitor: Callable[[Model], None]) -> None:
    """A default that all models of a class share holds no model, so only a model's own values need a look."""
    if not isinstance(value, HasProps):
        util.visit_value_and_its_immediate_references(value, visitor)
        return
    referring = value.properties_with_refs()
    for name, item in (value._unstable_default_values | value._property_values).items():
        if name in referring and type(item) not in _PLAIN:
            if isinstance(item, Model):
                visitor(item)
            elif not isinstance(item, PropertyValueContainer) or item:
                util.visit_value_and_its_immediate_references(item, visitor)


def stated_only(every: Callable[..., dict[str, Any]]) -> Callable[..., dict[str, Any]]:
    """To send a model, Bokeh reads all its properties, and then keeps the few that differ from the defaults."""

    def values(model: HasProps, *, include_defaults: bool = True, include_undefined: bool = False) -> dict[str, Any]:
        if include_defaults or vars(model).get("__themed_values__"):
            return every(model, include_defaults=include_defaults, include_undefined=include_undefined)
        own, defaults, found = model._property_values, model._unstable_default_values, {}
        for name, descriptor in _sent(model.__class__):
            if name in own or name in defaults:
                value = descriptor.get_value(model)
                if not (name in defaults and isinstance(value, PropertyValueContainer)):
                    found[name] = value
        return found

    return values


@cache
def _sent(kind: Any) -> list[tuple[str, PropertyDescriptor]]:
    descriptors = [(name, kind.lookup(name)) for name in kind.properties(_with_props=True)]
    return [(name, descriptor) for name, descriptor in descriptors if descriptor.serialized]
