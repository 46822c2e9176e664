"""Whatever a solver does to its process, the other rows are right, and its own row says what happened."""

import signal
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
import unruly
from runs import planned, tables_of, tiny
from unruly import noted_processes, wait_for

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.batches import job_of
from swamp.experiments.running.job import BatchWriter
from swamp.experiments.running.pool import Pool
from swamp.experiments.store import read_document, write_document


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan_of(*solvers, top=None, **changes):
    named = [{"method": f"unruly:{name}", "label": name} if hasattr(unruly, name) else name for name in solvers]
    return planned(tiny(top, **{"grid": {}, "solvers": named, "trials": 2} | changes)).plans["sweep"]


def jobs_of(plan):
    return [(Path(batch["path"]), job_of(plan, batch)) for batch in plan["batches"]]


def pooled(plan, size=1, **options):
    with Pool(size, **options) as pool:
        assert pool.run(jobs_of(plan)) == {}
    return Tables.aggregate(plan, Path()).trials


def start_pack(plan, **options):
    jobs = {str(path): job for path, job in jobs_of(plan)}
    write_document(Path("pack.json"), {"jobs": jobs, "modules": sys.path, "redo": False, "attempts": 1})
    return psutil.Popen([sys.executable, "-m", "swamp.experiments.running", "pack.json", "1", "1"], **options)


def is_gone(number):
    try:
        return psutil.Process(number).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("segfaults", "Crash: its process was ended by SIGSEGV"),
        ("exits", "Crash: its process ended with the exit code 7"),
        ("leaves_a_child_and_crashes", "Crash: its process ended with the exit code 7"),
        ("is_killed", "Crash: its process was ended by SIGKILL, as when memory runs out"),
        ("exhausts_memory", "Crash: its process ran out of memory"),
        ("is_killed_once", ""),
        ("forks", ""),
        ("meddles", ""),
    ],
)
def test_a_solver_harms_only_its_own_rows(tmp_path, name, error):
    trials = pooled(plan_of(name, "swamp", batch=1, trials=1 if "memory" in error else 2))
    own, others = (trials[chosen] for chosen in (trials["solver"] == name, trials["solver"] != name))
    assert set(zip(own["status"], own["error"], strict=True)) == {("error" if error else "converged", error)}
    alone = tables_of(tiny(grid={}, solvers=["swamp"], trials=len(others)), tmp_path / "alone").trials
    assert others["mse"].tolist() == alone["mse"].tolist()
    wait_for(lambda: all(map(is_gone, noted_processes())))


def test_running_out_of_memory_is_left_to_a_retry_where_there_is_one():
    with Pool(1, may_retry=True) as pool:
        (cause,) = pool.run(jobs_of(plan_of("exhausts_memory"))).values()
    assert cause == "unruly:exhausts_memory was at trial 0 when its process ran out of memory"


def test_a_built_in_solver_that_runs_out_of_memory_gets_no_row():
    sabotage = "from swamp.experiments.running import trial; trial.solve = lambda *_, **__: [0] * 2**60"
    Path("sitecustomize.py").write_text(sabotage)
    with pytest.MonkeyPatch.context() as patch, Pool(1) as pool:
        patch.syspath_prepend(Path.cwd())
        (cause,) = pool.run(jobs_of(plan_of("swamp"))).values()
    assert cause == "swamp was at trial 0 when its process ran out of memory"
    assert not list(Path().glob("cells/*/*"))


def test_a_cell_that_cannot_be_drawn_spares_the_others():
    plan = plan_of("plain", ensemble="unruly:raises_in_one_cell", grid={"gamma": [1, 2, 3]})
    with Pool(1) as pool:
        failures = pool.run(jobs := jobs_of(plan))
    assert list(failures.values()) == [
        "KeyError: 'the cause'",
        "while trial 0 was drawn or scored, its process ended with the exit code 7",
    ]
    assert [path.exists() for path, _ in jobs] == [False, False, True]


@pytest.mark.parametrize("size", [1, 2])
def test_compiled_code_that_never_returns_is_stopped(tmp_path, size):
    own = {"method": "unruly:sometimes_hangs", "label": "own", "time_limit": 0.5}
    plan = planned(tiny({"time_limit": 60}, grid={}, solvers=[own, "swamp"], trials=3)).plans["sweep"]
    trials = pooled(plan, size)
    stopped = trials.query("status == 'timeout'")
    assert Tables.aggregate(plan, tmp_path).summary["timed_out"].tolist() == [len(stopped), 0]
    assert 0 < len(stopped) < 3
    assert set(stopped["seconds"]) == {0.5}
    assert not stopped["success"].any()
    unlimited = tables_of(tiny(grid={}, solvers=["swamp"], trials=3), tmp_path / "other").trials
    assert trials.query("solver == 'swamp'")["mse"].tolist() == unlimited["mse"].tolist()


@pytest.mark.parametrize("name", ["calls_a_shell", "starts_a_pool", "starts_a_session"])
def test_a_solvers_children_end_with_it(name):
    assert pooled(plan_of(name, trials=1, time_limit=2))["status"].tolist() == ["timeout"]
    assert noted_processes()
    wait_for(lambda: all(map(is_gone, noted_processes())))


def test_a_new_limit_keeps_the_trials_that_finished_within_it():
    before = pooled(plan_of("swamp"))
    assert not any(BatchWriter(job, path).missing() for path, job in jobs_of(plan_of("swamp", time_limit=1000)))
    assert set(pooled(plan_of("swamp", time_limit=1e-6, trials=1))["status"]) == {"timeout"}
    pd.testing.assert_frame_equal(pooled(plan_of("swamp", batch=1)), before)


def test_time_spent_suspended_does_not_count():
    job = start_pack(plan := plan_of("waits_to_go_on", trials=1, time_limit=3))
    wait_for(noted_processes)
    everyone = [job, *job.children(recursive=True)]
    for process in everyone:
        process.suspend()
    time.sleep(3.5)
    Path("go on").touch()
    for process in everyone:
        process.resume()
    assert job.wait() == 0
    assert Tables.aggregate(plan, Path()).trials["status"].tolist() == ["converged"]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_job_leaves_no_process_and_resumes_from_its_saved_trials(how):
    job = start_pack(plan := plan_of("waits_at_the_third", trials=4))
    wait_for(lambda: noted_processes() and (how == signal.SIGTERM or list(Path().rglob("*.partial.json"))))
    if how == signal.SIGKILL:  # it saves while a trial is in progress
        wait_for(lambda: len(read_document(next(Path().rglob("*.partial.json")))["rows"]) == 2)
    everyone = job.children(recursive=True)
    job.send_signal(how)
    job.wait()
    wait_for(lambda: all(is_gone(process.pid) for process in everyone))
    assert pooled(plan)["status"].tolist() == ["converged"] * 4
    assert len(Path("calls").read_text()) <= 3 + 2 + (how == signal.SIGTERM)
    assert not list(Path().rglob("*partial*"))


def test_every_library_is_held_to_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    assert pooled(plan_of("reports_its_threads", trials=1))["error"].tolist() == [""]
