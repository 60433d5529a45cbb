"""The base of every page's settings."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self

import param

from .field import Field
from .kinds import Kind

Values = dict[str, Any]  # Settings or keyword arguments by name, each of its own type.


class Section(NamedTuple):
    """Controls that stand together. With a title, they fold."""

    title: str
    names: tuple[str, ...]
    open: bool = False


class Settings(param.Parameterized):
    """Declare each setting as a `Field`. Its name is its key in links, so it can never be changed.

    If there is a field named `preset`, choosing it resets the other fields to `presets[choice]` over the defaults.
    """

    sections: ClassVar[tuple[Section, ...]] = ()
    presets: ClassVar[Mapping[str, Mapping[str, object]]] = {}

    @classmethod
    def names(cls) -> list[str]:
        """The settings in the order in which a link's values are applied: as declared, but the preset first."""
        names = [name for name, parameter in cls.param.objects().items() if isinstance(parameter, Field)]
        return sorted(names, key=lambda name: name != "preset")

    def kind(self, name: str) -> Kind:
        """Override this where a control's options or label depend on the data or on other settings."""
        return type(self).param[name].kind

    def values(self) -> Values:
        return {name: getattr(self, name) for name in self.names()}

    def baseline(self) -> Values:
        """The values that a link need not state: the defaults, under the chosen preset."""
        defaults = {name: type(self).param[name].default for name in self.names() if name != "preset"}
        preset = self.presets.get(getattr(self, "preset", ""), {})
        return defaults | {name: self.kind(name).parse(value) for name, value in preset.items()}

    def set(self, name: str, raw: object) -> None:
        """Apply one edit, or raise ValueError. Override this where one setting should move others."""
        setattr(self, name, raw)
        if name == "preset":
            self.param.update(self.baseline())

    def copy(self) -> Self:
        """A twin for a worker thread to read while the visitor goes on editing. Extend it for other attributes."""
        twin = type(self)()
        for name, field in type(self).param.objects().items():
            if isinstance(field, Field):
                field.put(twin, getattr(self, name))
        return twin

    def problems(self) -> dict[str, str]:
        """Settings that are valid alone but impossible together, each with its message. They stop the run."""
        return {}

    def unused(self) -> "frozenset[str]":
        """The settings that have no effect at present, whose controls are hidden."""
        return frozenset()

    def notes(self) -> dict[str, str]:
        """Computed remarks to show under controls, in place of their help."""
        return {}
