"""The types of a kernel's arguments, described without numba.

A named tuple's field that is annotated with a contract (a `Protocol`) is *linked*: the kernel is compiled for the
contract, and calls the part's own methods through their addresses. So each part is compiled once, and no pairing of
parts has to be.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import NamedTuple, get_type_hints

import numpy as np

from .._arrays import Layout
from .fields import Fields

_NUMBERS = {int: "int64", float: "float64", bool: "bool"}


class ArrayOf(NamedTuple):
    """A contiguous array or, with no axes, a number."""

    dtype: str
    axes: int


class FieldsOf(NamedTuple):
    names: tuple[str, ...]


class TupleOf(NamedTuple):
    cls: type
    fields: tuple["Kind", ...]


class LinkTo(NamedTuple):
    contract: type
    precision: str


Kind = ArrayOf | FieldsOf | TupleOf | LinkTo


class Unit(NamedTuple):
    """What is compiled at one time: a kernel, for arguments of given kinds."""

    function: Callable[..., object]
    arguments: tuple[Kind, ...]


class Method(NamedTuple):
    """A contract's method. Its arguments leave out `self`."""

    arguments: tuple[Kind, ...]
    result: Kind | None


class Members(NamedTuple):
    fields: dict[str, Kind]
    methods: dict[str, Method]


def is_contract(annotation: object) -> bool:
    return getattr(annotation, "_is_protocol", False)


@cache
def members(link: LinkTo) -> Members:
    """The properties and methods that a contract declares."""
    fields, methods = {}, {}
    for name, member in vars(link.contract).items():
        if isinstance(member, property):
            fields[name] = _declared(get_type_hints(member.fget, include_extras=True)["return"], link.precision)
        elif isinstance(member, FunctionType) and not name.startswith("_"):
            hints = get_type_hints(member, include_extras=True)
            result = hints.pop("return")
            arguments = tuple(_declared(hint, link.precision) for hint in hints.values())
            methods[name] = Method(arguments, None if result is type(None) else _declared(result, link.precision))
    return Members(fields, methods)


def _declared(annotation: type, precision: str) -> Kind:
    if is_contract(annotation):
        return LinkTo(annotation, precision)
    if annotation in _NUMBERS:
        return ArrayOf(_NUMBERS[annotation], 0)
    layout: Layout = annotation.__metadata__[0]  # type: ignore[attr-defined]
    return ArrayOf("float64" if layout.wide else precision, layout.axes)


@cache
def _contracts(cls: type) -> tuple[type | None, ...]:
    return tuple(hint if is_contract(hint) else None for hint in get_type_hints(cls).values())


def describe(value: object, precision: str, units: list[Unit], inlined: tuple[str, ...] = ()) -> Kind:
    """The kind of a value. The methods of its linked parts are added to `units`.

    The fields named in `inlined` are not linked, but compiled in with the kernel.
    """
    if isinstance(value, np.ndarray | np.generic):
        return _array_of(value.dtype, value.ndim)
    if isinstance(value, Fields):
        return FieldsOf(value.names)
    if not isinstance(value, tuple):
        return ArrayOf(_NUMBERS[type(value)], 0)
    fields: list[Kind] = []
    for name, item, contract in zip(value._fields, value, _contracts(type(value)), strict=True):  # type: ignore[attr-defined]
        kind = describe(item, precision, units)
        if contract is not None and name not in inlined:
            link = LinkTo(contract, precision)
            units += methods_of(kind, link)
            kind = link
        fields.append(kind)
    return TupleOf(type(value), tuple(fields))


@cache
def _array_of(dtype: np.dtype, axes: int) -> ArrayOf:
    return ArrayOf(dtype.name, axes)


@cache
def methods_of(part: TupleOf, link: LinkTo) -> list[Unit]:
    """A part's kernels, in the order of its contract."""
    methods = members(link).methods
    return [Unit(getattr(part.cls, name), (part, *method.arguments)) for name, method in methods.items()]
