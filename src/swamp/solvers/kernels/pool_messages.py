"""One iteration of exact belief propagation for 0/1 items whose pools report their counts."""

import math

from swamp.checks import Array
from swamp.compiled.jit import kernel

# Log odds are kept within this, so that no count of a pool has probability zero.
_SURE = 30.0


@kernel
def _add_item(counts: Array, result: Array, probability: float, top: int) -> None:
    """The distribution of a count with one more item, up to `top`, rescaled to stay in range."""
    largest = result[0] = counts[0] * (1 - probability)
    for count in range(1, top + 1):
        result[count] = counts[count] * (1 - probability) + counts[count - 1] * probability
        largest = max(largest, result[count])
    scale = 1 / largest
    for count in range(top + 1):
        result[count] *= scale


@kernel
def update_pools(
    pools: tuple[Array, Array, Array],
    order: Array,
    messages: Array,
    log_odds: Array,
    work: tuple,
    step: float,
) -> None:
    """Update each pool's messages to its items, and with them the items' log odds.

    `pools` is the CSR structure and the counts. A message compares the chances that the pool's other
    items hold one less than its count and all of it; forward and backward products give both.
    """
    starts, items, counts = pools
    before, after, chances = work
    for pool in order:
        first, size, count = starts[pool], starts[pool + 1] - starts[pool], counts[pool]
        before[0, :], after[size, :] = 0.0, 0.0
        before[0, 0] = after[size, 0] = 1.0
        for k in range(size):
            cavity = log_odds[items[first + k]] - messages[first + k]
            chances[k] = 1 / (1 + math.exp(-min(max(cavity, -_SURE), _SURE)))
            _add_item(before[k], before[k + 1], chances[k], count)
        for k in range(size - 1, -1, -1):
            _add_item(after[k + 1], after[k], chances[k], count)
            present, absent = 0.0, before[k, count] * after[k + 1, 0]
            for earlier in range(count):
                present += before[k, earlier] * after[k + 1, count - 1 - earlier]
                absent += before[k, earlier] * after[k + 1, count - earlier]
            message = min(max(math.log((present + 1e-300) / (absent + 1e-300)), -2 * _SURE), 2 * _SURE)
            change = step * (message - messages[first + k])
            messages[first + k] += change
            log_odds[items[first + k]] += change
