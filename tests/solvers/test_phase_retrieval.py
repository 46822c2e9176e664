"""Measurements without their sign or their phase."""

from dataclasses import dataclass

import numpy as np
import pytest
from problems import PRIORS, make, name_of
from scipy.sparse import csc_array
from scipy.sparse.linalg import aslinearoperator

import swamp
from swamp.channels import Channel, Gaussian, Magnitude, Sign
from swamp.channels.symmetry import blind_to_sign
from swamp.priors import BernoulliGauss, ComplexBernoulliGauss, NonNegative
from swamp.solvers.message_passing.spectral_start import spectral_start

DENSE = BernoulliGauss(1.0)


def error(result, signal):
    return min(np.mean((result.mean - sign * signal) ** 2) for sign in (1, -1))


@pytest.mark.parametrize("method", ["auto", "swamp", "amp", "vamp"])
@pytest.mark.parametrize(("prior", "alpha"), [(DENSE, 1.4), (BernoulliGauss(0.2), 0.9)], ids=["dense", "sparse"])
def test_most_signals_are_recovered_without_noise(prior, alpha, method):
    recovered = 0
    for seed in range(5):
        matrix, signal, y = make(256, alpha, prior, Magnitude(0), seed)
        result = swamp.solve(matrix, y, prior, Magnitude(0), method=method)
        recovered += error(result, signal) < 1e-8
        assert error(result, signal) < 1e-8 or result.doubts
    assert recovered >= 4


@pytest.mark.parametrize("method", ["swamp", "amp", "amp_damped", "vamp", "rbp"])
@pytest.mark.parametrize("prior", PRIORS, ids=name_of)
def test_any_prior_runs_with_magnitudes(prior, method):
    matrix, signal, y = make(128, 2, prior, Magnitude(1e-4))
    assert error(swamp.solve(matrix, y, prior, Magnitude(1e-4), method=method, max_iter=60), signal) < 1e-3


def test_a_prior_that_knows_the_sign_settles_it():
    prior = NonNegative(0.2)
    for seed in range(4):
        matrix, signal, y = make(128, 1, prior, Magnitude(0), seed)
        np.testing.assert_allclose(swamp.solve(matrix, y, prior, Magnitude(0)).mean, signal, atol=1e-4)


@pytest.mark.parametrize("form", [np.asarray, csc_array, aslinearoperator])
def test_the_prior_and_the_noise_are_learned(form):
    matrix, signal, y = make(520, 1.2, BernoulliGauss(0.2, variance=50), Magnitude(1e-3))
    result = swamp.solve(form(matrix), y, channel=Magnitude)
    assert error(result, signal) < 1e-3
    assert result.prior.rho == pytest.approx(0.2, abs=0.02)
    assert result.channel.variance == pytest.approx(1e-3, rel=0.3)


@dataclass(frozen=True)
class Intensity(Channel):
    """y = z², as a user would write it: nothing says that it is blind to the sign."""

    def log_evidence(self, y, mean, variance):
        return Magnitude().log_evidence(np.sqrt(y), mean, variance) - np.log(2 * np.sqrt(y))

    def score(self, y, mean, variance):
        return Magnitude().score(np.sqrt(y), mean, variance)

    def sample(self, rng, projection):
        return projection**2


def test_a_users_channel_is_found_to_be_blind():
    matrix, signal, y = make(128, 2, DENSE, Intensity())
    result = swamp.solve(matrix, y, DENSE, Intensity())
    assert error(result, signal) < 1e-8
    assert result.channel == Intensity()
    assert not any(blind_to_sign(channel, np.array([1.0, -1.0])) for channel in (Sign(), Gaussian(1)))


def test_the_score_has_its_limits():
    y, mean, variance = np.array([0.5, 2.0]), np.array([0.3, -1.0]), np.array([0.2, 0.7])
    slope = (y * np.tanh(y * mean / variance) - mean) / variance
    curvature = 1 / variance - (y / variance / np.cosh(y * mean / variance)) ** 2
    for noise in (0, 1e-14):
        np.testing.assert_allclose(Magnitude(noise).score(y, mean, variance), [slope, curvature], rtol=1e-10)
    # A reading far below zero pins z to zero.
    np.testing.assert_allclose(Magnitude(1e-8).score(-1e3 * y, mean, variance), [-mean / variance, 1 / variance])


def test_a_negative_magnitude_needs_noise():
    with pytest.raises(ValueError, match=r"needs y ≥ 0, but y\[1\] is -2"):
        swamp.solve(np.eye(2), [1, -2], DENSE, Magnitude(0))


def test_an_estimate_that_stays_at_zero_is_doubted():
    operator, prior = swamp.operators.dct(2048, 1000, signs=True), BernoulliGauss(0.5)
    y = np.abs(operator @ prior.sample(np.random.default_rng(1), 2048))
    assert "The signs were not found" in swamp.solve(operator, y, prior, Magnitude(0)).doubts[0]


def complex_problem(n, alpha, prior, channel):
    rng, m = np.random.default_rng(0), round(alpha * n)
    matrix, signal = rng.normal(size=(m, 2 * n)).view(complex) / np.sqrt(2 * n), prior.sample(rng, n)
    return matrix, signal, channel.sample(rng, matrix @ signal)


def phase_error(result, signal):
    overlap = np.vdot(result.mean, signal)
    return np.mean(np.abs(result.mean * overlap / abs(overlap) - signal) ** 2)


@pytest.mark.parametrize("method", ["auto", "swamp", "amp", "vamp"])
@pytest.mark.parametrize("channel", [Magnitude, Magnitude(0)], ids=["learned", "given"])
def test_a_complex_signal_is_recovered_up_to_its_phase(channel, method):
    matrix, signal, y = complex_problem(64, 6, ComplexBernoulliGauss(1.0), Magnitude(0))
    result = swamp.solve(matrix, y, channel=channel, method=method)
    assert result.status == "converged"
    assert method != "auto" or not result.doubts
    assert phase_error(result, signal) < 1e-10


@pytest.mark.parametrize("layout", [csc_array, aslinearoperator])
def test_a_sparse_complex_signal_needs_fewer_rows(layout):
    prior = ComplexBernoulliGauss(0.05)
    matrix, signal, y = complex_problem(200, 1.5, prior, Magnitude(0))
    assert phase_error(swamp.solve(layout(matrix), y, prior, Magnitude(0)), signal) < 1e-10


def test_noisy_complex_magnitudes_give_their_error_and_their_noise():
    prior, channel = ComplexBernoulliGauss(1.0), Magnitude(0.01)
    matrix, signal, y = complex_problem(256, 4, prior, channel)
    result = swamp.solve(matrix, y, prior, Magnitude, method="swamp")
    assert phase_error(result, signal) == pytest.approx(result.variance.mean(), rel=0.35)
    assert result.channel.variance == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize(
    ("y", "mean", "variance", "noise"),
    [(0.8, 0.3 - 0.4j, 0.5, 0.1), (-0.3, 0.1j, 0.2, 0.05), (1, 0j, 1, 0.01), (2, 1.5 + 1j, 1e-3, 0.3)],
)
def test_the_complex_score_matches_integration(y, mean, variance, noise):
    axis = (np.arange(-600, 600) + 0.5) / 100
    steps = (axis + 1j * axis[:, None]).ravel()
    misses = y - np.abs(mean + variance**0.5 * steps)
    masses = np.exp(-(np.abs(steps) ** 2) - misses**2 / (2 * noise)) * 1e-4 / np.pi / np.sqrt(2 * np.pi * noise)
    shift, square, error = (masses @ values / masses.sum() for values in (steps, np.abs(steps) ** 2, misses**2))
    channel, point = Magnitude(noise), (np.array([y]), np.array([mean]), np.array([variance]))
    expected = shift / variance**0.5, (1 - square + abs(shift) ** 2) / variance
    np.testing.assert_allclose(np.ravel(channel.score(*point)), expected, rtol=1e-4, atol=1e-6)
    assert channel.log_evidence(*point)[0] == pytest.approx(np.log(masses.sum()), abs=1e-4)
    assert channel.learn(*point).variance == pytest.approx(error, rel=1e-4)


def test_a_complex_y_is_no_magnitude():
    with pytest.raises(ValueError, match="needs a real y"):
        swamp.solve(np.eye(2) + 1j, [1, 2j], channel=Magnitude)


def test_every_snapshot_of_a_joint_problem_gets_a_start():
    rng = np.random.default_rng(0)
    matrix, x = rng.normal(size=(600, 20)), np.abs(rng.normal(size=(20, 4)))
    starts = []

    def start(problem):
        starts.append(spectral_start(problem).mean.reshape(4, 20).T)
        return problem.result(np.zeros(80))

    swamp.solve(matrix, np.abs(matrix @ x), NonNegative(1.0), Magnitude(0), method=start, joint=True)
    assert all(np.corrcoef(guess, truth)[0, 1] > 0.8 for guess, truth in zip(starts[0].T, x.T, strict=True))
