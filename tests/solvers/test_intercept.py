"""The intercept, and columns in any units."""

import tracemalloc

import cases
import numpy as np
import pytest
from scipy import sparse

import swamp
from swamp.channels import Gaussian, Logistic, Outliers, Quantised, Sign
from swamp.priors import BernoulliGauss, Binary
from swamp.solvers.message_passing.spectrum import Spectrum


def genotypes(m=200, n=100, frequency=0.1):
    rng = np.random.default_rng(0)
    return rng, rng.binomial(2, frequency, (m, n)) * 1.0, cases.effects(rng, n, 5)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("method", ["auto", "swamp", "vamp", "gibbs", "swamp_whitened", "amp_mean_removal", "lasso"])
def test_methods_fit_an_intercept(method, storage):
    rng, matrix, signal = genotypes()
    result = swamp.solve(storage(matrix), rng.normal(matrix @ signal + 1e4, 0.01), method=method, intercept=True)
    assert result.intercept == pytest.approx(1e4, abs=0.02)
    np.testing.assert_allclose(result.mean, signal, atol=0.03)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("channel", [Sign(0.1), Logistic(0.2), Quantised(4, 1.0, 0.01), Outliers(0.01, 0.05, 100)])
def test_other_channels_fit_an_intercept(channel, storage):
    rng, matrix, signal = genotypes(m=1000)
    level = -np.quantile(matrix @ signal, 0.9)  # one label in ten is positive
    y = channel.sample(rng, matrix @ signal + level)
    result = swamp.solve(storage(matrix), y, BernoulliGauss(0.05), channel, intercept=True)
    assert result.intercept == pytest.approx(level, abs=0.2)
    assert not any("intercept" in doubt for doubt in result.doubts)


def test_a_method_that_cannot_fit_an_intercept_says_so():
    with pytest.raises(ValueError, match="cannot fit an intercept"):
        swamp.solve(np.eye(3), [1, -1, 1], BernoulliGauss(0.5), Sign(), method="biht", intercept=True)
    with pytest.raises(ValueError, match="every column is constant"):
        swamp.solve(np.full((3, 2), 0.1), [1, 2, 3], intercept=True)


def test_empty_rows_tell_the_intercept_and_constant_columns_leave_it_alone():
    groups = np.eye(4)[np.arange(80) % 4, 1:]
    matrix = np.column_stack([groups, np.full(80, 0.1), np.zeros(80)])
    y = np.random.default_rng(0).normal(5 + groups @ [1, 2, 3], 0.01)
    for storage in (np.asarray, sparse.csc_array):
        result = swamp.solve(storage(matrix), y, intercept=True)
        np.testing.assert_allclose([result.intercept, *result.mean], [5, 1, 2, 3, 0, 0], atol=0.02)
        assert not result.probability_nonzero[3:].any()


@pytest.mark.parametrize("storage", [np.asfortranarray, np.ascontiguousarray, sparse.csc_array])
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("read", [np.copy, np.sign])
def test_a_columns_units_change_only_its_coefficient(read, intercept, storage):
    rng, matrix, signal = genotypes()
    y, units, seen = read(rng.normal(matrix @ signal, 0.3)), 10 ** rng.uniform(-6, 3, 100), []
    given, options = storage(matrix * units), {"method": "swamp", "intercept": intercept, "max_iter": 30}
    plain = swamp.solve(storage(matrix), y, **options)
    result = swamp.solve(given, y, callback=lambda _, estimate: seen.append(estimate), **options)
    np.testing.assert_allclose(result.mean * units, plain.mean, atol=1e-6)
    np.testing.assert_allclose(result.variance * units**2, plain.variance, atol=1e-6)
    assert result.intercept == pytest.approx(plain.intercept)
    np.testing.assert_array_equal(seen[-1], result.mean)
    np.testing.assert_array_equal(given.toarray() if sparse.issparse(given) else given, matrix * units)


@pytest.mark.parametrize("prior", [BernoulliGauss(0.5, 0, 4), BernoulliGauss.learned(variance=4), Binary])
def test_a_given_scale_keeps_its_meaning(prior):
    rng, matrix, _ = genotypes()
    matrix[:, 0] *= 1e-6  # so faint that its coefficient keeps the prior
    y = rng.normal(matrix @ (np.arange(100) % 20 == 1), 0.1)
    result = swamp.solve(matrix, y, prior, Gaussian(0.01), method="swamp", intercept=True)
    assert (result.mean[0], result.variance[0]) == pytest.approx(result.prior.moments(), abs=1e-2)


@pytest.mark.parametrize("method", ["auto", "gibbs"])
def test_a_sparse_matrix_stays_sparse(method):
    rng = np.random.default_rng(0)
    matrix, signal = (
        sparse.random_array((20_000, 3000), density=0.001, format="csc", rng=rng),
        cases.effects(rng, 3000, 5),
    )
    y = rng.normal(matrix @ signal + 3, 0.05)
    swamp.solve(matrix[:999, :99], y[:999], method=method, intercept=True, max_iter=5)
    tracemalloc.start()
    result = swamp.solve(matrix, y, method=method, intercept=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 20_000 * 3000 / 5
    assert result.intercept == pytest.approx(3, abs=0.01)
    np.testing.assert_allclose(result.mean, signal, atol=0.1)


def test_a_norm_is_minimised_in_the_callers_units():
    matrix, y = np.array([[1.0, 0.0, 10.0], [0.0, 1.0, -1.0]]), np.array([1.0, 0.0])
    result = swamp.solve(matrix, y, channel=Gaussian(0), method="lasso")
    np.testing.assert_allclose(result.mean, [0, 0.1, 0.1], atol=1e-9)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_direction_that_centring_empties_says_nothing_of_the_noise(dtype):
    rng = np.random.default_rng(0)
    matrix, x = rng.normal(size=(100, 200)), np.repeat([1.0, 0], [20, 180]) * rng.normal(size=200)
    y = matrix @ x + 0.01 * rng.normal(size=100) + 5
    seen = []
    swamp.solve(matrix.astype(dtype), y, method=lambda p: seen.append(Spectrum(p)) or p.result(x), intercept=True)
    assert (seen[-1].values.size, seen[-1].unexplained) == (99, (0.0, 0))
