"""The compiled normal numbers are NumPy's."""

import numpy as np
import pytest

from swamp.ensembles import normals


def twins(seed, bits=np.random.SFC64):
    return (np.random.Generator(bits(seed)) for _ in range(2))


@pytest.mark.parametrize("bits", [np.random.SFC64, np.random.PCG64, np.random.MT19937])
def test_the_numbers_and_the_generators_state_are_numpys(bits):
    ours, theirs = twins(1, bits)
    for shape in [(3, 5), (4097, 1), (0, 9), (333, 77), (64, 64), (3001, 2999)]:  # the last has doubtful blocks
        drawn = normals.standard_normal(ours, shape)
        assert drawn.dtype == np.float32
        assert drawn.tobytes() == theirs.standard_normal(shape, np.float32).tobytes()
        assert ours.random(dtype=np.float32) == theirs.random(dtype=np.float32)
        assert ours.random() == theirs.random()


def test_numpy_draws_if_the_compiled_numbers_differ(monkeypatch):
    draw = normals._draw
    monkeypatch.setattr(normals, "_draw", lambda *arguments: np.nextafter(draw(*arguments), 9))
    monkeypatch.setattr(normals, "_checked_tables", normals._checked_tables.__wrapped__)
    ours, theirs = twins(2)
    assert np.array_equal(normals.standard_normal(ours, (99, 99)), theirs.standard_normal((99, 99), np.float32))
