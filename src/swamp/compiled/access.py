"""How a kernel reaches any prior, and a column of a dense or a sparse matrix."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from swamp.compiled.jit import SLAB


@intrinsic
def call_slab(context: Any, address: Any, precision: Any, field: Any, parameters: Any) -> Any:
    """Call the compiled `Prior.slab` at `address`."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        prototype = ir.FunctionType(ir.ArrayType(double, 3), [double, double, double.as_pointer()])
        data = target.make_array(parameters)(target, builder, arguments[3]).data
        return builder.call(builder.inttoptr(arguments[0], prototype.as_pointer()), [*arguments[1:3], data])

    return SLAB.return_type(types.intp, types.float64, types.float64, parameters), generate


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
