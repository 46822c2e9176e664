"""Independent zeros and ones, the simplest design for group testing."""

from typing import Any

import numpy as np

from swamp.checks import check_number

_DENSITY = 0.1  # the best for about ten positives


def bernoulli(rng: np.random.Generator, m: int, n: int, *, density: float = _DENSITY) -> Any:
    """Each entry is 1 with probability `density`, and otherwise 0; stored as CSC."""
    from scipy.sparse import csc_array

    check_number("density", density, "(0, 1]")
    places = np.sort(rng.choice(m * n, rng.binomial(m * n, density), replace=False, shuffle=False))
    index = np.int32 if max(places.size, m) < 2**31 else np.int64
    starts = np.searchsorted(places, m * np.arange(n + 1))
    return csc_array((np.ones(places.size), (places % m).astype(index), starts.astype(index)), (m, n))


vars(bernoulli).update(stored_entries=lambda m, n, density=_DENSITY: m * n * density)
