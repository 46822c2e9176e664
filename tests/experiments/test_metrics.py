"""Metrics, the success that they define, and the published numbers that they are compared with."""

import math
import re
import sys

import numpy as np
import pytest
import yaml
from runs import ROOT, planned, simulate, tiny

from swamp.experiments.config.mistakes import ConfigError
from swamp.experiments.config.typed import as_typed
from swamp.experiments.planning import digest
from swamp.experiments.rows import read_rows
from swamp.experiments.running.instance import draw
from swamp.experiments.running.scores import Scorer

FIXED = tiny()["experiments"]["sweep"]["fixed"]


def gap(estimate, instance):
    return np.linalg.norm(instance.y - instance.matrix @ estimate)


def words(estimate, instance):
    return "small"


def exits(estimate, instance):
    sys.exit("no")


def seconds(estimate, instance):
    return 0


def zero(problem):
    return problem.result(np.zeros(problem.matrix.shape[1]))


def plan_of(**changes):
    return planned(tiny(**changes)).plans["sweep"]


def rows_of(results, **changes):
    plan = plan_of(**{"grid": {}, "trials": 1} | changes)
    simulate(plan, results)
    return [row for _, _, row in read_rows(plan, results)]


def test_the_metrics_of_a_right_and_a_zero_estimate(tmp_path):
    changes = {"solvers": ["swamp", "test_metrics:zero"], "metrics": ["test_metrics:gap"]}
    right, zeros = rows_of(tmp_path, **changes)
    instance = draw(plan_of(grid={})["cells"][0]["problem"], 0)
    assert right["nmse"] == pytest.approx(right["mse"] / np.mean(instance.signal**2))
    assert right["metrics"] == {"support_errors": 0, "gap": pytest.approx(0, abs=1e-2)}
    assert zeros["nmse"] == 1
    assert zeros["metrics"] == {"support_errors": 6, "gap": pytest.approx(np.linalg.norm(instance.y))}


def test_support_errors_count_both_kinds_and_not_rounding():
    instance = draw(plan_of()["cells"][0]["problem"], 0)
    estimate = instance.signal + 1e-12
    estimate[np.flatnonzero(instance.signal)[0]] = 0
    estimate[np.flatnonzero(instance.signal == 0)[:2]] = 1e-3
    assert Scorer(instance).support_errors(estimate) == 3
    assert Scorer(instance).support_errors(estimate, 0.1 + 0.8 * (instance.signal != 0)) == 0


@pytest.mark.parametrize(
    ("success", "expected"),
    [({"nmse": 0.5}, [True, False]), ({"support_errors": 7}, [True, True]), ({"gap": 0.1}, [True, False])],
)
def test_any_metric_decides_success(tmp_path, success, expected):
    changes = {"solvers": ["swamp", "test_metrics:zero"], "metrics": ["test_metrics:gap"], "success": success}
    assert [row["success"] for row in rows_of(tmp_path, **changes)] == expected


@pytest.mark.parametrize(("name", "message"), [("words", "one real number, not 'small'"), ("exits", "SystemExit: no")])
def test_a_metric_that_fails_leaves_the_rest_of_the_row(tmp_path, name, message):
    (row,) = rows_of(tmp_path, solvers=["swamp"], metrics=[f"test_metrics:{name}"])
    assert math.isnan(row["metrics"][name])
    assert f"the metric {name} failed" in row["error"]
    assert message in row["error"]
    assert (row["status"], row["success"]) == ("converged", True)


def test_what_only_judges_rows_computes_none_again(tmp_path):
    (tmp_path / "a.csv").write_text("solver,gamma,support_errors\nours,0,0\n")
    solvers, expect = [{"method": "swamp", "label": "ours"}, "amp"], {"file": str(tmp_path / "a.csv")}
    plan = plan_of(solvers=solvers, success={"support_errors": 1}, expect=expect)
    assert plan["batches"] == plan_of()["batches"]
    assert (plan["metrics"], plan_of()["metrics"]) == (["support_errors"], [])


def test_an_edit_to_a_metric_outdates_its_values(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    keys = []
    for value in (1, 1, 2):
        (tmp_path / "edited_metric.py").write_text(f"def level(estimate, instance):\n    return {value}\n")
        for cached in vars(digest).values():
            getattr(cached, "cache_clear", bool)()
        keys.append(plan_of(metrics=["edited_metric:level"])["solvers"][0]["key"])
    assert keys[0] == keys[1] != keys[2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"metrics": ["suport_errors"]}, "metrics.0: unknown metric 'suport_errors'; the nearest valid name is 'supp"),
        ({"metrics": ["test_metrics:gaps"]}, "metrics.0: cannot import the metric 'test_metrics:gaps'"),
        ({"metrics": ["test_metrics:zero"]}, "metrics.0: 'test_metrics:zero' must be a function (estimate, instance)"),
        ({"metrics": ["test_metrics:seconds"]}, "metrics.0: 'test_metrics:seconds' would give the column 'seconds'"),
        ({"metrics": ["test_metrics:gap", "other:gap"]}, "metrics.1: 'other:gap' would give the column 'gap'"),
        ({"success": {"gap": 1}}, "success: unknown metric 'gap'"),
        ({"success": {"nmse": 0}}, "success.nmse = 0: Input should be greater than 0"),
        ({"success": {"nmse": 1, "mse": 1}}, "give one metric"),
        ({"success": {"gap": "low"}}, "success.gap = 'low': must be a number"),
        ({"expect": {"file": "none.csv"}}, "expect.file: none.csv: No such file"),
        ({"expect": {"file": "a.csv", "tolerance": -1}}, "expect.tolerance = -1"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        plan_of(**changes)


def expected(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    grid, fixed = {"rho": [0.1, 0.125], "alpha": [0.3, 0.6]}, {"n": 64, "noise": 0}
    return plan_of(fixed=fixed, grid=grid, expect={"file": str(tmp_path / "a.csv"), "tolerance": 0.02})["expect"]


@pytest.mark.parametrize(
    "content",
    [
        "solver,rho,alpha,point,nmse_db\nswamp,0.125,,0.25,\namp,0.1,0.45,,-30.5\n",
        "\ufeff# Table 2\r\nSolver;Rho;Alpha;Point;NMSE_dB\r\nswamp;0,125;;0,25\r\namp;0,1;0,45;;−30,5\r\n;;;;\r\n",
        ',solver,rho,alpha,point,nmse_db\n0,"swamp", 1/8 ,,2.5e-1,NaN\n1,amp,0.10,0.45,NA,-30.5',
        "solver\trho\talpha\tpoint\tnmse_db\nswamp\t0.125\t\t0.25\t\namp\t0.1\t0.45\t\t-30.5\n".encode("utf-16"),
        b"Solver,rho,alpha,point,NMSE dB,Notes,Source\nSwAMP,0.125,,0.25,,read off,Fig. 2\nAMP,0.1,0.45,,-30.5,,\n",
    ],
)
def test_an_expect_file_is_read_as_people_save_it(tmp_path, content):
    assert expected(tmp_path, content) == {
        "rows": [
            {"solver": "swamp", "at": {"rho": 0.125}, "quantity": "point", "value": 0.25},
            {"solver": "amp", "at": {"rho": 0.1, "alpha": 0.45}, "quantity": "nmse_db", "value": -30.5},
        ],
        "tolerance": 0.02,
        "source": "a.csv",
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("solver,rho,point\nswmp,0.1,0.3", "line 2: unknown solver label 'swmp'"),
        ("solver,rho,delta,nmse\namp,0.1,0.3,1", "unknown column 'delta'; the nearest valid name is 'alpha'"),
        ("solver,point\namp,0.3", "line 2: it needs a value of the axis rho"),
        ("rho,point\n0.1,0.3", "line 2: it needs a solver"),
        ("solver,rho\namp,0.1", "it needs a column of published numbers"),
        ("solver,rho,point\namp,0.1,high", "line 2, column point: 'high' is not a number"),
        ("solver,rho,point\namp,0,1,0,3", "line 2 has more cells"),
        ("solver,rho,alpha,point\namp,0.1,0.3,0.3", "a point lies along alpha"),
        ("solver,rho,point\namp,0.1,0.3\namp,0.10,0.4", "line 3 gives point for the same solver and place as line 2"),
        ("solver,rho,point\n", "holds no numbers"),
    ],
)
def test_mistakes_in_an_expect_file_are_named(tmp_path, content, message):
    with pytest.raises(ConfigError, match=f"sweep.expect.file: .*a.csv: .*{re.escape(message)}"):
        expected(tmp_path, content)


def test_an_expect_file_may_lie_beside_its_config(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    config = tiny(expect={"file": "beside.csv"})
    (tmp_path / "beside.csv").write_text("solver,point\namp,2\n")
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    plan = planned(as_typed(config, [tmp_path / "config.yaml"], [])).plans["sweep"]
    assert [row["value"] for row in plan["expect"]["rows"]] == [2]
