"""Jobs: what they compute, what they reuse, and what reruns them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from runs import ROOT, obey_permissions, planned, tables_of, tiny

import swamp
from swamp.experiments.planning.batches import job_of
from swamp.experiments.running import worker
from swamp.experiments.running.instance import draw
from swamp.experiments.running.scores import Scorer
from swamp.experiments.store import read_document, write_document


@pytest.fixture
def computed(monkeypatch):
    """The (γ, trial, method) of each solve that jobs run."""
    seen, compute = [], worker.compute

    def spy(job, wanted):
        gamma = job["problem"]["ensemble"]["arguments"].get("gamma", 0)
        seen.extend((gamma, trial, job["solvers"][key]["method"]) for trial, key in wanted)
        return compute(job, wanted)

    monkeypatch.setattr(worker, "compute", spy)
    return seen


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"grid": {"gamma": [0, 2, 5]}}, {(2, trial, method) for trial in range(4) for method in ("swamp", "amp")}),
        ({"trials": 5}, {(gamma, 4, method) for gamma in (0, 5) for method in ("swamp", "amp")}),
        (
            {"solvers": ["swamp", {"method": "amp", "options": {"damping": 0.5}}]},
            {(gamma, trial, "amp") for gamma in (0, 5) for trial in range(4)},
        ),
        ({"batch": 3, "solvers": ["amp", {"method": "swamp", "label": "ours"}], "success": {"mse": 1}}, set()),
    ],
)
def test_an_edit_computes_only_what_is_new(tmp_path, computed, change, expected):
    tables_of(tiny(), tmp_path / "extended")
    computed.clear()
    extended = tables_of(tiny(**change), tmp_path / "extended").trials
    assert sorted(computed) == sorted(expected)
    fresh = tables_of(tiny(**change), tmp_path / "fresh").trials
    pd.testing.assert_frame_equal(extended.drop(columns="seconds"), fresh.drop(columns="seconds"))


def sometimes_raises(problem):
    if problem.y[0] > 0:
        raise ArithmeticError("no luck")
    return problem.result(np.ones(problem.matrix.shape[1]))


def test_a_solver_that_raises_is_recorded_and_reported(tmp_path, caplog):
    tables = tables_of(tiny(solvers=["swamp", {"method": "test_jobs:sometimes_raises", "label": "own"}]), tmp_path)
    own = tables.trials.query("solver == 'own'")
    raised = own[own["status"] == "error"]
    assert 0 < len(raised) < len(own) == 8
    assert set(raised["error"]) == {"ArithmeticError: no luck"}
    assert tables.summary["raised"].sum() == len(raised)
    assert f"own raised in {len(raised)} trial(s)" in caplog.text
    assert tables.trials.query("solver == 'swamp'")["success"].all()


def test_diverged_trials_are_counted(tmp_path):
    summary = tables_of(tiny(grid={"gamma": [20]}, solvers=["amp"]), tmp_path).summary
    assert summary[["trials", "diverged", "successes"]].iloc[0].tolist() == [4, 4, 0]
    assert summary["mean_log10_mse"].iloc[0] > 3


def test_the_oracle_takes_the_best_point_of_the_path(tmp_path):
    solvers = ["adaptive_lasso", {"method": "adaptive_lasso", "label": "best", "oracle": True}]
    errors = tables_of(tiny(grid={}, solvers=solvers), tmp_path).trials.pivot(
        index="trial", columns="solver", values="mse"
    )
    assert (errors["best"] <= errors["adaptive_lasso"]).all()
    assert (errors["best"] < errors["adaptive_lasso"]).any()


def test_the_sign_does_not_count_where_the_channel_hides_it():
    for channel, error in (("magnitude", 0), ("gaussian", 4)):
        instance = draw(planned(tiny(channel=channel)).plans["sweep"]["cells"][0]["problem"], 0)
        scorer = Scorer(instance)
        assert scorer.direction_error(-instance.signal) == pytest.approx(error)
        assert scorer.mse(-instance.signal) == pytest.approx(error * np.mean(instance.signal**2))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ensemble": "dct", "grid": {}}, "needs the matrix's columns"),
        ({"ensemble": "complex_gaussian", "channel": "sign"}, "takes no complex measurements"),
        ({"prior": "complex_bernoulli_gauss", "solvers": ["rbp"]}, "cannot estimate the complex x"),
    ],
)
def test_a_solver_that_would_always_raise_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        planned(tiny(**changes))


def test_a_changed_matrix_file_reruns_its_cells(tmp_path):
    path, rng = tmp_path / "matrix.npy", np.random.default_rng(0)
    config = tiny(ensemble="file", fixed={"path": str(path), "k": 4, "noise": 1e-8}, grid={"m": [5, 40]})
    errors = []
    for _ in range(2):
        np.save(path, rng.normal(size=(40, 50)))
        trials = tables_of(config, tmp_path).trials
        assert trials.query("solver == 'swamp'").groupby("m")["success"].mean().tolist() == [0, 1]
        errors.append(trials["mse"])
    assert (errors[0] != errors[1]).all()


@pytest.fixture
def package(tmp_path):
    """A copy of the package without its caches, and an environment that imports it."""
    shutil.copytree(Path(swamp.__file__).parent, tmp_path / "site/swamp", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {
        name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    return tmp_path / "site/swamp", environment | {"PYTHONPATH": str(tmp_path / "site")}


def test_a_code_edit_renames_only_the_results_that_it_affects(package):
    source, environment = package
    code = "from runs import *; print(*(solver['key'] for solver in planned(tiny()).plans['sweep']['solvers']))"

    def keys():
        return subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "tests", env=environment).split()

    before = keys()
    for edits, changed in [
        (
            {"plots/curves.py": "X = 1", "priors/binary.py": "X = 1", "solvers/message_passing/swept.py": "# a remark"},
            [False, False],
        ),
        ({"solvers/kernels/sweep.py": "X = 1"}, [True, False]),
        ({"priors/bernoulli_gauss.py": "X = 1"}, [True, True]),
    ]:
        for name, line in edits.items():
            with (source / name).open("a") as file:
                file.write(f"{line}\n")
        after = keys()
        assert [old != new for old, new in zip(before, after, strict=True)] == changed
        before = after


def start_job(output, environment, dtype="float64", **options):
    plan = planned(tiny(solvers=["swamp"], grid={"dtype": [dtype]})).plans["sweep"]
    pack = output.parent.with_suffix(".pack")
    jobs = {str(output): job_of(plan, plan["batches"][0])}
    write_document(pack, {"jobs": jobs, "modules": [], "redo": False, "attempts": 1})
    arguments = [sys.executable, "-m", "swamp.experiments.running", str(pack), "1", "1"]
    return subprocess.Popen(
        arguments, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )


def test_many_jobs_share_a_cold_cache_and_later_ones_compile_nothing(package, tmp_path):
    _, environment = package
    types = ["float32", "float64"] * 2
    jobs = [start_job(tmp_path / f"{number}/0-4.json", environment, dtype) for number, dtype in enumerate(types)]
    assert [process.communicate() and process.returncode for process in jobs] == [0] * 4
    for number, dtype in enumerate(types[:2]):
        later = tmp_path / f"later{number}/0-4.json"
        verbose = environment | {"NUMBA_DEBUG_CACHE": "1", "PYTHONPROFILEIMPORTTIME": "1"}
        printed = start_job(later, verbose, dtype).communicate()[0]
        assert "data loaded" in printed
        assert not any(word in printed for word in ("data saved", "pandas", "matplotlib"))
        errors = [
            [row["mse"] for row in read_document(path)["rows"]] for path in (later, tmp_path / f"{number}/0-4.json")
        ]
        assert errors[0] == errors[1]
        assert max(errors[0]) < 1e-6


def test_a_read_only_install_with_a_read_only_home_still_caches(package, tmp_path):
    source, environment = package
    for name in ("home", "temporary"):
        (tmp_path / name).mkdir()
    locked = [tmp_path / "home", source, *source.rglob("*/")]
    for folder in locked:
        folder.chmod(0o555)
    environment |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temporary")}
    printed = start_job(tmp_path / "out/0-4.json", environment, preexec_fn=obey_permissions).communicate()[0]
    for folder in locked:
        folder.chmod(0o755)
    assert [row["status"] for row in read_document(tmp_path / "out/0-4.json")["rows"]] == ["converged"] * 4, printed
    assert list((tmp_path / "temporary").rglob("*.nbc"))
    assert not list(source.rglob("*.nbc"))


def test_a_full_disk_gives_a_clear_error_and_no_file(tmp_path):
    import resource

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    assert start_job(tmp_path / "earlier/0-4.json", os.environ).wait() == 0
    process = start_job(tmp_path / "cell/0-4.json", os.environ, preexec_fn=fill_disk)
    printed = process.communicate()[0]
    assert process.returncode == 1
    assert f"cannot write {tmp_path}/cell/0-4.json: File too large" in printed
    assert "Traceback" not in printed
    assert not list((tmp_path / "cell").iterdir())
