"""The sweeps' random orders."""

import numpy as np
import pytest

from swamp.solvers.kernels.shuffle import orders


@pytest.mark.parametrize("n", [1, 2, 3, 7, 256, 257, 5000])
def test_orders_are_numpys_permutations_even_across_refills(n):
    ours, numpys = orders(np.random.default_rng(n), n), np.random.default_rng(n)
    for _ in range(max(20_000 // n, 8)):
        assert np.array_equal(next(ours), numpys.permutation(n))


def test_a_generator_of_32_bit_words_gives_uniform_orders():
    stream = orders(np.random.Generator(np.random.MT19937(0)), 3)
    _, counts = np.unique([next(stream).copy() for _ in range(6000)], axis=0, return_counts=True)
    assert counts.size == 6
    assert np.abs(counts - 1000).max() < 5 * np.sqrt(1000)
