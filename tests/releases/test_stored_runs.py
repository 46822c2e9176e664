"""Looking into a results folder: its status, its cost, its earlier runs, and any of its trials."""

import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from runs import ROOT, run_here, snakemake, tiny

from swamp import load
from swamp.cli.main import main
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.recipes import aggregate_step, record_step
from swamp.experiments.planning.run import Run
from swamp.experiments.running.dispatch import Dispatcher
from swamp.experiments.running.start import start
from swamp.experiments.steps.receipts import is_current, perform
from swamp.experiments.store import read_document, write_document
from swamp.experiments.watching.commentary import Commentary

FORMAT1, FORMAT2 = (ROOT / f"tests/stored/format{number}" for number in (1, 2))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def swamp(*arguments, code=0):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done.output


def commentary(config):
    run = Run(config, ROOT / "config")
    found = Commentary(Dispatcher(run, cores=2))
    found.steps.append(record_step(run))
    return found


def test_a_run_of_the_first_release_is_extended_and_nothing_is_lost(tmp_path):
    results = shutil.copytree(FORMAT1 / "results", tmp_path / "results/stored")
    stored = {path: path.read_bytes() for folder in ("cells", "plans") for path in results.glob(f"{folder}/*/*")}
    assert "finished" in swamp("status", results)
    assert "has changed since it was stored" in swamp("reopen", results, "diagram", "--at", "m=40")
    config = yaml.safe_load((FORMAT1 / "config.yaml").read_text())
    config["experiments"]["curves"]["trials"] = 3
    said = "\n".join(commentary(config).cost())
    assert "0 already stored" in said
    assert "The code behind 12 stored trials has changed, so they are computed again" in said

    start(Run(config, ROOT / "config"), cores=2)  # and then a kill
    assert "stopped before the end" in swamp("status", results)
    assert "is not finished" in swamp("replot", results, "-o", "meanwhile")
    _, plans = run_here(config, tmp_path)
    assert all(path.read_bytes() == content for path, content in stored.items())
    (kept,) = results.glob("runs/*")
    assert str(kept.relative_to(tmp_path)) in said
    swamp("replot", kept, "-o", "afterwards")
    for name in plans:
        released = pd.read_csv(FORMAT1 / f"results/tables/{name}.csv")
        for folder in ("meanwhile", "afterwards"):
            pd.testing.assert_frame_equal(pd.read_csv(f"{folder}/tables/{name}.csv")[released.columns], released)

    # The new trials are on the same instances, as a solver that has not changed shows.
    extended = Tables.aggregate(plans["curves"], results).trials.query("solver == 'baseline'")
    released = pd.read_csv(FORMAT1 / "results/tables/curves.csv").query("solver == 'baseline'")
    assert len(extended) == 6
    np.testing.assert_allclose(extended.query("trial < 2")["mse"], released["mse"], rtol=1e-6)


def test_a_run_of_the_second_release_is_extended_by_the_workflow(tmp_path):
    results = shutil.copytree(FORMAT2 / "results", tmp_path / "results/stored")
    stored = {path: path.read_bytes() for folder in ("cells", "plans") for path in results.glob(f"{folder}/*/*")}
    config = yaml.safe_load((FORMAT2 / "config.yaml").read_text())
    config["experiments"]["curves"]["trials"] = 3
    assert "has changed, so they are computed again" in snakemake(tmp_path, config, "--cores", "2", "record")
    assert all(path.read_bytes() == content for path, content in stored.items())
    released = pd.read_csv(FORMAT2 / "results/tables/curves.csv").query("solver == 'swamp'")
    earlier, extended = (
        load(path).trials["curves"].query("solver == 'swamp'") for path in (*results.glob("runs/*"), results)
    )
    assert len(extended) == 6
    for table in (earlier, extended.query("trial < 2")):
        np.testing.assert_allclose(table["mse"], released["mse"], rtol=1e-4)


def test_the_cost_comes_from_stored_timings(tmp_path):
    run, plans = run_here(tiny(solvers=["swamp"]), tmp_path)
    for batch, seconds in zip(plans["sweep"]["batches"], (60, 600), strict=True):
        file = read_document(run.results_folder / batch["path"])
        file["rows"] = [row | {"seconds": seconds} for row in file["rows"]]
        write_document(run.results_folder / batch["path"], file)
    more = commentary(tiny(solvers=["swamp"], trials=6, grid={"gamma": [0, 5, 7]}))
    tally = more.overview.tallies()["sweep"]
    assert (tally.done, tally.left, tally.outdated) == (8, 10, 0)
    assert tally.seconds == pytest.approx(2 * 60 + 2 * 600 + 6 * 330, abs=5)
    more.dispatcher.markers("sweep", 0)
    assert list(more.cost())[-1].startswith("About 55 min of core time: 28 min on 2 cores, with a peak memory of")


def test_a_first_trial_that_waited_for_imports_is_not_expected_of_the_others(tmp_path):
    run, plans = run_here(tiny(solvers=["swamp"], grid={}), tmp_path)
    file = read_document(path := run.results_folder / plans["sweep"]["batches"][0]["path"])
    file["rows"] = [row | {"seconds": 600 if row["trial"] == 0 else 1} for row in file["rows"]]
    write_document(path, file)
    assert commentary(tiny(solvers=["swamp"], grid={}, trials=104)).overview.core_seconds() == pytest.approx(100, abs=9)


@pytest.mark.parametrize(
    ("preset", "name"),
    [
        ("paper", "pooling"),
        ("beyond", "largest_mean"),
        *(("atlas", name) for name in ("regions", "swamp_limit", "l1_limit")),
    ],
)
def test_the_trials_that_refinement_adds_are_foreseen(preset, name):
    tally = commentary({"name": "new", "experiments": {name: {"extends": f"{preset}/{name}"}}}).overview.tallies()[name]
    ran = pd.read_csv(ROOT / f"figures/{preset}/summary/{name}.csv")["trials"].sum()
    assert 1 / 1.5 < (tally.left + tally.to_come) / ran < 1.5


def test_the_cost_of_refinement_stays_within_its_budget():
    def cost(trials):
        config = tiny(solvers=["swamp"], trials=trials, refine={"width": 0.01, "budget": 100})
        return commentary(config).overview.core_seconds()

    assert cost(100_000) == cost(100)


def test_a_run_may_be_named_like_the_folder_of_earlier_runs(tmp_path):
    run_here(tiny({"name": "runs"}, solvers=["swamp"]), tmp_path)
    assert swamp("status", "results/runs").startswith("results/runs: finished.")


def test_a_receipt_does_not_vouch_for_a_copy_under_another_name(tmp_path):
    first, copy = (aggregate_step(Run(tiny({"name": name}), ROOT / "config"), "sweep") for name in ("first", "copy"))
    run_here(tiny({"name": "first"}), tmp_path)
    perform(first)
    shutil.copytree("results/first", "results/copy")
    assert (is_current(first), is_current(copy)) == (True, False)


def test_reopen_does_not_overwrite_the_experiments_matrix(tmp_path):
    np.savez("design.npz", matrix=np.random.default_rng(0).normal(size=(20, 30)))
    fixed = {"path": "design.npz", "m": 10, "k": 2, "noise": 1e-8}
    run_here(tiny(ensemble="file", fixed=fixed, grid={}, solvers=["swamp"], trials=1), tmp_path)
    assert "would be overwritten" in swamp("reopen", "results/tiny", "sweep", "-o", "design.npz", code=2)
    assert np.load("design.npz")["matrix"].shape == (20, 30)


def raises(problem):
    raise ArithmeticError("no luck")


def test_status_counts_trials_and_failures(tmp_path):
    config = tiny(solvers=["swamp", {"method": "test_stored_runs:raises", "label": "own"}], batch=2)
    run, plans = run_here(config, tmp_path)
    assert swamp("status", "results/tiny").startswith("results/tiny: finished.")
    (run.results_folder / plans["sweep"]["batches"][0]["path"]).unlink()
    lines = swamp("status", "results/tiny").splitlines()
    assert lines[2].split()[:5] == ["sweep", "12", "4", "6", "0"]
    assert lines[3].startswith("12 of 16 trials, about")
    assert lines[4] == "sweep: own raised in 6 trials, counted as failures: ArithmeticError: no luck"
    assert "not the results folder of a run" in swamp("status", "results", code=2)


@pytest.mark.parametrize(
    ("changes", "file"),
    [
        ({"solvers": [{"method": "swamp", "options": {"max_iter": 5, "damping": 0.1, "anneal": False}}]}, "a.mat"),
        ({"solvers": [{"method": "swamp", "learn": True, "options": {"max_iter": 5}}]}, "a.npz"),
        ({"channel": "sign", "solvers": [{"method": "swamp", "options": {"max_iter": 5}}]}, "a.mat"),
        (
            {"prior": "binary", "solvers": [{"method": "swamp", "storage": "sparse", "options": {"max_iter": 3}}]},
            "a.mat",
        ),
    ],
)
def test_a_reopened_trial_gives_its_stored_error(tmp_path, changes, file):
    run, plans = run_here(tiny(**changes), tmp_path)
    (stored,) = Tables.aggregate(plans["sweep"], run.results_folder).trials.query("gamma == 5 and trial == 2")["mse"]
    script = swamp("reopen", "results/tiny", "sweep", "--at", "gamma=5.0", "--trial", 2, "-o", file)
    assert f"{stored:.12g}" in script
    assert "has changed" not in script
    names = {}
    exec(script, names)
    signal = names["data"]["signal"].ravel()
    assert np.mean((names["result"].mean - signal) ** 2) == pytest.approx(stored, rel=1e-9)
    (line,) = [line for line in script.splitlines() if "swamp solve" in line]
    swamp(*shlex.split(line[1:])[1:], code=int(names["result"].status != "converged"))
    assert np.mean((pd.read_csv("estimate.csv")["mean"] - signal) ** 2) == pytest.approx(stored, rel=1e-6)
    key = plans["sweep"]["cells"][1]["key"]
    assert swamp("reopen", "results/tiny", "sweep", "--cell", key, "--solver=swamp", "--trial=2", "-o", file) == script


@pytest.mark.parametrize(
    ("ensemble", "prior", "n"),
    [("dct", "bernoulli_gauss", 2048), ("fourier", "complex_bernoulli_gauss", 64), ("complex_gaussian", "binary", 64)],
)
def test_operators_and_complex_matrices_are_solved_and_reopened(tmp_path, ensemble, prior, n):
    fixed = {"n": n, "rho": 0.1, "alpha": 0.5, "noise": 1e-10}
    config = tiny(ensemble=ensemble, prior=prior, fixed=fixed, grid={}, solvers=["vamp"], trials=1)
    run, plans = run_here(config, tmp_path)
    (stored,) = Tables.aggregate(plans["sweep"], run.results_folder).trials["mse"]
    assert stored < 1e-8
    names = {}
    exec(swamp("reopen", "results/tiny", "sweep"), names)
    matrix, signal, y = (names["data"][name] for name in ("matrix", "signal", "y"))
    np.testing.assert_allclose(matrix @ signal, y, atol=1e-4)
    assert np.mean(np.abs(names["result"].mean - signal.ravel()) ** 2) == pytest.approx(stored, rel=1e-6, abs=0)


def test_a_flag_is_given_to_reopen_as_in_the_config(tmp_path):
    fixed = {"n": 16, "rho": 0.1, "alpha": 0.5, "noise": 1e-8}
    run_here(tiny(ensemble="dct", fixed=fixed, grid={"signs": [False, True]}, solvers=["vamp"], trials=1), tmp_path)
    assert "'signs': True" in swamp("reopen", "results/tiny", "sweep", "--at", "signs=true")


def test_reopen_says_what_it_cannot_find(tmp_path):
    run_here(tiny(), tmp_path)
    for arguments, message in [
        ("swep", "unknown experiment 'swep'"),
        ("sweep", "say which solver with --solver: swamp, amp"),
        ("sweep --solver amp", "say which cell with --at gamma=VALUE; the values are 0, 5"),
        ("sweep --solver amp --at gamma=1", "no cell has gamma = 1"),
        ("sweep --solver amp --at gama=5", "unknown axis 'gama'"),
        ("sweep --solver amp --cell 12", "has no cell '12'"),
        ("sweep --solver amp --at gamma=5 --trial 4", "its trials run from 0 to 3"),
        ("sweep --solver amp --at gamma=5 -o a.csv", "must end in .mat or .npz"),
    ]:
        assert message in swamp("reopen", "results/tiny", *arguments.split(), code=2)


def test_a_copy_of_an_earlier_workflow_is_upgraded_and_nothing_is_lost(tmp_path):
    earlier = {"Snakefile": "old", "workflow/scripts/aggregate.py": "old", "config/quick.yaml": "edited"}
    for name, text in earlier.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match="run `swamp init --upgrade"):
        Run(tiny(), tmp_path / "config")
    swamp("init", "--upgrade", ".")
    assert Run(tiny(), tmp_path / "config").plans
    assert (tmp_path / "Snakefile").read_text() == (ROOT / "Snakefile").read_text()
    assert (tmp_path / "config/quick.yaml").read_text() == "edited"
    assert [path.read_text() for path in (tmp_path / "replaced-1").rglob("*") if path.is_file()] == ["old", "old"]
