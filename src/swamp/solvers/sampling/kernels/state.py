"""What the collapsed sampler's kernels work on.

A coefficient's *penalty* is the noise variance over its prior variance. Every column is in a group, which is zero or
not as a whole and takes its values from one Gaussian component of the slab. Usually each column is a group.
"""

from typing import NamedTuple

import numpy as np

from swamp.checks import Array

PROGRESS = np.dtype(
    [
        ("size", np.int64),  # the columns in the support
        ("count", np.int64),  # the groups in it
        ("sweeps", np.int64),  # those finished in this batch
        ("step", np.int64),  # the next move of this sweep, or −1 between sweeps
        ("entering", np.int64),  # a group that has been drawn but not yet added, or −1
        ("full", np.int64),  # whether a group has found no room
        ("work", np.float64),  # in rough nanoseconds
        ("noise", np.float64),
        ("noise_sum", np.float64),  # over the sweeps of this batch
        ("scale", np.float64),  # of the shared components' variances, in units of the noise
    ]
)


class Products(NamedTuple):
    """`Gram`, with the rows that are at hand: that of column j is `rows[places[j]]`."""

    rows: Array
    places: Array
    diagonal: Array
    fields: Array
    energy: float
    freedom: int


class Groups(NamedTuple):
    """Group g has `columns[starts[g] : starts[g + 1]]`, and column j is in the group `labels[j]`."""

    labels: Array
    starts: Array
    columns: Array


class Blocks(NamedTuple):
    """ΦᴴΦ within each group, row after row. That of group g begins at `products[starts[g]]`."""

    starts: Array
    products: Array


class Hierarchy(NamedTuple):
    """The priors of a chain's parameters; `parameters.py` makes them.

    Attributes
    ----------
    half : float
        Half the real numbers in a coefficient: 1/2, or 1 for a complex one.
    log_odds : ndarray
        Those of a group's being non-zero, by the number of others that are.
    weights, means, variances : ndarray
        The slab's components.
    shared : int
        Zero if the slab is given. Otherwise its variances are in units of the noise, and this many of the first
        are multiplied by one learned scale. The weights are then learned too, and those given are
        what is counted before any member: 1 for the shared components together.
    least_scale, least_noise : float
    noise_is_given : bool
    """

    half: float
    log_odds: Array
    weights: Array
    means: Array
    variances: Array
    shared: int
    least_scale: float
    least_noise: float
    noise_is_given: bool


class Tableau(NamedTuple):
    """The sweep operator on ΦᴴΦ + diag(penalties), of which only the members' rows are stored.

    With it a move's odds cost O(1) a column, and only a move that is made costs O(N K).

    Attributes
    ----------
    members, progress : ndarray
        The support, in the order of the table's rows, and one `PROGRESS`. Chains may share all other arrays.
    table, slots : ndarray
        `slots` is a member's row of `table`, and −1 for other columns.
    diagonal, fields : ndarray
        For a column outside, what the members leave of its square and of its product with y. For a member,
        minus its variance in units of the noise, and its mean.
    penalties, means : ndarray
        The prior of each member's coefficient, by column.
    row, lower, vectors : ndarray
        Work space: a row of the table, a Cholesky factor, and two numbers for each member.
    """

    members: Array
    progress: Array
    table: Array
    slots: Array
    diagonal: Array
    fields: Array
    penalties: Array
    means: Array
    row: Array
    lower: Array
    vectors: Array


class Slab(NamedTuple):
    """The components' `weights` and `penalties` in a chain now, and the component that each group has.

    The weights need not add up to 1. `chances` is work space, with a number for each component.
    """

    components: Array
    weights: Array
    penalties: Array
    chances: Array


class Scan(NamedTuple):
    """The `order` in which groups are flipped, a `queue` of those to be swapped, and two rows of work space."""

    order: Array
    queue: Array
    scratch: Array


class Tally(NamedTuple):
    """What a batch of sweeps has found.

    Attributes
    ----------
    chances, first, second : ndarray
        Over all swaps, the sum of each group's chance to be drawn, and of that times a coefficient's mean and its
        mean square. The last two are kept only where each column is a group.
    visits, centres, spreads : ndarray
        The sweeps that ended with a column in the support, its coefficient's mean over them, and the sum of its
        expected squared distances from that.
    ends, columns, values : ndarray
        The draws, one after another: sweep s has those from `ends[s]` to `ends[s + 1]`.
    """

    chances: Array
    first: Array
    second: Array
    visits: Array
    centres: Array
    spreads: Array
    ends: Array
    columns: Array
    values: Array
