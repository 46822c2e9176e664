"""The parameters `group_size` and `snapshots`."""

import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from runs import planned, run_here, tables_of, tiny

from swamp.cli.main import main
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.config.mistakes import ConfigError
from swamp.experiments.running.instance import draw
from swamp.experiments.running.scores import Scorer
from swamp.priors import BernoulliGauss

FIXED = {"n": 240, "rho": 0.2, "alpha": 0.3, "noise": 1e-10}
BOTH = FIXED | {"group_size": 4, "snapshots": 3}


@dataclass(frozen=True)
class OwnBlocks(BernoulliGauss):
    group_size: int = 1


def cells(**changes):
    return planned(tiny(**{"grid": {}} | changes)).plans["sweep"]["cells"]


def test_whole_groups_are_drawn_with_one_support():
    (cell,) = cells(fixed=BOTH | {"rho": 0.21})
    instance = draw(cell["problem"], 0)
    support = instance.signal.reshape(60, 12) != 0
    np.testing.assert_array_equal(support.any(axis=1), support.all(axis=1))
    assert np.count_nonzero(instance.signal[:, 0]) == cell["parameters"]["k"] == 52
    assert np.unique(instance.signal).size == 3 * 52 + 1
    np.testing.assert_allclose(instance.y, instance.matrix @ instance.signal, atol=1e-4)


def test_a_size_of_one_is_the_cell_without_it():
    keys = [cell["key"] for cell in cells(fixed=FIXED, grid={"group_size": [1, 2], "snapshots": [1, 2]})]
    assert keys[0] == cells(fixed=FIXED)[0]["key"]
    assert len(set(keys)) == 4


def test_a_piece_keeps_its_own_parameter_of_that_name():
    (cell,) = cells(prior=f"{__name__}:OwnBlocks", fixed=FIXED | {"group_size": 7})
    assert "group_size" not in cell["problem"]
    assert draw(cell["problem"], 0).prior.group_size == 7


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fixed": FIXED | {"group_size": 7}}, "n = 240 is not a multiple of group_size = 7; use n = 238 or 245"),
        ({"fixed": {"n": 64, "k": 6, "m": 30, "noise": 0, "group_size": 4}}, "k = 6 is not a multiple"),
        ({"fixed": FIXED | {"group_size": 120}}, "leaves no non-zero at n = 240 and group_size = 120"),
        ({"fixed": FIXED | {"snapshots": 1.5}}, "snapshots must be"),
        ({"fixed": FIXED | {"group_size": 0}}, "group_size must be"),
        ({"fixed": FIXED | {"block_size": 4}}, "nearest valid name is 'group_size'"),
        ({"fixed": BOTH, "solvers": [{"method": "amp", "assumes": {"group_size": 2}}]}, "must be 1, to withhold it"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(ConfigError, match=message):
        cells(**changes)


def test_only_solvers_that_are_told_the_structure_gain_from_it(tmp_path):
    alone = {"method": "swamp", "label": "alone", "assumes": {"group_size": 1, "snapshots": 1}}
    config = tiny(
        fixed=FIXED | {"alpha": 0.28},
        grid={"group_size": [1, 8], "snapshots": [1, 8]},
        solvers=["swamp", alone, "omp"],
        trials=2,
    )
    trials = tables_of(config, tmp_path).trials
    helped = (trials["solver"] == "swamp") & (trials["group_size"] * trials["snapshots"] > 1)
    assert list(trials["success"]) == list(helped)
    methods = set(trials.query("solver == 'omp'")["method"])
    assert methods == {
        "omp",
        "omp (without groups)",
        "omp (each snapshot alone)",
        "omp (without groups, each snapshot alone)",
    }


def test_snapshots_taken_alone_are_traced_as_one_signal(tmp_path):
    alone = {"method": "amp", "label": "alone", "assumes": {"snapshots": 1}}
    settings = {"fixed": BOTH | {"noise": 1e-3}, "grid": {}, "solvers": ["amp", alone], "trials": 1}
    traced = tables_of(tiny(**settings, trace=True), tmp_path)
    ends = traced.traces.groupby("solver", sort=False)["value"].last()
    np.testing.assert_allclose(ends, traced.trials["mse"], rtol=1e-3)
    np.testing.assert_allclose(tables_of(tiny(**settings), tmp_path).trials["mse"], traced.trials["mse"], rtol=1e-6)


def test_each_snapshot_has_its_own_sign_and_direction():
    instance = draw(cells(fixed=BOTH, channel="magnitude")[0]["problem"], 0)
    assert Scorer(instance).mse(instance.signal * [1, -1, 1]) == 0
    assert Scorer(instance).direction_error(instance.signal * [1, 2, 3]) == pytest.approx(0, abs=1e-20)


@pytest.mark.parametrize(("method", "file"), [("swamp", "a.mat"), ("swamp", "a.npz"), ("omp", "a.mat")])
def test_a_reopened_trial_gives_its_stored_error(tmp_path, monkeypatch, method, file):
    monkeypatch.chdir(tmp_path)
    run, plans = run_here(tiny(fixed=BOTH | {"noise": 1e-3}, grid={}, solvers=[method], trials=1), tmp_path)
    (stored,) = Tables.aggregate(plans["sweep"], run.results_folder).trials["mse"]
    script, names = CliRunner().invoke(main, ["reopen", "results/tiny", "sweep", "-o", file]).output, {}
    exec(script, names)
    signal = names["data"]["signal"]
    assert np.mean((names["result"].mean - signal) ** 2) == pytest.approx(stored, rel=1e-9)
    (line,) = [line for line in script.splitlines() if "swamp solve" in line]
    done = CliRunner().invoke(main, shlex.split(line[1:])[1:])
    assert done.exit_code == 0, done.output
    means = pd.read_csv("estimate.csv")["mean"].to_numpy().reshape(3, -1).T
    assert np.mean((means - signal) ** 2) == pytest.approx(stored, rel=1e-6)
