"""Mixtures that are learned: `Adaptive`, and a `GaussianMixture` whose components must part."""

import numpy as np
import pytest
from scipy.special import logsumexp

import swamp
from swamp.channels import Sign
from swamp.priors import Adaptive, BernoulliGauss, ComplexAdaptive, ComplexBernoulliGauss, GaussianMixture
from swamp.priors.mixing import best_weights
from swamp.solvers.message_passing.swept import swamp as sweep
from swamp.solvers.prepare.adaptive import with_adaptive_prior


def measured(values, m, n, noise, rng):
    signal = np.pad(values, (0, n - len(values)))
    matrix, errors = rng.normal(size=(2, m, n)) / m**0.5, noise * rng.normal(size=(2, m))
    if np.iscomplexobj(signal):
        matrix, errors = [(matrix[0] + 1j * matrix[1]) / 2**0.5], [(errors[0] + 1j * errors[1]) / 2**0.5]
    return matrix[0], matrix[0] @ signal + errors[0], signal


def one_huge_effect(phases=(-1, 1)):
    rng = np.random.default_rng(0)
    return measured(np.append(3000, rng.choice(phases, 19)), 200, 500, 0.07, rng)


def error(result, signal):
    return np.sum(np.abs(result.mean - signal) ** 2)


@pytest.mark.parametrize("method", ["swamp", "vamp"])
@pytest.mark.parametrize(("prior", "phases"), [(Adaptive, (-1, 1)), (ComplexAdaptive, (1, 1j, -1, -1j))])
def test_one_huge_effect_does_not_hide_the_others(method, prior, phases):
    matrix, y, _ = one_huge_effect(phases)
    result = swamp.solve(matrix, y, prior, method=method)
    assert result.status == "converged"
    assert np.flatnonzero(result.probability_nonzero > 0.95).tolist() == list(range(20))
    assert result.prior.rho == pytest.approx(0.04, abs=500**-0.5)  # faint effects can be counted to about √N
    assert result.prior.variance + result.prior.mean**2 == pytest.approx(result.prior.power() / result.prior.rho)


def test_it_goes_on_from_a_finished_result():
    def twice(problem):
        first = sweep(problem)
        assert np.count_nonzero(first.probability_nonzero > 0.95) < 5
        return sweep(with_adaptive_prior(problem, first))

    matrix, y, signal = one_huge_effect()
    assert error(swamp.solve(matrix, y, method=twice), signal) < 0.5


def test_the_variances_of_a_power_law_sum_to_about_its_error():
    rng, ratios = np.random.default_rng(0), []
    for _ in range(3):
        matrix, y, signal = measured(np.arange(1, 1001) ** -1.5 * rng.choice([-1, 1], 1000), 300, 1000, 1e-4, rng)
        result = swamp.solve(matrix, y, Adaptive, method="swamp", max_iter=60)
        ratios.append(error(result, signal) / result.variance.sum())
    assert 0.5 < np.mean(ratios) < 2


@pytest.mark.parametrize("prior", [Adaptive, GaussianMixture, GaussianMixture.learned(variances=(0.01, 0.01))])
def test_signs_are_recovered_below_the_threshold_of_a_gaussian_slab(prior):
    rng, exact = np.random.default_rng(0), 0
    for _ in range(10):
        matrix, y, signal = measured(rng.choice([-1.0, 1.0], 100), 255, 500, 0, rng)
        exact += error(swamp.solve(matrix, y, prior, method="swamp", max_iter=150), signal) < 1e-3
    assert exact >= 6


def test_little_is_lost_where_one_gaussian_is_right():
    rng, errors = np.random.default_rng(0), np.zeros(2)
    for _ in range(4):
        matrix, y, signal = measured(rng.normal(size=50), 250, 500, 0.05, rng)
        errors += [error(swamp.solve(matrix, y, prior, method="swamp"), signal) for prior in (Adaptive, BernoulliGauss)]
    assert errors[0] < 1.15 * errors[1]


@pytest.mark.parametrize("n", [3000, 30000])
@pytest.mark.parametrize(
    "truth", [Adaptive(0.2, (3, 1), (0, 0), (1, 1e4)), Adaptive(0.3, (1, 2), (-1, 3), (0.01, 0.2))]
)
def test_it_learns_a_law_from_readings(truth, n):
    rng, prior = np.random.default_rng(0), Adaptive(0.5)
    signal = truth.sample(rng, n)
    field = 100 * rng.normal(signal, 0.1)
    for _ in range(40):
        prior = prior.learn(prior.denoise(100.0, field))
    assert prior.rho == pytest.approx(truth.rho, rel=0.1)
    assert prior.variance == pytest.approx(truth.variance, rel=0.3)
    assert error(prior.denoise(100.0, field), signal) < 1.05 * error(truth.denoise(100.0, field), signal)


def test_the_weights_meet_the_conditions_for_a_maximum():
    rng = np.random.default_rng(0)
    values, counts, costs = rng.standard_t(2, 400), rng.uniform(1, 3, 400), rng.uniform(1, 1.1, 12)
    variances = np.geomspace(0.1, 1e4, 12)[:, None]
    logs = -(values**2 / variances + np.log(variances)) / 2
    weights = best_weights(logs, counts, costs, np.ones(12))
    slopes = np.exp(logs - logsumexp(logs, 0, weights[:, None])) @ counts / counts.sum() - costs
    assert weights.min() >= 0
    assert slopes.max() < 0.01
    assert np.abs(weights * slopes).max() < 1e-4


def test_one_complex_component_is_the_complex_gaussian():
    field = np.array([0, 1 + 2j, -3j])
    mixed, plain = ComplexAdaptive(0.2, variances=(2, 2)), ComplexBernoulliGauss(0.2, 2)
    np.testing.assert_allclose(mixed.denoise(1.5, field).table, plain.denoise(1.5, field).table)
    draws = mixed.sample_slab(np.random.default_rng(0), 20000)
    assert [draws.real.var(), draws.imag.var()] == pytest.approx([1, 1], rel=0.05)


def test_it_follows_the_units_of_y():
    matrix, y, _ = one_huge_effect()
    plain, tiny = (swamp.solve(matrix, y * factor, Adaptive, method="swamp") for factor in (1, 2.0**-60))
    np.testing.assert_allclose(tiny.mean * 2.0**60, plain.mean, atol=0.01)


def test_it_takes_groups_signs_and_nothing():
    rng = np.random.default_rng(0)
    matrix, y, signal = measured(rng.normal(size=56) * np.repeat(3.0 ** np.arange(7), 8), 120, 512, 1e-3, rng)
    result = swamp.solve(matrix, y, Adaptive, groups=np.arange(512) // 8, method="swamp")
    assert error(result, signal) < 1e-3
    matrix, y, signal = measured(rng.choice([-1.0, 1.0], 8), 300, 100, 0, rng)
    estimate = swamp.solve(matrix, np.sign(y), Adaptive, Sign, method="swamp").mean
    assert estimate @ signal > 0.98 * np.linalg.norm(estimate) * np.linalg.norm(signal)
    assert np.abs(swamp.solve(matrix, np.zeros(300), Adaptive, method="swamp").mean).max() < 1e-6


def test_a_slab_without_a_spike_may_be_faint():
    """It is ridge regression, whose best variance lies far below a coefficient's error."""
    rng = np.random.default_rng(0)
    matrix, y, signal = measured(rng.normal(size=600), 300, 600, 1.5, rng)
    result = swamp.solve(matrix, y, BernoulliGauss.learned(rho=1, mean=0), method="vamp")
    ridge = matrix.T @ np.linalg.solve(matrix @ matrix.T + 1.5**2 * np.eye(300), y)
    assert error(result, signal) < 1.05 * np.sum((ridge - signal) ** 2)


def test_what_cannot_be_held_is_refused():
    with pytest.raises(ValueError, match="to hold the variances, use GaussianMixture"):
        swamp.solve(np.eye(3), np.ones(3) / 2, Adaptive.learned(variances=(1, 2)))
    with pytest.raises(ValueError, match="its means must be zero"):
        ComplexAdaptive(0.1, means=(1,))
