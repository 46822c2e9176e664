"""A trial that passes its time limit."""

import os

import pandas as pd
import pytest
from runs import planned, simulate, tables_of, tiny

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.batches import job_of
from swamp.experiments.running import job


def sometimes_hangs(problem):
    if problem.y[0] > 0.2:
        import numba

        numba.njit(spin)(1.0)  # holds the interpreter's lock, and sees no signal
    return problem.result(problem.matrix.multiply_transposed(problem.y))


def spin(value):
    while value > 0:
        value += 1
    return value


def crashes(problem):
    os._exit(7)


@pytest.mark.parametrize("threads", [1, 2])
def test_compiled_code_that_never_returns_is_stopped(tmp_path, threads):
    own = {"method": "test_time_limit:sometimes_hangs", "label": "own", "time_limit": 0.5}
    plan = planned(tiny({"time_limit": 60}, grid={}, solvers=[own, "swamp"], trials=3)).plans["sweep"]
    (batch,) = plan["batches"]
    job.run_job(job_of(plan, batch), tmp_path / batch["path"], threads)
    tables = Tables.aggregate(plan, tmp_path)
    stopped = tables.trials.query("status == 'timeout'")
    assert tables.summary["timed_out"].tolist() == [len(stopped), 0]
    assert 0 < len(stopped) < 3
    assert set(stopped["seconds"]) == {0.5}
    assert not stopped["success"].any()
    unlimited = tables_of(tiny(grid={}, solvers=["swamp"], trials=3), tmp_path / "other").trials
    assert tables.trials.query("solver == 'swamp'")["mse"].tolist() == unlimited["mse"].tolist()


def test_a_new_limit_keeps_the_trials_that_finished_within_it(tmp_path, monkeypatch):
    before = tables_of(tiny(), tmp_path).trials
    with monkeypatch.context() as patch:
        patch.setattr(job, "_run_trials", lambda problem, missing, threads: list(missing))
        pd.testing.assert_frame_equal(tables_of(tiny(time_limit=1000), tmp_path).trials, before)
    assert set(tables_of(tiny(time_limit=1e-6, grid={}, trials=1), tmp_path).trials["status"]) == {"timeout"}
    pd.testing.assert_frame_equal(tables_of(tiny(batch=3), tmp_path).trials, before)


def test_a_crash_is_not_taken_for_a_timeout(tmp_path):
    with pytest.raises(ChildProcessError, match="trial 0 ended its process, with code 7"):
        simulate(planned(tiny(solvers=["test_time_limit:crashes"], time_limit=60, trials=1)).plans["sweep"], tmp_path)
