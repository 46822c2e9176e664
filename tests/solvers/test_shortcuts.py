"""The shortcuts of the ℓ1 solvers save work, and change no answer."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from problems import QUIET, SPARSE, make, mse

import swamp
from swamp.channels import Gaussian
from swamp.experiments.running.instance import Instance
from swamp.experiments.running.scores import Scorer
from swamp.experiments.running.stopwatch import SharedWork
from swamp.experiments.running.trial import run_solver
from swamp.solvers.baselines import homotopy, line_products, rough_path, whole_path
from swamp.solvers.design.matrix import Matrix

METHODS = ["lasso", "adaptive_lasso", "lp"]


def settings(method, **changes):
    flags = dict.fromkeys(["learn", "trace", "timing"], False)
    return {"method": method, "options": {}, "oracle": True, "storage": None} | flags | changes


def low_rank(eta=0.6, channel=QUIET, seed=0, n=128):
    matrix, signal, y = make(n=n, alpha=0.6, ensemble="low_rank", eta=eta, channel=channel, seed=seed)
    return Instance(np.asfortranarray(matrix, float), signal, y, SPARSE, channel, 0)


def solve(case, method, **options):
    return swamp.solve(case.matrix, case.y, case.prior, case.channel, method=method, **options)


def spy(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: calls.append(arguments) or original(*arguments))
    return calls


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("eta", [0.4, 0.6, 2])
@pytest.mark.parametrize("noise", [0, 1e-8, 1e-2, np.geomspace(1e-8, 1e-3, 77)], ids=["0", "low", "high", "uneven"])
def test_the_oracle_leaves_out_no_better_point(method, eta, noise):
    case, errors = low_rank(eta, Gaussian(noise)), []
    options = {"whole_path": True} if method == "lasso" else {}
    result = solve(
        case, method, callback=lambda _, point: errors.append(np.mean((point - case.signal) ** 2)), **options
    )
    least = min(*errors, mse(result, case.signal))
    assert run_solver(case, "key", 0, settings(method))["mse"] == pytest.approx(least, rel=1e-9, abs=1e-25)
    assert len(run_solver(case, "key", 0, settings(method, trace=True))["trace"]) == len(errors)


def test_the_oracle_leaves_out_the_end_of_a_path(monkeypatch):
    case, calls, points = low_rank(), spy(monkeypatch, Scorer, "has_best"), []
    solve(case, "lp", callback=lambda _, point: points.append(point))
    run_solver(case, "key", 0, settings("lp"))
    assert 0 < sum(len(estimates) for _, estimates, _ in calls) < 0.8 * len(points)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("eta", [0.4, 1])
def test_refinement_and_narrow_paths_find_what_whole_factorised_ones_do(method, eta, monkeypatch):
    case, factorised, ends = low_rank(eta), spy(monkeypatch, homotopy, "Factorisation"), {}
    options = {"whole_path": True} if method == "lasso" else {}
    quick = solve(case, method, callback=lambda _, point: ends.update(quick=point), **options)
    assert not factorised
    for module in (homotopy, whole_path):
        monkeypatch.setattr(module, "refined", lambda *_: None)
    monkeypatch.setattr(homotopy, "_NEAR", 0)
    slow = solve(case, method, callback=lambda _, point: ends.update(slow=point), **options)
    assert quick.status == slow.status == "converged"
    np.testing.assert_allclose(quick.mean, slow.mean, atol=1e-9)
    np.testing.assert_allclose(ends["quick"], ends["slow"], atol=1e-8)


@pytest.mark.parametrize("order", [METHODS, METHODS[::-1]])
def test_solvers_share_their_first_lasso_and_each_is_charged_for_it(order, monkeypatch):
    case, starts = low_rank(), spy(monkeypatch, homotopy, "WorkingSet")
    alone = [run_solver(case, "key", 0, settings(method)) for method in order]
    starts.clear()
    # A clock that passes an hour whenever a first Lasso starts.
    clock = SimpleNamespace(perf_counter=lambda: 3600.0 * len(starts))
    monkeypatch.setattr("swamp.experiments.running.stopwatch.time", clock)
    shared = SharedWork(case.matrix)
    together = [run_solver(case, "key", 0, settings(method), shared) for method in order]
    assert len(starts) == 1
    assert together == [row | {"seconds": pytest.approx(3600, abs=1)} for row in alone]


def test_only_the_same_problem_is_shared_and_never_a_timed_one(monkeypatch):
    case, starts = low_rank(), spy(monkeypatch, homotopy, "WorkingSet")
    others = [
        (case._replace(y=-case.y), {}),
        (case._replace(matrix=-case.matrix), {}),
        (case._replace(channel=Gaussian(1e-4)), {}),
        (case, {"options": {"max_iter": 5}}),
        (case, {"time_limit": 100}),
    ]
    for other, changes in others:
        shared = SharedWork(case.matrix)
        run_solver(case, "key", 0, settings("lasso"), shared)
        run_solver(other, "key", 0, settings("lasso", **changes), shared)
    assert len(starts) == 2 * len(others)


@pytest.mark.parametrize(("dtype", "n"), list(itertools.product([np.float32, np.float64], [1, 41, 42, 43, 44])))
def test_line_products_are_right_for_any_vectors(dtype, n):
    rng = np.random.default_rng(0)
    array = rng.standard_normal((30, n)).astype(dtype)
    array[3] = 0
    products, used = line_products.LineProducts(Matrix(array)), np.delete(array, 3, axis=0).astype(float)
    x, tolerance = rng.standard_normal(n), 1000 * np.finfo(dtype).eps
    for step in (0, 1e-3, 1e-2, 0.1, 1e-6):
        residual = rng.standard_normal(29)
        gradient = products.multiply_transposed(residual)
        np.testing.assert_allclose(gradient, residual @ used, atol=tolerance)
        moved = x + step * gradient
        for x in (rng.standard_normal(n), np.zeros(n), moved - np.clip(moved, -0.1, 0.1)):
            np.testing.assert_allclose(products.multiply(x), used @ x, atol=tolerance)


def test_l1_reads_few_columns_in_its_line_search(monkeypatch):
    matrix, _, y = make(n=200, alpha=0.7)
    exact, calls = (
        swamp.solve(matrix, y, SPARSE, QUIET, method="lasso"),
        spy(monkeypatch, line_products, "multiply_sparse"),
    )
    monkeypatch.setattr(line_products, "_CACHED_BYTES", 0)
    result = swamp.solve(matrix, y, SPARSE, QUIET, method="l1")
    assert result.status == "converged"
    assert np.abs(result.mean).sum() == pytest.approx(np.abs(exact.mean).sum(), rel=2e-4)
    assert np.median([np.count_nonzero(vector) for _, vector in calls]) < 0.2 * np.count_nonzero(result.mean)


ROUGH = {
    "plain": {},
    "mean": {"gamma": 30},
    "large mean": {"gamma": 1e5},
    "low rank": {"ensemble": "low_rank", "eta": 0.4},
    "conditioned": {"ensemble": "conditioned", "condition": 1e6},
    "tall": {"alpha": 2},
}


@pytest.mark.parametrize("problem", ROUGH.values(), ids=ROUGH)
@pytest.mark.parametrize(("noise", "told"), [(0, 0), (1e-8, 1e-8), (1e-2, 1e-2), (1e-2, 1e-8), (1e-2, 1e12)])
def test_a_path_in_single_precision_ends_at_the_same_minimiser(problem, noise, told, monkeypatch):
    matrix, _, y = make(**{"n": 200, "alpha": 0.45, "channel": Gaussian(noise)} | problem)
    exact = swamp.solve(matrix, y, SPARSE, Gaussian(told), method="lasso")
    monkeypatch.setattr(homotopy, "_ROUGH", 0)
    calls, fallbacks = spy(monkeypatch, homotopy, "approach"), spy(monkeypatch, rough_path, "Factorisation")
    rough = swamp.solve(matrix, y, SPARSE, Gaussian(told), method="lasso")
    assert calls
    assert rough.status == exact.status
    np.testing.assert_allclose(rough.mean, exact.mean, atol=1e-7 * np.abs(exact.mean).max())
    assert not fallbacks or problem or noise != told
