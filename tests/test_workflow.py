"""The real Snakemake workflow, on small configs."""

import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import psutil
import yaml
from runs import ROOT, batch_files, command, obey_permissions, snakemake, tables_of, tiny, trials


def test_the_example_runs_extends_and_reports(tmp_path):
    text = (ROOT / "examples/mean_sweep.yaml").read_text()
    (tmp_path / "config.yaml").write_text(text)
    snakemake(tmp_path, None)
    table = trials(tmp_path, "mine", "mean_sweep")
    assert len(table) == 3 * 2 * 4
    assert {"n", "rho", "alpha", "noise", "gamma", "solver", "trial", "mse", "success", "status", "n_iter"} <= set(
        table
    )
    assert table.query("solver == 'swamp'")["success"].all()
    assert set(table.query("solver == 'amp' and gamma > 0")["status"]) == {"diverged"}
    assert {path.name for path in tmp_path.glob("figures/mine/mean_sweep.*")} == {"mean_sweep.png", "mean_sweep.pdf"}
    assert set(pd.read_csv(tmp_path / "figures/mine/scorecard.csv")["verdict"]) == {"not tested"}

    # As Windows saves it, and with other spellings of the same numbers.
    (tmp_path / "config.yaml").write_text(
        text.replace("0.5", "1/2").replace("10,", "1e1,"), "utf-8-sig", newline="\r\n"
    )
    assert "Nothing to be done" in snakemake(tmp_path, None)

    snakemake(tmp_path, None, "--report", "report.html")
    assert all(word in (tmp_path / "report.html").read_text() for word in ("mean_sweep.png", "Scorecard", "numba"))

    before, config = batch_files(tmp_path), yaml.safe_load(text) | {"scorecard": False}
    config["experiments"]["mean_sweep"]["grid"]["gamma"].append(5)
    assert "'experiments': {" not in snakemake(tmp_path, config)
    assert len(batch_files(tmp_path).items() - before.items()) == 1
    assert len(trials(tmp_path, "mine", "mean_sweep")) == 4 * 2 * 4

    # Going back leaves no stale cell in the table, even without Snakemake's own records.
    shutil.rmtree(tmp_path / ".snakemake")
    config = yaml.safe_load(text) | {"scorecard": False}
    assert "rule simulate" not in snakemake(tmp_path, config)
    pd.testing.assert_frame_equal(trials(tmp_path, "mine", "mean_sweep"), table)

    config["figures"] = {"mean_sweep": {"panels": [{"experiment": "mean_sweep", "title": "edited"}]}}
    planned_jobs = snakemake(tmp_path, config, "-n")
    assert "rule plot" in planned_jobs
    assert "rule record" in planned_jobs
    assert "rule simulate" not in planned_jobs
    assert "rule aggregate" not in planned_jobs

    # A fresh clone has the figures but not the results.
    for name in ("results", ".snakemake"):
        shutil.rmtree(tmp_path / name)
    assert all(f"rule {rule}" in snakemake(tmp_path, config, "-n") for rule in ("simulate", "plot"))


def test_a_killed_run_resumes_to_the_same_table_on_other_cores(tmp_path):
    config = tiny({"threads": 2}, batch=2, trials=5)
    running = psutil.Popen(
        command(tmp_path, config, "--cores", "1"), cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True
    )
    while len(batch_files(tmp_path)) < 2 and running.poll() is None:
        time.sleep(0.01)
    os.killpg(running.pid, signal.SIGKILL)
    running.wait()
    finished = batch_files(tmp_path)
    assert 2 <= len(finished) < 6
    (next(iter(finished)).parent / ".0123.tmp").write_text('{"rows": [')  # a write that was cut short

    snakemake(tmp_path, config)
    assert finished.items() < batch_files(tmp_path).items()
    expected = tables_of(tiny(trials=5), tmp_path / "elsewhere").trials
    pd.testing.assert_frame_equal(trials(tmp_path).drop(columns="error"), expected.drop(columns=["seconds", "error"]))


def test_refinement_runs_through_its_checkpoints(tmp_path):
    label = "$(touch pwned) `a` {b} $x^$"
    fixed, grid = {"n": 128, "rho": 0.2, "noise": 1e-8}, {"alpha": {"start": 0.1, "stop": 0.9, "step": 0.1}}
    config = tiny(fixed=fixed, grid=grid, solvers=[{"method": "swamp", "label": label}], trials=6)
    config["experiments"]["sweep"]["refine"] = {"stride": 4, "pilot": 2}
    snakemake(tmp_path, config)
    counts = trials(tmp_path).groupby("alpha").size()
    assert (counts[0.1], counts[0.4]) == (2, 6)
    assert counts.sum() < 9 * 6 / 1.5
    (line,) = pd.read_csv(tmp_path / "figures/tiny/transitions/sweep.csv").itertuples()
    assert (line.solver, line.status) == (label, "bracketed")
    assert 0.3 < line.point < 0.55
    assert not (tmp_path / "pwned").exists()
    assert "Nothing to be done" in snakemake(tmp_path, config)


def test_the_how_to_for_your_own_pieces(tmp_path):
    shutil.copytree(ROOT / "examples/own_pieces", tmp_path, dirs_exist_ok=True)
    snakemake(tmp_path, None)
    rates = trials(tmp_path, "own_pieces", "spikes").groupby(["solver", "alpha"])["success"].mean()
    assert rates.to_dict() == {("ridge", 0.1): 0, ("ridge", 0.7): 0, ("swamp", 0.1): 0, ("swamp", 0.7): 1}
    module = tmp_path / "my_pieces.py"
    module.write_text(module.read_text().replace("< heads", "<= heads"))
    assert "rule simulate" in snakemake(tmp_path, None, "-n")


def test_a_mistake_stops_the_run_in_one_message(tmp_path):
    printed = snakemake(tmp_path, tiny(solvers=["swmp"]), succeeds=False)
    assert "experiments.sweep.solvers.0: unknown method 'swmp'; the nearest valid name is 'swamp'" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results").exists()


def test_an_unwritable_results_folder_stops_the_run(tmp_path):
    (tmp_path / "results").mkdir(mode=0o555)
    printed = snakemake(tmp_path, tiny(), succeeds=False, preexec_fn=obey_permissions)
    assert "cannot write in results/tiny: Permission denied" in printed
    assert "Traceback" not in printed
