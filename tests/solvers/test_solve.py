"""What `swamp.solve` promises of its input and of its end states."""

import itertools
import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import QUIET, SPARSE, make, mse
from scipy import sparse

import swamp
from swamp.channels import Gaussian, Sign
from swamp.priors import BernoulliGauss, Binary, FiniteAlphabet
from swamp.registry import load
from swamp.solvers.message_passing.iterate import Step, iterate

MESSAGE_PASSING = ["swamp", "amp", "amp_damped", "vamp", "swamp_whitened", "rbp", "auto"]


def spoiled(array, value):
    array = array.astype(type(value))
    array.flat[3] = value
    return array


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda a, y: {"matrix": a.T}, "transposed"),
        (lambda a, y: {"matrix": a[0]}, "2-D"),
        (lambda a, y: {"matrix": a[:0], "y": y[:0]}, "not empty"),
        (lambda a, y: {"matrix": [[1, 2], [3]]}, "rectangular"),
        (lambda a, y: {"matrix": a.astype(str)}, "must hold numbers"),
        (lambda a, y: {"matrix": 0 * a}, "all zeros"),
        (lambda a, y: {"matrix": spoiled(a, np.nan)}, "matrix contains NaN or infinity"),
        (lambda a, y: {"matrix": sparse.csr_array(spoiled(a, np.inf))}, "matrix contains NaN or infinity"),
        (lambda a, y: {"matrix": sparse.csc_array(([1.0], [99], [0, 1]), (y.size, 1))}, "corrupt"),
        (lambda a, y: {"y": y[1:]}, "y has length"),
        (lambda a, y: {"y": np.ones((y.size, 2, 2))}, "y must be a vector"),
        (lambda a, y: {"y": spoiled(y, np.nan)}, "y contains NaN or infinity, first at index 3"),
        (lambda a, y: {"y": spoiled(y, 1j)}, "complex"),
        (lambda a, y: {"y": y > 0, "channel": Sign()}, r"labels -1 and \+1"),
        (lambda a, y: {"channel": Gaussian([1, 2])}, "2 noise variances"),
        (lambda a, y: {"prior": 0.2}, "prior must be"),
        (lambda a, y: {"method": "swmap"}, "unknown method 'swmap'; the nearest valid name is 'swamp'"),
        (lambda a, y: {"method": "biht"}, "needs the OneBit channel"),
        (lambda a, y: {"method": "swamp", "dampng": 0.1}, "nearest valid name is 'damping'"),
        (lambda a, y: {"method": "swamp", "damping": 1}, r"damping must be in \[0, 1\)"),
        (lambda a, y: {"max_iter": 0}, "max_iter"),
        (lambda a, y: {"tol": -1}, "tol"),
    ],
)
def test_bad_input_is_named(change, cause):
    matrix, _, y = make(n=32)
    with pytest.raises(ValueError, match=cause):
        swamp.solve(**{"matrix": matrix, "y": y, "prior": SPARSE, "channel": QUIET} | change(matrix, y))


def read_only(array):
    array = np.asfortranarray(array)
    array.flags.writeable = False
    return array


def with_duplicates(array):
    half = sparse.csc_array(array / 2)
    return sparse.csc_array((np.repeat(half.data, 2), np.repeat(half.indices, 2), 2 * half.indptr), half.shape)


FORMS = {
    "int": lambda array: array.astype(np.int8),
    "bool": lambda array: array.astype(bool),
    "big-endian": lambda array: array.astype(">f8"),
    "list": np.ndarray.tolist,
    "read-only": read_only,
    "strided": lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    "duplicates": with_duplicates,
    "sparse int": lambda array: sparse.csc_matrix(array.astype(int)),
} | {name: getattr(sparse, f"{name}_array") for name in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_matrix_gives_the_same_answer_and_is_left_unchanged(form):
    design, _, y = make(n=48, prior=Binary(0.2), ensemble="pooling")
    matrix, arguments = FORMS[form](design.toarray()), (read_only(y), Binary(0.2), QUIET)
    stored = np.copy(matrix.data) if form == "duplicates" else None
    result = swamp.solve(matrix, *arguments, method="swamp", max_iter=4)
    np.testing.assert_allclose(
        result.mean, swamp.solve(design, *arguments, method="swamp", max_iter=4).mean, atol=1e-10
    )
    if stored is not None:
        np.testing.assert_array_equal(matrix.data, stored)
    np.testing.assert_array_equal(matrix.toarray() if sparse.issparse(matrix) else matrix, design.toarray())


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("method", ["swamp", "amp", "rbp", "swamp_whitened"])
def test_zero_column_gets_its_prior_and_zero_row_is_ignored(method, storage):
    prior = BernoulliGauss(0.2, mean=1)
    matrix, signal, _ = make(n=64, alpha=0.9, prior=prior)
    matrix[:, 5] = 0
    y, noise = matrix @ signal, np.full(len(matrix), 1e-6)
    plain = swamp.solve(storage(matrix), y, prior, Gaussian(noise), method=method)
    padded = [np.insert(array, 2, value, axis=0) for array, value in ((matrix, 0), (y, 1e6), (noise, 0))]
    result = swamp.solve(storage(padded[0]), padded[1], prior, Gaussian(padded[2]), method=method)
    np.testing.assert_allclose(result.mean, plain.mean, atol=1e-9)
    assert (result.mean[5], result.variance[5]) == pytest.approx(prior.moments())
    assert result.channel == Gaussian(padded[2])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("method", "channel", "options"),
    [("amp", QUIET, {}), ("amp", Sign(), {}), ("rbp", QUIET, {"sequential": False})],
)
def test_divergence_is_a_result(method, channel, options, dtype):
    matrix, _, y = make(alpha=2, channel=channel, gamma=20)
    with pytest.warns(swamp.DivergenceWarning, match="diverged"):
        result = swamp.solve(matrix.astype(dtype), y, SPARSE, channel, method=method, tol=1e-2, **options)
    assert result.status == "diverged"
    assert np.isfinite([result.mean, result.variance]).all()


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
def test_a_nan_inside_the_sweep_is_seen(storage):
    class Faulty(BernoulliGauss):
        @staticmethod
        def slab(precision, field, parameters):
            return field / (1 + precision) if precision < 1 else np.nan, 1 / (1 + precision), 0.0

    matrix, _, y = make()
    with pytest.warns(swamp.DivergenceWarning):
        result = swamp.solve(storage(matrix), y, Faulty(0.2), QUIET, method="swamp")
    assert result.status == "diverged"
    assert np.isfinite(result.mean).all()


@pytest.mark.parametrize("method", MESSAGE_PASSING)
def test_tol_zero_runs_every_iteration(method):
    matrix, signal, y = make(n=64, alpha=0.9)
    seen = []
    result = swamp.solve(
        matrix, y, SPARSE, QUIET, method=method, max_iter=120, tol=0, callback=lambda *step: seen.append(step)
    )
    assert (result.status, result.n_iter) == ("max_iter", 120)
    assert [number for number, _ in seen] == list(range(1, 121))
    assert np.mean((seen[0][1] - signal) ** 2) > 1e4 * mse(result, signal)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("method", MESSAGE_PASSING)
@pytest.mark.parametrize("channel", [Gaussian(0), Gaussian])
def test_noiseless_problems_converge(method, dtype, channel):
    matrix, signal, y = make(n=128, alpha=0.8, channel=Gaussian(0))
    result = swamp.solve(matrix.astype(dtype), y, SPARSE, channel, method=method)
    assert result.status == "converged"
    assert mse(result, signal) < 1e-11


@pytest.mark.parametrize("models", [(), (SPARSE, QUIET), (Binary(0.2), QUIET)])
def test_y_of_zeros_gives_zeros(models):
    result = swamp.solve(make()[0], np.zeros(154), *models)
    assert result.status == "converged"
    assert np.abs(result.mean).max() < 1e-6


def test_a_seed_fixes_the_result():
    matrix, _, y = make()
    first, again, other = (swamp.solve(matrix, y, max_iter=3, seed=seed).mean for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize(("order", "copies"), [("F", 0), ("C", 1)])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("method", ["swamp", "amp"])
def test_a_solve_copies_the_matrix_at_most_once(order, copies, dtype, method):
    matrix, _, y = make(n=1024)
    matrix = matrix.astype(dtype, order=order)
    swamp.solve(matrix, y, SPARSE, QUIET, method=method)  # compiles all that the next one runs
    tracemalloc.start()
    swamp.solve(matrix, y, SPARSE, QUIET, method=method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < copies * matrix.nbytes + 300 * sum(matrix.shape)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.integers(1, 40), st.integers(1, 40), st.floats(0.01, 1), st.floats(0.1, 1), st.integers(0, 2**32))
def test_any_small_problem_gives_a_posterior_whatever_its_storage(m, n, rho, density, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    matrix[0, 0] = 1
    y, models = rng.normal(size=m), (BernoulliGauss(rho), Gaussian(0.1))
    dense, stored, mirrored = (
        swamp.solve(*system, *models, method="swamp", max_iter=5)
        for system in ((matrix, y), (sparse.csr_array(matrix), y), (matrix, -y))
    )
    np.testing.assert_allclose(stored.mean, dense.mean, atol=1e-8)
    np.testing.assert_allclose(mirrored.mean, -dense.mean, atol=1e-8)
    assert (dense.variance >= 0).all()
    assert ((dense.probability_nonzero >= 0) & (dense.probability_nonzero <= 1)).all()


@pytest.mark.filterwarnings("ignore::swamp.DivergenceWarning")
@pytest.mark.parametrize(("saturated", "status"), [(True, "diverged"), (False, "converged")])
def test_a_run_that_saturates_far_from_the_data_has_not_converged(saturated, status):
    prior = FiniteAlphabet(0.1)
    matrix, signal, y = make(prior=prior)

    def stuck(problem):
        beliefs = problem.start()[0]
        beliefs.mean[:] = 1 if saturated else signal
        return iterate(problem, itertools.repeat(Step(beliefs, prior, QUIET)))

    result = swamp.solve(matrix, y, prior, QUIET, method=stuck)
    assert (result.status, result.n_iter) == (status, 2)


def test_python_numbers_are_numbers_but_text_is_not():
    matrix, _, y = make()
    objects = matrix.astype(object)
    objects[:, -1] = matrix[:, -1] > 0
    expected = swamp.solve(objects.astype(float), y).mean
    np.testing.assert_array_equal(swamp.solve(objects, y.astype(object)).mean, expected)
    objects[2, 5] = "1.5"
    with pytest.raises(ValueError, match=r"must hold numbers, but has '1\.5' at index 2, 5"):
        swamp.solve(objects, y)


def test_a_solver_with_fixed_options_is_the_same_solver():
    matrix, _, y = make()
    matrix = matrix * np.geomspace(0.01, 100, matrix.shape[1])
    fixed = swamp.solve(matrix, y, method=partial(load("method", "swamp"), damping=0.1))
    np.testing.assert_array_equal(fixed.mean, swamp.solve(matrix, y, method="swamp", damping=0.1).mean)
