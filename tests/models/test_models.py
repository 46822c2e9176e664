"""The suite that every prior and every channel passes."""

import functools
import pickle

import numpy as np
import pytest
from problems import CHANNELS, PRIORS, SPARSE, direction_db, make, mse, name_of
from scipy import integrate, special, stats

import swamp
from swamp.channels import (
    AnyPositive,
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
from swamp.priors import BernoulliGauss, Binary, FiniteAlphabet, GaussianMixture, NonNegative
from swamp.registry import BUILT_IN, load


def slab_on_a_grid(prior):
    """Points and their masses, written from each prior's definition."""
    if isinstance(prior, Binary):
        return np.ones(1), np.ones(1)
    if isinstance(prior, FiniteAlphabet):
        return np.array(prior.values), np.array(prior.weights)
    x = (np.arange(-400_000, 400_000) + 0.5) * 4e-5
    if isinstance(prior, NonNegative):
        return x, 4e-5 * stats.halfnorm.pdf(x, scale=prior.variance**0.5)
    if isinstance(prior, BernoulliGauss):
        return x, 4e-5 * stats.norm.pdf(x, prior.mean, prior.variance**0.5)
    parts = zip(prior.weights, prior.means, prior.variances, strict=True)
    return x, 4e-5 * sum(weight * stats.norm.pdf(x, mean, variance**0.5) for weight, mean, variance in parts)


def likelihood(channel, y, z):
    if isinstance(channel, Gaussian):
        return stats.norm.pdf(y, z, channel.variance**0.5)
    if isinstance(channel, Clipped):
        gap = (y - z) / channel.variance**0.5
        density = np.exp(-(gap**2) / 2) / np.sqrt(2 * np.pi * channel.variance)
        return special.ndtr(gap) if y == channel.low else special.ndtr(-gap) if y == channel.high else density
    if isinstance(channel, Poisson):
        return np.exp(y * z - np.exp(z) - special.gammaln(y + 1))
    if isinstance(channel, Outliers):
        ordinary, wild = stats.norm.pdf(y, z, np.sqrt(channel.variance + np.array([0, channel.wild_variance])))
        return (1 - channel.share) * ordinary + channel.share * wild
    if isinstance(channel, AnyPositive):
        yes = 1 - channel.false_negative if z > channel.threshold else channel.false_positive
        return yes if y else 1 - yes
    if isinstance(channel, Magnitude):
        return stats.norm.pdf(y, abs(z), channel.variance**0.5)
    if isinstance(channel, Logistic):
        return special.expit(y * z / channel.scale)
    if isinstance(channel, SignFlip):
        return 1 - channel.flip if y * z > 0 else channel.flip
    if isinstance(channel, Sign):
        return special.ndtr(y * z / channel.variance**0.5) if channel.variance else float(y * z > 0)
    low, high = y - channel.step / 2, y + channel.step / 2
    low, high = -np.inf if low < -3.5 * channel.step else low, np.inf if high > 3.5 * channel.step else high
    return special.ndtr((high - z) / channel.variance**0.5) - special.ndtr((low - z) / channel.variance**0.5)


def some_readings(channel):
    if isinstance(channel, Poisson):
        return [0.0, 1.0, 7.0]
    return [0.3] if channel.outcomes() is None else channel.outcomes()[[0, 1, -1]]


def test_the_suites_cover_every_built_in_model():
    """The others are tested in test_adaptive.py, test_complex.py and test_signals.py."""
    elsewhere = {"adaptive", "complex_adaptive", "complex_bernoulli_gauss", "laplace", "student_t"}
    for kind, models in (("prior", PRIORS), ("channel", CHANNELS)):
        assert set(map(type, models)) == {load(kind, name) for name in BUILT_IN[kind].keys() - elsewhere}


@pytest.mark.parametrize("prior", PRIORS, ids=name_of)
def test_prior_moments_match_integration(prior):
    points, masses = slab_on_a_grid(prior)
    points, masses = np.append(points, 0), np.append(prior.rho * masses, 1 - prior.rho)
    for precision, field in [(0, 0), (0.3, -1), (4, 3), (4, -12), (100, 60), (100, -90)]:
        weights = masses * np.exp(field * points - precision * points**2 / 2)
        mean = weights @ points / weights.sum()
        expected = mean, weights @ (points - mean) ** 2 / weights.sum(), weights[:-1].sum() / weights.sum()
        beliefs = prior.denoise(precision, np.array([field]))
        np.testing.assert_allclose(beliefs.table[:3, 0], expected, rtol=1e-5, atol=1e-12)
        assert prior.log_partition(beliefs)[0] == pytest.approx(np.log(weights.sum()), abs=1e-6)


@pytest.mark.parametrize("prior", PRIORS, ids=name_of)
def test_prior_is_finite_in_its_tails(prior):
    for precision in (1e-20, 1, 1e12, 1e24):
        beliefs = prior.denoise(precision, precision * np.array([-1e6, -1, 0, 1e-9, 1, 1e6]))
        assert np.isfinite(beliefs.table).all()
        assert (beliefs.variance >= 0).all()
        assert (np.diff(beliefs.mean) >= -1e-12).all()


@pytest.mark.parametrize("prior", PRIORS, ids=name_of)
def test_prior_samples_its_own_moments_and_em_keeps_them(prior):
    rng = np.random.default_rng(0)
    signal = prior.sample(rng, 200_000)
    assert np.count_nonzero(signal) == 40_000
    np.testing.assert_allclose((signal.mean(), signal.var()), prior.moments(), atol=0.01)
    learned = prior.learn(prior.denoise(25.0, 25 * rng.normal(signal, 0.2)))
    np.testing.assert_allclose(
        [learned.rho, *learned.slab_parameters()], [prior.rho, *prior.slab_parameters()], atol=0.03
    )
    assert "compiled" not in vars(pickle.loads(pickle.dumps(prior)))


@pytest.mark.parametrize("channel", CHANNELS, ids=name_of)
def test_channel_score_matches_integration(channel):
    for y in some_readings(channel):
        for omega, variance in [(0.1, 0.5), (-0.6, 0.04), (0.5, 0.09), (0, 9)]:
            sigma = variance**0.5
            steps = [(edge - omega) / sigma for edge in [0.1, 0.5, *np.arange(-3, 4) * 0.3]]
            z0, z1, z2 = (
                integrate.quad(
                    lambda t, k=k, y=y, omega=omega, sigma=sigma: (
                        t**k * np.exp(-t * t / 2) * likelihood(channel, y, omega + sigma * t)
                    ),
                    -12,
                    12,
                    points=steps,
                    limit=200,
                    epsabs=1e-14,
                    epsrel=1e-8,
                )[0]
                for k in range(3)
            )
            point = np.array([y]), np.array([omega], float), np.array([variance], float)
            expected = z1 / z0 / sigma, (1 - z2 / z0 + (z1 / z0) ** 2) / variance
            np.testing.assert_allclose(np.ravel(channel.score(*point)), expected, rtol=1e-4, atol=1e-5)
            assert channel.log_evidence(*point)[0] == pytest.approx(np.log(z0 / np.sqrt(2 * np.pi)), abs=1e-5)


@pytest.mark.parametrize("channel", CHANNELS, ids=name_of)
def test_channel_is_finite_in_its_tails(channel):
    omega, variance = (grid.ravel() for grid in np.meshgrid([-1e8, -300, -1, 0, 1, 300, 1e8], [1e-20, 1e-6, 1, 1e8]))
    for value in some_readings(channel) if channel.outcomes() is None else channel.outcomes():
        y = np.full(omega.size, value)
        slope, curvature = channel.score(y, omega, variance)
        assert np.isfinite([slope, curvature, channel.log_evidence(y, omega, variance)]).all()
        assert (curvature * variance <= 1 + 1e-6).all()


def test_sign_tail_has_its_limit():
    slope, curvature = Sign().score(np.ones(3), np.array([-99.0, -101.0, -1e9]), np.ones(3))
    np.testing.assert_allclose(slope, [99 + 1 / 99, 101 + 1 / 101, 1e9], rtol=1e-7)
    np.testing.assert_allclose(curvature, [1 - 99**-2, 1 - 101**-2, 1], rtol=1e-7)


@pytest.mark.parametrize("channel", CHANNELS, ids=name_of)
def test_channel_samples_its_own_likelihood(channel):
    """Under the model, the score has mean zero and its square has the mean of the curvature."""
    rng, omega, variance = np.random.default_rng(0), np.full(40_000, 0.2), np.full(40_000, 0.05)
    slope, _ = channel.score(channel.sample(rng, rng.normal(omega, variance**0.5)), omega, variance)
    assert abs(slope.mean()) < 4 * slope.std() / 200
    assert np.mean(slope**2) == pytest.approx(channel.information(omega[:1], variance[:1])[0], rel=0.04)


@pytest.mark.parametrize("method", ["swamp", "amp", "vamp"])
@pytest.mark.parametrize("channel", [c for c in CHANNELS if not isinstance(c, Magnitude)], ids=name_of)
@pytest.mark.parametrize("prior", PRIORS, ids=name_of)
def test_any_prior_runs_with_any_channel(prior, channel, method):
    alpha = 20 if isinstance(channel, Poisson) else 3  # a count near 1 is as noisy as Δ = 1
    matrix, signal, y = make(n=128, alpha=alpha, prior=prior, channel=channel)
    result = swamp.solve(matrix, y, prior, channel, method=method, max_iter=40)
    assert result.status != "diverged"
    assert direction_db(result.mean, signal) < -8


@pytest.mark.parametrize("prior", PRIORS, ids=name_of)
def test_every_prior_is_learned(prior):
    matrix, signal, y = make(n=512, alpha=0.7, prior=prior)
    result = swamp.solve(matrix, y, prior.learned(**{name: getattr(prior, name) for name in prior.settings}))
    assert mse(result, signal) < 1e-7
    assert result.prior.rho == pytest.approx(0.2, abs=0.01)
    assert result.prior.power() == pytest.approx(np.mean(signal**2), rel=0.05)
    assert result.channel.variance == pytest.approx(1e-8, rel=0.3)


@pytest.mark.parametrize(
    ("channel", "name"),
    [
        (Sign(0.02), "variance"),
        (SignFlip(0.1), "flip"),
        (Logistic(0.1), "scale"),
        (AnyPositive(0.05, 0.2), "false_positive"),
        (AnyPositive(0.05, 0.2), "false_negative"),
        (Outliers(0.01, 0.1, 100), "variance"),
        (Outliers(0.01, 0.1, 100), "share"),
        (Outliers(0.01, 0.1, 100), "wild_variance"),
        (Quantised(3, 0.3, 0.02), "variance"),
        (Clipped(0.01, -0.6, 0.3), "variance"),
        (Clipped(0.01, -0.6, 0.3), "high"),
    ],
)
def test_every_channel_is_learned(channel, name):
    assert getattr(learned_from(channel), name) == pytest.approx(getattr(channel, name), rel=0.4)


@functools.cache
def learned_from(channel):
    matrix, _, y = make(n=256, alpha=8, channel=channel)
    settings = {key: getattr(channel, key) for key in channel.settings}
    return swamp.solve(matrix, y, SPARSE, channel.learned(**settings)).channel


def test_known_parameters_are_held_while_the_others_are_learned():
    matrix, signal, y = make(prior=BernoulliGauss(0.2, variance=9))
    prior = swamp.solve(matrix, y, BernoulliGauss.learned(rho=0.25, mean=0)).prior
    assert (prior.rho, prior.mean) == (0.25, 0)
    assert prior.variance == pytest.approx(np.mean(signal[signal != 0] ** 2), rel=0.02)


def test_default_quantiser_steps_are_those_of_max():
    """J. Max, "Quantizing for minimum distortion" (1960), for uniform levels."""
    assert [Quantised(bits).step for bits in (1, 2, 3, 4)] == pytest.approx([1.596, 0.9957, 0.5860, 0.3352], abs=1e-3)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: BernoulliGauss(0), "rho"),
        (lambda: Binary(1.2), "rho"),
        (lambda: Binary(np.nan), "rho"),
        (lambda: BernoulliGauss(0.1, variance=0), "variance"),
        (lambda: GaussianMixture(0.1, weights=(1, 2, 3)), "weights needs one number per component"),
        (lambda: FiniteAlphabet(0.1, values=(0, 1)), "non-zero values only"),
        (lambda: Gaussian(-1), "noise variance"),
        (lambda: Gaussian([1, np.inf]), "NaN or infinity"),
        (lambda: SignFlip(0.5), "flip"),
        (lambda: AnyPositive(0.01, 0.95), "false_negative"),
        (lambda: AnyPositive(0, 0).check(np.array([0, 2])), r"y\[1\] is 2"),
        (lambda: Outliers(1, 0, 100), "share"),
        (lambda: Quantised(0), "bits"),
        (lambda: BernoulliGauss.learned(roh=0.1), "nearest valid name is 'rho'"),
    ],
)
def test_bad_parameters_are_named(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


@pytest.mark.parametrize("channel", [Sign(0.02), Logistic(0.1), Quantised(3, 0.3, 1e-3)], ids=name_of)
@pytest.mark.parametrize("spread", [0.1, 1e-20])
def test_the_linearised_measurement_has_the_channels_score(channel, spread):
    rng = np.random.default_rng(0)
    omega, variance = rng.normal(0, 0.1, 50), np.full(50, spread)
    y = channel.sample(rng, omega)
    residual, noise = channel.linearise(y, omega, variance)
    np.testing.assert_allclose(
        [residual, np.ones(50)] / (noise + variance), channel.score(y, omega, variance), rtol=1e-8
    )
