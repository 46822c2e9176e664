"""The optimisers find what they say they find, in any units, whatever their libraries' faults."""

import numpy as np
import pytest
from problems import QUIET, SPARSE, make, mse

import swamp
from swamp.channels import Gaussian
from swamp.priors import NonNegative

POSITIVE = NonNegative(0.1, variance=0.05)


def test_l1_does_not_need_numpy_to_give_an_object_an_imaginary_part(monkeypatch):
    # Until NumPy 2.5, np.isreal of an object without `imag` gave a NumPy boolean.
    monkeypatch.setattr(np, "isreal", lambda value: value.imag == 0)
    matrix, signal, y = make(n=100, alpha=0.7)
    assert mse(swamp.solve(matrix, y, SPARSE, QUIET, method="l1"), signal) < 1e-5


def test_l1_can_reach_a_limit_above_ten_thousand():
    matrix, _, y = make(n=60, alpha=0.5, ensemble="conditioned", condition=1e4)
    result = swamp.solve(matrix, y, SPARSE, Gaussian(0), method="l1", max_iter=10_001, opt_tol=1e-12)
    assert (result.status, result.n_iter) == ("max_iter", 10_001)


@pytest.mark.parametrize("method", ["l1_nonnegative", "l1_box"])
@pytest.mark.parametrize(("of_matrix", "of_x"), [(1, 1e-9), (1e-8, 1), (1e-12, 1e-12), (1e18, 1), ("rows", 1)])
@pytest.mark.parametrize("noise", [0, 1e-12])
def test_linear_programs_do_not_depend_on_units(method, of_matrix, of_x, noise):
    matrix, signal, y = make(n=80, prior=POSITIVE, channel=Gaussian(noise))
    rows = np.geomspace(1e-10, 1e10, y.size) if of_matrix == "rows" else np.full(y.size, of_matrix)
    channel = Gaussian(noise * (rows * of_x) ** 2)
    result = swamp.solve(rows[:, None] * matrix, rows * of_x * y, POSITIVE, channel, method=method)
    assert result.status == "converged"
    np.testing.assert_allclose(result.mean / of_x, signal, atol=1e-4)


def test_only_an_infeasible_program_is_called_so():
    with pytest.raises(ValueError, match=r"no x in \[0, inf\]"):
        swamp.solve([[1, 1]], [-1e-9], POSITIVE, Gaussian(0), method="l1_nonnegative")
    with pytest.raises(ValueError, match="orders of magnitude"):
        swamp.solve(np.eye(2), [1, 1e25], POSITIVE, Gaussian([1e-8, 1e50]), method="l1_nonnegative")
