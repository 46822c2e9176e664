"""The theory against known values, against itself, and against the solvers."""

from dataclasses import dataclass

import numpy as np
import pytest
from problems import PRIORS, QUIET, SPARSE, make, mse
from scipy.optimize import brentq
from scipy.special import i0e, i1e, log_ndtr, ndtr

import swamp
from swamp import theory
from swamp.channels import Channel, Gaussian, Logistic, Quantised, Sign, SignFlip
from swamp.channels.magnitude import Magnitude
from swamp.experiments.published import published
from swamp.priors import BernoulliGauss, Binary, ComplexBernoulliGauss, FiniteAlphabet
from swamp.registry import load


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


@dataclass(frozen=True)
class Rectifier(Channel):
    """y = max(z, 0), as a user would write it. Its y has neither a density nor a list of outcomes."""

    def log_evidence(self, y, mean, variance):
        return np.where(y > 0, Gaussian(0).log_evidence(y, mean, variance), Sign().log_evidence(-1, mean, variance))

    def score(self, y, mean, variance):
        return tuple(np.where(y > 0, Gaussian(0).score(y, mean, variance), Sign().score(-1, mean, variance)))

    def sample(self, rng, projection):
        return np.maximum(projection, 0)


@dataclass(frozen=True)
class Modulus(Channel):
    """y = |z| for a complex z, in the plain formulas, whose curvature loses all its digits at small variances."""

    takes_complex = True

    def log_evidence(self, y, mean, variance):
        return np.log(2 * y / variance * i0e(2 * y * abs(mean) / variance)) - (y - abs(mean)) ** 2 / variance

    def score(self, y, mean, variance):
        length = y * i1e(2 * y * abs(mean) / variance) / i0e(2 * y * abs(mean) / variance)
        return (length * mean / abs(mean) - mean) / variance, (variance - y**2 + length**2) / variance**2

    def sample(self, rng, projection):
        return abs(projection)


class Mismatched(Rectifier):
    def sample(self, rng, projection):
        return np.maximum(3 * projection, 0)


@pytest.mark.parametrize(
    ("prior", "channel", "expected"),
    [
        (BernoulliGauss(0.1), Gaussian(1e-4), (0.1930, 0.2088)),
        (SPARSE, Gaussian(1e-4), (0.3322, 0.3568)),
        (BernoulliGauss(0.2, variance=1e-10), Gaussian(1e-14), (0.3322, 0.3568)),
        (SPARSE, QUIET, (0.2591, 0.3554)),
        (SPARSE, Gaussian(0), (0.2, 0.3554)),
        (SPARSE, Gaussian(1e-2), (None, None)),
        (SPARSE, Sign(), (None, None)),
        (BernoulliGauss(1), Gaussian(0), (1, 1)),
        (BernoulliGauss(1), Gaussian(1e-10), (None, None)),
        (BernoulliGauss(1), Magnitude(0), (1, 1.1285)),
        (ComplexBernoulliGauss(1), Magnitude(0), (2, 2.0267)),
    ],
    ids=str,
)
def test_phase_boundaries(prior, channel, expected):
    assert theory.phase_boundaries(prior, channel) == pytest.approx(expected, abs=2e-4)


def test_complex_phase_retrieval_through_a_users_channel():
    assert theory.phase_boundaries(ComplexBernoulliGauss(1), Modulus()) == pytest.approx((2, 2.027), abs=2e-3)


def test_the_binary_perceptron_is_learned_where_its_entropy_ends():
    """The replica entropy in closed form, which shares no code with the theory, vanishes at 1.2447, not 1.249."""
    z = np.linspace(-10, 10, 801)
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()

    def entropy(alpha, q=0.5):
        for _ in range(200):
            u = np.sqrt(q / (1 - q)) * z
            r = alpha / (np.pi * (1 - q)) * weights @ np.exp(-(u**2) - log_ndtr(u))
            field = r + np.sqrt(r) * z
            q = weights @ np.tanh(field)
        return weights @ (np.logaddexp(field, -field) + 2 * alpha * ndtr(u) * log_ndtr(u)) - r * (1 + q) / 2

    boundaries = theory.phase_boundaries(FiniteAlphabet(1), Sign())
    assert boundaries.information == pytest.approx(brentq(entropy, 1.1, 1.4), abs=1e-4)
    assert boundaries == pytest.approx((1.2447, 1.493), abs=5e-4)


def test_exact_measurements_count_dimensions():
    """A discrete signal has none, and a rectifier passes half the measurements."""
    assert theory.phase_boundaries(Binary(0.3), Gaussian(0)).information == 0
    information, algorithmic = theory.phase_boundaries(SPARSE, Rectifier())
    assert information == pytest.approx(2 * SPARSE.rho, abs=1e-3)
    below, above = (theory.state_evolution(SPARSE, Rectifier(), algorithmic + d, tol=1e-3)[-1] for d in (-0.02, 0.02))
    assert below > 1e-2 > 1e-11 > above


def test_the_optimal_error_leaves_state_evolution_only_in_the_hard_phase():
    channel = Gaussian(1e-4)
    for alpha in (0.1, 0.33, 0.36, 2):
        reached = theory.state_evolution(SPARSE, channel, alpha)[-1]
        assert theory.bayes_optimal_error(SPARSE, channel, alpha) == pytest.approx(reached, rel=1e-3)
    assert (
        theory.bayes_optimal_error(SPARSE, channel, 0.335) < 1e-3 < theory.state_evolution(SPARSE, channel, 0.335)[-1]
    )
    assert theory.bayes_optimal_error(SPARSE, Gaussian(0), 0.21) == 0


def test_state_evolution_leaves_the_fixed_point_of_no_knowledge():
    assert theory.state_evolution(BernoulliGauss(1), Magnitude(0), 1.5, tol=1e-3)[-1] < 1e-11


@pytest.mark.parametrize(("condition", "expected"), [(1, 2.45e-6), (100, 6.53e-6), (1e4, 4.29e-5)])
def test_vamp_ends_within_a_decibel_of_its_state_evolution(condition, expected):
    prior, channel, rng = BernoulliGauss(0.1), Gaussian(1e-5), np.random.default_rng(0)
    matrix = make(1024, 0.5, ensemble="conditioned", condition=condition)[0]
    predicted = theory.vamp_state_evolution(prior, channel, np.linalg.svd(matrix, compute_uv=False), 1024)[-1]
    errors = [
        mse(swamp.solve(matrix, channel.sample(rng, matrix @ signal), prior, channel, method="vamp"), signal)
        for signal in (prior.sample(rng, 1024) for _ in range(6))
    ]
    assert predicted == pytest.approx(expected, rel=2e-3)
    assert abs(10 * np.log10(np.mean(errors) / predicted)) < 1


@pytest.mark.parametrize(("alpha", "channel"), [(0.5, QUIET), (2, Sign(0.01)), (0.8, Quantised(3, step=0.3))])
def test_vamp_and_amp_share_their_fixed_points_on_gaussian_matrices(alpha, channel):
    matrix = make(400, alpha)[0]
    errors = theory.vamp_state_evolution(SPARSE, channel, np.linalg.svd(matrix, compute_uv=False), 400, m=len(matrix))
    assert errors[-1] == pytest.approx(theory.state_evolution(SPARSE, channel, alpha)[-1], rel=0.03)


def test_complex_thresholds():
    assert theory.l1_threshold(0.22886, is_complex=True) == pytest.approx(0.5, abs=2e-4)
    assert theory.state_evolution(ComplexBernoulliGauss(1), Gaussian(0), 0.6)[-1] == pytest.approx(0.4)
    information, algorithmic = theory.phase_boundaries(ComplexBernoulliGauss(0.2), Gaussian(0))
    assert information == pytest.approx(0.2, abs=1e-4)
    assert information < algorithmic < theory.amp_threshold(0.2)


@pytest.mark.parametrize(("alpha", "noise"), [(0.5, 1e-4), (0.25, 1e-2)])
def test_complex_swamp_ends_within_a_decibel_of_its_state_evolution(alpha, noise):
    prior, channel, rng = ComplexBernoulliGauss(0.2), Gaussian(noise), np.random.default_rng(0)
    matrix, errors = load("ensemble", "complex_gaussian")(rng, round(alpha * 1000), 1000), []
    for signal in (prior.sample(rng, 1000) for _ in range(4)):
        result = swamp.solve(matrix, channel.sample(rng, matrix @ signal), prior, channel, method="swamp", tol=1e-4)
        errors.append(np.mean(np.abs(result.mean - signal) ** 2))
    assert abs(10 * np.log10(np.mean(errors) / theory.state_evolution(prior, channel, alpha)[-1])) < 1


def test_one_block_evolves_as_an_uncoupled_matrix():
    blocks = theory.coupled_state_evolution(SPARSE, Sign(), 2, blocks=1, max_iter=10)
    np.testing.assert_allclose(blocks[:, 0], theory.state_evolution(SPARSE, Sign(), 2, max_iter=10), rtol=1e-3)


def test_a_wave_of_recovery_crosses_the_hard_phase():
    prior, channel = BernoulliGauss(0.4), Gaussian(0)
    predicted = theory.coupled_state_evolution(prior, channel, 0.52)
    assert (np.diff(np.argmax(predicted < 1e-6, axis=0)) > 0).all()
    assert predicted[-1].max() < 1e-11 < 0.1 < theory.state_evolution(prior, channel, 0.52)[-1]
    matrix, signal, y = make(6144, 0.52, prior, channel, ensemble="coupled", density=0.08)
    early = swamp.solve(matrix, y, prior, channel, method="amp", max_iter=10)
    by_block = np.mean((early.mean - signal).reshape(12, -1) ** 2, axis=1)
    np.testing.assert_allclose(by_block, predicted[10], atol=0.06)
    assert mse(swamp.solve(matrix, y, prior, channel, method="swamp"), signal) < 1e-6


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: theory.phase_boundaries(BernoulliGauss.learned(), QUIET), "prior with all its parameters"),
        (lambda: theory.phase_boundaries(SPARSE, Gaussian([1, 2])), "one noise variance"),
        (lambda: theory.state_evolution(ComplexBernoulliGauss(0.2), Sign(), 1), "Sign channel is real only"),
        (lambda: theory.phase_boundaries(SPARSE, Mismatched()), "does not fit its samples"),
        (lambda: theory.phase_boundaries(Binary(1), QUIET), "only one value"),
        (lambda: theory.vamp_state_evolution(SPARSE, QUIET, [1, -1], 4), "must not be negative"),
        (lambda: theory.vamp_state_evolution(SPARSE, QUIET, [1, 1, 1], 2), "cannot have 3"),
        (lambda: theory.coupled_state_evolution(SPARSE, QUIET, 0.5, window=0), "window must be"),
    ],
)
def test_theory_names_what_it_cannot_take(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
