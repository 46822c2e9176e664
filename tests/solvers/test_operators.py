"""Linear operators: the fast transforms, and solves that never see a column."""

import warnings

import numpy as np
import pylops
import pytest
from problems import QUIET, direction_db
from scipy import fft, linalg
from scipy.sparse import diags_array
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import swamp
from swamp.channels import Gaussian, Sign
from swamp.operators import dct, fourier, hadamard
from swamp.priors import BernoulliGauss, Binary, ComplexBernoulliGauss

N, M = 2048, 820
REAL, COMPLEX = BernoulliGauss(0.1), ComplexBernoulliGauss(0.1)


class Counted(LinearOperator):
    """A plain operator, diag(scales) Φ, that counts its forward products."""

    def __init__(self, inner, scales=1.0, dtype=None):
        super().__init__(np.dtype(dtype or inner.dtype), inner.shape)
        self.inner, self.scales, self.count = inner, scales, 0

    def _matvec(self, vector):
        self.count += 1
        return (self.scales * self.inner.matvec(vector)).astype(np.result_type(vector, self.dtype))

    def _rmatvec(self, vector):
        return self.inner.rmatvec(self.scales * vector).astype(np.result_type(vector, self.dtype))


def conditioned(transform, condition):
    scales = np.random.default_rng(1).permutation(np.geomspace(1, 1 / condition, M))
    return Counted(transform(N, M, signs=True), scales / np.sqrt(np.mean(scales**2)))


def measure(operator, prior=REAL, channel=QUIET):
    rng = np.random.default_rng(2)
    signal = prior.sample(rng, operator.shape[1])
    return signal, channel.sample(rng, operator.matvec(signal))


def error(result, signal):
    return np.mean(np.abs(result.mean - signal) ** 2)


@pytest.mark.parametrize("shape", [64, (4, 16)])
@pytest.mark.parametrize("signs", [False, True])
@pytest.mark.parametrize(
    ("transform", "square"),
    [
        (dct, lambda n: fft.dct(np.eye(n), axis=0, norm="ortho")),
        (fourier, lambda n: linalg.dft(n, "sqrtn")),
        (hadamard, lambda n: linalg.hadamard(n) / n**0.5),
    ],
)
def test_a_transform_has_the_rows_of_its_matrix(transform, square, shape, signs):
    operator = transform(shape, 20, signs=signs)
    full = square(shape) if shape == 64 else np.kron(*map(square, shape))
    expected = full[operator.rows] * (operator.signs if signs else 1)
    np.testing.assert_allclose(operator @ np.eye(64), expected, atol=1e-13)
    np.testing.assert_allclose(operator.H @ np.eye(20), expected.conj().T, atol=1e-13)


def test_rows_may_be_a_mask_or_indices_in_any_order():
    image, mask = np.arange(12.0).reshape(3, 4), np.eye(3, 4, dtype=bool)
    expected = np.fft.fft2(image, norm="ortho")
    np.testing.assert_allclose(fourier((3, 4), mask) @ image.ravel(), expected[mask], atol=1e-13)
    np.testing.assert_allclose(fourier((3, 4), [4, 1]) @ image.ravel(), expected.flat[[4, 1]], atol=1e-13)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: hadamard(48, 8), "powers of 2"),
        (lambda: dct(8, 9), "only 8 rows"),
        (lambda: dct(8, 0.5), "whole number"),
        (lambda: dct((8, 0), 1), "each side"),
        (lambda: dct(8, [1, 1]), "all differ"),
        (lambda: dct(8, np.zeros(8, bool)), "no row"),
        (lambda: fourier((2, 4), np.ones((4, 2), bool)), "mask of rows has the shape"),
    ],
)
def test_bad_arguments_of_a_transform_are_named(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
@pytest.mark.parametrize(("transform", "prior"), [(dct, REAL), (hadamard, COMPLEX), (fourier, COMPLEX)])
def test_orthogonal_rows_of_any_scale_take_one_product_an_iteration(transform, prior, scale):
    operator = Counted(transform(N, M), scale)
    signal, y = measure(operator, prior, Gaussian(1e-8 * scale**2))
    result = swamp.solve(operator, y)
    assert (result.status, result.method, result.doubts) == ("converged", "vamp", ())
    assert error(result, signal) < 1e-8
    assert result.prior.rho == pytest.approx(0.1, abs=0.005)
    assert result.channel.variance == pytest.approx(1e-8 * scale**2, rel=0.2)
    parts = 2 if transform is hadamard else 1  # a real operator takes a complex vector's two parts in turn
    assert operator.count < parts * (result.n_iter + 24)


@pytest.mark.parametrize(("transform", "prior", "condition"), [(dct, REAL, 100), (fourier, COMPLEX, 10)])
def test_an_ill_conditioned_operator_needs_nothing_given(transform, prior, condition):
    operator = conditioned(transform, condition)
    signal, y = measure(operator, prior)
    result = swamp.solve(operator, y)
    assert (result.status, result.doubts) == ("converged", ())
    assert error(result, signal) < 1e-7
    assert error(result, signal) == pytest.approx(result.variance.mean(), rel=0.4)


@pytest.mark.parametrize(("m", "rank"), [(450, 450), (800, 600), (600, 300)])
@pytest.mark.parametrize("uneven", [False, True])
def test_an_operator_reaches_the_estimate_of_its_matrix(m, rank, uneven):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(m, rank)) @ rng.normal(size=(rank, 600)) / np.sqrt(600 * rank)
    channel = Gaussian(np.geomspace(1e-5, 1e-3, m) if uneven else 1e-4)
    signal, y = measure(aslinearoperator(matrix), channel=channel)
    free, dense = (swamp.solve(form, y, REAL, channel, method="vamp") for form in (aslinearoperator(matrix), matrix))
    assert free.status == "converged"
    # One probe knows the spectrum of M rows to about √(2/M), which is all that sets the two apart.
    assert error(free, dense.mean) < np.sqrt(2 / m) * error(dense, signal)


def test_a_real_signal_needs_fewer_complex_measurements():
    operator = Counted(fourier(N, 300))
    signal, y = measure(operator)
    result = swamp.solve(operator, y, BernoulliGauss)
    assert result.mean.dtype == float
    assert error(result, signal) < 1e-7
    assert operator.count < 5 * result.n_iter


def test_pylops_operators_need_nothing_given():
    rng = np.random.default_rng(0)
    cosines = pylops.Restriction(N, rng.choice(N, M, replace=False)) @ pylops.signalprocessing.DCT(N)
    spectrum = pylops.signalprocessing.FFT(N, real=True)
    half = pylops.Restriction(N // 2 + 1, rng.choice(N // 2, M // 2, replace=False), dtype=complex) @ spectrum
    for operator in (cosines, half):
        signal, y = measure(operator)
        result = swamp.solve(operator, y)
        assert result.mean.dtype == float
        assert error(result, signal) < 1e-7


def test_single_precision_stays_single():
    operator = Counted(dct(N, M), dtype=np.float32)
    signal, y = measure(operator)
    result = swamp.solve(operator, y)
    assert (result.mean.dtype, result.status) == (np.float32, "converged")
    assert error(result, signal) < 1e-8


def test_an_operator_takes_other_models_and_an_intercept():
    operator = conditioned(dct, 3)
    signal, y = measure(operator, Binary(0.1))
    result = swamp.solve(operator, y + 7, Binary, intercept=True)
    assert error(result, signal) < 1e-12
    assert result.intercept == pytest.approx(7, abs=1e-4)
    signal, y = measure(operator, BernoulliGauss(0.02), Sign())
    assert direction_db(swamp.solve(operator, y).mean, signal) < -9


def test_an_operator_may_overwrite_its_argument_and_reuse_its_result():
    inner, buffers = dct(N, M), {M: np.empty(M), N: np.empty(N)}

    def in_place(product, size):
        def apply(vector):
            buffers[size][:], vector[:] = product(vector), np.nan
            return buffers[size]

        return apply

    signal, y = measure(inner)
    operator = LinearOperator((M, N), in_place(inner.matvec, M), in_place(inner.rmatvec, N), dtype=float)
    assert error(swamp.solve(operator, y), signal) < 1e-8


def test_too_few_rows_are_doubted():
    operator = dct(N, 250)
    assert "There are too few rows (250)" in " ".join(swamp.solve(operator, measure(operator)[1], REAL, QUIET).doubts)


def test_an_operator_that_favours_low_frequencies_gets_the_damping_that_it_needs():
    weights = 1 / (100 + np.arange(N))
    operator = dct(N, np.random.default_rng(0).choice(N, M, replace=False, p=weights / weights.sum()))
    signal, y = measure(operator)
    with warnings.catch_warnings(action="ignore", category=swamp.DivergenceWarning):
        assert error(swamp.solve(operator, y, REAL, QUIET, method="vamp", damping=0.0), signal) > 1e-3
    result = swamp.solve(operator, y, REAL, QUIET)
    assert result.status == "converged"
    assert error(result, signal) < 1e-7


def test_only_a_small_operator_is_made_dense():
    operator = dct(128, 64)
    y = measure(operator)[1]
    np.testing.assert_allclose(swamp.solve(operator, y).mean, swamp.solve(operator @ np.eye(128), y).mean, atol=1e-9)


@pytest.mark.parametrize("n", [64, N])
@pytest.mark.parametrize("method", ["swamp", "amp", "gibbs", "lasso"])
def test_a_method_that_needs_columns_names_one_that_does_not(method, n):
    with pytest.raises(ValueError, match=f"'{method}' needs the matrix's columns.*'vamp'"):
        swamp.solve(dct(n, 32), np.ones(32), method=method)


WAVES = fourier(N, M)


@pytest.mark.parametrize(
    ("forward", "adjoint", "cause"),
    [
        (WAVES.matvec, None, "rmatvec is missing"),
        (WAVES.matvec, lambda r: 1.01 * WAVES.rmatvec(r), "adjoint .* does not match"),
        (WAVES.matvec, lambda r: WAVES.rmatvec(r.conj()).conj(), "adjoint .* does not match"),
        (WAVES.matvec, lambda r: WAVES.rmatvec(r).conj(), "adjoint .* does not match"),
        (WAVES.matvec, lambda r: WAVES.rmatvec(r).real, "adjoint .* no imaginary parts"),
        (WAVES.matvec, lambda r: r, "rmatvec is missing, or fails to turn 820 values into 2048"),
        (lambda x: np.full(M, np.nan), WAVES.rmatvec, "matvec gives NaN"),
        (lambda x: np.zeros(M), WAVES.rmatvec, "only zeros"),
    ],
)
def test_a_faulty_operator_is_named(forward, adjoint, cause):
    with pytest.raises(ValueError, match=cause):
        swamp.solve(LinearOperator((M, N), forward, adjoint, dtype=complex), np.ones(M))


@pytest.mark.parametrize("method", ["vamp", "swamp_whitened"])
@pytest.mark.parametrize(("transform", "prior"), [(fourier, COMPLEX), (dct, COMPLEX), (fourier, REAL)])
def test_the_dense_spectral_solvers_take_complex_data(transform, prior, method):
    matrix = np.geomspace(1, 0.1, 128)[:, None] * (transform(256, 128) @ np.eye(256))
    signal, y = measure(aslinearoperator(matrix), prior)
    result = swamp.solve(matrix, y, type(prior), method=method)
    assert error(result, signal) < 1e-7
    assert result.channel.variance == pytest.approx(1e-8, rel=0.4)


@pytest.mark.parametrize(("transform", "prior"), [(dct, REAL), (fourier, REAL), (fourier, COMPLEX), (dct, COMPLEX)])
def test_l1_takes_an_operator(transform, prior):
    operator = transform(N, 1000)
    signal, y = measure(operator, prior)
    result = swamp.solve(operator, y, prior, QUIET, method="l1")
    assert result.status == "converged"
    assert error(result, signal) < 1e-6


def test_uneven_columns_are_scaled_where_the_prior_is_learned():
    operator = dct(N, M) @ aslinearoperator(diags_array(np.geomspace(0.2, 5, N)))
    signal, y = measure(operator)
    result = swamp.solve(operator, y)
    assert (result.status, result.doubts) == ("converged", ())
    assert error(result, signal) < 1e-7


@pytest.mark.parametrize(
    ("operator", "cause"),
    [
        (pylops.Restriction(N, np.arange(0, N, 2)), "does not measure 1024 of the coefficients"),
        (fourier(N, np.arange(0, N, 2)), "columns correlate at 1.00"),
        (dct(N, M) @ aslinearoperator(diags_array(np.geomspace(0.1, 10, N))), "columns differ in size"),
    ],
)
def test_a_fit_that_the_columns_do_not_determine_is_doubted(operator, cause):
    prior = COMPLEX if operator.dtype == complex else REAL
    result = swamp.solve(operator, measure(operator, prior)[1], prior, QUIET, method="vamp", max_iter=60)
    assert any(cause in doubt for doubt in result.doubts)


def test_exact_rows_do_not_swamp_the_noisy_ones():
    operator, channel = dct(N, M), Gaussian(np.where(np.arange(M) % 8, 1e-4, 0))
    signal, y = measure(operator, channel=channel)
    assert error(swamp.solve(operator, y, REAL, channel), signal) < 1e-4


@pytest.mark.parametrize("size", [0.1, 1e-2, 1e-4])
def test_one_weak_column_is_recovered_or_doubted(size):
    sizes = np.where(np.arange(N) == 77, size, 1)
    operator = dct(N, 1024) @ aslinearoperator(diags_array(sizes))
    signal = REAL.sample(np.random.default_rng(2), N)
    signal[77] = 1.5
    learned = swamp.solve(operator, operator @ signal)
    assert (learned.status, learned.doubts) == ("converged", ())
    assert np.abs(learned.mean - signal).max() < 1e-2
    given = swamp.solve(operator, operator @ signal, REAL, QUIET, method="vamp", max_iter=60)
    assert any("columns differ in size" in doubt for doubt in given.doubts)


@pytest.mark.parametrize("first", [0, -1.5])
def test_a_column_that_passes_for_the_intercept_is_doubted_unless_the_fit_is_exact(first):
    operator, signal = dct(N, 1024), REAL.sample(np.random.default_rng(0), N)
    signal[0] = first
    result = swamp.solve(operator, operator @ signal + 3, intercept=True)
    doubted = any("Column 0 of the operator is nearly constant" in doubt for doubt in result.doubts)
    assert doubted == (np.abs(result.mean - signal).max() > 1e-4)


def test_a_mean_that_all_columns_share_is_no_cause_for_doubt():
    rng = np.random.default_rng(0)
    operator = aslinearoperator((rng.random((600, 1200)) < 0.8) / 10)
    signal, y = REAL.sample(rng, 1200), rng.normal(3, 1e-3, 600)
    result = swamp.solve(operator, y + operator @ signal, intercept=True)
    assert (result.status, result.doubts) == ("converged", ())
    assert error(result, signal) < 1e-6
