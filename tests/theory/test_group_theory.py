"""Theory for groups of coefficients that are zero together."""

import numpy as np
import pytest
from scipy.special import expit, logit

from swamp import solve, theory
from swamp.channels import Gaussian
from swamp.priors import BernoulliGauss, Binary, ComplexBernoulliGauss, FiniteAlphabet, NonNegative
from swamp.theory.averages import mmse_function
from swamp.theory.bernoulli_gauss import mmse


@pytest.mark.parametrize(("size", "threshold"), [(1, 0.3554), (2, 0.2974), (4, 0.2422), (1000, 0.2)])
def test_thresholds_by_both_ways(size, threshold):
    assert theory.amp_threshold(0.2, group_size=size) == pytest.approx(threshold, abs=1e-4)
    boundaries = theory.phase_boundaries(BernoulliGauss(0.2), Gaussian(0), group_size=size)
    assert boundaries == pytest.approx((0.2, threshold), abs=2e-4)


@pytest.mark.parametrize("size", [2, 7, 200])
@pytest.mark.parametrize("precision", [1e-3, 0.3, 10, 1e4, 1e10])
def test_any_slab_agrees_with_the_closed_form(size, precision):
    real, circular = (mmse_function(family(0.1), size)(precision) for family in (BernoulliGauss, ComplexBernoulliGauss))
    assert real == pytest.approx(mmse(0.1, precision, size), rel=1e-4)
    assert circular == pytest.approx(mmse(0.1, precision, 2 * size), rel=1e-4)


@pytest.mark.parametrize("precision", [0.1, 2, 20])
def test_a_group_of_ones_is_one_coefficient_measured_several_times(precision):
    assert mmse_function(Binary(0.2), 3)(precision) == pytest.approx(mmse_function(Binary(0.2))(3 * precision), 1e-3)


@pytest.mark.parametrize("family", [NonNegative, FiniteAlphabet])
def test_other_slabs_agree_with_sampling(family):
    rng, shape = np.random.default_rng(0), (200_000, 3)
    x = family(1).sample_slab(rng, np.prod(shape)).reshape(shape) * (np.arange(shape[0]) % 5 == 0)[:, None]
    slab = family(1).denoise(4.0, (4 * x + 2 * rng.normal(size=shape)).ravel())
    means = expit(logit(0.2) + slab.log_slab.reshape(shape).sum(axis=1))[:, None] * slab.mean.reshape(shape)
    assert mmse_function(family(0.2), 3)(4.0) == pytest.approx(np.mean((means - x) ** 2), rel=0.02)


def test_state_evolution_predicts_the_solvers():
    rng, m, n, models = np.random.default_rng(0), 700, 2000, (BernoulliGauss(0.2), Gaussian(1e-3))
    matrix, groups = rng.normal(size=(m, n)) / n**0.5, np.arange(n) // 4
    x = rng.normal(size=n) * (groups % 5 == 0)
    result = solve(matrix, matrix @ x + 1e-3**0.5 * rng.normal(size=m), *models, groups=groups, method="swamp")
    predicted = theory.state_evolution(*models, m / n, group_size=4)[-1]
    assert abs(10 * np.log10(np.mean((result.mean - x) ** 2) / predicted)) < 1.5
    values = np.linalg.svd(matrix, compute_uv=False)
    assert theory.vamp_state_evolution(*models, values, n, group_size=4)[-1] == pytest.approx(predicted, rel=0.03)
    assert theory.bayes_optimal_error(*models, m / n, group_size=4) == pytest.approx(predicted, rel=0.01)


def test_bad_group_sizes_are_named():
    with pytest.raises(ValueError, match="group_size"):
        theory.amp_threshold(0.2, 2.5)
    with pytest.raises(ValueError, match="group_size"):
        theory.phase_boundaries(BernoulliGauss(0.2), Gaussian(0), group_size=0)
    with pytest.raises(ValueError, match="not for groups"):
        theory.state_evolution(Binary(0.2), Gaussian(0), 0.5, assumes=BernoulliGauss(0.2), group_size=2)
