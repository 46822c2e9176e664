"""Short vectors for kernels, as LLVM's generic vector types: any CPU runs them at its own width.

numba's auto-vectoriser gives up on a loop that prefetches or gathers, and the sweep needs both.
Nothing here checks bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_INDEX = ir.IntType(32)


class Lanes(types.Type):
    """`count` floats of one type, with elementwise + - * /."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _pack(target: Any, builder: Any, lanes: Lanes, scalars: list[Any]) -> Any:
    vector = ir.Constant(target.get_value_type(lanes), None)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, _INDEX(lane))
    return vector


def _broadcast(target: Any, builder: Any, lanes: Lanes, kind: Any, value: Any) -> Any:
    if isinstance(kind, Lanes):
        return value
    return _pack(target, builder, lanes, [target.cast(builder, value, kind, lanes.dtype)] * lanes.count)


def _pointer(target: Any, builder: Any, kind: Any, array: Any, position: Any, element: Any = None) -> Any:
    pointer = builder.gep(target.make_array(kind)(target, builder, array).data, [position])
    return pointer if element is None else builder.bitcast(pointer, element.as_pointer())


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, Lanes) else None

    @lower_builtin(operation, Lanes, Lanes)
    @lower_builtin(operation, Lanes, types.Float)
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        right = _broadcast(target, builder, signature.return_type, signature.args[1], arguments[1])
        return getattr(builder, instruction)(arguments[0], right, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _zeros(lanes: Lanes, array: Any) -> Any:
    return lanes(array), lambda target, *_: ir.Constant(target.get_value_type(lanes), None)


@intrinsic
def zero_line(context: Any, array: Any) -> Any:
    """As many zeros of the array's type as fill a cache line."""
    return _zeros(Lanes(array.dtype, 512 // array.dtype.bitwidth), array)


@intrinsic
def zero_lane(context: Any, array: Any) -> Any:
    """One zero of the array's type, for the entries after the last whole line."""
    return _zeros(Lanes(array.dtype, 1), array)


@intrinsic
def width(context: Any, vector: Any) -> Any:
    """The number of lanes."""
    return types.intp(vector), lambda target, *_: target.get_constant(types.intp, vector.count)


@intrinsic
def pair(context: Any, array: Any, first: Any, second: Any) -> Any:
    """Two numbers as lanes of the array's type."""
    lanes = Lanes(array.dtype, 2)

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _pack(target, builder, lanes, arguments[1:])

    return lanes(array, array.dtype, array.dtype), generate


@intrinsic
def load(context: Any, source: Any, start: Any, like: Any) -> Any:
    """Consecutive entries from `start` of a contiguous array, or copies of a scalar, as lanes `like`."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not isinstance(source, types.Array):
            return _broadcast(target, builder, like, source, arguments[0])
        return builder.load(_pointer(target, builder, source, arguments[0], arguments[1], arguments[2].type), align=4)

    return like(source, types.intp, like), generate


@intrinsic
def store(context: Any, array: Any, start: Any, vector: Any) -> Any:
    """Write lanes to consecutive entries from `start` of a contiguous array."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(
            arguments[2], _pointer(target, builder, array, arguments[0], arguments[1], arguments[2].type), align=4
        )

    return types.void(array, types.intp, vector), generate


def _rows(target: Any, builder: Any, kind: Any, rows: Any, start: Any, count: int) -> list[Any]:
    first = _pointer(target, builder, kind, rows, start)
    loaded = [builder.load(builder.gep(first, [_INDEX(lane)])) for lane in range(count)]
    return [target.cast(builder, row, kind.dtype, types.intp) for row in loaded]


@intrinsic
def gather(context: Any, source: Any, rows: Any, start: Any, like: Any) -> Any:
    """source[rows[start]], source[rows[start + 1]] ..., or copies of a scalar, as lanes `like`."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not isinstance(source, types.Array):
            return _broadcast(target, builder, like, source, arguments[0])
        numbers = _rows(target, builder, rows, arguments[1], arguments[2], like.count)
        pointers = [_pointer(target, builder, source, arguments[0], row) for row in numbers]
        return _pack(target, builder, like, [builder.load(pointer) for pointer in pointers])

    return like(source, rows, types.intp, like), generate


@intrinsic
def gather_pairs(context: Any, pairs: Any, rows: Any, start: Any, like: Any) -> Any:
    """`gather` from both columns of a contiguous M × 2 array, with one load a row."""
    result = types.UniTuple(like, 2)

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = target.get_value_type(Lanes(like.dtype, 2))
        loaded = [
            builder.load(_pointer(target, builder, pairs, arguments[0], builder.add(row, row), both), align=4)
            for row in _rows(target, builder, rows, arguments[1], arguments[2], like.count)
        ]
        sides = [[builder.extract_element(item, _INDEX(side)) for item in loaded] for side in (0, 1)]
        return target.make_tuple(builder, result, [_pack(target, builder, like, side) for side in sides])

    return result(pairs, rows, types.intp, like), generate


@intrinsic
def positive_part(context: Any, vector: Any) -> Any:
    """max(vector, 0) in each lane."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = ir.Constant(arguments[0].type, None)
        return builder.select(builder.fcmp_ordered(">", arguments[0], zeros), arguments[0], zeros)

    return vector(vector), generate


@intrinsic
def total(context: Any, vector: Any) -> Any:
    """The sum of the lanes, as a float64."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        terms = [builder.extract_element(arguments[0], _INDEX(lane)) for lane in range(vector.count)]
        while half := len(terms) // 2:
            terms = [builder.fadd(*two) for two in zip(terms[:half], terms[half:], strict=True)]
        return target.cast(builder, terms[0], vector.dtype, types.float64)

    return types.float64(vector), generate


@intrinsic
def prefetch(context: Any, array: Any, position: Any) -> Any:
    """Ask for an entry's cache line ahead of its use. A position past the end is harmless."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _pointer(target, builder, array, arguments[0], arguments[1], ir.IntType(8))
        prototype = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(2), _INDEX(1)])  # read, keep in L2, data

    return types.void(array, types.intp), generate
