"""An operator is as good as its matrix, and its masked rows count for nothing."""

import numpy as np
import pytest
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import aslinearoperator

import swamp
from swamp.channels import Gaussian
from swamp.operators import dct, fourier
from swamp.priors import BernoulliGauss, ComplexBernoulliGauss
from swamp.solvers.design import entries, operator
from swamp.solvers.message_passing.matrix_free import MatrixFree
from swamp.solvers.prepare.storing import stored
from swamp.solvers.traits import traits


def seen(matrix, y, **settings):
    """The problem that the default solver would be given, stored, with the units that storing it took."""
    found = []

    @traits(operators=True, intercept=True, takes_complex=True, groups=True, doubts=True)
    def spy(problem):
        found.append(stored(problem))
        return problem.result(np.zeros(problem.matrix.shape[1]))

    swamp.solve(matrix, y, method=spy, **settings)
    return found[0]


@pytest.mark.parametrize("filled", [1.0, 0.1])
@pytest.mark.parametrize("kind", ["plain", "intercept", "given", "complex", "real_signal", "joint"])
def test_a_stored_operator_poses_the_problem_of_its_matrix(monkeypatch, kind, filled):
    monkeypatch.setattr(operator, "_SMALL_ENTRIES", 0)
    rng = np.random.default_rng(0)
    matrix = rng.normal(1, 1, (40, 70)) * (rng.random((40, 70)) < filled) * np.geomspace(0.01, 100, 70)
    if kind in ("complex", "real_signal"):
        matrix = matrix * np.exp(1j * rng.normal(size=matrix.shape))
    matrix[5] = 0
    y = matrix @ rng.normal(size=(70, 3) if kind == "joint" else 70)
    settings = {
        "intercept": {"intercept": True},
        "given": {"prior": BernoulliGauss(0.1), "channel": Gaussian(np.geomspace(1, 2, 40))},
        "real_signal": {"prior": BernoulliGauss},
        "joint": {"joint": True},
    }.get(kind, {})
    problem, units = seen(aslinearoperator(matrix), y, **settings)
    assert problem.matrix.is_stored
    assert problem.matrix.sparse == (filled < 1 or kind == "joint")

    # Its columns have one size, unless the prior says how large a coefficient is, and its answer is the caller's.
    sizes, estimate = problem.matrix.dense().std(axis=0), rng.normal(size=problem.matrix.shape[1])
    assert (sizes.max() < 2 * sizes[sizes > 0].min()) == (kind != "given")
    result = units.restore(problem.result(estimate))
    used = matrix - matrix.mean(axis=0) if kind == "intercept" else np.delete(matrix, 5, axis=0)
    expected = (result.mean.reshape(-1, 70) @ used.T).ravel() + result.intercept
    expected = expected.view(float) if kind == "real_signal" else expected
    np.testing.assert_allclose(problem.matrix.multiply(estimate), expected, atol=1e-9)
    assert problem.y.size == expected.size


def test_stored_pools_are_recognised(monkeypatch):
    monkeypatch.setattr(operator, "_SMALL_ENTRIES", 0)
    rng = np.random.default_rng(0)
    pools = 1.0 * (rng.random((60, 100)) < 0.1)
    y = pools[:, :3] @ [1.0, 30.0, 500.0] * rng.lognormal(0, 0.2, 60)
    problem, _ = seen(aslinearoperator(pools), y)
    np.testing.assert_allclose(problem.noise_shape, seen(csc_array(pools), y)[0].noise_shape)
    assert np.ptp(problem.noise_shape) > 0


@pytest.mark.parametrize("method", ["auto", "vamp"])
@pytest.mark.parametrize(("transform", "prior"), [(fourier, ComplexBernoulliGauss), (dct, BernoulliGauss)])
def test_masked_rows_count_for_nothing_where_the_operator_is_too_large_to_store(monkeypatch, method, transform, prior):
    monkeypatch.setattr(entries, "_MOST_WORK", 0)
    rng, n = np.random.default_rng(0), 2048
    mask = rng.random(n) < 0.3
    masked, kept = aslinearoperator(diags_array(1.0 * mask)) @ transform(n, n), transform(n, mask)
    y = np.zeros(n, kept.dtype)
    y[mask] = Gaussian(1e-3).sample(rng, kept @ prior(0.04).sample(rng, n))
    result, expected = swamp.solve(masked, y, method=method), swamp.solve(kept, y[mask], method=method)
    assert result.status == "converged"
    assert result.channel.variance == pytest.approx(1e-3, rel=0.3)
    np.testing.assert_allclose(result.mean, expected.mean, atol=1e-3)


@pytest.mark.parametrize(
    ("transform", "prior", "copies"), [(dct, None, 1), (dct, None, 3), (fourier, BernoulliGauss, 1)]
)
def test_the_rows_that_centring_takes_are_not_read_as_free_of_noise(transform, prior, copies):
    found = []

    @traits(operators=True, intercept=True, takes_complex=True, groups=True, doubts=True)
    def spy(problem):
        found.append(MatrixFree(problem))
        return problem.result(np.zeros(problem.matrix.shape[1]))

    design = transform(2048, np.arange(1, 1000, 2), signs=True)
    y = design @ np.random.default_rng(0).normal(size=(2048, copies))
    swamp.solve(design, y + 3, prior, method=spy, intercept=True, joint=True, max_iter=1)
    assert found[0].null_rows == pytest.approx(0, abs=0.01)
    assert found[0].counts.sum() == pytest.approx(499 * copies * (2 if prior else 1))


def test_a_blur_is_solved_as_its_sparse_matrix_is():
    rng, n = np.random.default_rng(0), 1100
    matrix = diags_array(np.exp(-(np.arange(-6, 7) ** 2) / 4.5), offsets=range(-6, 7), shape=(n, n)).tocsc()
    signal = np.zeros(n)
    signal[20::110] = rng.uniform(5, 20, 10)
    result = swamp.solve(aslinearoperator(matrix), matrix @ signal + 0.02 * rng.normal(size=n))
    assert (result.status, result.doubts) == ("converged", ())
    np.testing.assert_array_equal(result.probability_nonzero > 0.95, signal != 0)
    np.testing.assert_allclose(result.mean, signal, atol=0.1)
