"""Users' own parameters and options: their names in the tables, and the files that they name."""

import time
from pathlib import Path

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock
from runs import planned, tables_of, tiny

from swamp.experiments import columns
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.config.mistakes import ConfigError
from swamp.experiments.store import table_paths

FIXED = {"n": 16, "rho": 0.2, "alpha": 0.6, "noise": 1e-8}


def named(rng, m, n, *, method="", error=0, trials=0, value="", low=0, gamma=0, nmse=0):
    return rng.normal(size=(m, n))


def reads(rng, m, n, *, optional: Path | None = None, several: "list[Path]" = (), usual: Path = Path("usual.txt")):
    return rng.normal(size=(m, n))


def zero(problem, *, weights: Path | None = None):
    if problem.callback:
        problem.callback(1, np.zeros(problem.matrix.shape[1]))
    return problem.result(np.zeros(problem.matrix.shape[1]))


def worded(problem, *, plain, usual="", either: "str | float" = 0, size=1.0, sizes=(1, 2), count: "int | None" = None):
    return zero(problem)


def compiles(problem):
    with global_compiler_lock:
        time.sleep(1)
    return zero(problem)


def own(ensemble="named", **changes):
    defaults = {"fixed": FIXED, "solvers": [f"{__name__}:zero"], "trials": 1}
    return tiny(ensemble=f"{__name__}:{ensemble}", **defaults | changes)


def test_a_fixed_parameter_named_like_a_column_keeps_its_value(tmp_path):
    given = {"method": "qr", "error": 0.25, "trials": 7}
    paths = table_paths(tmp_path, tmp_path, "sweep")
    tables_of(own(fixed=FIXED | given | {"value": "text"}, trace=True), tmp_path).write(paths)
    tables = Tables.read(paths)
    for table in (tables.trials, tables.summary):
        assert {name: table[f"fixed_{name}"][0] for name in given} == given
    assert list(tables.summary["trials"]) == [1, 1]
    assert tables.traces["value"].dtype == float


@pytest.mark.parametrize("changes", [{"grid": {"nmse": [0.25, 0.5]}}, {"fixed": FIXED | {"nmse": 0.25}}])
def test_a_parameter_named_nmse_keeps_its_column(tmp_path, changes):
    paths = table_paths(tmp_path, tmp_path, "sweep")
    tables_of(own(success={"nmse": 0.9}, **changes), tmp_path).write(paths)
    tables = Tables.read(paths)
    assert tables.trials["nmse"][0] == tables.summary["nmse"][0] == 0.25
    assert list(tables.trials["nmse of the estimate"]) == list(tables.summary["mean_nmse"]) == pytest.approx([1, 1])
    assert not tables.trials["success"].any()


@pytest.mark.parametrize("text", ["$word", "$n$ columns"])
def test_a_dollar_is_text_unless_the_option_is_plainly_a_number(text):
    def options_of(**options):
        plan = planned(own(solvers=[{"method": f"{__name__}:worded", "options": options}])).plans["sweep"]
        return plan["solvers"][0]["settings"]["options"]

    texts = dict.fromkeys(["plain", "usual", "either"], text)
    assert options_of(**texts, size="$n") == texts | {"size": 16}
    for option in ("size", "sizes", "count", "max_iter"):
        with pytest.raises(ConfigError, match=rf"options\.{option}: "):
            options_of(plain="", **{option: text})


def test_every_column_of_the_tables_is_listed(tmp_path):
    tables = tables_of(own(trace=True), tmp_path)
    for name in ("trials", "summary", "transitions", "traces"):
        assert set(getattr(tables, name)) - {*FIXED, "m", "k", "gamma", "nmse"} <= getattr(columns, name.upper())


@pytest.mark.parametrize(
    "changes",
    [{"grid": {"trials": [1]}}, {"grid": {"low": [1], "gamma": [1]}}, {"grid": {"value": [1]}, "trace": True}],
)
def test_an_axis_that_would_hide_a_column_is_refused(changes):
    with pytest.raises(ConfigError, match=f"the tables have a column '{next(iter(changes['grid']))}'"):
        planned(own(**changes))


def test_an_axis_may_have_the_name_of_a_column_that_it_never_meets():
    assert len(planned(own(grid={"value": [1, 2], "low": [1, 2]})).plans["sweep"]["cells"]) == 4


def test_an_axis_reads_back_with_all_its_digits(tmp_path):
    values = {"start": 1e-30, "stop": 1e-10, "num": 12, "log": True}
    tables, paths = tables_of(own(grid={"gamma": values}), tmp_path), table_paths(tmp_path, tmp_path, "sweep")
    tables.write(paths)
    assert list(Tables.read(paths).summary["gamma"]) == tables.about["axes"][0]["values"]


@pytest.mark.parametrize("edited", ["optional.txt", "second.txt", "usual.txt", "weights.txt"])
def test_an_edit_to_a_file_that_a_piece_reads_makes_new_trials(tmp_path, monkeypatch, edited):
    monkeypatch.chdir(tmp_path)
    for name in ("optional", "first", "second", "usual", "weights"):
        Path(f"{name}.txt").write_text("1")
    fixed = FIXED | {"optional": "optional.txt", "several": ["first.txt", "second.txt"]}
    solvers = [{"method": f"{__name__}:zero", "options": {"weights": "weights.txt"}}]
    config = own("reads", fixed=fixed, grid={}, solvers=solvers)
    before = planned(config).plans["sweep"]["batches"]
    assert planned(config).plans["sweep"]["batches"] == before
    Path(edited).write_text("22")
    assert planned(config).plans["sweep"]["batches"] != before


def test_a_trials_time_leaves_out_compilation(tmp_path):
    trials = tables_of(own(solvers=[f"{__name__}:compiles"], grid={}), tmp_path).trials
    assert list(trials["error"]) == [""]
    assert 0 < trials["seconds"][0] < 1
