"""The theory against known values, against itself, and against the solvers."""

import numpy as np
import pytest
from problems import PRIORS, QUIET, SPARSE, make, mse

import swamp
from swamp import theory
from swamp.channels import Gaussian, Logistic, Quantised, Sign, SignFlip
from swamp.experiments.published import published
from swamp.priors import BernoulliGauss


@pytest.mark.parametrize(
    ("rho", "amp", "l1"),
    [(0.05, 0.11873, 0.20390), (0.1, 0.20756, 0.32879), (0.2, 0.35541, 0.51113), (0.4, 0.58925, 0.74974)],
)
def test_thresholds(rho, amp, l1):
    assert (theory.amp_threshold(rho), theory.l1_threshold(rho)) == pytest.approx((amp, l1), abs=1e-5)
    assert theory.l1_threshold(rho, nonnegative=True) < l1


def test_state_evolution_changes_at_the_threshold():
    below, above = (theory.state_evolution(SPARSE, Gaussian(0), 0.35541 + shift)[-1] for shift in (-0.002, 0.002))
    assert below > 1e-2 > 1e-11 > above
    assert theory.state_evolution(SPARSE, QUIET, 0.5)[-1] == pytest.approx(6.7157e-9, rel=1e-4)


@pytest.mark.parametrize(("rho", "alpha", "error"), [(1 / 16, 6, -35.069), (1 / 8, 3, -20.959), (1 / 4, 1, -4.785)])
def test_one_bit_bayes_in_closed_and_in_general_form(rho, alpha, error):
    general = theory.state_evolution(BernoulliGauss(rho), Sign(), alpha)[-1]
    assert theory.one_bit_bayes(rho, alpha) == pytest.approx(error, abs=1e-3)
    assert 10 * np.log10(2 - 2 * np.sqrt(1 - general / rho)) == pytest.approx(error, abs=1e-3)


def test_other_one_bit_curves():
    assert [theory.one_bit_l1(1 / 8, alpha) for alpha in (1, 3, 6)] == pytest.approx(
        [-4.097, -13.627, -19.788], abs=1e-3
    )
    with_mean = [theory.one_bit_with_mean(1 / 8, alpha, 20, 512) for alpha in (1, 3, 6)]
    assert with_mean == pytest.approx([-6.42, -17.03, -24.34], abs=0.05)
    assert theory.one_bit_with_mean(1 / 8, 3, 0, 512) == pytest.approx(theory.one_bit_bayes(1 / 8, 3))


def test_counting_bound_is_near_the_published_line():
    line = published("pooling").query("method == 'counting_bound'")
    assert np.abs(line["rho"].map(theory.counting_bound) - line["alpha"]).max() < 0.013


def test_amp_follows_state_evolution():
    traces = []
    for seed in range(6):
        matrix, signal, y = make(n=3000, seed=seed)
        estimates = []
        swamp.solve(
            matrix, y, SPARSE, QUIET, method="amp", max_iter=6, callback=lambda _, x, seen=estimates: seen.append(x)
        )
        traces.append(np.mean((estimates - signal) ** 2, axis=1))
    np.testing.assert_allclose(np.mean(traces, axis=0), theory.state_evolution(SPARSE, QUIET, 0.6)[1:7], rtol=0.1)


@pytest.mark.parametrize(
    ("prior", "channel"),
    list(zip(PRIORS, [Quantised(2, 0.6), Gaussian(0.3), Logistic(0.2), Sign(0.2), SignFlip(0.1)], strict=True)),
)
def test_state_evolution_predicts_any_pair(prior, channel):
    problems = (make(n=600, alpha=2, prior=prior, channel=channel, seed=seed) for seed in range(10))
    errors = [mse(swamp.solve(matrix, y, prior, channel, method="swamp", tol=1e-3), x) for matrix, x, y in problems]
    assert np.mean(errors) == pytest.approx(theory.state_evolution(prior, channel, 2, tol=1e-4)[-1], rel=0.15)
