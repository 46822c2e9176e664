"""Whatever a user's own code does, it changes no other row, and its own row says what happened."""

import os
import random
import sys
from dataclasses import dataclass, replace

import numba
import numpy as np
import pytest
from click.testing import CliRunner
from runs import planned, run_here, tiny
from scipy.sparse import issparse

from swamp.channels import Gaussian
from swamp.cli.main import main
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.running.instance import draw
from swamp.experiments.running.trial import run_solver
from swamp.priors import BernoulliGauss

FIXED = tiny()["experiments"]["sweep"]["fixed"]


def own(name):
    return f"{__name__}:{name}"


def rows(*solvers, trial=0, **changes):
    """The rows of one instance, without their times."""
    plan = planned(tiny(**{"grid": {}, "solvers": list(solvers)} | changes)).plans["sweep"]
    instance = draw(plan["cells"][0]["problem"], trial)
    return [run_solver(instance, "key", trial, solver["settings"]) | {"seconds": 0} for solver in plan["solvers"]]


def vandal(problem, *, notes: list = ()):
    """Least squares, which uses up all that it is given."""
    matrix, y = problem.matrix.array(), problem.y
    matrix *= 3
    y *= 3
    vars(problem.prior)["rho"] = 0.9
    vars(problem.channel)["variance"] = 5.0
    np.seterr(all="raise")
    os.chdir("..")
    if notes:
        notes.append(1)
    return problem.result(np.linalg.lstsq(matrix.toarray() if issparse(matrix) else matrix, y)[0], n_iter=len(notes))


def spoil(estimate, instance):
    for array in (estimate, instance.matrix, instance.signal, instance.y):
        array *= 0
    return 1


def size(estimate, instance):
    return abs(estimate).sum() + abs(instance.matrix).sum() + abs(instance.signal).sum() + abs(instance.y).sum()


@pytest.mark.parametrize(
    ("ensemble", "dtype"), [("gaussian", "float64"), ("gaussian", "float32"), ("sparse_gaussian", "float64")]
)
def test_a_solver_changes_nothing_that_another_sees(ensemble, dtype):
    changes = {"ensemble": ensemble, "fixed": FIXED | {"alpha": 2, "dtype": dtype}}
    surroundings = np.geterr(), os.getcwd()
    first, after = rows(own("vandal"), "swamp", **changes)
    assert [after] == rows("swamp", **changes)
    assert first["mse"] < 1e-6
    assert (np.geterr(), os.getcwd()) == surroundings


def test_a_solver_gets_fresh_input_after_its_warm_up_and_in_each_trial():
    solver = {"method": own("vandal"), "options": {"notes": [1]}}
    assert rows(solver, timing=True) == rows(solver)
    assert rows(solver)[0]["n_iter"] == 2


def test_a_metric_changes_nothing_that_another_sees():
    spoiled = rows("swamp", "amp", metrics=[own("spoil"), own("size"), "test_metrics:gap"])
    for row, clean in zip(spoiled, rows("swamp", "amp", metrics=[own("size"), "test_metrics:gap"]), strict=True):
        assert row["metrics"].pop("spoil") == 1
        assert row == clean


@pytest.mark.parametrize("method", ["auto", "swamp", "amp", "vamp", "l1", "lasso", "amp_mean_removal"])
@pytest.mark.parametrize("ensemble", ["gaussian", "sparse_gaussian"])
def test_a_built_in_solver_takes_the_matrix_itself_and_leaves_it_alone(monkeypatch, ensemble, method):
    config = tiny(ensemble=ensemble, grid={}, solvers=[{"method": method, "learn": method == "swamp"}])
    plan = planned(config).plans["sweep"]
    instance, fresh = (draw(plan["cells"][0]["problem"], 0) for _ in range(2))
    monkeypatch.delattr(type(instance), "private")
    assert run_solver(instance, "key", 0, plan["solvers"][0]["settings"])["error"] == ""
    assert abs(instance.matrix - fresh.matrix).max() == abs(instance.y - fresh.y).max() == 0


@numba.njit
def compiled_draw():
    return np.random.random() + random.random()  # noqa: NPY002


def careless(count):
    return np.random.randn(count) + random.random() + compiled_draw() - 1.5  # noqa: NPY002


def careless_matrix(rng, m, n):
    return careless(m * n).reshape(m, n)


@dataclass(frozen=True)
class CarelessPrior(BernoulliGauss):
    def sample_slab(self, rng, count):
        return careless(count)


@dataclass(frozen=True)
class CarelessChannel(Gaussian):
    def sample(self, rng, projection):
        return projection + 1e-4 * careless(projection.size)


def guess(problem):
    return problem.result(careless(problem.matrix.shape[1]))


def luck(estimate, instance):
    return careless(1)[0]


@pytest.mark.parametrize(
    "piece",
    [{"ensemble": own("careless_matrix")}, {"prior": own("CarelessPrior")}, {"channel": own("CarelessChannel")}],
)
def test_global_generators_give_the_same_rows_every_time(piece):
    changes = piece | {"metrics": [own("luck")]}
    both = rows(own("guess"), "amp", **changes)
    assert both == rows("amp", own("guess"), **changes)[::-1]
    other = rows(own("guess"), trial=1, **changes)[0]
    assert other["mse"] != both[0]["mse"]
    assert other["metrics"]["luck"] != both[0]["metrics"]["luck"]


def test_reopen_repeats_what_global_generators_drew(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = tiny(ensemble=own("careless_matrix"), prior=own("CarelessPrior"), grid={}, solvers=[own("guess")])
    run, plans = run_here(config, tmp_path)
    stored = Tables.aggregate(plans["sweep"], run.results_folder).trials["mse"][2]
    names = {}
    exec(CliRunner().invoke(main, ["reopen", "results/tiny", "sweep", "--trial=2"]).stdout, names)
    assert np.mean((names["result"].mean - names["data"]["signal"].ravel()) ** 2) == pytest.approx(stored, rel=1e-9)


class Unprintable(Exception):
    def __str__(self):
        raise TypeError


def fail(error):
    raise error


NONSENSE = {
    "n_iter = None": lambda result: replace(result, n_iter=None),
    "n_iter = -1": lambda result: replace(result, n_iter=-1),
    "n_iter = nan": lambda result: replace(result, n_iter=np.nan),
    "n_iter = 2.5": lambda result: replace(result, n_iter=2.5),
    "n_iter = 'many'": lambda result: replace(result, n_iter="many"),
    "status 'done'": lambda result: replace(result, status="done"),
    "status 'timeout'": lambda result: replace(result, status="timeout"),
    "status None": lambda result: replace(result, status=None),
    "method 3": lambda result: replace(result, method=3),
    "Error: ": lambda result: replace(result, mean=result.mean.astype(str)),
    "must return problem.result": lambda result: "finished",
    "SystemExit: 3": lambda result: sys.exit(3),
    "GeneratorExit": lambda result: fail(GeneratorExit()),
    "Unprintable": lambda result: fail(Unprintable()),
    r"OSError: \udc80\0": lambda result: fail(OSError("\udc80\0" + "long " * 10_000)),
}


def nonsense(problem, *, kind: str):
    return NONSENSE[kind](problem.result(np.zeros(problem.matrix.shape[1])))


def misreports(problem):
    problem.callback(1, np.zeros(1))
    return problem.result(np.full(problem.matrix.shape[1], 1e9))


def test_an_iterate_of_the_wrong_shape_is_never_the_best():
    (row,) = rows({"method": own("misreports"), "oracle": True})
    assert "the callback was given the shape (1,)" in row["error"]


@pytest.mark.parametrize("kind", NONSENSE)
def test_nonsense_gives_an_error_row_that_says_what_happened(kind):
    (row,) = rows({"method": own("nonsense"), "options": {"kind": kind}})
    assert row["status"] == "error"
    assert kind in row["error"]
    assert len(row["error"].encode()) < 2000
    assert row["nmse"] == 1
