"""Many rows under a log-concave channel, which the sampler turns into Gaussian ones; and rare columns."""

import itertools

import numpy as np
import pytest
from problems import name_of
from scipy import sparse, special

import swamp
from swamp.channels import Clipped, Logistic, Poisson, Sign
from swamp.channels.weighted import Weighted
from swamp.priors import BernoulliGauss
from swamp.solvers.sampling import general, linearised


@pytest.fixture
def no_exact_chains(monkeypatch):
    monkeypatch.delattr(general, "_sample_exactly")


def neighbours(rng, m, n, correlation=0.8):
    matrix = rng.normal(size=(m, n))
    for j in range(1, n):
        matrix[:, j] = correlation * matrix[:, j - 1] + np.sqrt(1 - correlation**2) * matrix[:, j]
    return matrix


@pytest.mark.usefixtures("no_exact_chains")
@pytest.mark.parametrize(
    "channel", [Logistic(), Poisson(), Sign(1.0), Clipped(2.0, 0), Weighted(Logistic(), np.full(600, 3))], ids=name_of
)
def test_the_posterior_is_that_of_a_sum_over_a_grid(channel):
    rng = np.random.default_rng(0)
    matrix, slab = neighbours(rng, 600, 2, 0.9), np.linspace(-0.585, 0.885, 50)
    y = channel.sample(rng, matrix @ [0.3, 0])
    values = np.append(slab, 0)
    log_prior = np.append(np.log(0.03 / np.sqrt(2 * np.pi)) - slab**2 / 2, 0)
    places = np.array(list(itertools.product(range(51), repeat=2)))
    points = values[places]
    log_likelihoods = [channel.log_evidence(y, matrix @ point, np.full(600, 1e-12)).sum() for point in points]
    weights = special.softmax(log_prior[places].sum(axis=1) + log_likelihoods)
    deviation = np.sqrt(weights @ (points - weights @ points) ** 2)
    result = swamp.solve(matrix, y, BernoulliGauss(0.5), channel, method="gibbs")
    assert result.status == "converged"
    np.testing.assert_allclose(result.probability_nonzero, weights @ (points != 0), atol=0.05)
    np.testing.assert_allclose(result.mean, weights @ points, atol=0.2 * deviation.max())
    np.testing.assert_allclose(np.sqrt(result.variance), deviation, atol=0.2 * deviation.max())


@pytest.mark.usefixtures("no_exact_chains")
@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
def test_tall_labels_converge_on_their_effects(layout):
    rng, signal = np.random.default_rng(0), np.zeros(30)
    matrix, signal[::6] = neighbours(rng, 20_000, 30), 0.3
    y = Logistic().sample(rng, matrix @ signal - 1)
    result = swamp.solve(layout(matrix), y, channel=Logistic(), intercept=True)
    assert (result.status, result.doubts) == ("converged", ())
    np.testing.assert_array_equal(result.probability_nonzero > 0.9, signal != 0)
    np.testing.assert_allclose([*result.mean, result.intercept], [*signal, -1], atol=0.08)


@pytest.mark.usefixtures("no_exact_chains")
@pytest.mark.parametrize("missed", [False, True])
def test_effects_that_show_only_together_are_not_shrunk(missed, monkeypatch):
    if missed:
        monkeypatch.setattr(linearised._Rows, "_candidates", lambda _: np.zeros(0, int))
    rng = np.random.default_rng(0)
    matrix = neighbours(rng, 2000, 2, 0.9999)
    y = Logistic().sample(rng, matrix @ [150, -150])
    result = swamp.solve(matrix, y, BernoulliGauss(0.9, variance=1e4), Logistic(), method="gibbs")
    np.testing.assert_allclose(result.mean, [150, -150], rtol=0.15)


def test_labels_that_a_plane_separates_go_to_the_exact_chains(monkeypatch):
    monkeypatch.setattr(general, "_sample_exactly", lambda problem, _: problem.result(np.full(3, 7.0)))
    matrix = np.random.default_rng(0).normal(size=(600, 3))
    result = swamp.solve(matrix, np.sign(matrix[:, 0]), BernoulliGauss(0.5, variance=1e4), Logistic(), method="gibbs")
    assert result.mean.tolist() == [7, 7, 7]


def test_an_indicator_of_one_case_gets_no_large_effect():
    rng, signal = np.random.default_rng(0), np.zeros(100)
    matrix, signal[:3] = np.eye(1000, 100), 2.5
    matrix[:, :3] = rng.random((1000, 3)) < 0.06
    y = Logistic().sample(rng, matrix @ signal - 3)
    y[3:7] = 1
    result = swamp.solve(sparse.csc_array(matrix), y, channel=Logistic(), intercept=True, method="gibbs")
    assert np.flatnonzero(result.probability_nonzero > 0.5).tolist() == [0, 1, 2]
    assert np.abs(result.mean[3:]).max() < 0.7
