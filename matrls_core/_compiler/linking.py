"""The compiled side of `words.py`: reading arguments from blocks, and calling linked parts.

Numba's and LLVM's objects carry no annotations, hence the `Any`.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import count
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model
from numpy import dtype

from .kinds import ArrayOf, FieldsOf, Kind, LinkTo, TupleOf, members
from .marks import KERNELS, assume, rarely

_WORD, _DOUBLE = ir.IntType(64), ir.DoubleType()
_ENTRY = ir.FunctionType(_DOUBLE, [_WORD])
_numbers = count()


class BlockType(types.Type):
    """A named tuple or a linked part. Its value is its block's address, and a field is read where it is used."""

    def __init__(self, kind: TupleOf | LinkTo) -> None:
        self.kind, self.places = kind, dict[str, tuple[Kind, int]]()
        if isinstance(kind, TupleOf):
            place, fields = 0, dict(zip(kind.cls._fields, kind.fields, strict=True))  # type: ignore[attr-defined]
        else:
            place, fields = 1 + len(members(kind).methods), members(kind).fields
        for name, field in fields.items():
            self.places[name] = field, place
            place += 1 + field.axes if isinstance(field, ArrayOf) else 1
        super().__init__(f"{kind[0].__name__}{next(_numbers)}")


@register_model(BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BlockType) -> None:
        super().__init__(manager, kind, _WORD)


@infer_getattr
class _Fields(AttributeTemplate):
    key = BlockType

    def generic_resolve(self, block: BlockType, name: str) -> Any:
        return numba_type(block.places[name][0]) if name in block.places else None


@lower_getattr_generic(BlockType)
def _read_field(context: Any, builder: Any, block: BlockType, address: Any, name: str) -> Any:
    kind, place = block.places[name]
    return _Reader(context, builder, address, place, lasting=True).value(kind)


def declare(function: Callable[..., object], result: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Compile calls of `function` by `emit(context, builder, signature, values)`. `result` types its value."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return result(*arguments)(*arguments)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = emit(context, builder, signature, values)
        return context.get_dummy_value() if value is None else value

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(lower)


def _emit_assume(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.assume(values[0])


def _emit_rarely(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bit = ir.IntType(1)
    expect = cgutils.get_or_insert_function(builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1")
    return builder.call(expect, [values[0], bit(0)])


declare(assume, lambda fact: types.none, _emit_assume)
declare(rarely, lambda condition: types.boolean, _emit_rarely)


@cache
def numba_type(kind: Kind | None) -> Any:
    if kind is None:
        return types.none
    if isinstance(kind, ArrayOf):
        number = from_dtype(dtype(kind.dtype))
        return types.Array(number, kind.axes, "C") if kind.axes else number
    if isinstance(kind, FieldsOf):
        return from_dtype(dtype([(name, "float64") for name in kind.names], align=True))
    return BlockType(kind)


def method_names(kinds: Iterable[Kind]) -> Iterator[str]:
    """The methods of all linked parts that a kernel with these arguments can reach."""
    for kind in kinds:
        if isinstance(kind, TupleOf):
            yield from method_names(kind.fields)
        elif isinstance(kind, LinkTo):
            for name, method in members(kind).methods.items():
                yield name
                yield from method_names(method.arguments)


def method_of(kind: TupleOf | LinkTo, name: str) -> Callable[..., object] | None:
    if isinstance(kind, LinkTo):
        return _linked_method(kind, name) if name in members(kind).methods else None
    method = getattr(kind.cls, name, None)
    if method not in KERNELS:
        return None

    def directly(self: object, *arguments: object) -> object:
        return method(self, *arguments)

    return directly


class _Reader:
    """Emits the loads that turn a block's words into values. Those of a `lasting` block never change."""

    def __init__(self, context: Any, builder: Any, address: Any, first: int = 0, lasting: bool = False) -> None:
        self._context, self._builder, self._next, self._lasting = context, builder, first, lasting
        self._words = builder.inttoptr(address, _WORD.as_pointer())

    def word(self, is_size: bool = False) -> Any:
        self._next += 1
        word = self._builder.load(self._builder.gep(self._words, [_WORD(self._next - 1)]))
        if is_size:  # Knowing that it is not negative spares a test at each index.
            word.set_metadata("range", self._builder.module.add_metadata([_WORD(0), _WORD(2**56)]))
        if self._lasting:
            word.set_metadata("invariant.load", self._builder.module.add_metadata([]))
        return word

    def value(self, kind: Kind) -> Any:
        context, builder, word = self._context, self._builder, self.word()
        if isinstance(kind, FieldsOf):  # Numba's value for a record is its address.
            return builder.inttoptr(word, context.get_value_type(numba_type(kind)))
        if not isinstance(kind, ArrayOf):
            return word
        if kind.axes:
            return self._array(numba_type(kind), word, [self.word(is_size=True) for _ in range(kind.axes)])
        if kind.dtype.startswith("float"):
            return context.cast(builder, builder.bitcast(word, _DOUBLE), types.float64, numba_type(kind))
        return context.cast(builder, word, types.int64, numba_type(kind))

    def _array(self, kind: Any, address: Any, shape: list[Any]) -> Any:
        context, builder = self._context, self._builder
        array = context.make_array(kind)(context, builder)
        strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
        for size in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], size))
        data = builder.inttoptr(address, array.data.type)
        context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
        return array._getvalue()


def _words_of(context: Any, builder: Any, kind: Kind, value: Any) -> list[Any]:
    """The words of a number, an array or a linked part."""
    if not isinstance(kind, ArrayOf):
        return [value]
    if kind.axes:
        array = context.make_array(numba_type(kind))(context, builder, value)
        return [builder.ptrtoint(array.data, _WORD), *cgutils.unpack_tuple(builder, array.shape)]
    if kind.dtype.startswith("float"):
        return [builder.bitcast(context.cast(builder, value, numba_type(kind), types.float64), _WORD)]
    return [context.cast(builder, value, numba_type(kind), types.int64)]


def reader(kinds: tuple[Kind, ...]) -> Callable[[int], tuple[object, ...]]:
    """For compiled code: a function from a block's address to a tuple of these kinds."""
    result = types.BaseTuple.from_types([numba_type(kind) for kind in kinds])

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        block = _Reader(context, builder, values[0])
        return context.make_tuple(builder, result, [block.value(kind) for kind in kinds])

    return intrinsic(lambda typing, address: (result(address), emit))


@intrinsic
def to_double(typing: Any, result: Any) -> Any:
    """Every entry returns a float64, which holds a status or a flag exactly."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _DOUBLE(0) if result == types.none else context.cast(builder, values[0], result, types.float64)

    return types.float64(result), emit


@cache
def _linked_method(link: LinkTo, name: str) -> Callable[..., object]:
    method, place = members(link).methods[name], 1 + list(members(link).methods).index(name)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = values[0]
        words = [_Reader(context, builder, address).word()]
        given = zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], method.arguments, strict=True)
        for value, actual, kind in given:
            words += _words_of(context, builder, kind, context.cast(builder, value, actual, numba_type(kind)))
        block = cgutils.alloca_once_value(builder, cgutils.pack_array(builder, words))
        entry = builder.inttoptr(_Reader(context, builder, address, place).word(), _ENTRY.as_pointer())
        result = builder.call(entry, [builder.ptrtoint(block, _WORD)])
        if method.result is None:
            return context.get_dummy_value()
        return context.cast(builder, result, types.float64, numba_type(method.result))

    call = intrinsic(lambda typing, part, arguments: (numba_type(method.result)(part, arguments), emit))

    def through_address(self: object, *arguments: object) -> object:
        return call(self, arguments)

    return through_address
