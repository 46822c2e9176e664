"""`swamp.run` and `swamp.load`."""

import functools
import subprocess
import sys
import textwrap
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from runs import ROOT, batch_files, snakemake, tables_of, tiny

import swamp
from swamp.experiments.interactive.essence import essence_of
from swamp.experiments.interactive.naming import Namer
from swamp.experiments.running.lock import is_locked
from swamp.priors import BernoulliGauss

pytestmark = pytest.mark.usefixtures("_in_an_empty_folder")


@pytest.fixture
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def defined(source, name="solver"):
    """As a notebook's cell defines it."""
    names = {"__name__": "__main__", "np": np}
    exec(textwrap.dedent(source), names)
    return names[name]


SCALED = """
    FACTOR = {}
    def product(problem):
        return FACTOR * problem.matrix.multiply_transposed(problem.y)
    def solver(problem):
        return problem.result(product(problem))
"""


def test_fifteen_lines_in_a_jupyter_kernel(tmp_path):
    source = (ROOT / "examples/own_solver.py").read_text()
    assert len([line for line in source.splitlines() if line]) <= 15
    assert source in (ROOT / "docs/notebook.md").read_text()
    check = "print(points.pivot(index='alpha', columns='solver', values='point').loc[0.4].to_json())"
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, [source, "figure", "points", check])))
    NotebookClient(notebook, timeout=1800, startup_timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    figure, table, printed = (cell.outputs[-1] for cell in notebook.cells[1:])
    assert "image/png" in figure.data
    assert "<table" in table.data["text/html"]
    points = pd.Series(eval(printed.text))
    assert 0.1 < points[["hard_thresholding", "omp"]].min() <= points[["hard_thresholding", "omp"]].max() < 0.6
    assert points["swamp"] > points["omp"]


def test_a_folder_is_continued_either_way_and_an_edit_outdates_only_its_own_trials(tmp_path):
    def config(factor, **changes):
        solvers = ["swamp", defined(SCALED.format(factor))]
        return tiny(solvers=solvers, refine={"stride": 1, "pilot": 2}, grid={"gamma": np.array([0, 500])}, **changes)

    first = swamp.run(config(1), cores=2)
    assert not is_locked(first.folder)
    expected = tables_of(tiny(solvers=["swamp"], grid={"gamma": [0, 500]}), tmp_path / "elsewhere").trials
    assert first.trials["sweep"].query("solver == 'swamp'")["mse"].tolist() == expected["mse"].tolist()
    written = {path: path.stat().st_mtime_ns for path in tmp_path.glob("figures/tiny/*.*")}
    assert {path.name for path in written} >= {"sweep.png", "index.html"}
    stored = batch_files(tmp_path)

    swamp.run(config(1))
    assert batch_files(tmp_path) == stored
    assert written == {path: path.stat().st_mtime_ns for path in written}
    (tmp_path / "config.yaml").write_text(Path("results/tiny/config.json").read_text())
    assert "Nothing to be done" in snakemake(tmp_path, None)
    (tmp_path / "config.yaml").write_text((tmp_path / "config.yaml").read_text().replace('"trials": 4', '"trials": 5'))
    snakemake(tmp_path, None, "--cores", "2", "record")
    extended, stored = swamp.load("results/tiny").trials["sweep"], batch_files(tmp_path)
    assert set(extended.query("solver == 'solver'")["status"]) == {"converged"}
    pd.testing.assert_frame_equal(swamp.run("config.yaml").trials["sweep"], extended)
    pd.testing.assert_frame_equal(swamp.run(config(1, trials=5)).trials["sweep"], extended)
    assert batch_files(tmp_path) == stored

    edited = swamp.run(config(2, trials=5)).trials["sweep"]
    assert (edited["seconds"] == extended["seconds"]).tolist() == (extended["solver"] == "swamp").tolist()
    assert (edited["mse"] != extended["mse"]).tolist() == (extended["solver"] == "solver").tolist()


def test_an_edited_module_is_noticed_within_a_session():
    errors = []
    for factor in (1, 20):
        Path("edited_here.py").write_text(textwrap.dedent(SCALED.format(factor)))
        errors.append(swamp.run(tiny(solvers=["edited_here:solver"], grid={}, trials=1)).trials["sweep"]["mse"][0])
    assert errors[1] > 10 * errors[0]


OWN_PIECES = """
    import math
    from dataclasses import dataclass
    from swamp.priors import Prior

    @dataclass(frozen=True)
    class Signs(Prior):
        @staticmethod
        def slab(precision, field, parameters):
            pull = abs(field)
            return math.tanh(field), 1 - math.tanh(field) ** 2, pull + math.log1p(math.exp(-2 * pull)) - math.log(2) - precision / 2
        def slab_parameters(self):
            return []
        def sample_slab(self, rng, count):
            return rng.choice([-1.0, 1.0], count)

    def ensemble(rng, m, n):
        assert "b" in {"a", "b", "c", "d"}
        return rng.uniform(-1, 1, (m, n)) / n**0.5

    pieces = Signs, ensemble, lambda estimate, instance: abs(estimate - instance.signal).max()
"""  # noqa: E501


def test_classes_lambdas_and_regressors_stand_in_a_mapping():
    from sklearn.linear_model import Ridge

    prior, ensemble, metric = defined(OWN_PIECES, "pieces")
    solvers = ["swamp", Ridge(alpha=1e-3)]
    results = swamp.run(tiny(prior=prior, ensemble=ensemble, metrics=[metric], solvers=solvers, grid={}, trials=2))
    worst = results.trials["sweep"].groupby("solver")["function"].max()
    assert worst["swamp"] < 0.01 < worst["Ridge"]
    assert results.figure("sweep").axes


def test_an_essence_is_the_same_in_every_session():
    code = (
        "from experiments.test_notebook import *; print(essence_of(defined('\\n' * 9 + OWN_PIECES, 'pieces')).digest)"
    )
    other = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "tests", text=True)
    assert other.strip() == essence_of(defined(OWN_PIECES, "pieces")).digest


@pytest.mark.parametrize(
    "source",
    [
        "def solver(problem, k={}): pass",
        "def solver(problem, *, k={}): pass",
        "W = np.arange(5000.0); W[2500] = {}\ndef solver(problem): return [W for _ in problem]",
        "solver = (lambda k: lambda problem: k)({})",
        "def odd(n): return solver(n - {})\ndef solver(n): return odd(n)",
        "class A:\n  def f(self): return {}\nclass B(A): pass\nthing = B()\ndef solver(problem): return thing.f()",
        "import numba\n@numba.njit\ndef f(): return {}\ndef solver(problem): return f()",
        "import functools\nsolver = functools.partial(lambda problem, k: 0, k={})",
        "import functools\n@functools.cache\ndef f(): return {}\ndef solver(problem): return f()",
        "loop = [{}]; loop.append(loop)\ndef solver(problem): return loop",
    ],
)
def test_an_essence_follows_all_that_a_function_uses(source):
    one, again, two = (essence_of(defined(source.format(value))).digest for value in (1, 1, 2))
    assert one == again != two


def test_an_essence_leaves_out_what_a_function_does_not_use():
    source = "y = {}\ndef solver(problem):\n    return problem.y  # {}"
    assert essence_of(defined(source.format(1, "one"))) == essence_of(defined(source.format(2, "two")))


def test_an_essence_names_the_modules_that_a_function_reaches():
    source = "import os.path\ndef solver(problem):\n    from json import decoder\n    return os.path.sep"
    assert essence_of(defined(source)).modules >= {"os.path", "json.decoder"}


def test_an_object_that_can_be_imported_gets_the_name_that_a_file_would_give(tmp_path):
    from sklearn.linear_model import Lasso

    named = Namer(tmp_path).plain(tiny(prior=BernoulliGauss, solvers=[Lasso]))["experiments"]["sweep"]
    assert named["prior"] == "bernoulli_gauss"
    assert named["solvers"] == [{"label": "Lasso", "method": "sklearn.linear_model:Lasso"}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solvers": ["swmp"]}, "experiments.sweep.solvers.0: unknown method 'swmp'"),
        ({"prior": BernoulliGauss(0.1)}, "experiments.sweep.prior: give the class"),
        ({"solvers": [functools.partial(print, file=(line for line in ""))]}, "solvers.0.method: print cannot be sent"),
    ],
)
def test_a_mistake_stops_the_run_before_it_writes(changes, message):
    with pytest.raises(ValueError, match=message):
        swamp.run(tiny(**changes))
    assert not Path("results").exists()


def test_an_instance_that_cannot_be_drawn_is_an_error_that_frees_the_folder():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        swamp.run(tiny(ensemble=lambda rng, m, n: 1 / 0, grid={}))
    assert not is_locked(Path("results/tiny"))


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_runs_of_every_format_load(number):
    folder = ROOT / f"tests/stored/format{number}/results"
    results = swamp.load(folder)
    assert len(results.trials["curves"]) == len(pd.read_csv(folder / "tables/curves.csv"))
    assert results.figure("curves").get_label()
    with pytest.raises(ValueError, match="unknown figure or experiment 'curve'"):
        results.figure("curve")


def test_a_trial_of_a_notebooks_prior_and_solver_is_reopened(tmp_path):
    source = """
        from swamp.priors import BernoulliGauss
        class Mine(BernoulliGauss):
            pass
    """
    config = tiny(prior=defined(source, "Mine"), solvers=[defined(SCALED.format(0.5))], grid={}, trials=1)
    stored = swamp.run(config, cores=1).trials["sweep"]["mse"].item()
    reopen = [sys.executable, "-c", "from swamp.cli.main import main; main()", "reopen", "results/tiny", "sweep"]
    script = subprocess.check_output([*reopen, "--trial=0", "-o", "trial.npz"], text=True)
    script += "print(((result.mean - data['signal']) ** 2).mean())"
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(stored)


def test_a_module_that_is_edited_between_runs_is_planned_as_it_is_now(tmp_path):
    source = "def ones(rng, m, n, *, scale={}):\n    return scale * rng.choice([-1.0, 1.0], (m, n))\n"
    source += "def size(estimate, instance):\n    return abs(instance.matrix).mean()\n"
    config = tiny(ensemble="edited:ones", grid={"scale": pd.Series([1])}, metrics=["edited:size"], trials=1)
    for default in (1, 100):
        (tmp_path / "edited.py").write_text(source.format(default))
        assert set(swamp.run(config, cores=1).trials["sweep"]["size"]) == {1}
    del sys.modules["edited"]
