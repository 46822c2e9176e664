"""Groups of coefficients that are zero together."""

import itertools

import numpy as np
import pytest
from scipy.sparse import csc_array
from scipy.sparse.linalg import aslinearoperator

from swamp import solve
from swamp.channels import Gaussian, Sign
from swamp.priors import BernoulliGauss, Binary, ComplexBernoulliGauss, GaussianMixture, NonNegative
from swamp.solvers.auto.answer import Answer
from swamp.solvers.auto.group_odds import group_probabilities
from swamp.solvers.auto.odds import log_factor
from swamp.solvers.design.columns import column_moments
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.repeated import repeated
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

METHODS = ["swamp", "amp", "vamp", "amp_damped", "amp_mean_removal", "swamp_whitened", "rbp"]
EIGHTS = [8] * 48


def grouped(m, sizes, active, prior=None, deviation=1e-3, seed=0):
    """A matrix, y, x and the labels, with each group's columns scattered."""
    rng, prior = np.random.default_rng(seed), prior or BernoulliGauss(1)
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    x = prior.sample_slab(rng, groups.size) * (groups < active)
    matrix = rng.normal(size=(m, groups.size)) / groups.size**0.5
    return matrix, matrix @ x + deviation * rng.normal(size=m), x, groups


def error_db(result, x):
    return 10 * np.log10(np.sum(np.abs(result.mean - x) ** 2) / np.sum(np.abs(x) ** 2) + 1e-300)


@pytest.mark.parametrize("method", METHODS)
def test_groups_recover_what_single_coefficients_cannot(method):
    matrix, y, x, groups = grouped(100, EIGHTS, 7)
    result = solve(matrix, y, groups=groups, method=method)
    assert result.status == "converged"
    assert error_db(result, x) < -40
    assert error_db(solve(matrix, y, method=method, max_iter=100), x) > -15


def test_vamp_gives_the_exact_posterior_for_orthogonal_columns():
    rng, groups, prior = np.random.default_rng(0), np.arange(600) % 230, BernoulliGauss(0.3)
    y = (groups % 3 == 0) * rng.normal(size=600) + rng.normal(size=600)
    log_ratios = y**2 / 4 - np.log(2) / 2
    chances = 1 / (1 + 0.7 / 0.3 * np.exp(-np.bincount(groups, log_ratios)))[groups]
    result = solve(csc_array(np.eye(600)), y, prior, Gaussian(1.0), groups=groups, method="vamp")
    np.testing.assert_allclose(result.probability_nonzero, chances, atol=1e-3)


def test_the_sweep_has_the_fixed_point_of_amp():
    matrix, y, _, groups = grouped(200, EIGHTS, 7, deviation=0.4)
    models = BernoulliGauss(7 / 48), Gaussian(0.16)
    swept = solve(matrix, y, *models, groups=groups, method="swamp", tol=1e-8, anneal=False)
    parallel = solve(matrix, y, *models, groups=groups, method="amp", tol=1e-8)
    assert ((swept.probability_nonzero > 0.1) & (swept.probability_nonzero < 0.9)).any()
    np.testing.assert_allclose(swept.probability_nonzero, parallel.probability_nonzero, atol=1e-5)


@pytest.mark.parametrize("method", ["swamp", "amp", "vamp"])
def test_rho_is_the_share_of_groups_of_mixed_sizes(method):
    matrix, y, x, groups = grouped(200, [40, 20, 5, 2, 1] + [1, 3, 12] * 15, 5)
    result = solve(matrix, y, groups=groups, method=method)
    assert error_db(result, x) < -45
    assert result.prior.rho == pytest.approx(5.5 / 51, abs=0.01)
    assert all(np.ptp(result.probability_nonzero[groups == group]) == 0 for group in range(50))


@pytest.mark.parametrize(("method", "known"), list(itertools.product(["swamp", "amp", "vamp"], [True, False])))
def test_large_groups_without_noise_are_stable(method, known):
    matrix, y, x, groups = grouped(250, [150] * 5, 1, deviation=0)
    models = (BernoulliGauss(0.2), Gaussian(0.0)) if known else ()
    result = solve(matrix, y, *models, groups=groups, method=method)
    assert result.status == "converged"
    assert error_db(result, x) < -100
    np.testing.assert_allclose(result.probability_nonzero, x != 0, atol=1e-3)


@pytest.mark.parametrize("method", ["swamp", "amp", "vamp"])
@pytest.mark.parametrize("family", [ComplexBernoulliGauss, NonNegative, GaussianMixture, Binary])
def test_any_slab(method, family):
    matrix, y, x, groups = grouped(100, EIGHTS, 6, family(1))
    assert error_db(solve(matrix, y, family, groups=groups, method=method), x) < -40


@pytest.mark.parametrize("method", ["swamp", "amp", "vamp"])
def test_groups_help_with_signs(method):
    matrix, y, x, groups = grouped(300, EIGHTS, 5)
    models = BernoulliGauss(5 / 48), Sign()
    with_groups, without = (solve(matrix, np.sign(y), *models, groups=g, method=method) for g in (groups, None))
    assert error_db(with_groups, x) < min(-8, error_db(without, x) - 1)


@pytest.mark.parametrize(
    ("method", "form"), [("swamp", csc_array), ("amp", csc_array), ("vamp", np.asarray), ("vamp", aslinearoperator)]
)
def test_other_storage_and_an_intercept(method, form):
    matrix, y, x, groups = grouped(110, EIGHTS, 7)
    result = solve(form(matrix), y + 0.5, groups=groups, method=method, intercept=True)
    assert error_db(result, x) < -40
    assert result.intercept == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_first_slab_that_is_too_wide_does_not_rule_out_every_group(seed):
    matrix, y, x, groups = grouped(1500, [400] * 5, 1, BernoulliGauss(1, variance=0.8), deviation=1, seed=seed)
    result = solve(matrix, y, groups=groups, method="swamp")
    np.testing.assert_array_equal(result.probability_nonzero > 0.5, x != 0)


@pytest.mark.parametrize(("prior", "copies"), list(itertools.product([BernoulliGauss, ComplexBernoulliGauss], [1, 3])))
def test_the_exact_odds_of_groups_are_those_of_least_squares(prior, copies):
    rng, groups, noise = np.random.default_rng(0), np.array([0, 1, 2, 0, 3, 4, 2, 5, 2, 4, 6]), 4.0
    matrix = prior(1).sample_slab(rng, 30 * 11).reshape(30, 11)
    y = matrix[:, :5] @ prior(1).sample_slab(rng, 5 * copies).reshape(5, copies) / 2
    models = prior(0.3), Gaussian(noise)
    problem = Problem(
        repeated(Matrix(matrix), copies), y.T.ravel(), *models, None, 0, rng, groups=np.tile(groups, copies)
    )
    chances = 1.0 * (problem.groups < 3)
    answer = Answer(problem, Result(0 * y[0, 0] * chances, chances, chances, "converged", 1, *models))

    def odds(group, beside):
        before, after = (
            np.linalg.lstsq(matrix[:, np.isin(groups, kept)], y)[1].sum() for kept in (beside, [*beside, group])
        )
        factor = log_factor((before - after) / noise, copies * np.sum(groups == group))
        return np.exp(factor * (1 if prior.is_complex else 0.5))  # with 3 of 7 groups, the prior odds are even

    expected = [
        odds(g, rest := list({0, 1, 2} - {g})) / (1 + sum(odds(h, rest) for h in (g, 3, 4, 5, 6))) for g in range(3)
    ]
    expected += [1 / (1 + 1 / odds(group, [0, 1, 2])) for group in range(3, 7)]
    np.testing.assert_allclose(group_probabilities(answer), expected, rtol=1e-5)


def test_auto_solves_snapshots_without_a_matrix_for_each(monkeypatch):
    rng, x = np.random.default_rng(0), np.zeros((200, 8))
    matrix, x[:20] = rng.normal(1, 1, size=(50, 200)), rng.normal(size=(20, 8))
    whole, joined = np.kron(np.eye(3), matrix), repeated(Matrix(matrix), 3)
    monkeypatch.setattr(type(joined), "_whole", None)
    np.testing.assert_array_equal(joined.columns(np.array([450, 3])), whole[:, [450, 3]])
    np.testing.assert_allclose(column_moments(joined), [whole.mean(axis=0), whole.var(axis=0)])
    result = solve(matrix, matrix @ x + 0.01 * rng.normal(size=(50, 8)), joint=True)
    assert error_db(result, x) < -45
