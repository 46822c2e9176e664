"""Pooling designs for group testing."""

from typing import Any

import numpy as np

from swamp.checks import check_count


def pooling(rng: np.random.Generator, m: int, n: int, *, pools_per_item: int = 7) -> Any:
    """A random 0/1 matrix whose columns sum to `pools_per_item`, and whose row sums differ by at most 1."""
    from scipy.sparse import csc_array

    check_count("pools_per_item", pools_per_item)
    if pools_per_item > m:
        raise ValueError(f"pools_per_item is {pools_per_item}, but there are only M = {m} pools")
    # A design that is more than half full is drawn as its complement, which is quicker to repair.
    degree = min(pools_per_item, m - pools_per_item)
    pools = rng.permutation(np.resize(rng.permutation(m).astype(np.int32), n * degree)).reshape(n, degree)
    while True:
        pools.sort(axis=1)
        repeats = np.argwhere(pools[:, 1:] == pools[:, :-1])
        if not repeats.size:
            break
        # An item that is twice in a pool trades one place for another item's; row sums stay as they are.
        for item, slot in repeats:
            other, place = rng.integers(n), rng.integers(degree)
            if pools[other, place] not in pools[item]:
                pools[item, slot], pools[other, place] = pools[other, place], pools[item, slot]
    design = csc_array((np.ones(pools.size), pools.ravel(), np.arange(n + 1, dtype=np.int32) * degree), (m, n))
    return design if degree == pools_per_item else csc_array(1 - design.toarray())
