"""The Lasso's error, and state evolution under a wrong prior."""

from dataclasses import astuple, dataclass

import numpy as np
import pytest
from problems import make, mse

import swamp
from swamp.channels import Gaussian, Sign
from swamp.priors import BernoulliGauss, Binary, ComplexBernoulliGauss, FiniteAlphabet, Laplace, NonNegative, StudentT
from swamp.theory import l1_threshold, lasso_error, state_evolution
from swamp.theory.thresholds import minimax_threshold

TENTH, NOISE, EXACT = BernoulliGauss(0.1), Gaussian(1e-3), Gaussian(0)


@pytest.mark.parametrize(("penalty", "error"), [(0.02, 1.644e-3), (0.1, 6.889e-3)])
def test_the_lassos_error_has_its_known_values(penalty, error):
    assert lasso_error(TENTH, NOISE, 0.5, penalty) == pytest.approx(error, rel=3e-3)
    assert lasso_error(BernoulliGauss(0.1, variance=1e-20), Gaussian(1e-23), 0.5, 1e-10 * penalty) == pytest.approx(
        1e-20 * error, rel=3e-3, abs=0
    )


def test_the_lassos_error_has_its_limits():
    assert lasso_error(TENTH, NOISE, 0.5, 1e6) == pytest.approx(0.1, rel=3e-3)  # the estimate is zero
    assert lasso_error(TENTH, NOISE, 3, 1e-9) == pytest.approx(1e-3 / (3 - 1), rel=1e-4)  # least squares
    for prior in (TENTH, FiniteAlphabet(0.1), StudentT(0.1, degrees=1)):
        below, above = (lasso_error(prior, EXACT, share * l1_threshold(0.1), 1e-9) for share in (0.98, 1.02))
        assert above < 1e-12 < 1e-5 < below


def test_the_minimax_threshold_is_the_published_one():
    assert minimax_threshold(0.1) == pytest.approx(1.1402, abs=1e-4)


@pytest.mark.parametrize("prior", [BernoulliGauss(0.2, mean=0.5), NonNegative(0.2), FiniteAlphabet(0.2), Binary(0.2)])
@pytest.mark.parametrize(("noise", "alpha"), [(1e-2, 0.3), (1e-4, 0.5), (1e-8, 0.5)])
def test_a_wrong_prior_that_is_right_gives_bayesian_state_evolution(prior, noise, alpha):
    renamed = dataclass(frozen=True)(type("Renamed", (type(prior),), {}))(*astuple(prior))
    right, wrong = (state_evolution(prior, Gaussian(noise), alpha, assumes=told) for told in (None, renamed))
    np.testing.assert_allclose(wrong[:3], right[:3], rtol=0.01)
    assert wrong[-1] == pytest.approx(right[-1], rel=0.01, abs=1e-12)


def test_a_gaussian_slab_recovers_signs_from_its_own_threshold():
    below, above = (
        state_evolution(FiniteAlphabet(0.2), EXACT, share * 0.5225, assumes=BernoulliGauss(0.2))[-1]
        for share in (0.997, 1.003)
    )
    assert above < 1e-12 < 1e-2 < below


@pytest.mark.parametrize("prior", [Laplace(0.1), StudentT(0.1, degrees=5), FiniteAlphabet(0.1)])
def test_both_theories_are_within_a_decibel_of_simulations(prior):
    told, errors = BernoulliGauss(0.3), []
    for seed in range(4):
        matrix, signal, y = make(2000, 0.5, prior, NOISE, seed)
        results = (
            swamp.solve(matrix, y, method="lasso", penalty=0.03),
            swamp.solve(matrix, y, told, NOISE, method="amp"),
        )
        errors.append([mse(result, signal) for result in results])
    predicted = lasso_error(prior, NOISE, 0.5, 0.03), state_evolution(prior, NOISE, 0.5, assumes=told)[-1]
    np.testing.assert_allclose(10 * np.log10(np.mean(errors, axis=0) / predicted), 0, atol=1)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lasso_error(TENTH, Sign(), 0.5, 0.1), "needs the Gaussian channel"),
        (lambda: lasso_error(ComplexBernoulliGauss(0.1), NOISE, 0.5, 0.1), "real signals only"),
        (lambda: lasso_error(TENTH, NOISE, 0.5, 0), "penalty must be in"),
        (lambda: state_evolution(Laplace(0.1), NOISE, 0.5), "without `assumes` needs a prior with a `slab`"),
        (lambda: state_evolution(TENTH, NOISE, 0.5, assumes=Laplace(0.1)), "Laplace only draws"),
        (lambda: state_evolution(TENTH, NOISE, 0.5, assumes=BernoulliGauss), "all its parameters given"),
        (lambda: state_evolution(TENTH, Sign(), 2, assumes=Binary(0.1)), "needs the Gaussian channel"),
        (lambda: state_evolution(StudentT(0.1, degrees=2), NOISE, 0.5, assumes=TENTH), "infinite"),
    ],
)
def test_what_a_theory_does_not_cover_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
