"""The collapsed sampler draws from the posterior."""

import itertools

import cases
import numpy as np
import pytest
from scipy import sparse

import swamp
from swamp.channels import Gaussian
from swamp.priors import BernoulliGauss, ComplexBernoulliGauss, GaussianMixture
from swamp.solvers.sampling.gibbs import NOTHING, sample
from swamp.solvers.sampling.gram import Gram
from swamp.solvers.sampling.parameters import hierarchy
from swamp.solvers.traits import traits


def enumerate_posterior(matrix, y, prior, noise, intercept, groups=None):
    """Each coefficient's probability, mean and variance, summed over every support and choice of components."""
    n, weights, half = matrix.shape[1], np.ones(y.size) / noise, 1 if prior.is_complex else 1 / 2
    if intercept:
        matrix, y = matrix - np.average(matrix, 0, weights), y - np.average(y, 0, weights)
    gram, pulls = matrix.conj().T * weights @ matrix, matrix.conj().T @ (weights * y)
    if np.iscomplexobj(matrix) and not prior.is_complex:
        gram, pulls = 2 * gram.real, 2 * pulls.real
    groups, slab = np.arange(n) if groups is None else groups, prior.slab_components()
    choices = np.array(list(itertools.product(range(slab.weights.size + 1), repeat=groups.max() + 1)))
    supports, centres = choices[:, groups] > 0, np.append(0, slab.means)[choices[:, groups]]
    widths = np.append(1, slab.variances)[choices[:, groups]]
    precisions = supports[:, :, None] * supports[:, None] * gram + np.eye(n) / widths[:, None]
    fields, covariances = supports * (pulls + centres / widths), np.linalg.inv(precisions)
    means = np.einsum("sij,sj->si", covariances, fields)
    fits = ((means * fields.conj()).real - centres**2 / widths - np.log(widths)).sum(axis=1)
    logs = np.log(np.append(1 - prior.rho, prior.rho * slab.weights))[choices].sum(axis=1)
    logs += half * (fits - np.linalg.slogdet(precisions)[1])
    chances = np.exp(logs - np.logaddexp.reduce(logs))
    squares = np.abs(means) ** 2 + supports * np.einsum("sii->si", covariances).real
    return chances @ supports, chances @ means, chances @ squares - np.abs(chances @ means) ** 2


def assert_matches_enumeration(result, matrix, y, prior, noise, intercept, groups=None, error=0.05):
    probability, means, variances = enumerate_posterior(matrix, y, prior, noise, intercept, groups)
    assert (result.status, result.method) == ("converged", "gibbs")
    assert np.any((probability > 0.05) & (probability < 0.95))
    np.testing.assert_allclose(result.probability_nonzero, probability, atol=error)
    assert np.max(np.abs(result.mean - means) / np.sqrt(variances)) < 3 * error
    assert result.variance.sum() == pytest.approx(variances.sum(), rel=3 * error)
    level = np.average(y - matrix @ result.mean, weights=np.ones(y.size) / noise)
    assert result.intercept == pytest.approx(level * intercept)


def normal(rng, kind, *shape):
    return rng.standard_normal(shape) if kind is float else rng.standard_normal((*shape, 2)) @ [1, 1j] / 2**0.5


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
    assert_matches_enumeration(result, matrix, y, prior, noise, intercept)


UNEVEN, SCATTERED = np.geomspace(0.5, 3, 30), np.array([0, 1, 2, 3, 1, 2, 4, 5, 3, 2, 5, 6])


@pytest.mark.parametrize(
    ("kind", "prior", "noise", "intercept", "storage", "groups"),
    [
        (complex, ComplexBernoulliGauss(0.25), 1.0, False, np.asarray, None),
        (complex, ComplexBernoulliGauss(0.25), UNEVEN, True, sparse.csr_array, None),
        (complex, ComplexBernoulliGauss(0.25), UNEVEN, True, np.complex64, None),
        (float, ComplexBernoulliGauss(0.25), 1.0, False, np.asarray, None),
        (complex, BernoulliGauss(0.25, 0.5), 1.0, False, np.asarray, None),
        (float, GaussianMixture(0.4, (0.3, 0.7), (-1, 0.5), (2, 0.1)), 1.0, False, np.asarray, None),
        (float, BernoulliGauss(0.3, 0.4), UNEVEN, True, sparse.csr_array, SCATTERED),
        (complex, ComplexBernoulliGauss(0.3), UNEVEN, True, np.asarray, SCATTERED),
    ],
)
def test_complex_data_mixtures_and_groups_match_enumeration(kind, prior, noise, intercept, storage, groups):
    rng, n = np.random.default_rng(0), 12 if prior.slab_is_gaussian else 7
    matrix = (1 + normal(rng, kind, 30, 1) + 0.25 * normal(rng, kind, 30, n)) * np.exp(normal(rng, kind, n) / 2)
    y = Gaussian(noise).sample(rng, matrix @ prior.sample(rng, n) + 4 * intercept)
    options = {"method": "gibbs", "intercept": intercept, "groups": groups, "tol": 0, "max_iter": 5000}
    result = swamp.solve(storage(matrix), y, prior, Gaussian(noise), **options)
    assert_matches_enumeration(result, matrix, y, prior, noise, intercept, groups, error=0.02)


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
    monkeypatch.setattr("swamp.solvers.sampling.collapsed.largest_support", lambda *_: 2)
    result = swamp.solve(*cases.twins(np.random.default_rng(0))[::2], method="gibbs", max_iter=40)
    assert result.status == "max_iter"
    assert "more than the 2 non-zeros" in result.doubts[0]


@pytest.mark.parametrize("kind", [float, complex])
def test_learned_widths_noise_and_density_match_enumeration(kind):
    """Sums over three columns' components and a grid of the shared scale, with the noise integrated in closed form."""
    rng, found = np.random.default_rng(1), []
    matrix = normal(rng, kind, 12, 1) + 0.7 * normal(rng, kind, 12, 3)
    y = matrix @ [30, 1.3, 0] + normal(rng, kind, 12)

    @traits(takes_complex=True)
    def solver(problem):
        found.append(hierarchy(problem, Gram(problem, np.ones(12)), None))
        return sample(problem, NOTHING)

    result, model = swamp.solve(matrix, y, method=solver, tol=0, max_iter=10_000), found[0]
    scales, logs, supports = model.least_scale * np.geomspace(0.02, 1e8, 40), [], []
    for choice in itertools.product(range(-1, 9), repeat=3):  # wider components are out of the question
        support, choice = np.array(choice) >= 0, np.array([k for k in choice if k >= 0], int)
        log, kinds = model.log_odds[: choice.size].sum(), np.maximum(choice, model.shared - 1)
        for count, k in enumerate(choice):
            earlier = np.sum(kinds[:count] == kinds[count])
            weight = model.weights[k] * (1 + earlier) if k < model.shared else model.weights[k] + earlier
            log += np.log(weight / (model.weights.sum() + count))
        widths = model.variances[choice] * np.where(choice < model.shared, scales[:, None], 1)
        columns = matrix[:, support]
        precisions = columns.conj().T @ columns + np.eye(choice.size) / widths[:, None]
        fields = columns.conj().T @ y
        left = np.vdot(y, y).real - (np.linalg.inv(precisions) @ fields @ fields.conj()).real
        fits = -model.half * (np.linalg.slogdet(precisions)[1] + np.log(widths).sum(axis=1) + 12 * np.log(left))
        logs.append(log + np.logaddexp.reduce(fits - (np.log(scales) + model.least_scale / scales) / 2))
        supports.append(support)
    probability = np.exp(logs - np.logaddexp.reduce(logs)) @ supports
    assert np.any((probability > 0.1) & (probability < 0.9))
    np.testing.assert_allclose(result.probability_nonzero, probability, atol=0.025)
