"""How a kernel reaches any prior or channel, and a column of a dense or a sparse matrix."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from swamp.compiled.jit import SLAB, inner


@intrinsic
def call_slab(context: Any, address: Any, precision: Any, field: Any, parameters: Any) -> Any:
    """Call the compiled `Prior.slab` at `address`."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        prototype = ir.FunctionType(ir.ArrayType(double, 3), [double, double, double.as_pointer()])
        data = target.make_array(parameters)(target, builder, arguments[3]).data
        log_first = builder.call(builder.inttoptr(arguments[0], prototype.as_pointer()), [*arguments[1:3], data])
        results = [builder.extract_value(log_first, place) for place in (1, 2, 0)]
        return target.make_tuple(builder, SLAB.return_type, results)

    return SLAB.return_type(types.intp, types.float64, types.float64, parameters), generate


@inner
def call_row(table: Any, row: int, z: float) -> tuple[float, float, float]:
    """A row's weighted log likelihood, with its slope and its curvature, from a table of channels/table.py."""
    address, y, numbers = table
    (value, slope, curvature), weight = call_slab(address, y[row], z, numbers[row]), numbers[row, -1]
    return weight * value, weight * slope, weight * curvature


def polar(number: Any) -> tuple[float, Any]:
    """A complex number's modulus and direction. A real one keeps its sign, and has the direction 1."""
    raise TypeError("polar() can only be called from compiled code")


@overload(polar, jit_options={"_nrt": False, "error_model": "numpy"}, strict=False)
def _polar(number: Any) -> Any:
    if isinstance(number, types.Float):
        return lambda number: (number, 1.0)

    def of_complex(number: Any) -> Any:
        modulus = math.sqrt(number.real**2 + number.imag**2)
        return modulus, number * (1 / modulus if modulus > 0 else 0.0)

    return of_complex


def column(storage: Any, index: int) -> tuple[Any, Any]:
    """A column's values, and their row numbers (None where the matrix is dense)."""
    raise TypeError("column() can only be called from compiled code")


@overload(column, jit_options={"_nrt": False}, strict=False)
def _column(storage: Any, index: Any) -> Any:
    if isinstance(storage, types.Array):
        return lambda storage, index: (storage[index], None)

    def sparse(storage: Any, index: Any) -> Any:
        values, rows, starts = storage
        return values[starts[index] : starts[index + 1]], rows[starts[index] : starts[index + 1]]

    return sparse


def row_number(rows: Any, position: int) -> int:
    """The row of the entry at `position` of a column."""
    raise TypeError("row_number() can only be called from compiled code")


@overload(row_number, jit_options={"_nrt": False}, strict=False)
def _row_number(rows: Any, position: Any) -> Any:
    if isinstance(rows, types.NoneType):
        return lambda rows, position: position
    return lambda rows, position: rows[position]


def row_value(values: Any, row: int) -> float:
    """A row's entry of an array, or a scalar that all rows share."""
    raise TypeError("row_value() can only be called from compiled code")


@overload(row_value, jit_options={"_nrt": False}, strict=False)
def _row_value(values: Any, row: Any) -> Any:
    if isinstance(values, types.Array):
        return lambda values, row: values[row]
    return lambda values, row: values
