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

from swamp.experiments.watching.status import describe_status

WAITING = """
import glob, os, time

def method(problem):
    while os.path.exists("wait") and len(glob.glob("results/tiny/cells/*/*[!l].json")) >= 2:
        time.sleep(0.05)
    return problem.result(problem.matrix.multiply_transposed(problem.y))
"""
WAITS_AT_THE_FIFTH = """
import itertools, time

calls = itertools.count(1)

def method(problem):
    if next(calls) == 5:
        time.sleep(1)
        open("waits", "w").close()
        time.sleep(1000)
    return problem.result(problem.matrix.multiply_transposed(problem.y))
"""


def test_the_example_runs_extends_and_reports(tmp_path):
    text = (ROOT / "examples/mean_sweep.yaml").read_text()
    (tmp_path / "config.yaml").write_text(text)
    printed = snakemake(tmp_path, None)
    assert len(printed.splitlines()) < 20
    assert "mine: 24 trials to do; 0 already stored." in printed
    assert "Scorecard" not in printed
    assert printed.splitlines()[-1] == "The figures are in figures/mine/; open figures/mine/index.html to explore them."
    assert "\x1b" not in printed
    (log,) = tmp_path.glob(".snakemake/log/*")
    assert "rule simulate" in log.read_text()
    table = trials(tmp_path, "mine", "mean_sweep")
    assert len(table) == 3 * 2 * 4
    assert {"n", "rho", "alpha", "noise", "gamma", "solver", "trial", "mse", "success", "status", "n_iter"} <= set(
        table
    )
    assert table.query("solver == 'swamp'")["success"].all()
    assert set(table.query("solver == 'amp' and gamma > 0")["status"]) == {"diverged"}
    assert {path.name for path in tmp_path.glob("figures/mine/mean_sweep.*")} == {
        f"mean_sweep.{ending}" for ending in ("png", "pdf", "txt")
    }
    assert pd.read_csv(tmp_path / "figures/mine/scorecard.csv").empty

    # As Windows saves it, and with other spellings of the same numbers.
    (tmp_path / "config.yaml").write_text(
        text.replace("0.5", "1/2").replace("10,", "1e1,"), "utf-8-sig", newline="\r\n"
    )
    assert "Nothing to be done" in snakemake(tmp_path, None)

    snakemake(tmp_path, None, "--report", "report.html")
    assert all(word in (tmp_path / "report.html").read_text() for word in ("mean_sweep.png", "Scorecard", "numba"))

    before, config = batch_files(tmp_path), yaml.safe_load(text) | {"scorecard": False}
    config["experiments"]["mean_sweep"]["grid"]["gamma"].append(5)
    printed = snakemake(tmp_path, config, "--cores", "2", "--logger-swamp-full", "record")
    assert "8 trials to do; 24 already stored" in printed
    assert printed.count("rule simulate") == 1
    assert len(batch_files(tmp_path).items() - before.items()) == 1
    assert len(trials(tmp_path, "mine", "mean_sweep")) == 4 * 2 * 4

    config["figures"] = {"mean_sweep": {"panels": [{"experiment": "mean_sweep", "title": "edited"}]}}
    planned_jobs = snakemake(tmp_path, config, "-n")
    assert "rule plot" in planned_jobs
    assert "rule record" in planned_jobs
    assert "rule simulate" not in planned_jobs
    assert "rule aggregate" not in planned_jobs

    # A fresh clone has the figures but not the results.
    for name in ("results", ".snakemake"):
        shutil.rmtree(tmp_path / name)
    printed = snakemake(tmp_path, config, "-n")
    assert all(words in printed for words in ("rule simulate", "rule plot", "32 trials to do", "of core time"))
    assert not (tmp_path / "results").exists()


def test_a_second_run_is_refused_and_a_killed_run_resumes_on_other_cores(tmp_path, monkeypatch):
    (tmp_path / "waiting.py").write_text(WAITING)
    solvers = ["swamp", "waiting:method"]
    config = tiny({"threads": 2}, batch=2, trials=5, solvers=solvers)
    (tmp_path / "wait").touch()
    running = psutil.Popen(
        command(tmp_path, config, "--cores", "1"), cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True
    )
    while len(batch_files(tmp_path)) < 2 and running.poll() is None:
        time.sleep(0.01)
    os.killpg(running.pid, signal.SIGSTOP)
    try:
        printed = snakemake(tmp_path, None, succeeds=False)
        assert f"Nothing was run: another run (process {running.pid} on" in printed
        assert "Traceback" not in printed
        assert next(describe_status(tmp_path / "results/tiny")).endswith("running.")
    finally:
        os.killpg(running.pid, signal.SIGKILL)
    running.wait()
    assert "stopped before the end" in next(describe_status(tmp_path / "results/tiny"))
    finished = batch_files(tmp_path)
    assert 2 <= len(finished) < 6
    (next(iter(finished)).parent / ".0123.tmp").write_text('{"rows": [')  # a write that was cut short

    (tmp_path / "wait").unlink()
    snakemake(tmp_path, config, "--cores", "2", "record")
    assert finished.items() < batch_files(tmp_path).items()
    monkeypatch.syspath_prepend(tmp_path)
    expected = tables_of(tiny(trials=5, solvers=solvers), tmp_path / "elsewhere").trials
    pd.testing.assert_frame_equal(trials(tmp_path).drop(columns="error"), expected.drop(columns=["seconds", "error"]))


def test_after_ctrl_c_the_console_and_the_status_agree(tmp_path):
    (tmp_path / "waiting.py").write_text(WAITS_AT_THE_FIFTH)
    arguments = command(tmp_path, tiny(solvers=["waiting:method"], grid={}, trials=25), "--cores", "1")
    running = subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True)
    while not list(tmp_path.rglob("*.partial.json")) or not (tmp_path / "waits").exists():
        assert running.poll() is None
        time.sleep(0.05)
    os.killpg(running.pid, signal.SIGINT)
    assert "Stopped at 4 of 25" in running.communicate()[1]
    assert list(describe_status(tmp_path / "results/tiny"))[3].startswith("4 of 25")


def test_a_solver_that_crashes_costs_only_its_rows(tmp_path):
    (tmp_path / "crashing.py").write_text("import ctypes\ndef method(problem):\n    ctypes.string_at(0)\n")
    printed = snakemake(tmp_path, tiny(solvers=["crashing:method", "swamp"], grid={}, trials=1), "-c1", "record")
    assert "crashing:method raised in 1 trial, counted as failures: Crash: its process was ended by SIGSEGV" in printed
    assert trials(tmp_path)["status"].tolist() == ["error", "converged"]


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


def test_a_job_that_fails_is_shown_whole(tmp_path):
    (tmp_path / "broken.py").write_text("def ensemble(rng, m, n):\n    raise KeyError('the cause')\n")
    printed = snakemake(tmp_path, tiny(ensemble="broken:ensemble", grid={}), succeeds=False)
    assert all(words in printed for words in ("Error in rule simulate", "KeyError: 'the cause'", "Stopped at 0 of 8"))


def test_a_parameter_with_12000_values(tmp_path):
    values = [round(1 + number / 12001, 10) for number in range(12000)]
    fixed = {"n": 16, "k": 2, "m": 12, "noise": 1e-8, "values": values}
    config = tiny(prior="finite_alphabet", fixed=fixed, grid={}, solvers=["l1_nonnegative"], trials=1)
    snakemake(tmp_path, config, "--cores", "1", "results/tiny/tables/sweep.csv")
    assert trials(tmp_path)[["values", "status"]].to_numpy().tolist() == [[str([1, *values[1:]]), "converged"]]


def test_another_workflow_imports_ours(tmp_path):
    experiment = {"extends": "quick/mean_sweep", "fixed": {"n": 64}, "grid": {"gamma": [0]}, "solvers": ["swamp"]}
    ours = {"name": "inner", "experiments": {"sweep": experiment | {"trials": 2}}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({"other": 1, "swamp": ours}))
    (tmp_path / "Snakefile").write_text(
        f"""
rule mine:
    input: "sub/results/inner/tables/sweep.csv"
    output: "copy.csv"
    shell: "cp {{input}} {{output}}"

module swamp:
    snakefile: "{ROOT / "Snakefile"}"
    config: config["swamp"]
    prefix: "sub"

use rule * from swamp as swamp_*
"""
    )
    flags = "--cores", "1", "--snakefile", "Snakefile", "--default-resources", "mem_mb_per_cpu=100"
    printed = snakemake(tmp_path, None, *flags)
    assert len(pd.read_csv(tmp_path / "copy.csv")) == 2
    assert "rule swamp_plot" not in printed
    assert not (tmp_path / "results").exists()
    # SLURM's plugin would prefer the site's value to our mem_mb.
    assert "mem_mb_per_cpu=0" in printed.split("rule swamp_simulate")[1].split("resources:")[1].splitlines()[0]
    assert "Nothing to be done" in snakemake(tmp_path, None, *flags)
