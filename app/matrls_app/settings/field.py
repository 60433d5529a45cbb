"""The declaration of one setting."""

from dataclasses import replace
from typing import TYPE_CHECKING, Generic, TypeVar

import param

from .kinds import Kind

T = TypeVar("T")


class Field(param.Parameter, Generic[T]):
    """A parameter of a given kind. Whatever is assigned to it is parsed, so it always holds a valid value."""

    __slots__ = ["kind"]

    def __init__(self, default: object, kind: Kind[T]) -> None:
        self.kind = kind
        super().__init__(default=kind.parse(default), label=kind.label, doc=kind.help, per_instance=False)

    def __set__(self, owner: param.Parameterized | None, value: object) -> None:
        kind = self.kind if owner is None else owner.kind(self.name)
        self.put(owner, kind.parse(value))

    def put(self, owner: param.Parameterized | None, value: T | None) -> None:
        """Assign a value that has been parsed already."""
        super().__set__(owner, value)

    if TYPE_CHECKING:

        def __get__(self, owner: object, owner_class: type) -> T: ...


class OptionalField(Field[T | None]):
    """A setting that may be left blank, as it is at first. A blank is None."""

    __slots__ = []

    def __init__(self, kind: Kind[T]) -> None:
        optional: Kind = replace(kind, optional=True)
        super().__init__(None, optional)
