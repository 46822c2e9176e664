"""The optimisers find what they say they find, in any units, whatever their libraries' faults."""

import numpy as np
import pytest
from problems import QUIET, SPARSE, make, mse
from scipy import optimize, sparse
from sklearn.linear_model import lars_path

import swamp
from swamp.channels import Gaussian
from swamp.experiments.running.instance import Instance
from swamp.experiments.running.trial import run_solver
from swamp.priors import BernoulliGauss, Binary, NonNegative
from swamp.solvers.baselines.products import multiply_sparse
from swamp.solvers.design.matrix import Matrix

pytestmark = pytest.mark.filterwarnings("ignore::swamp.DivergenceWarning")
POSITIVE = NonNegative(0.1, variance=0.05)


def test_l1_does_not_need_numpy_to_give_an_object_an_imaginary_part(monkeypatch):
    # Until NumPy 2.5, np.isreal of an object without `imag` gave a NumPy boolean.
    monkeypatch.setattr(np, "isreal", lambda value: value.imag == 0)
    matrix, signal, y = make(n=100, alpha=0.7)
    assert mse(swamp.solve(matrix, y, SPARSE, QUIET, method="l1"), signal) < 1e-5


def test_l1_can_reach_a_limit_above_ten_thousand():
    matrix, _, y = make(n=60, alpha=0.5, ensemble="conditioned", condition=1e4)
    result = swamp.solve(matrix, y, SPARSE, Gaussian(0), method="l1", max_iter=10_001, opt_tol=1e-12)
    assert (result.status, result.n_iter) == ("max_iter", 10_001)


@pytest.fixture(params=["interior point", "HiGHS"])
def _either_solver(request, monkeypatch):
    if request.param == "HiGHS":
        monkeypatch.setattr("swamp.solvers.baselines.linear_program.interior_point", lambda *_: None)


@pytest.mark.usefixtures("_either_solver")
@pytest.mark.parametrize("method", ["l1_nonnegative", "l1_box"])
@pytest.mark.parametrize(("of_matrix", "of_x"), [(1, 1e-9), (1e-8, 1), (1e-12, 1e-12), (1e18, 1), ("rows", 1)])
@pytest.mark.parametrize("noise", [0, 1e-12])
def test_linear_programs_do_not_depend_on_units(method, of_matrix, of_x, noise):
    matrix, signal, y = make(n=80, prior=POSITIVE, channel=Gaussian(noise))
    rows = np.geomspace(1e-10, 1e10, y.size) if of_matrix == "rows" else np.full(y.size, of_matrix)
    channel = Gaussian(noise * (rows * of_x) ** 2)
    result = swamp.solve(rows[:, None] * matrix, rows * of_x * y, POSITIVE, channel, method=method)
    assert result.status == "converged"
    np.testing.assert_allclose(result.mean / of_x, signal, atol=1e-4)


@pytest.mark.parametrize(("method", "upper"), [("l1_nonnegative", None), ("l1_box", 1)])
@pytest.mark.parametrize(
    "problem",
    [
        {"prior": POSITIVE, "alpha": 0.2, "channel": Gaussian(1e-6)},
        {"prior": POSITIVE, "alpha": 2, "channel": Gaussian(1e-4)},
        {"prior": Binary(0.2), "alpha": 0.3, "ensemble": "pooling", "channel": Gaussian(0)},
        {"prior": Binary(0.2), "alpha": 0.6, "ensemble": "pooling", "channel": Gaussian(0)},
    ],
)
def test_the_interior_point_method_finds_the_optimum_of_highs(method, upper, problem, monkeypatch):
    matrix, _, y = make(n=200, **problem)
    slack, rows = 5 * np.sqrt(problem["channel"].variance), sparse.csr_array(matrix)
    theirs = optimize.linprog(np.ones(200), sparse.vstack([rows, -rows]), np.append(y, -y) + slack, bounds=(0, upper))
    monkeypatch.setattr("scipy.optimize.linprog", None)
    ours = swamp.solve(matrix, y, problem["prior"], problem["channel"], method=method).mean
    assert ours.sum() == pytest.approx(theirs.fun, rel=1e-6)
    assert np.abs(y - matrix @ ours).max() <= slack + 1e-7
    assert ours.min() == 0 or problem["alpha"] == 0.3


def test_only_an_infeasible_program_is_called_so(monkeypatch):
    with pytest.raises(ValueError, match=r"no x in \[0, inf\]"):
        swamp.solve([[1, 1]], [-1e-9], POSITIVE, Gaussian(0), method="l1_nonnegative")
    wild = swamp.solve(np.eye(2), [1, 1e25], POSITIVE, Gaussian([1e-12, 1e50]), method="l1_nonnegative")
    np.testing.assert_allclose(wild.mean, [1, 0], atol=1e-5)
    refusal = optimize.linprog([1], A_eq=[[1e16]], b_eq=[1])
    monkeypatch.setattr("scipy.optimize.linprog", lambda *_, **__: refusal)
    with pytest.raises(ValueError, match="orders of magnitude"):
        swamp.solve([[1, 1]], [-1], POSITIVE, QUIET, method="l1_nonnegative")


def least_norm(matrix, y):
    """Basis pursuit's optimum, by a linear program."""
    return optimize.linprog(np.ones(2 * matrix.shape[1]), A_eq=np.hstack([matrix, -matrix]), b_eq=y).fun


def assert_minimiser(matrix, y, variance, estimate):
    """The residual is at the bound, and its correlations are largest, with the right signs, on the support."""
    residual = y - matrix @ estimate
    assert np.sum(residual**2 / variance) == pytest.approx(y.size, rel=1e-6)
    pulls = matrix.T @ (residual / variance)
    np.testing.assert_allclose(pulls[estimate != 0] / np.abs(pulls).max(), np.sign(estimate[estimate != 0]), atol=1e-5)


AWKWARD = {
    "plain": lambda matrix: matrix,
    "ties": np.sign,
    "zeros and ones": lambda matrix: 1.0 * (matrix > 1),
    "duplicates": lambda matrix: np.hstack([matrix, -matrix, matrix]),
    "near duplicates": lambda matrix: np.hstack([matrix, matrix.astype(np.float32)]),
    "averages": lambda matrix: np.hstack([matrix, (matrix + np.roll(matrix, 1, axis=1)) / 2]),
    "empty columns": lambda matrix: matrix * (np.arange(matrix.shape[1]) % 3 == 0),
    "unequal columns": lambda matrix: matrix * np.geomspace(1e-2, 1e2, matrix.shape[1]),
    "rank three": lambda matrix: np.cos(np.outer(np.arange(len(matrix)), [1, 2, 3])) @ matrix[:3],
}


@pytest.mark.parametrize("change", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.parametrize("shape", [(12, 40), (25, 25), (40, 12), (8, 1500)])
def test_lasso_is_exact(change, shape):
    rng = np.random.default_rng(0)
    for stored in (np.asarray, sparse.csr_array):
        matrix = change(rng.standard_normal(shape))
        matrix = matrix[matrix.any(axis=1)]
        y = matrix @ rng.choice([-1, 0, 0, 1], matrix.shape[1])
        result = swamp.solve(stored(matrix), y, SPARSE, Gaussian(0), method="lasso")
        assert result.status == "converged"
        np.testing.assert_allclose(matrix @ result.mean, y, atol=1e-9 * np.abs(y).max())
        assert np.abs(result.mean).sum() <= least_norm(matrix, y) * (1 + 1e-6)
        variance = y.var() * np.geomspace(1e-5, 1e-2, y.size)
        y += np.sqrt(variance) * rng.uniform(-1, 1, y.size)
        result = swamp.solve(stored(matrix), y, SPARSE, Gaussian(variance), method="lasso")
        assert result.status == "converged"
        assert_minimiser(matrix, y, variance, result.mean)


@pytest.mark.parametrize(
    "problem", [{"gamma": 1000}, {"ensemble": "low_rank", "eta": 0.4}, {"ensemble": "conditioned", "condition": 1e6}]
)
@pytest.mark.parametrize("noise", [0, 1e-8])
def test_lasso_is_exact_on_hard_matrices(problem, noise):
    matrix, signal, y = make(channel=Gaussian(noise), **problem)
    result = swamp.solve(matrix, y, SPARSE, Gaussian(noise), method="lasso")
    assert result.status == "converged"
    if noise:
        assert_minimiser(matrix, y, noise, result.mean)
    else:
        np.testing.assert_allclose(matrix @ result.mean, y, atol=1e-9)
        assert np.abs(result.mean).sum() <= np.abs(signal).sum() * (1 + 1e-9)


def test_exact_l1_survives_a_mean_that_swamp_does_not():
    matrix, signal, y = make(alpha=0.7, gamma=1000)
    exact, swept = (mse(swamp.solve(matrix, y, SPARSE, QUIET, method=method), signal) for method in ("lasso", "swamp"))
    assert exact < 1e-6 < 1e-2 < swept


@pytest.mark.parametrize("method", ["lasso", "adaptive_lasso", "lp"])
@pytest.mark.parametrize("noise", [0, 1e-4])
def test_lasso_paths_do_not_depend_on_units(method, noise):
    matrix, _, y = make(n=80, channel=Gaussian(noise))
    base = swamp.solve(matrix, y, SPARSE, Gaussian(noise), method=method).mean
    for of_matrix, of_y in [(1e-30, 1), (1, 1e-30), (1e20, 1e30)]:
        result = swamp.solve(of_matrix * matrix, of_y * y, SPARSE, Gaussian(noise * of_y**2), method=method)
        assert result.status == "converged"
        np.testing.assert_allclose(result.mean * of_matrix / of_y, base, atol=1e-8)


def test_lasso_holds_exact_rows_among_noisy_ones():
    channel = Gaussian(np.where(np.arange(60) < 10, 0, 1e-2))
    matrix, _, y = make(n=100, channel=channel)
    result = swamp.solve(matrix, y, SPARSE, channel, method="lasso")
    assert result.status == "converged"
    np.testing.assert_allclose((matrix @ result.mean)[:10], y[:10], atol=1e-6)


def test_lasso_at_the_ends_of_its_path():
    matrix, _, y = make(n=20, alpha=3, channel=Gaussian(1e-2))
    silent = swamp.solve(matrix, y, SPARSE, Gaussian(10), method="lasso")
    assert (silent.status, silent.mean.any()) == ("converged", False)
    beyond = swamp.solve(matrix, y, SPARSE, QUIET, method="lasso")
    assert beyond.status == "max_iter"
    assert "noise is too small" in beyond.doubts[0]
    np.testing.assert_allclose(beyond.mean, np.linalg.lstsq(matrix, y, rcond=None)[0], atol=1e-10)
    assert swamp.solve([[1], [1]], [1, -1], SPARSE, QUIET, method="lasso").status == "max_iter"


def test_lasso_reports_its_knots_and_stops_on_one():
    matrix, _, y = make(n=80)
    knots = []
    result = swamp.solve(matrix, y, SPARSE, QUIET, method="lasso", callback=lambda _, point: knots.append(point))
    assert len(knots) == result.n_iter
    np.testing.assert_array_equal(knots[-1], result.mean)
    for knot in knots[1::7]:
        assert_minimiser(matrix, y, np.mean((y - matrix @ knot) ** 2), np.where(np.abs(knot) > 1e-10, knot, 0))
    for limit in (1, 10):
        stopped = swamp.solve(matrix, y, SPARSE, QUIET, method="lasso", max_iter=limit)
        assert (stopped.status, stopped.n_iter) == ("max_iter", limit)
        np.testing.assert_allclose(stopped.mean, knots[limit - 1], atol=1e-10)


def test_lasso_does_not_trust_its_path(monkeypatch):
    monkeypatch.setattr("swamp.solvers.baselines.working_set.WorkingSet.widen", lambda *_: False)
    matrix, _, y = make(n=3000, alpha=0.02, gamma=100)
    assert swamp.solve(matrix, y, SPARSE, QUIET, method="lasso").status == "max_iter"


def test_a_reweighted_path_runs_on_past_its_estimate():
    matrix, _, y = make(n=80)
    knots = []
    result = swamp.solve(matrix, y, SPARSE, QUIET, method="lp", callback=lambda _, point: knots.append(point))
    np.testing.assert_array_equal(result.mean, swamp.solve(matrix, y, SPARSE, QUIET, method="lp").mean)
    assert np.linalg.norm(y - matrix @ knots[-1]) < 0.9 * np.linalg.norm(y - matrix @ result.mean)


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        ({"alpha": 0.7}, "converged"),
        ({"alpha": 0.7, "channel": Gaussian(0)}, "converged"),
        ({"channel": Gaussian(1e-2)}, "converged"),
        ({"ensemble": "low_rank", "eta": 0.8}, "max_iter"),
    ],
)
def test_l1_says_converged_only_at_the_minimiser(problem, status):
    matrix, _, y = make(**problem)
    channel = problem.get("channel", QUIET)
    rough, exact = (swamp.solve(matrix, y, SPARSE, channel, method=method) for method in ("l1", "lasso"))
    assert rough.status == status
    assert (np.abs(rough.mean).sum() < (1 + 1e-4) * np.abs(exact.mean).sum()) == (status == "converged")


@pytest.mark.parametrize("seed", range(4))
def test_l1_goes_on_where_spgl1_steps_past_the_least_norm(seed):
    # Too few rows to recover x, and little noise: SPGL1 alone ends 0.04% to 0.2% above the minimum.
    matrix, _, y = make(n=100, alpha=0.4, channel=Gaussian(0), seed=seed)
    result = swamp.solve(matrix, y, SPARSE, Gaussian(1e-10), method="l1", max_iter=20_000)
    assert result.status == "converged"
    assert np.abs(result.mean).sum() == pytest.approx(least_norm(matrix, y), rel=2e-4)


def least_error_on_path(matrix, y, signal, weights):
    """The least MSE on scikit-learn's path, which is straight between its knots."""
    knots = lars_path(matrix / weights, 1e6 * y, method="lasso", max_iter=10_000)[2].T / weights / 1e6
    misses, steps = signal - knots[:-1], np.diff(knots, axis=0)
    shares = np.clip(np.sum(misses * steps, axis=1) / np.sum(steps**2, axis=1), 0, 1)
    return np.mean((misses - shares[:, None] * steps) ** 2, axis=1).min()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("method", ["lasso", "adaptive_lasso"])
@pytest.mark.parametrize(
    ("n", "alpha", "rho", "noise", "told"),
    [(200, 0.5, 0.1, 1e-5, 1), (200, 0.5, 0.1, 1e-5, 1e5), (12, 3, 0.5, 1e-3, 1), (1500, 0.04, 0.005, 1e-4, 1)],
    ids=["plain", "told too much noise", "long segments", "wider than a working set"],
)
def test_the_oracle_takes_the_best_point_of_the_whole_path(method, n, alpha, rho, noise, told):
    prior, channel = BernoulliGauss(rho), Gaussian(told * noise)
    matrix, signal, y = make(n, alpha, prior, Gaussian(noise))
    first = swamp.solve(matrix, y, prior, channel, method="lasso").mean
    weights = (np.abs(first) / (np.sqrt(np.mean(first**2)) or 1) + 1e-3) ** (0 if method == "lasso" else -0.1)
    settings = {"method": method, "options": {}, "oracle": True, "storage": None}
    settings |= dict.fromkeys(["learn", "trace", "timing"], False)
    row = run_solver(Instance(matrix, signal, y, prior, channel, 0), "key", 0, settings)
    assert row["mse"] == pytest.approx(least_error_on_path(matrix, y, signal, weights), rel=1e-3)


@pytest.mark.parametrize("change", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.parametrize("shape", [(12, 40), (40, 12), (30, 1500)])
@pytest.mark.parametrize("share", [2, 0.3, 1e-2, 1e-5])
def test_lasso_with_a_penalty_is_exact(change, shape, share):
    rng = np.random.default_rng(0)
    for stored in (np.asarray, sparse.csr_array):
        matrix, y = change(rng.standard_normal(shape)), rng.standard_normal(shape[0])
        penalty = share * np.abs(y @ matrix).max()
        result = swamp.solve(stored(matrix), y, method="lasso", penalty=penalty)
        assert result.status == "converged"
        pulls, support = (y - matrix @ result.mean) @ matrix / penalty, result.mean != 0
        assert np.abs(pulls).max() < 1 + 1e-5
        np.testing.assert_allclose(pulls[support], np.sign(result.mean[support]), atol=1e-5)


@pytest.mark.parametrize("stored", [np.asarray, np.float32, sparse.csc_array])
def test_a_product_skips_zeros_and_nothing_else(stored):
    matrix, signal, _ = make(n=53)
    matrix[3] = 0
    np.testing.assert_allclose(
        multiply_sparse(Matrix(stored(matrix)), signal), np.delete(matrix @ signal, 3), atol=1e-6
    )


@pytest.mark.parametrize("change", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.parametrize("shape", [(12, 40), (40, 12), (8, 1500)])
@pytest.mark.parametrize("noise", [0, 1e-2])
def test_the_whole_path_runs_from_zero_to_least_squares(change, shape, noise):
    rng = np.random.default_rng(0)
    matrix, points = change(rng.standard_normal(shape)), []
    y = matrix @ rng.choice([-1, 0, 0, 1], matrix.shape[1])
    arguments = matrix, y, SPARSE, Gaussian(noise)
    result = swamp.solve(*arguments, method="lasso", whole_path=True, callback=lambda _, point: points.append(point))
    np.testing.assert_array_equal(result.mean, swamp.solve(*arguments, method="lasso").mean)
    misfits = np.linalg.norm(y - points @ matrix.T, axis=1) / np.linalg.norm(y)
    assert (misfits[0], misfits[-1]) == pytest.approx((1, 0), abs=1e-7)
    assert np.diff(misfits).max() < 1e-7
