"""Counts, clipped readings and weighted rows, from the data to the answer."""

import numpy as np
import pytest
from scipy import special, stats

import swamp
from swamp.channels import Clipped, Gaussian, Logistic, Poisson
from swamp.channels.weighted import Weighted


def decibels(result, signal):
    return 10 * np.log10(np.sum((result.mean - signal) ** 2) / np.sum(signal**2))


def planted(rng, m, n, count, size):
    signal = np.zeros(n)
    signal[:count] = size * rng.choice([-1, 1], count)
    return rng.normal(size=(m, n)), signal


@pytest.mark.parametrize(("low", "high", "level"), [(-4, 4, 0), (0, np.inf, 0), (-np.inf, np.inf, 0), (97, 104, 100)])
def test_clipped_readings_are_recovered_and_their_limits_learned(low, high, level):
    rng = np.random.default_rng(0)
    matrix, signal = planted(rng, 200, 300, 10, 1)
    y = Clipped(1e-4, low, high).sample(rng, matrix @ signal + level)
    result = swamp.solve(matrix, y, channel=Clipped, intercept=bool(level))
    assert (result.status, result.doubts) == ("converged", ())
    assert decibels(result, signal) < -52
    assert (result.channel.low, result.channel.high) == (low, high)
    assert result.channel.variance == pytest.approx(1e-4, rel=0.5)


@pytest.mark.parametrize("level", [-1, 3, 16])
def test_counts_with_an_intercept_are_as_precise_as_their_information_allows(level):
    rng = np.random.default_rng(0)
    matrix, signal = planted(rng, 600, 200, 6, 0.5)
    means = np.exp(matrix @ signal + level)
    result = swamp.solve(matrix, rng.poisson(means), channel=Poisson, intercept=True)
    used = np.column_stack([matrix[:, :6], np.ones(600)])
    errors = np.sqrt(np.linalg.inv(used.T * means @ used).diagonal())
    assert (result.status, result.doubts) == ("converged", ())
    assert np.flatnonzero(result.probability_nonzero > 0.5).tolist() == list(range(6))
    assert (np.abs([*result.mean[:6] - signal[:6], result.intercept - level]) < 4 * errors).all()


@pytest.mark.parametrize("level", [-2.5, 12])
def test_chains_find_an_intercept_that_is_far_from_zero(level):
    rng = np.random.default_rng(0)
    matrix, signal = planted(rng, 400 if level < 0 else 60, 5, 2, 0.8)
    y = rng.poisson(np.exp(matrix @ signal + level))
    result = swamp.solve(matrix, y, channel=Poisson, intercept=True, method="gibbs")
    assert result.status == "converged"
    np.testing.assert_allclose([*result.mean, result.intercept], [*signal, level], atol=0.5 if level < 0 else 0.005)


@pytest.mark.parametrize(
    ("channel", "y", "log_likelihood"),
    [
        (Poisson(), 0, lambda z: -np.exp(z)),
        (Poisson(), 3, lambda z: stats.poisson.logpmf(3, np.exp(z))),
        (Poisson(), 20_000, lambda z: stats.poisson.logpmf(20_000, np.exp(z))),
        (Weighted(Poisson(), [0.1]), 1, lambda z: 0.1 * stats.poisson.logpmf(1, np.exp(z))),
        (Logistic(0.3), -1, lambda z: special.log_expit(-z / 0.3)),
        (Weighted(Logistic(), [20]), 1, lambda z: 20 * special.log_expit(z)),
    ],
)
def test_the_quadrature_is_precise_at_any_variance(channel, y, log_likelihood):
    narrow = [(0.5, 3e-5), (0.5, 3e-4), (0.5, 5e-4), (2, 0.1)] if y < 10 else [(9.9, 1e-4), (9, 0.1)]
    for mean, variance in [*narrow, (-3, 4), (20, 900)]:
        steps = np.linspace(-14, 14, 200_001) if y < 10 else (np.linspace(9.8, 10, 2001) - mean) / variance**0.5
        with np.errstate(all="ignore"):
            logs = np.nan_to_num(log_likelihood(mean + variance**0.5 * steps), nan=-np.inf) + stats.norm.logpdf(steps)
        weights = special.softmax(logs)
        first = weights @ steps
        point = np.array([y], float), np.array([mean], float), np.array([variance])
        expected = first / variance**0.5, (1 - weights @ (steps - first) ** 2) / variance
        np.testing.assert_allclose(np.ravel(channel.score(*point)), expected, rtol=1e-4)
        assert channel.log_evidence(*point)[0] == pytest.approx(
            special.logsumexp(logs, b=steps[1] - steps[0]), abs=1e-5
        )


@pytest.mark.parametrize("channel", [Logistic(), Poisson()], ids=["labels", "counts"])
@pytest.mark.parametrize("method", ["swamp", "gibbs"])
def test_a_weight_is_the_row_that_many_times(channel, method):
    rng = np.random.default_rng(0)
    matrix, signal = planted(rng, 200, 6, 2, 0.7)
    y, weights = channel.sample(rng, matrix @ signal), rng.integers(0, 4, 200)
    rows, prior = np.repeat(np.arange(200), weights), swamp.priors.BernoulliGauss(0.9)
    weighted = swamp.solve(matrix, y, prior, Weighted(channel, weights), method=method, intercept=True)
    repeated = swamp.solve(matrix[rows], y[rows], prior, channel, method=method, intercept=True)
    np.testing.assert_allclose(weighted.mean, repeated.mean, atol=0.3 * repeated.variance.max() ** 0.5)
    np.testing.assert_allclose(weighted.variance[:2], repeated.variance[:2], rtol=0.3)


@pytest.mark.parametrize(
    ("channel", "y", "cause"),
    [
        (lambda: Poisson, [1, -2, 0], r"needs counts, but y\[1\] is -2, which is negative"),
        (lambda: Poisson, [1, 0, 2.5], r"y\[2\] is 2.5, which is no whole number"),
        (lambda: Clipped(0.1, 0, 1), [0, 1, 1.5], r"y\[2\] is 1.5.* to high = 1"),
        (lambda: Clipped(0.1, 1, 1), [1, 1, 1], "low must be less than high"),
        (lambda: Clipped(0.1, np.nan), [1, 1, 1], "low must be a finite number"),
        (lambda: Weighted(Poisson(), [1, 1]), [1, 1, 1], "2 weights, but y has 3 rows"),
        (lambda: Weighted(Poisson(), [1, -1, 1]), [1, 1, 1], "weight of each row"),
        (lambda: Weighted(Gaussian(1), [1, 1, 1]), [1, 1, 1], "not under Gaussian"),
    ],
)
def test_bad_readings_and_settings_are_named(channel, y, cause):
    with pytest.raises(ValueError, match=cause):
        swamp.solve(np.eye(3), y, channel=channel())
