"""exp(−x) without a call or a branch: a sweep waits on it once a coefficient, and a loop over it vectorises."""

import math
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_DOUBLE, _BITS = ir.DoubleType(), ir.IntType(64)

# The Taylor series of 2ʳ, which for |r| ≤ 1/2 is exact to double precision with these terms.
_SERIES = [math.log(2) ** power / math.factorial(power) for power in range(14)]

# Adding this rounds a number to a whole one, and leaves that in the lowest bits with the bias of an exponent.
_ROUNDER = 1.5 * 2**52 + 1023


@intrinsic
def decay(context: Any, x: Any) -> Any:
    """exp(−x) for x ≥ 0, as accurate as the rounding of x allows. It is 0 beyond 708, and NaN stays NaN."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # These flags keep a kernel's own from reordering the sums, which would undo the rounding.
        plus, minus, times = (partial(op, flags=["contract"]) for op in (builder.fadd, builder.fsub, builder.fmul))
        exponent = times(arguments[0], _DOUBLE(-1 / math.log(2)))
        rounded = plus(exponent, _DOUBLE(_ROUNDER))
        power, terms = minus(exponent, minus(rounded, _DOUBLE(_ROUNDER))), list(map(_DOUBLE, _SERIES))
        while len(terms) > 1:  # Estrin's scheme: the pairs do not wait for each other
            pairs = [plus(low, times(high, power)) for low, high in zip(terms[::2], terms[1::2], strict=False)]
            power, terms = times(power, power), pairs + terms[2 * len(pairs) :]
        scale = builder.bitcast(builder.shl(builder.bitcast(rounded, _BITS), _BITS(52)), _DOUBLE)
        return builder.select(builder.fcmp_ordered(">", arguments[0], _DOUBLE(708)), _DOUBLE(0), times(terms[0], scale))

    return types.float64(types.float64), generate
