"""Loops over a row that take four entries at a time.

Rows here are short. LLVM's own vectoriser aims at long ones: it checks for overlap, takes 16 entries a pass and does
the rest singly, which for a few dozen entries is slower than not trying. So these loops are written out in its
vector instructions, from a formula for one entry. The order of every operation is fixed, so nothing depends on the
processor, and no fast-math is involved.

A loop takes arrays and scalars, as its formula does, and then a count n or a pair (first, end). Its arrays must be
the same or not overlap. The formula is evaluated in the widest of their precisions.
"""

from collections.abc import Callable
from contextlib import contextmanager
from functools import wraps
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

LANES = 4
_SHORT_LOOPS = "optsize"  # Without it LLVM unrolls these loops, and vectorises those around them.
_INT = ir.IntType(32)


def each_entry(formula: Callable[..., Any]) -> Callable[..., None]:
    """A loop that writes the formula's result, or its tuple of results, into its leading arrays."""

    @wraps(formula)
    def loop(*arguments: Any) -> None:
        for j, entries in _entries(arguments):
            for array, value in zip(arguments, _several(formula(*entries)), strict=False):
                array[j] = value

    def emit(rows: _Rows) -> None:
        for width in rows.widths:
            with rows.loop(width) as (entries, store):
                for index, term in enumerate(_several(formula(*entries))):
                    store(index, term.value)

    return _register(loop, emit, returns=False)


def summed(formula: Callable[..., Any]) -> Callable[..., Any]:
    """A loop that adds up the formula's results. Compiled, it keeps a sum for each lane."""

    @wraps(formula)
    def loop(*arguments: Any) -> Any:
        return sum((formula(*entries) for _, entries in _entries(arguments)), arguments[0].dtype.type(0))

    def emit(rows: _Rows) -> Any:
        builder, total = rows.builder, ir.Constant(ir.VectorType(rows.scalar, LANES), None)
        for width in (LANES, 1):
            while (size := total.type.count) > width:
                total = builder.fadd(*(_picked(builder, total, range(i, i + size // 2)) for i in (0, size // 2)))
            sums = cgutils.alloca_once_value(builder, total)
            with rows.loop(width) as (entries, _):
                builder.store(builder.fadd(builder.load(sums), formula(*entries).value), sums)
            total = builder.load(sums)
        return builder.extract_element(total, _INT(0))

    return _register(loop, emit, returns=True)


@intrinsic
def expect_short_loops(context: Any) -> Any:
    """For a function into which others with these loops are inlined. One that has any itself needs no telling."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add(_SHORT_LOOPS)
        return context.get_dummy_value()

    return types.none(), lower


def _several(result: Any) -> tuple[Any, ...]:
    return result if isinstance(result, tuple) else (result,)


def _entries(arguments: tuple[Any, ...]) -> Any:
    """What the loops mean, for a kernel that is run as plain Python."""
    *operands, span = arguments
    for j in range(*_several(span)):
        yield j, [operand[j] if isinstance(operand, np.ndarray) else operand for operand in operands]


def _precision(operands: Any) -> Any:
    kinds = (getattr(operand, "dtype", operand) for operand in operands)
    return max((kind for kind in kinds if isinstance(kind, types.Float)), key=lambda kind: kind.bitwidth)


def _register(loop: Any, emit: Callable[["_Rows"], Any], returns: bool) -> Any:
    class Typing(AbstractTemplate):
        key = loop

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return (_precision(kinds[:-1]) if returns else types.none)(*kinds)

    infer_global(loop, types.Function(Typing))

    @lower_builtin(loop, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add(_SHORT_LOOPS)
        result = emit(_Rows(context, builder, signature.args, values))
        return result if returns else context.get_dummy_value()

    return loop


class _Term:
    """Stands for an entry in a formula, and emits an instruction for each operation on it."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def __add__(self, other: "_Term") -> "_Term":
        return _Term(self.builder, self.builder.fadd(self.value, other.value))

    def __sub__(self, other: "_Term") -> "_Term":
        return _Term(self.builder, self.builder.fsub(self.value, other.value))

    def __mul__(self, other: "_Term") -> "_Term":
        return _Term(self.builder, self.builder.fmul(self.value, other.value))

    def __truediv__(self, other: "_Term") -> "_Term":
        return _Term(self.builder, self.builder.fdiv(self.value, other.value))


def _picked(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, len(lanes)), list(lanes)))


def _converted(builder: Any, vector: Any, scalar: Any) -> Any:
    if vector.type.element == scalar:
        return vector
    convert = builder.fpext if isinstance(scalar, ir.DoubleType) else builder.fptrunc
    return convert(vector, ir.VectorType(scalar, vector.type.count))


class _Rows:
    """One call's operands, and its span split into whole blocks and a rest.

    With a count the blocks start at 0, and with (first, end) they finish at the end. Either way the rows of a
    triangle share their blocks, so that the processor can forward one row's stores to the next one's loads.
    """

    def __init__(self, context: Any, builder: Any, kinds: Any, values: Any) -> None:
        precision = _precision(kinds[:-1])
        self.builder, self.scalar, self._operands = builder, context.get_value_type(precision), []
        for kind, value in zip(kinds[:-1], values, strict=False):
            if isinstance(kind, types.Array):
                assert kind.ndim == 1 and kind.layout == "C", "a loop takes contiguous rows"
                self._operands.append(context.make_array(kind)(context, builder, value).data)
            else:
                self._operands.append(context.cast(builder, value, kind, precision))
        index = context.get_value_type(types.intp)
        if isinstance(kinds[-1], types.BaseTuple):
            first, end = cgutils.unpack_tuple(builder, values[-1])
            split = builder.add(first, builder.and_(builder.sub(end, first), index(LANES - 1)))
            self.widths = {1: (first, split), LANES: (split, end)}
        else:
            end = context.cast(builder, values[-1], kinds[-1], types.intp)
            split = builder.and_(end, index(-LANES))
            self.widths = {LANES: (index(0), split), 1: (split, end)}

    @contextmanager
    def loop(self, width: int) -> Any:
        """Yields a term for each operand, and a function that stores a value in one of them."""
        builder, (first, end) = self.builder, self.widths[width]
        with cgutils.for_range_slice(builder, first, end, first.type(width), first.type) as (j, _):

            def address(data: Any) -> Any:
                return builder.bitcast(builder.gep(data, [j]), ir.VectorType(data.type.pointee, width).as_pointer())

            def load(operand: Any) -> Any:
                if isinstance(operand.type, ir.PointerType):
                    return _converted(builder, builder.load(address(operand), align=4), self.scalar)
                single = builder.insert_element(ir.Constant(ir.VectorType(self.scalar, 1), None), operand, _INT(0))
                return _picked(builder, single, [0] * width)

            def store(index: int, value: Any) -> None:
                data = self._operands[index]
                builder.store(_converted(builder, value, data.type.pointee), address(data), align=4)

            yield [_Term(builder, load(operand)) for operand in self._operands], store
