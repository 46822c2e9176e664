"""The default stop: when the answer has stopped changing."""

import numpy as np
import pytest
from problems import QUIET, SPARSE, make, mse
from scipy.linalg import block_diag

import swamp
from swamp.channels import Gaussian
from swamp.solvers.solve import WITHOUT_DOUBTS

METHODS = ["swamp", "amp", "vamp"]


def both(matrix, y, channel=QUIET, **options):
    """With `tol` alone, and by default."""
    return (swamp.solve(matrix, y, SPARSE, channel, tol=tol, **options) for tol in (1e-7, None))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [1e-6, 1e-3])
def test_a_success_stops_sooner_with_the_same_error(method, noise):
    matrix, signal, y = make(channel=Gaussian(noise))
    strict, default = both(matrix, y, Gaussian(noise), method=method)
    assert default.status == "converged"
    assert default.n_iter < strict.n_iter
    assert mse(default, signal) == pytest.approx(mse(strict, signal), rel=0.02)
    assert default.doubts == strict.doubts


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_failing_fixed_point_is_recognised_and_doubted(method, dtype):
    matrix, signal, y = make(n=512, alpha=0.2)
    strict, default = both(matrix.astype(dtype), y, method=method)
    assert default.status == "converged"
    assert default.n_iter < min(strict.n_iter, 80)
    assert mse(default, signal) == pytest.approx(mse(strict, signal), rel=0.03)
    assert any("too few rows" in doubt for doubt in default.doubts)
    assert method == "swamp" or len(default.doubts) == 1  # SwAMP's annealing may not have ended


def test_an_explicit_tol_is_the_only_rule():
    matrix, _, y = make(alpha=0.2)
    path = [np.zeros(256)]
    swamp.solve(matrix, y, SPARSE, QUIET, method="amp", tol=1e-7, callback=lambda _, estimate: path.append(estimate))
    steps = np.linalg.norm(np.diff(path, axis=0), axis=1) / np.linalg.norm(path[1:], axis=1)
    assert steps[-1] < 1.01e-7
    assert steps[:-1].min() > 0.99e-7
    assert swamp.solve(matrix, y, SPARSE, QUIET, method="amp", tol=0, max_iter=200).n_iter == 200


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_without_noise_it_goes_on_to_rounding(dtype):
    matrix, signal, y = make(channel=Gaussian(0))
    result = swamp.solve(matrix.astype(dtype), y, SPARSE, Gaussian(0), method="swamp")
    assert result.status == "converged"
    assert mse(result, signal) < 1e-12


def test_the_variance_of_a_failing_part_does_not_hide_another_parts_progress():
    lost, found = make(n=1024, alpha=0.1), make(n=256, alpha=0.5, seed=1)
    matrix, y = block_diag(lost[0], found[0]), np.concatenate([lost[2], found[2]])
    result = swamp.solve(matrix, y, SPARSE, QUIET, method="amp")
    assert np.mean((result.mean[1024:] - found[1]) ** 2) < 1e-7


def test_slow_successes_at_the_threshold_are_kept():
    outcomes = []
    for seed in range(40):
        matrix, signal, y = make(n=200, alpha=0.385, seed=seed)
        outcomes.append([mse(result, signal) < 1e-6 for result in both(matrix, y, method="swamp")])
    strict, default = np.sum(outcomes, axis=0)
    assert 5 < strict < 35
    assert default >= strict - 1


def test_auto_still_turns_to_another_solver_where_swamp_is_stuck():
    matrix, signal, y = make(alpha=0.5, ensemble="conditioned", condition=1000)
    assert mse(swamp.solve(matrix, y, SPARSE, QUIET, method="swamp"), signal) > 1e-3
    assert mse(swamp.solve(matrix, y, SPARSE, QUIET), signal) < 1e-4


def test_skipping_the_doubts_changes_nothing_else():
    matrix, _, y = make(alpha=0.2)
    full, bare = (swamp.solve(matrix, y, SPARSE, QUIET, method="swamp", **more) for more in ({}, WITHOUT_DOUBTS))
    assert full.doubts
    assert not bare.doubts
    assert (bare.status, bare.n_iter, bare.mean.tobytes()) == (full.status, full.n_iter, full.mean.tobytes())


@pytest.mark.parametrize("seed", range(4))
def test_learning_goes_on_while_it_moves_the_probabilities(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(1000, 100))
    y = matrix[:, :20] @ rng.normal(0, 0.1, 20) + rng.normal(size=1000)
    strict, default = (swamp.solve(matrix, y, method="swamp", tol=tol) for tol in (1e-7, None))
    np.testing.assert_allclose(default.probability_nonzero, strict.probability_nonzero, atol=0.02)


@pytest.mark.parametrize("method", ["swamp", "amp"])
@pytest.mark.parametrize("noise", [0, 1e-14, 1e-8])
def test_single_precision_passes_keep_a_double_precision_answer(method, noise):
    matrix, signal, y = make(n=500, alpha=0.61, channel=Gaussian(noise))
    matrix[3] = y[3] = 0
    strict, default = both(matrix, y, Gaussian(noise), method=method)
    assert default.mean.dtype == np.float64
    assert default.status == "converged"
    assert mse(default, signal) == pytest.approx(mse(strict, signal), rel=0.03, abs=0)
