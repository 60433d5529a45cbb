"""The compiled form of the loops of `lanes.py`, written out in LLVM's vector instructions.

Rows here are short. LLVM's own vectoriser aims at long ones: it checks for overlap, takes 16 entries a pass and does
the rest singly, which for a few dozen entries is slower than not trying. The order of every operation is fixed, so
nothing depends on the processor.

Numba's and LLVM's objects carry no annotations, hence the `Any`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils

from .lanes import LANES, LOOPS
from .linking import declare

_INT = ir.IntType(32)
_INTRINSICS = {np.sqrt: "sqrt", np.absolute: "fabs", np.copysign: "copysign"}


@cache
def register_loop(loop: Callable[..., object]) -> None:
    body, sums = LOOPS[loop]

    def result(*arguments: Any) -> Any:
        if not sums:
            return types.none
        with np.errstate(all="ignore"):  # The body itself shows in which precision its results come.
            examples = body(*(_example(kind, arguments) for kind in arguments[:-1]), 0)
        kinds = [from_dtype(example.dtype) for example in _several(examples)]
        return types.BaseTuple.from_types(kinds) if isinstance(examples, tuple) else kinds[0]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, signature.args, values)
        if not sums:
            return _emit_each_entry(rows, body)
        wanted = signature.return_type
        if isinstance(wanted, types.BaseTuple):
            return context.make_tuple(builder, wanted, _emit_sums(rows, body, map(context.get_value_type, wanted)))
        return _emit_sums(rows, body, [context.get_value_type(wanted)])[0]

    declare(loop, result, emit)


def _emit_each_entry(rows: "_Rows", body: Callable[..., Any]) -> None:
    for width in rows.spans:
        with rows.loop(width) as arguments:
            body(*arguments)


def _emit_sums(rows: "_Rows", body: Callable[..., Any], scalars: Any) -> list[Any]:
    """In the order of `lanes._sum`."""
    builder = rows.builder
    totals = [ir.Constant(ir.VectorType(scalar, LANES), None) for scalar in scalars]
    for width in (LANES, 1):
        sums = [cgutils.alloca_once_value(builder, _folded(builder, total, width)) for total in totals]
        with rows.loop(width) as arguments:
            for place, term in zip(sums, _several(body(*arguments)), strict=True):
                builder.store(builder.fadd(builder.load(place), term.value), place)
        totals = [builder.load(place) for place in sums]
    return [builder.extract_element(total, _INT(0)) for total in totals]


def _folded(builder: Any, vector: Any, width: int) -> Any:
    while (half := vector.type.count // 2) >= width:
        vector = builder.fadd(_picked(builder, vector, range(half)), _picked(builder, vector, range(half, 2 * half)))
    return vector


def _several(result: Any) -> tuple[Any, ...]:
    return result if isinstance(result, tuple) else (result,)


def _precision(kind: Any, arguments: Sequence[Any]) -> Any:
    """An operand's own. An integer takes that of the first array."""
    number = getattr(kind, "dtype", kind)
    return number if isinstance(number, types.Float) else arguments[0].dtype


def _example(kind: Any, arguments: Sequence[Any]) -> Any:
    row = np.ones(1, _precision(kind, arguments).name)
    return row if isinstance(kind, types.Array) else row[0]


def _picked(builder: Any, vector: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes)))


def _converted(builder: Any, vector: Any, scalar: Any) -> Any:
    if vector.type.element == scalar:
        return vector
    convert = builder.fpext if isinstance(scalar, ir.DoubleType) else builder.fptrunc
    return convert(vector, ir.VectorType(scalar, vector.type.count))


class _Term:
    """Stands for an entry in a body, and emits an instruction for each operation on it."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _alike(self, *operands: "_Term | float") -> list[Any]:
        """The operands in their widest precision. A literal number takes that of the others, as in NumPy."""
        kinds = [operand.value.type for operand in operands if isinstance(operand, _Term)]
        kind = max(kinds, key=lambda vector: isinstance(vector.element, ir.DoubleType))
        return [
            _converted(self.builder, operand.value, kind.element)
            if isinstance(operand, _Term)
            else ir.Constant(kind, [float(operand)] * kind.count)
            for operand in operands
        ]

    def __add__(self, other: "_Term | float") -> "_Term":
        return _Term(self.builder, self.builder.fadd(*self._alike(self, other)))

    def __sub__(self, other: "_Term | float") -> "_Term":
        return _Term(self.builder, self.builder.fsub(*self._alike(self, other)))

    def __mul__(self, other: "_Term | float") -> "_Term":
        return _Term(self.builder, self.builder.fmul(*self._alike(self, other)))

    def __truediv__(self, other: "_Term | float") -> "_Term":
        return _Term(self.builder, self.builder.fdiv(*self._alike(self, other)))

    def __rtruediv__(self, other: float) -> "_Term":
        return _Term(self.builder, self.builder.fdiv(*self._alike(other, self)))

    __radd__, __rmul__ = __add__, __mul__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: "_Term | float") -> "_Term":
        values = self._alike(*operands)
        kind = values[0].type
        name = f"llvm.{_INTRINSICS[ufunc]}.v{kind.count}{kind.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(
            self.builder.module, ir.FunctionType(kind, [kind] * len(values)), name
        )
        return _Term(self.builder, self.builder.call(function, values))


class _Lanes:
    """Stands for a row. Indexing it loads or stores the entries that the loop has come to."""

    def __init__(self, builder: Any, first_entry: Any, width: int) -> None:
        self._builder, self._scalar = builder, first_entry.type.pointee
        self._address = builder.bitcast(first_entry, ir.VectorType(self._scalar, width).as_pointer())

    def __getitem__(self, span: None) -> _Term:
        return _Term(self._builder, self._builder.load(self._address, align=4))

    def __setitem__(self, span: None, term: _Term) -> None:
        self._builder.store(_converted(self._builder, term.value, self._scalar), self._address, align=4)


class _Rows:
    """One call's operands, and its span split into whole blocks and a rest.

    With a count the blocks start at 0, and with (first, end) they finish at the end. Either way the rows of a
    triangle share their blocks, so that the processor can forward one row's stores to the next one's loads.
    """

    def __init__(self, context: Any, builder: Any, kinds: Sequence[Any], values: Sequence[Any]) -> None:
        self.builder, self._operands = builder, []
        for kind, value in zip(kinds[:-1], values, strict=False):
            if isinstance(kind, types.Array):
                assert kind.ndim == 1 and kind.layout == "C", "a loop takes contiguous rows"
                self._operands.append(context.make_array(kind)(context, builder, value).data)
            else:
                self._operands.append(context.cast(builder, value, kind, _precision(kind, kinds)))
        index = context.get_value_type(types.intp)
        if isinstance(kinds[-1], types.BaseTuple):
            first, end = cgutils.unpack_tuple(builder, values[-1])
            split = builder.add(first, builder.and_(builder.sub(end, first), index(LANES - 1)))
            self.spans = {1: (first, split), LANES: (split, end)}
        else:
            end = context.cast(builder, values[-1], kinds[-1], types.intp)
            split = builder.and_(end, index(-LANES))
            self.spans = {LANES: (index(0), split), 1: (split, end)}

    @contextmanager
    def loop(self, width: int) -> Iterator[list[_Lanes | _Term | None]]:
        """Yields the arguments of the body, inside a loop that takes `width` entries at a time."""
        builder, (first, end) = self.builder, self.spans[width]
        with cgutils.for_range_slice(builder, first, end, first.type(width), first.type) as (j, _):

            def stand_in(operand: Any) -> _Lanes | _Term:
                if isinstance(operand.type, ir.PointerType):
                    return _Lanes(builder, builder.gep(operand, [j]), width)
                single = builder.insert_element(ir.Constant(ir.VectorType(operand.type, 1), None), operand, _INT(0))
                return _Term(builder, _picked(builder, single, [0] * width))

            yield [*map(stand_in, self._operands), None]
