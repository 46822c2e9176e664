"""The sampler for any prior and channel, against sums over every x."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from problems import name_of
from scipy import sparse, special, stats

import swamp
from swamp.channels import (
    AnyPositive,
    Channel,
    Clipped,
    Gaussian,
    Logistic,
    Magnitude,
    Outliers,
    Poisson,
    Quantised,
    Sign,
    SignFlip,
)
from swamp.channels.weighted import Weighted
from swamp.priors import BernoulliGauss, Binary, FiniteAlphabet, NonNegative
from swamp.solvers.sampling.general import sample_any
from swamp.solvers.sampling.metropolis_chain import Chain


def undeclared(channel):
    """The same likelihood as a user would write it, with no row likelihood."""
    methods = {name: staticmethod(getattr(channel, name)) for name in ("log_evidence", "score", "sample")}
    return type(f"Own{name_of(channel)}", (Channel,), {**methods, "blind_to_scale": channel.blind_to_scale})()


def similar_columns(rng, m, n):
    return (0.9 * rng.normal(size=(m, 1)) + 0.4 * rng.normal(size=(m, n))) * np.linspace(0.6, 1.5, n)


def log_likelihoods(channel, y, projections):
    """For each row of `projections`, from the channel's own evidence."""
    channel = channel.of_rows(np.tile(np.arange(y.size), len(projections)))
    flat = np.tile(y, len(projections)), projections.ravel(), np.full(projections.size, 1e-14)
    return channel.log_evidence(*flat).reshape(projections.shape).sum(axis=1)


def assert_is_the_posterior(result, points, log_weights):
    weights = special.softmax(log_weights)
    mean = weights @ points
    deviation = np.sqrt(weights @ (points - mean) ** 2)
    assert (result.status, result.method) == ("converged", "gibbs")
    np.testing.assert_allclose(result.probability_nonzero, weights @ (points != 0), atol=0.04)
    np.testing.assert_allclose(result.mean, mean, atol=0.1 * deviation.max())
    np.testing.assert_allclose(np.sqrt(result.variance), deviation, atol=0.15 * deviation.max())


@pytest.mark.parametrize("channel", [AnyPositive(0.02, 0.1), AnyPositive(0, 0), Gaussian(0.3)], ids=name_of)
@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
def test_pools(channel, layout):
    rng = np.random.default_rng(0)
    design, prior = np.array([rng.permutation(7) < 2 for _ in range(12)], float).T, Binary(0.15)
    y = channel.sample(rng, design @ prior.sample(rng, 12))
    points = np.array(list(itertools.product([0.0, 1.0], repeat=12)))
    log_weights = log_likelihoods(channel, y, points @ design.T) + points.sum(axis=1) * special.logit(0.15)
    assert_is_the_posterior(swamp.solve(layout(design), y, prior, channel, method="gibbs"), points, log_weights)


def test_an_alphabet_with_weights():
    rng = np.random.default_rng(0)
    prior, matrix = FiniteAlphabet(0.3, (-1, 2), (3, 1)), similar_columns(rng, 10, 5)
    y = Gaussian(4.0).sample(rng, matrix @ prior.sample(rng, 5))
    letters = np.array(list(itertools.product(range(3), repeat=5)))
    points = np.array([0.0, -1, 2])[letters]
    log_weights = log_likelihoods(Gaussian(4.0), y, points @ matrix.T) + np.log([0.7, 0.225, 0.075])[letters].sum(1)
    assert_is_the_posterior(swamp.solve(matrix, y, prior, Gaussian(4.0), method="gibbs"), points, log_weights)


@pytest.mark.parametrize(
    ("prior", "channel"),
    [
        (NonNegative(0.3), Gaussian(1.0)),
        (BernoulliGauss(0.3), Sign(0.5)),
        (BernoulliGauss(0.3), Sign()),
        (BernoulliGauss(0.3, mean=0.5), SignFlip(0.1)),
        (BernoulliGauss(0.3), Logistic(0.5)),
        (BernoulliGauss(0.3), Quantised(2, 1.0, 0.5)),
        (BernoulliGauss(0.3), Outliers(0.5, 0.2, 50)),
        (BernoulliGauss(0.3), Clipped(0.5, -0.3, 0.3)),
        (BernoulliGauss(0.3), Poisson()),
        (BernoulliGauss(0.3), Weighted(Logistic(), np.linspace(0, 3, 12))),
        (BernoulliGauss(0.3), undeclared(Sign())),
        (BernoulliGauss(0.3), undeclared(Outliers(0.5, 0.2, 50))),
    ],
    ids=name_of,
)
def test_continuous_priors_on_similar_columns(prior, channel):
    rng = np.random.default_rng(0)
    matrix = similar_columns(rng, 12, 3)
    y = channel.sample(rng, matrix @ [0, 1, 0])
    points = prior.sample_slab(rng, 90_000).reshape(-1, 3) * (rng.random((30_000, 3)) < prior.rho)
    log_weights = log_likelihoods(channel, y, points @ matrix.T)
    assert_is_the_posterior(swamp.solve(matrix, y, prior, channel, method="gibbs"), points, log_weights)


@pytest.mark.parametrize("layout", [np.asarray, sparse.csc_array])
def test_an_intercept_with_rare_labels_and_empty_rows(layout):
    rng = np.random.default_rng(0)
    matrix, channel = similar_columns(rng, 30, 2) + 1, Sign(1.0)
    matrix[:4] = 0
    y = channel.sample(rng, matrix @ [1, 0] - 2)
    # The posterior by quadrature. The slab's grid misses zero, which is the spike's alone.
    slab = np.linspace(-4, 4, 40)
    values, log_prior = np.append(slab, 0), np.append(special.log_softmax(-(slab**2) / 2), 0)
    *places, steps = np.indices((41, 41, 41)).reshape(3, -1)
    points, levels = values[places].T, np.linspace(-9, 1, 41)[steps]
    log_weights = log_prior[places].sum(axis=0) + log_likelihoods(channel, y, points @ matrix.T + levels[:, None])
    result = swamp.solve(
        layout(matrix), y, BernoulliGauss(0.5), channel, method="gibbs", intercept=True, tol=0, max_iter=500
    )
    assert_is_the_posterior(result, points, log_weights)
    assert result.intercept == pytest.approx(special.softmax(log_weights) @ levels, abs=0.1)


def test_a_learned_rho_and_error_rate_are_averaged_over():
    rng = np.random.default_rng(0)
    design = np.array([rng.permutation(8) < 3 for _ in range(10)], float).T
    y = (design[:, 0] > 0) | (np.arange(8) == np.argmin(design[:, 0]))
    points = np.array(list(itertools.product([0.0, 1.0], repeat=10)))
    rates, count = stats.beta.ppf((np.arange(100) + 0.5) / 100, 0.5, 20), points.sum(axis=1)
    given_rate = [log_likelihoods(AnyPositive(rate, 0.05), y * 1.0, points @ design.T) for rate in rates]
    log_weights = special.logsumexp(given_rate, axis=0) + special.betaln(1 + count, 12 - count)
    result = swamp.solve(design, y, Binary, AnyPositive.learned(false_negative=0.05), method="gibbs")
    assert_is_the_posterior(result, points, log_weights)


def test_a_parameter_that_no_chain_draws_comes_from_em():
    @dataclass(frozen=True)
    class Own(Gaussian):
        def score(self, y, mean, variance):
            return super().score(y, mean, variance)

    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(200, 4))
    result = swamp.solve(matrix, rng.normal(3 * matrix[:, 0], 0.1), BernoulliGauss(0.3), Own, method="gibbs")
    assert result.channel.variance == pytest.approx(0.01, rel=0.4)
    np.testing.assert_allclose(result.mean, [3, 0, 0, 0], atol=0.03)


def test_the_warm_up_keeps_to_the_budget(monkeypatch):
    costs, warm_up = [], Chain.warm_up
    monkeypatch.setattr(Chain, "warm_up", lambda chain: costs.append(warm_up(chain)) or costs[-1])
    rng = np.random.default_rng(0)
    matrix = similar_columns(rng, 300, 200)
    result = swamp.solve(matrix, np.sign(matrix[:, 0]), method=lambda problem: sample_any(problem, 1e8))
    assert 0 < sum(costs) < 0.7e8
    assert result.n_iter < 100


def test_a_seed_fixes_the_draws():
    rng = np.random.default_rng(0)
    matrix = similar_columns(rng, 20, 4)
    y = np.sign(matrix[:, 0] + rng.normal(size=20))
    first, again, other = (swamp.solve(matrix, y, method="gibbs", max_iter=20, seed=seed).mean for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_channel_that_cannot_be_sampled_is_named():
    with pytest.raises(ValueError, match="Magnitude channel, which is blind to the sign"):
        swamp.solve(np.eye(3), np.ones(3), Binary(0.5), Magnitude(0.1), method="gibbs")
