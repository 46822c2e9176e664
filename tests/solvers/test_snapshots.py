"""Several columns of y, one by one and with one support."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from scipy.sparse import csc_array
from scipy.sparse.linalg import aslinearoperator

import swamp
from swamp.channels import Gaussian, Sign
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.repeated import repeated


def snapshots(m=80, n=200, k=10, t=3, kind=float, noise=0.01):
    rng = np.random.default_rng(0)

    def normal(*shape):
        return rng.normal(size=shape) + (1j * rng.normal(size=shape) if kind is complex else 0)

    matrix, x = normal(m, n), np.zeros((n, t), kind)
    x[rng.choice(n, k, replace=False)] = normal(k, t)
    return matrix, matrix @ x + noise * normal(m, t), x


def decibels(estimate, x):
    return 20 * np.log10(np.linalg.norm(estimate - x) / np.linalg.norm(x))


@pytest.mark.parametrize("method", ["auto", "swamp", "vamp", "omp"])
@pytest.mark.parametrize("intercept", [False, True])
def test_each_column_gets_the_answer_that_it_gets_alone(method, intercept):
    matrix, y, _ = snapshots()
    y = y * [1, 100, 0.01] + intercept * np.array([3, -2, 1])
    result = swamp.solve(matrix, y, method=method, intercept=intercept)
    assert result.mean.shape == result.variance.shape == result.probability_nonzero.shape == (200, 3)
    for t, column in enumerate(y.T):
        alone = swamp.solve(matrix, column, method=method, intercept=intercept)
        np.testing.assert_allclose(result.mean[:, t], alone.mean)
        if method != "omp":
            np.testing.assert_allclose(result.interval()[1][:, t], alone.interval()[1])
        assert (result.intercept[t], result.prior[t]) == (alone.intercept, alone.prior)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(result)).parts[1].mean, result.mean[:, 1])


@pytest.mark.parametrize("joint", [False, True])
def test_the_matrix_is_decomposed_once(monkeypatch, joint):
    shapes, svd = [], scipy.linalg.svd
    monkeypatch.setattr("scipy.linalg.svd", lambda a, **options: shapes.append(a.shape) or svd(a, **options))
    matrix, y, x = snapshots()
    assert decibels(swamp.solve(matrix, y, method="vamp", joint=joint).mean, x) < -45
    assert shapes == [(200, 80)]


def test_the_worst_column_gives_the_status_and_doubts_name_it():
    matrix, y, _ = snapshots()
    y[:, 1] = matrix @ np.random.default_rng(1).normal(size=200) + 1e3
    result = swamp.solve(matrix, y, channel=Gaussian(1e-4), method="swamp")
    assert result.doubts
    assert all(doubt.startswith("Column 1 of y: ") for doubt in result.doubts)
    assert (result.status, result.n_iter) == (result.parts[1].status, max(each.n_iter for each in result.parts))


def test_a_single_column_is_still_a_vector():
    matrix, y, _ = snapshots(t=1)
    assert swamp.solve(matrix, y, joint=True).mean.shape == swamp.solve(matrix, y.T).mean.shape == (200,)


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("store", [np.asarray, csc_array])
def test_a_repeated_matrix_is_its_block_diagonal(kind, store):
    block, _, x = snapshots(5, 7, 7, 3, kind)
    block[2] = 0
    matrix, whole = repeated(Matrix(store(block)), 3), np.kron(np.eye(3), np.delete(block, 2, 0))
    vector = x.ravel() * (1 + 1j)
    np.testing.assert_allclose(matrix.dense(), whole)
    np.testing.assert_allclose(matrix.multiply(vector), whole @ vector)
    np.testing.assert_allclose(matrix.multiply_transposed(vector[:12]), whole.conj().T @ vector[:12])
    np.testing.assert_allclose(matrix.project(vector, np.arange(21.0))[1], np.abs(whole) ** 2 @ np.arange(21.0))


@pytest.mark.parametrize("method", ["auto", "swamp", "amp", "vamp", "swamp_whitened"])
@pytest.mark.parametrize("kind", [float, complex])
def test_one_support_needs_fewer_rows(method, kind):
    matrix, y, x = snapshots(40, 200, 20, 8, kind)
    assert decibels(swamp.solve(matrix, y, method="swamp").mean, x) > -20
    result = swamp.solve(matrix, y, method=method, joint=True)
    assert decibels(result.mean, x) < -47
    np.testing.assert_array_equal(result.probability_nonzero > 0.95, x != 0)
    low, high = result.interval()
    np.testing.assert_allclose((low + high) / 2, x, atol=0.02)
    assert result.prior.rho == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("store", [np.asarray, aslinearoperator])
def test_joint_columns_have_their_own_intercepts(store):
    matrix, y, x = snapshots(150, 1100, 30, 4)
    shapes = set()
    result = swamp.solve(
        store(matrix + 1), y + x.sum(axis=0) + [5, -7, 0, 100], intercept=True, joint=True,
        callback=lambda _, estimate: shapes.add(estimate.shape),
    )  # fmt: skip
    assert decibels(result.mean, x) < -47
    np.testing.assert_allclose(result.intercept, [5, -7, 0, 100], atol=0.05)
    assert shapes == {x.shape}


def test_joint_columns_take_a_noise_for_each_row():
    matrix, y, x = snapshots(44, 200, 20, 8)
    matrix[3], y[:2] = 0, y[:2] + 10
    noise = np.where(np.arange(44) < 2, 100, 1e-4)
    result = swamp.solve(matrix, y, channel=Gaussian(noise), joint=True)
    assert decibels(result.mean, x) < -47
    np.testing.assert_array_equal(result.channel.variance, noise)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda y: {"y": y.T}, "shape 3 × 80, but the matrix has 80 rows .* y may be transposed"),
        (lambda y: {"y": y[:, :0]}, r"its shape is \(80, 0\)"),
        (lambda y: {"y": y * [1, np.nan, 1]}, "column 1 of y contains NaN"),
        (lambda y: {"joint": "yes"}, "joint must be true or false"),
        (lambda y: {"joint": True, "method": "omp"}, "'omp' cannot use joint=True"),
        (lambda y: {"y": np.sign(y), "channel": Sign(), "joint": True, "intercept": True}, "a column of ones"),
        (lambda y: {"groups": np.arange(200) // 2, "method": "omp"}, "'omp' cannot use groups"),
        (lambda y: {"groups": np.arange(100)}, "each of the 200 columns, but it has 100"),
        (lambda y: {"groups": 4}, r"np.arange\(200\) // size"),
        (lambda y: {"groups": [[0, 1], [2, 3]]}, "not a list of the columns in each group"),
        (lambda y: {"groups": np.zeros((200, 2))}, r"its shape is \(200, 2\)"),
        (lambda y: {"groups": [0] * 199 + [np.nan]}, "no label for column 199"),
        (lambda y: {"groups": pd.Series(["a"] * 199 + [None], dtype="string")}, "no label for column 199"),
    ],
)
def test_bad_input_is_named(change, cause):
    matrix, y, _ = snapshots()
    with pytest.raises(ValueError, match=cause):
        swamp.solve(matrix, **({"y": y} | change(y)))


def test_a_solver_keeps_its_own_options_named_groups_and_joint():
    def mine(problem, *, groups, joint=True):
        assert problem.groups is None
        return problem.result(np.full(200, groups + joint))

    matrix, y, _ = snapshots()
    assert swamp.solve(matrix, y[:, 0], method=mine, groups=4.0, joint=False).mean[0] == 4


def test_the_means_are_removed_from_each_snapshot():
    rng = np.random.default_rng(0)
    matrix, x = rng.normal(3, 1, size=(80, 200)), np.zeros((200, 3))
    x[:10] = rng.normal(size=(10, 3))
    prior = swamp.priors.BernoulliGauss(0.05)
    result = swamp.solve(matrix, matrix @ x, prior, Gaussian(1e-8), method="amp_mean_removal", joint=True)
    np.testing.assert_allclose(result.mean, x, atol=1e-3)
