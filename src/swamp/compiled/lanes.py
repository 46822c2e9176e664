"""Short vectors for kernels, as LLVM's generic vector types: any CPU runs them at its own width.

numba's auto-vectoriser gives up on a loop that prefetches or gathers, and the sweep needs both.
Complex lanes are two vectors, of real and of imaginary parts. On real lanes `conjugate` and `real_part` are
no instruction at all, so one kernel serves both kinds of number.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

INDEX = ir.IntType(32)

# LLVM's values for the real part of a number and, if it is complex, for the imaginary part.
Parts = list[Any]


class Lanes(types.Type):
    """`count` numbers of one type, with elementwise + - *, and / by a real."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        self.part = getattr(dtype, "underlying_float", dtype)
        self.parts = 1 if self.part == dtype else 2
        super().__init__(f"Lanes({dtype}, {count})")

    def real(self) -> "Lanes":
        return Lanes(self.part, self.count)


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        vector = ir.VectorType(manager.lookup(lanes.part).get_value_type(), lanes.count)
        super().__init__(manager, lanes, ir.ArrayType(vector, lanes.parts))


def pack(builder: Any, scalars: list[Any]) -> Any:
    """A vector of these scalars."""
    vector = ir.Constant(ir.VectorType(scalars[0].type, len(scalars)), None)
    for lane, scalar in enumerate(scalars):
        vector = builder.insert_element(vector, scalar, INDEX(lane))
    return vector


def join(builder: Any, parts: Parts) -> Any:
    """The lanes with these parts."""
    lanes = ir.Constant(ir.ArrayType(parts[0].type, len(parts)), None)
    for number, part in enumerate(parts):
        lanes = builder.insert_value(lanes, part, number)
    return lanes


def split(builder: Any, lanes: Any) -> Parts:
    """The parts of lanes."""
    return [builder.extract_value(lanes, number) for number in range(lanes.type.count)]


def scalar_parts(target: Any, builder: Any, kind: Any, value: Any, like: Lanes) -> Parts:
    """The parts of a scalar, in the precision of `like`."""
    if isinstance(kind, types.Complex):
        parts = [builder.extract_value(value, number) for number in (0, 1)]
        return [target.cast(builder, part, kind.underlying_float, like.part) for part in parts]
    return [target.cast(builder, value, kind, like.part)]


def broadcast(target: Any, builder: Any, kind: Any, value: Any, like: Lanes) -> Parts:
    """The parts of lanes, or of copies of a scalar."""
    if isinstance(kind, Lanes):
        return split(builder, value)
    return [pack(builder, [part] * like.count) for part in scalar_parts(target, builder, kind, value, like)]


class _Arithmetic:
    """Operations on parts. A missing imaginary part is zero, and costs nothing."""

    def __init__(self, builder: Any) -> None:
        self.negative = builder.fneg
        self.plus, self.minus, self.times, self.over = (
            partial(operation, flags=["contract"])
            for operation in (builder.fadd, builder.fsub, builder.fmul, builder.fdiv)
        )

    def add(self, left: Parts, right: Parts) -> Parts:
        return [*map(self.plus, left, right), *left[len(right) :], *right[len(left) :]]

    def sub(self, left: Parts, right: Parts) -> Parts:
        return [*map(self.minus, left, right), *left[len(right) :], *map(self.negative, right[len(left) :])]

    def mul(self, left: Parts, right: Parts) -> Parts:
        products = [self.times(first, second) for first in left for second in right]
        if len(products) < 4:
            return products
        return [self.minus(products[0], products[3]), self.plus(products[1], products[2])]

    def truediv(self, left: Parts, right: Parts) -> Parts:
        (divisor,) = right
        if len(left) == 1:
            return [self.over(left[0], divisor)]
        return self.mul(left, [self.over(ir.Constant(divisor.type, 1.0), divisor)])


def _define(operation: Callable[..., Any]) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Lanes | None:
            if not isinstance(left, Lanes):
                return None
            if isinstance(right.dtype if isinstance(right, Lanes) else right, types.Complex):
                return Lanes(getattr(types, f"complex{2 * left.part.bitwidth}"), left.count)
            return left

        return typer

    @lower_builtin(operation, Lanes, Lanes)
    @lower_builtin(operation, Lanes, types.Number)
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (
            broadcast(target, builder, kind, value, signature.return_type)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        return join(builder, getattr(_Arithmetic(builder), operation.__name__)(left, right))


for _operation in (operator.add, operator.sub, operator.mul, operator.truediv):
    _define(_operation)


def _unary(result: Lanes, lanes: Lanes, compute: Callable[[Any, Parts], Parts]) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return join(builder, compute(builder, split(builder, arguments[0])))

    return result(lanes), generate


@intrinsic
def conjugate(context: Any, lanes: Any) -> Any:
    """The complex conjugate of each lane."""
    return _unary(lanes, lanes, lambda builder, parts: [parts[0], *map(builder.fneg, parts[1:])])


@intrinsic
def real_part(context: Any, lanes: Any) -> Any:
    """The real part of each lane."""
    return _unary(lanes.real(), lanes, lambda builder, parts: parts[:1])


@intrinsic
def square(context: Any, lanes: Any) -> Any:
    """The squared modulus of each lane."""

    def compute(builder: Any, parts: Parts) -> Parts:
        arithmetic = _Arithmetic(builder)
        return [reduce(arithmetic.plus, map(arithmetic.times, parts, parts))]

    return _unary(lanes.real(), lanes, compute)


@intrinsic
def positive_part(context: Any, lanes: Any) -> Any:
    """The real part of each lane, or 0 if that is more."""

    def compute(builder: Any, parts: Parts) -> Parts:
        zeros = ir.Constant(parts[0].type, None)
        return [builder.select(builder.fcmp_ordered(">", parts[0], zeros), parts[0], zeros)]

    return _unary(lanes.real(), lanes, compute)


@intrinsic
def total(context: Any, lanes: Any) -> Any:
    """The sum of the lanes, as a float64 or a complex128."""
    result = types.float64 if lanes.parts == 1 else types.complex128

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = []
        for part in split(builder, arguments[0]):
            while half := part.type.count // 2:
                part = builder.fadd(*(pick(builder, [part], range(start, start + half)) for start in (0, half)))
            sums.append(target.cast(builder, builder.extract_element(part, INDEX(0)), lanes.part, types.float64))
        return sums[0] if lanes.parts == 1 else cgutils.make_anonymous_struct(builder, sums)

    return result(lanes), generate


def pick(builder: Any, vectors: list[Any], places: Any) -> Any:
    """The entries at `places` of one vector, or of two laid end to end."""
    mask = ir.Constant(ir.VectorType(INDEX, len(places)), list(places))
    return builder.shuffle_vector(vectors[0], vectors[-1], mask)


@intrinsic
def width(context: Any, lanes: Any) -> Any:
    """The number of lanes."""
    return types.intp(lanes), lambda target, *_: target.get_constant(types.intp, lanes.count)
