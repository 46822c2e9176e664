"""Small dense linear algebra, without allocation."""

import math
from typing import Any

from swamp.checks import Array
from swamp.compiled.jit import inner


@inner
def square(value: Any) -> float:
    """|value|²."""
    return float((value * value.conjugate()).real)


@inner
def subtract_rows(target: Array, shares: Array, table: Array, first: int, last: int) -> None:
    """Take from `target` the rows `first` to `last` of the table, each times its share.

    Four at a time, since reading and writing the target would otherwise take most of the time.
    """
    k = first
    while k + 4 <= last:
        a, b, c, d = shares[k], shares[k + 1], shares[k + 2], shares[k + 3]
        for j in range(target.size):
            target[j] -= a * table[k, j] + b * table[k + 1, j] + c * table[k + 2, j] + d * table[k + 3, j]
        k += 4
    for rest in range(k, last):
        a = shares[rest]
        for j in range(target.size):
            target[j] -= a * table[rest, j]


@inner
def factor_row(lower: Array, i: int, least: float) -> None:
    """Turn row i of a Hermitian matrix into that of its Cholesky factor, as the rows above it have been.

    The squared pivot is at least `least`, which rounding could otherwise take below zero.
    """
    for j in range(i + 1):
        total = lower[i, j]
        for k in range(j):
            total -= lower[i, k] * lower[j, k].conjugate()
        lower[i, j] = total * (1 / lower[j, j].real) if j < i else math.sqrt(max(total.real, least))


@inner
def solve_lower(lower: Array, vector: Array, size: int) -> None:
    """Multiply by the factor's inverse, in place."""
    for i in range(size):
        total = vector[i]
        for k in range(i):
            total -= lower[i, k] * vector[k]
        vector[i] = total * (1 / lower[i, i].real)


@inner
def solve_upper(lower: Array, vector: Array, size: int) -> None:
    """Multiply by the inverse of the factor's adjoint, in place."""
    for i in range(size - 1, -1, -1):
        vector[i] = value = vector[i] * (1 / lower[i, i].real)
        for k in range(i):
            vector[k] -= lower[i, k].conjugate() * value
