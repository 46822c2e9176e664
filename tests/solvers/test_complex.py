"""Complex matrices, signals and noise."""

import numpy as np
import pytest
from scipy import sparse
from scipy.special import expit

import swamp
from swamp.channels import Gaussian, Sign
from swamp.ensembles.complex_gaussian import complex_gaussian
from swamp.priors import BernoulliGauss, Binary, ComplexBernoulliGauss
from swamp.registry import BUILT_IN, load
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.traits import traits_of

CIRCULAR, QUIET = ComplexBernoulliGauss(0.2), Gaussian(1e-8)
STORAGES = [np.asarray, sparse.csc_array]


def make(n=256, alpha=0.6, prior=CIRCULAR, channel=QUIET, seed=0, ensemble="complex_gaussian", **parameters):
    rng = np.random.default_rng(seed)
    matrix = load("ensemble", ensemble)(rng, round(alpha * n), n, **parameters) * np.float64(1)
    signal = prior.sample(rng, n)
    return matrix, signal, channel.sample(rng, matrix @ signal)


def mse(result, signal):
    return np.mean(np.abs(result.mean - signal) ** 2)


def moments(r, sigma2, rho=0.2):
    """f_a and f_c of the standard circular prior."""
    chance = expit(np.log(rho / (1 - rho) * sigma2 / (1 + sigma2)) + np.abs(r) ** 2 / (sigma2 * (1 + sigma2)))
    mean = r / (1 + sigma2)
    return chance * mean, chance * sigma2 / (1 + sigma2) + chance * (1 - chance) * np.abs(mean) ** 2


def test_the_prior_is_its_integrals():
    prior, precision, field = ComplexBernoulliGauss(0.3, variance=2), 3.0, 1.5 - 2j
    axis = np.linspace(-6, 6, 241)
    x = axis[:, None] + 1j * axis
    likelihood = np.exp(-precision * np.abs(x) ** 2 + 2 * (np.conj(field) * x).real)
    masses = 0.3 * np.exp(-(np.abs(x) ** 2) / 2) / (2 * np.pi) * likelihood * 0.05**2
    partition = 0.7 + masses.sum()
    mean = np.sum(masses * x) / partition
    beliefs = prior.denoise(precision, np.array([field]))
    assert beliefs.mean[0] == pytest.approx(mean)
    assert beliefs.variance[0] == pytest.approx(np.sum(masses * np.abs(x) ** 2) / partition - abs(mean) ** 2)
    assert prior.log_partition(beliefs)[0] == pytest.approx(np.log(partition))
    assert prior.divergence(beliefs) == pytest.approx(
        np.sum(masses * np.log(likelihood)) / partition - np.log(partition)
    )


def test_signals_noise_and_matrices_are_circular():
    rng = np.random.default_rng(0)
    for draws, power in (
        (ComplexBernoulliGauss(0.5, variance=4).sample(rng, 40_000), 2),
        (Gaussian(3).sample(rng, np.zeros(40_000, complex)), 3),
        (complex_gaussian(rng, 400, 100, gamma=50) - 0.5, 0.01),
    ):
        assert np.mean(np.abs(draws) ** 2) == pytest.approx(power, rel=0.03)
        assert abs(np.mean(draws**2)) < 0.03 * power


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize(("ensemble", "onsager"), [("complex_gaussian", True), ("gaussian", False)])
def test_the_sweep_is_algorithm_1_with_conjugates(storage, ensemble, onsager):
    phi, _, y = make(n=75, gamma=4, ensemble=ensemble)
    phi[np.random.default_rng(1).random(phi.shape) < 0.3] = 0
    rng, squares, noise = np.random.default_rng(0), np.abs(phi) ** 2, np.geomspace(1e-4, 1e-2, y.size)
    a, v, omega = np.zeros(75, complex), np.full(75, 0.2), y
    for _ in range(8):
        big_v = squares @ v
        g = (y - omega) / (noise + big_v)
        omega = phi @ a - big_v * g
        for i in rng.permutation(75):
            sigma2 = 1 / np.sum(squares[:, i] / (noise + big_v))
            mean, variance = moments(a[i] + sigma2 * np.vdot(phi[:, i], (y - omega) / (noise + big_v)), sigma2)
            growth = squares[:, i] * (variance - v[i])
            big_v, omega = big_v + growth, omega + phi[:, i] * (mean - a[i]) - onsager * g * growth
            a[i], v[i] = mean, variance
    result = swamp.solve(
        storage(phi), y, CIRCULAR, Gaussian(noise), method="swamp", max_iter=8, tol=0, onsager=onsager, anneal=False
    )
    np.testing.assert_allclose([result.mean, result.variance], [a, v], atol=1e-9)


@pytest.mark.parametrize("storage", STORAGES)
def test_amp_is_the_parallel_iteration_with_conjugates(storage):
    phi, _, y = make(n=75)
    a, v, g, squares = np.zeros(75), np.full(75, 0.2), 0, np.abs(phi) ** 2
    for _ in range(8):
        big_v = squares @ v
        g = (y - phi @ a + big_v * g) / (1e-3 + big_v)
        sigma2 = 1 / (1 / (1e-3 + big_v) @ squares)
        a, v = moments(a + sigma2 * (g @ phi.conj()), sigma2)
    result = swamp.solve(storage(phi), y, CIRCULAR, Gaussian(1e-3), method="amp", max_iter=8, tol=0)
    np.testing.assert_allclose([result.mean, result.variance], [a, v], atol=1e-10)


@pytest.mark.parametrize("noise", [1e-8, 1e-3])
def test_swamp_ends_within_a_decibel_of_its_state_evolution(noise):
    # Given that x is zero or not, |r|² is exponential: `draws` are its quantiles.
    error, draws = 0.2, -np.log((np.arange(20_000) + 0.5) / 20_000)
    for _ in range(100):
        sigma2 = (noise + error) / 0.5
        error = sum(
            share * moments(np.sqrt(draws * (power + sigma2)), sigma2)[1].mean()
            for share, power in ((0.8, 0), (0.2, 1))
        )
    errors = []
    for seed in range(3):
        matrix, signal, y = make(n=1024, alpha=0.5, channel=Gaussian(noise), seed=seed)
        errors.append(mse(swamp.solve(matrix, y, CIRCULAR, Gaussian(noise), method="swamp"), signal))
    assert abs(10 * np.log10(np.mean(errors) / error)) < 1


@pytest.mark.parametrize("seed", range(3))
def test_swamp_survives_a_mean_at_which_amp_diverges(seed):
    matrix, signal, y = make(n=512, alpha=0.5, gamma=15, seed=seed)
    with pytest.warns(swamp.DivergenceWarning):
        swamp.solve(matrix, y, CIRCULAR, QUIET, method="amp")
    assert mse(swamp.solve(matrix, y, CIRCULAR, QUIET, method="swamp"), signal) < 2e-8


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_nothing_need_be_given(storage, dtype):
    matrix, signal, y = make(n=512, prior=ComplexBernoulliGauss(0.2, variance=1e6), channel=Gaussian(100))
    result = swamp.solve(storage(matrix.astype(dtype)), y)
    assert (result.status, result.mean.dtype, result.variance.dtype) == ("converged", dtype, np.finfo(dtype).dtype)
    assert mse(result, signal) < 100
    assert (result.prior.rho, result.prior.variance, result.channel.variance) == pytest.approx((0.2, 1e6, 100), rel=0.2)


@pytest.mark.parametrize("method", BUILT_IN["method"])
@pytest.mark.parametrize("ensemble", ["complex_gaussian", "gaussian"])
def test_a_method_recovers_a_complex_signal_or_refuses_it_by_name(method, ensemble):
    matrix, signal, y = make(ensemble=ensemble)
    if traits_of(load("method", method)).takes_complex:
        assert mse(swamp.solve(matrix, y, CIRCULAR, QUIET, method=method), signal) < 1e-6
    else:
        with pytest.raises(ValueError, match=f"method '{method}'"):
            swamp.solve(matrix, y, method=method)


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("prior", [BernoulliGauss(0.2), Binary(0.2)])
def test_a_real_signal_gets_two_measurements_from_each_complex_one(storage, prior):
    matrix, signal, _ = make(n=512, alpha=0.28, prior=prior)  # too few rows for a complex signal
    matrix[0], matrix[1] = matrix[0].real, 0
    y = Gaussian(1e-4).sample(np.random.default_rng(1), matrix @ signal)
    known = swamp.solve(storage(matrix), y, prior, Gaussian(np.full(y.size, 1e-4)))
    learned = swamp.solve(storage(matrix), y, type(prior))
    assert known.mean.dtype == learned.mean.dtype == np.float64
    assert max(mse(known, signal), mse(learned, signal)) < 2e-4
    assert learned.channel.variance == pytest.approx(1e-4, rel=0.25)


@pytest.mark.parametrize("channel", [None, Gaussian(1e-3)])
def test_a_real_prior_doubts_a_signal_that_is_complex(channel):
    for prior in (CIRCULAR, BernoulliGauss(0.2)):
        matrix, _, y = make(n=512, prior=prior, channel=Gaussian(1e-3))
        result = swamp.solve(matrix, y, BernoulliGauss, channel, method="swamp")
        assert any("Try ComplexBernoulliGauss" in doubt for doubt in result.doubts) == prior.is_complex


@pytest.mark.parametrize("prior", [CIRCULAR, BernoulliGauss(0.2)])
def test_an_intercept_may_be_complex(prior):
    matrix, signal, y = make(prior=prior)
    result = swamp.solve(matrix, y + (3 - 2j), type(prior), intercept=True)
    assert mse(result, signal) < 1e-6
    assert result.intercept == pytest.approx(3 - 2j, abs=1e-3)


def test_what_is_real_only_says_so():
    matrix, _, y = make(n=20)

    def mine(problem):
        return problem.result(np.zeros(20))

    for message, arguments, options in (
        ("method 'mine' is for real problems only, but the matrix is complex", (matrix, y), {"method": mine}),
        ("method 'mine' is for real problems only, but y is complex", (matrix.real, y), {"method": mine}),
        ("Sign channel is for real problems only", (matrix, np.sign(y.real), None, Sign()), {}),
        ("y is complex, but the matrix is real and the Binary prior", (matrix.real, y, Binary), {}),
    ):
        with pytest.raises(ValueError, match=message):
            swamp.solve(*arguments, **options)
    with pytest.raises(ValueError, match="Binary prior is real"):
        Binary(0.1).denoise(1.0, y)
    with pytest.raises(ValueError, match="noise variance has complex values"):
        Gaussian(y)


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("ensemble", ["complex_gaussian", "gaussian"])
def test_products_keep_imaginary_parts(storage, ensemble):
    array, x, y = make(n=20, ensemble=ensemble)
    matrix = Matrix(storage(array))
    np.testing.assert_allclose(matrix.multiply(x), array @ x)
    np.testing.assert_allclose(matrix.multiply_transposed(y), array.conj().T @ y)
    np.testing.assert_allclose(matrix.project(x, np.abs(x)), [array @ x, np.abs(array) ** 2 @ np.abs(x)])
    np.testing.assert_allclose(matrix.dense("a test", 1), array)
