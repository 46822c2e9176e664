"""The collapsed sampler draws from the posterior."""

import itertools

import cases
import numpy as np
import pytest
from scipy import sparse

import swamp
from swamp.channels import Gaussian
from swamp.priors import BernoulliGauss


def enumerate_posterior(matrix, y, prior, noise, intercept):
    """Each coefficient's probability, mean and variance, summed over every support."""
    n, weights = matrix.shape[1], np.ones(y.size) / noise
    if intercept:
        matrix, y = matrix - np.average(matrix, 0, weights), y - np.average(y, 0, weights)
    supports = np.array(list(itertools.product([0, 1], repeat=n)))
    precisions = supports[:, :, None] * supports[:, None] * (matrix.T * weights @ matrix) + np.eye(n) / prior.variance
    fields = supports * (matrix.T @ (weights * y) + prior.mean / prior.variance)
    covariances = np.linalg.inv(precisions)
    means = np.einsum("sij,sj->si", covariances, fields)
    cost = np.log(prior.rho / (1 - prior.rho)) - prior.mean**2 / (2 * prior.variance)
    logs = ((means * fields).sum(axis=1) - np.linalg.slogdet(precisions)[1]) / 2 + cost * supports.sum(axis=1)
    chances = np.exp(logs - np.logaddexp.reduce(logs))
    squares = means**2 + supports * np.einsum("sii->si", covariances)
    return chances @ supports, chances @ means, chances @ squares - (chances @ means) ** 2


@pytest.mark.parametrize(
    ("method", "mean", "noise", "intercept", "storage"),
    [
        ("gibbs", 0, 1.0, False, np.asarray),
        ("gibbs", 0.7, 0.1, False, np.float32),
        ("gibbs", 0, np.geomspace(0.1, 3, 60), True, sparse.csr_array),
        ("gibbs", -0.5, np.geomspace(0.1, 3, 60), True, np.asarray),
        ("auto", 0, 0.3, False, np.asarray),
        ("auto", 0, 0.3, True, sparse.csr_array),
    ],
)
def test_twelve_correlated_columns_match_enumeration(method, mean, noise, intercept, storage):
    rng, prior = np.random.default_rng(0), BernoulliGauss(0.25, mean)
    matrix = 1 + 0.95**0.5 * rng.standard_normal((60, 1)) + 0.05**0.5 * rng.standard_normal((60, 12))
    y = rng.normal(matrix @ prior.sample(rng, 12) + 4 * intercept, np.sqrt(noise))
    result = swamp.solve(storage(matrix), y, prior, Gaussian(noise), method=method, intercept=intercept)
    probability, means, variances = enumerate_posterior(matrix, y, prior, noise, intercept)
    assert (result.status, result.method) == ("converged", "gibbs")
    np.testing.assert_allclose(result.probability_nonzero, probability, atol=0.05)
    assert np.max(np.abs(result.mean - means) / np.sqrt(variances)) < 0.15
    assert result.variance.sum() == pytest.approx(variances.sum(), rel=0.15)
    level = np.average(y - matrix @ result.mean, weights=np.ones(60) / noise)
    assert result.intercept == pytest.approx(level * intercept)


def test_a_wide_matrix_whose_products_are_computed_on_demand():
    rng = np.random.default_rng(0)
    matrix, signal, y = cases.observe(rng, rng.normal(3, 1, (60, 2500)), cases.effects(rng, 2500, 3), 0.2)
    result = swamp.solve(matrix, y + 7, method="gibbs", intercept=True)
    np.testing.assert_array_equal(result.probability_nonzero > 0.95, signal != 0)
    assert result.channel.variance == pytest.approx(0.04, rel=0.5)


def test_a_dense_signal_on_correlated_columns_gets_least_squares():
    rng = np.random.default_rng(0)
    matrix, _, y = cases.observe(rng, cases.chain(rng, 2000, 20, 0.9), cases.effects(rng, 20, 20), 0.5)
    result = swamp.solve(matrix, y)
    deviations = 0.5 * np.sqrt(np.linalg.inv(matrix.T @ matrix).diagonal())
    np.testing.assert_allclose(result.mean, np.linalg.lstsq(matrix, y)[0], atol=0.3 * deviations.max())
    np.testing.assert_allclose(np.sqrt(result.variance), deviations, rtol=0.1)


def test_known_parameters_are_held_and_a_seed_fixes_the_result():
    matrix, _, y = cases.twins(np.random.default_rng(0))
    prior = BernoulliGauss.learned(rho=0.1, variance=2)
    first, again, other = (swamp.solve(matrix, y, prior, method="gibbs", max_iter=20, seed=seed) for seed in (1, 1, 2))
    assert (first.prior, first.n_iter) == (BernoulliGauss(0.1, 0, 2), 20)
    assert (first.mean == again.mean).all()
    assert (first.mean != other.mean).any()


def test_a_support_beyond_the_limit_is_reported(monkeypatch):
    monkeypatch.setattr("swamp.solvers.sampling.collapsed._LARGEST_SWEEP", 80 * 2**2)
    result = swamp.solve(*cases.twins(np.random.default_rng(0))[::2], method="gibbs", max_iter=40)
    assert result.status == "max_iter"
    assert "more than the 2 non-zeros" in result.doubts[0]
