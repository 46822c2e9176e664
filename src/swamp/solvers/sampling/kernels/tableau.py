"""The regression of every column on a support, kept up to date as columns join and leave."""

from swamp.checks import Array
from swamp.compiled.jit import inner
from swamp.solvers.sampling.kernels.algebra import factor_row, solve_lower, solve_upper, square, subtract_rows
from swamp.solvers.sampling.kernels.state import Products, Tableau

# What the members leave of a column's square counts as at least this share of it, which is about its rounding error.
ROUNDING = 1e-14
# Dropping a member of which the others leave less than this share would cancel too many digits.
_DEPENDENT = 1e-5
# Rough nanoseconds for one product of real numbers in a loop over a row.
_PRODUCT_COST = 0.2


@inner
def charge(tableau: Tableau, products: float) -> None:
    """Count the work of so many products. A complex one is four real ones."""
    tableau.progress[0].work += _PRODUCT_COST * products * (1 if tableau.row.itemsize == 8 else 4)


@inner
def fit_members(gram: Products, tableau: Tableau) -> None:
    """Put the Cholesky factor of the members' precision in `lower`, and their mean in `vectors[0]`."""
    size, members, lower, mean = tableau.progress[0].size, tableau.members, tableau.lower, tableau.vectors[0]
    for i in range(size):
        column = members[i]
        products, penalty = gram.rows[gram.places[column]], tableau.penalties[column]
        for k in range(i):
            lower[i, k] = products[members[k]]
        lower[i, i] = gram.diagonal[column] + penalty
        factor_row(lower, i, penalty + ROUNDING * gram.diagonal[column])
        mean[i] = gram.fields[column] + penalty * tableau.means[column]
    solve_lower(lower, mean, size)
    solve_upper(lower, mean, size)
    charge(tableau, size**2 * (size / 4 + 40))


@inner
def reset(gram: Products, tableau: Tableau) -> None:
    """Start afresh from the members and their priors, which also clears the rounding errors."""
    size, members, table, lower = tableau.progress[0].size, tableau.members, tableau.table, tableau.lower
    diagonal, fields, mean, shares = tableau.diagonal, tableau.fields, tableau.vectors[0], tableau.vectors[1]
    fit_members(gram, tableau)
    for j in range(diagonal.size):
        diagonal[j], fields[j], tableau.slots[j] = gram.diagonal[j], gram.fields[j], -1
    # Two triangular solves. In the members' own columns they act on minus the identity.
    for i in range(size):
        row, products, value, inverse = table[i], gram.rows[gram.places[members[i]]], mean[i], 1 / lower[i, i].real
        for j in range(row.size):
            row[j] = products[j]
            fields[j] -= products[j].conjugate() * value
        for k in range(size):
            row[members[k]] = -1.0 if k == i else 0.0
        subtract_rows(row, lower[i], table, 0, i)
        for j in range(row.size):
            row[j] *= inverse
            diagonal[j] -= square(row[j])
    for i in range(size - 1, -1, -1):
        row, column, inverse = table[i], members[i], 1 / lower[i, i].real
        for k in range(i + 1, size):
            shares[k] = lower[k, i].conjugate()
        subtract_rows(row, shares, table, i + 1, size)
        for j in range(row.size):
            row[j] *= inverse
        diagonal[column], fields[column], tableau.slots[column] = row[column].real, mean[i], i
    charge(tableau, diagonal.size * (size + 5) * (size + 1) * 0.6)


@inner
def _pivot(tableau: Tableau, column: int, row: Array, pivot: float) -> None:
    """Eliminate a column, whose row of the tableau is `row`, from all else; with a negative `pivot`, put it back."""
    size, diagonal, fields, inverse = tableau.progress[0].size, tableau.diagonal, tableau.fields, 1 / pivot
    for slot in range(size):
        share, target = row[tableau.members[slot]].conjugate() * inverse, tableau.table[slot]
        for j in range(row.size):
            target[j] -= share * row[j]
        target[column] = share if pivot > 0 else -share
    field = fields[column] * inverse
    for j in range(row.size):
        diagonal[j] -= square(row[j]) * inverse
        fields[j] -= row[j].conjugate() * field
    diagonal[column], fields[column] = -inverse, field if pivot > 0 else -field
    charge(tableau, row.size * (size + 4))


@inner
def add(gram: Products, tableau: Tableau, column: int, penalty: float, mean: float) -> None:
    """Let a column join, with this prior. Its row of `gram` must be at hand."""
    now, members, table, row = tableau.progress[0], tableau.members, tableau.table, tableau.row
    size, products, shares = now.size, gram.rows[gram.places[column]], tableau.vectors[1]
    for j in range(row.size):
        row[j] = products[j]
    for slot in range(size):
        shares[slot] = products[members[slot]]
    subtract_rows(row, shares, table, 0, size)
    for slot in range(size):
        row[members[slot]] = table[slot, column].conjugate()
    pivot = max(tableau.diagonal[column], ROUNDING * gram.diagonal[column]) + penalty
    tableau.fields[column] += penalty * mean
    _pivot(tableau, column, row, pivot)
    for j in range(row.size):
        table[size, j] = row[j] * (1 / pivot)
    table[size, column] = -1 / pivot
    tableau.penalties[column], tableau.means[column] = penalty, mean
    members[size], tableau.slots[column], now.size = column, size, size + 1
    charge(tableau, row.size * (size + 4) * 0.6)


@inner
def drop(gram: Products, tableau: Tableau, column: int) -> None:
    """Let a member leave."""
    now, table, row, slot = tableau.progress[0], tableau.table, tableau.row, tableau.slots[column]
    now.size = size = now.size - 1
    for j in range(row.size):
        row[j] = table[slot, j]
        table[slot, j] = table[size, j]
    tableau.members[slot] = last = tableau.members[size]
    tableau.slots[last] = slot
    tableau.slots[column] = -1
    if -tableau.diagonal[column] * gram.diagonal[column] * _DEPENDENT > 1:
        reset(gram, tableau)
        return
    _pivot(tableau, column, row, tableau.diagonal[column])
    tableau.diagonal[column] -= tableau.penalties[column]
    tableau.fields[column] -= tableau.penalties[column] * tableau.means[column]
