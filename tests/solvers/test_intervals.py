"""`Result.interval`, against posteriors that are summed on a grid."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import swamp
from swamp.channels import Gaussian
from swamp.priors import Adaptive, BernoulliGauss, ComplexAdaptive, FiniteAlphabet, GaussianMixture, NonNegative
from swamp.solvers.marginals import Draws
from swamp.solvers.message_passing.tilted import Tilted

GRID = np.arange(-8000, 8001) / 1000
READINGS, NOISE = np.linspace(-3, 3, 41), 0.5
SLABS = [
    (BernoulliGauss(0.3, 0.5, 2), norm.pdf(GRID, 0.5, 2**0.5)),
    (GaussianMixture(0.6, (1, 3), (-1, 1), (0.01, 0.04)), norm.pdf(GRID, -1, 0.1) + 3 * norm.pdf(GRID, 1, 0.2)),
    (FiniteAlphabet(1, (-1, 0.3, 2)), np.isin(GRID, (-1, 0.3, 2))),
    (NonNegative(0.5), norm.pdf(GRID) * (GRID > 0)),
    (NonNegative(1), norm.pdf(GRID) * (GRID > 0)),
]


def read(prior, readings):
    beliefs = prior.denoise(NOISE**-2, readings / NOISE**2)
    marginals = None if prior.slab_is_gaussian else Tilted(prior, beliefs.precision, beliefs.field)
    moments = beliefs.mean, beliefs.variance, beliefs.probability
    return swamp.Result(*moments, "converged", 1, prior, Gaussian(1), marginals=marginals)


def covers(result, signal, part=np.real):
    lower, upper = result.interval()
    return (part(lower) <= part(signal)) & (part(signal) <= part(upper))


@pytest.mark.parametrize("level", [0.6, 0.95, 0.999])
@pytest.mark.parametrize(("prior", "slab"), SLABS, ids=[repr(prior) for prior, _ in SLABS])
def test_the_bounds_are_quantiles_of_the_posterior(prior, slab, level):
    masses = (prior.rho * slab / slab.sum() + (1 - prior.rho) * (GRID == 0)) * norm.pdf(READINGS[:, None], GRID, NOISE)
    below = masses.cumsum(axis=1) / masses.sum(axis=1, keepdims=True)
    result = read(prior, READINGS)
    tail = result.probability_nonzero[:, None] * (1 - level) / 2
    for bound, share in zip(result.interval(level), (tail, 1 - tail), strict=True):
        expected = GRID[(below < share).sum(axis=1)] * (result.probability_nonzero > (1 - level) / 5)
        np.testing.assert_allclose(bound, expected, atol=0.01)


def test_an_effect_that_many_columns_share_is_covered_and_the_others_are_ruled_out():
    rng = np.random.default_rng(0)
    matrix = np.hstack([rng.normal(size=(200, 1)) + 1e-3 * rng.normal(size=(200, 50)), rng.normal(size=(200, 300))])
    signal = np.eye(350)[7]
    result = swamp.solve(matrix, rng.normal(matrix @ signal, 0.1), BernoulliGauss(0.003), Gaussian(0.01))
    assert result.probability_nonzero[7] < 0.1
    lower, upper = result.interval()
    assert lower[7] <= 0
    assert 0.97 < upper[7] < 3
    assert not np.any([lower[50:], upper[50:]])


@pytest.mark.parametrize("prior", [NonNegative(0.1), FiniteAlphabet(0.1, (1, 2))])
def test_a_samplers_bounds_keep_to_the_slab(prior):
    rng = np.random.default_rng(0)
    matrix, signal = rng.normal(size=(30, 40)) / 30**0.5, prior.sample(rng, 40)
    bounds = np.array(
        swamp.solve(matrix, rng.normal(matrix @ signal, 0.3), prior, Gaussian(0.09), method="gibbs").interval(0.999)
    )
    assert bounds.min() == 0 < bounds.max()
    assert prior.alphabet() is None or np.isin(bounds, prior.alphabet()).all()


def test_a_prior_without_a_spike_gives_the_plain_interval():
    result = replace(read(BernoulliGauss(1), READINGS), probability_nonzero=np.full(READINGS.size, 0.8))
    plain = result.mean + np.outer([-1.96, 1.96], np.sqrt(result.variance))
    np.testing.assert_allclose(result.interval(), plain, atol=1e-4)


def test_atoms_are_bounds_exactly():
    assert set(np.ravel(read(FiniteAlphabet(0.5, (-0.7, 0.1)), READINGS).interval())) == {-0.7, 0, 0.1}


def test_each_part_of_a_complex_coefficient_is_covered():
    rng, prior = np.random.default_rng(0), ComplexAdaptive(1, variances=(0.1, 5))
    signal = prior.sample(rng, 5000)
    result = read(prior, signal + rng.normal(0, NOISE / 2**0.5, 10000).view(complex))
    for found in (result, replace(result, marginals=None)):
        assert [covers(found, signal, part).mean() for part in (np.real, np.imag)] == pytest.approx(
            [0.95] * 2, abs=0.015
        )


def test_draws_give_an_interval_over_both_modes():
    values = np.random.default_rng(0).normal(np.repeat([-5, 1], [400, 3600]), 0.1)
    draws = Draws.of([np.array([1])] * values.size, list(values[:, None]), 2)
    moments = np.array([[0, values.mean()], [0, values.var()], [0, 1]])
    result = swamp.Result(*moments, "converged", 1, BernoulliGauss(0.5), Gaussian(1), marginals=draws)
    np.testing.assert_allclose(result.interval(), [[0, -5.067], [0, 1.191]], atol=0.03)


@pytest.mark.parametrize(
    ("method", "prior"), [("auto", None), ("gibbs", None), ("vamp", Adaptive), ("swamp", NonNegative), ("amp", None)]
)
def test_intervals_are_in_the_callers_units(method, prior):
    rng = np.random.default_rng(0)
    matrix, signal, units = rng.normal(size=(400, 30)), np.repeat([1.0, 0], [10, 20]), 10 ** rng.uniform(-3, 3, 30)
    signal *= rng.uniform(1, 3, 30)
    result = swamp.solve(matrix * units, rng.normal(matrix @ signal + 3), prior, method=method, intercept=True)
    lower, upper = np.array(result.interval()) * units
    np.testing.assert_allclose((upper - lower)[:10], 2 * 1.96 / 400**0.5, rtol=0.25)
    np.testing.assert_allclose((upper + lower) / 2, signal, atol=0.2)


@pytest.mark.parametrize("method", ["swamp", "amp", "vamp", "rbp", "amp_damped"])
def test_a_known_alphabet_gives_its_own_values(method):
    rng, prior = np.random.default_rng(0), FiniteAlphabet(0.3)
    matrix, signal = rng.normal(size=(300, 200)) / 300**0.5, prior.sample(rng, 200)
    result = swamp.solve(matrix, rng.normal(matrix @ signal, 0.4), prior, Gaussian(0.16), method=method)
    assert set(np.ravel(result.interval())) == {-1, 0, 1}
    assert covers(result, signal).mean() > 0.95


def test_results_pickle_and_older_ones_load():
    result = read(SLABS[1][0], READINGS)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).interval(), result.interval())
    del vars(result)["marginals"]
    lower, upper = pickle.loads(pickle.dumps(result)).interval()
    assert (lower <= upper).all()


def test_a_point_estimate_and_a_bad_level_are_refused():
    with pytest.raises(ValueError, match="'omp' gave a point estimate"):
        swamp.solve(np.eye(3), [2.0, 0, 0], method="omp", k=1).interval()
    with pytest.raises(ValueError, match="level"):
        read(BernoulliGauss(0.5), READINGS).interval(95)


@pytest.mark.filterwarnings("error")
def test_a_field_without_a_precision_weighs_the_atoms():
    tilted = Tilted(FiniteAlphabet(0.5), np.zeros(2), np.array([30.0, -30.0]))  # as belief propagation gives
    assert tilted.quantile(np.arange(2), np.full(2, 0.5), np.zeros(2), np.real).tolist() == [1, -1]
