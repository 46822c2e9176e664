"""Which solver wins in each cell."""

import numpy as np
import pytest
from made_up import made_up, mse
from runs import tiny

from swamp.experiments.analysis.winner import winners


def verdicts(tmp_path, outcome, metric="seconds", among=None, **changes):
    tables = made_up(tiny(**{"solvers": ["swamp", "amp", "vamp"], "trials": 6} | changes), tmp_path, outcome)
    return " ".join(winners(tables.trials, tables.about, metric, among)["verdict"])


def timed(**seconds):
    """Instances differ far more than solvers do, so only a paired test can tell these apart."""
    return lambda row: {"mse": 1e-8, "seconds": seconds[row["solver"]] * 10 ** row["trial"]}


def test_pairing_shows_a_small_lead_and_a_tiny_one_is_a_tie(tmp_path):
    assert verdicts(tmp_path, timed(swamp=1, amp=1.2, vamp=3), grid={}) == "wins beaten beaten"
    assert verdicts(tmp_path, timed(swamp=1, amp=1.01, vamp=3), grid={}) == "ties ties beaten"
    assert verdicts(tmp_path, timed(swamp=1, amp=1.2, vamp=3), among=["vamp", "amp"], grid={}) == "beaten wins"


def test_failing_fast_wins_nothing(tmp_path):
    def outcome(row):
        solved = row["gamma"] == 0 and row["trial"] < {"swamp": 6, "amp": 2, "vamp": 4}[row["solver"]]
        return {"mse": mse(solved), "seconds": (1 if row["solver"] == "swamp" else 2) * (1 if solved else 1e-6)}

    assert verdicts(tmp_path, outcome) == "wins fails beaten fails fails fails"


def test_absence_is_said_and_fewer_trials_are_no_advantage(tmp_path):
    solvers = ["swamp", {"method": "amp", "trials": 2, "only": {"gamma": 5}}, {"method": "vamp", "trials": 1}]
    found = verdicts(tmp_path, timed(swamp=1, amp=2, vamp=2), solvers=solvers)
    assert found == "ties absent ties ties beaten ties"  # one trial shows nothing


@pytest.mark.parametrize("metric", ["mse", "nmse", "error_db"])
def test_exact_recoveries_tie(tmp_path, metric):
    errors = {"swamp": 1e-17, "amp": 0, "vamp": 1e-9}
    assert verdicts(tmp_path, lambda row: errors[row["solver"]], metric, grid={}) == "ties ties beaten"


def test_equal_solvers_are_seldom_called_beaten(tmp_path):
    rng, grid = np.random.default_rng(0), {"gamma": list(range(150))}
    found = verdicts(tmp_path, lambda row: {"mse": 1e-8, "seconds": rng.lognormal()}, grid=grid).split()
    assert found.count("beaten") < 0.08 * len(found)


def test_the_table_has_each_metric(tmp_path):
    def outcome(row):
        errors = {"support_errors": np.nan if row["solver"] == "amp" else 1}
        return {"mse": 1e-8, "seconds": 2 if row["solver"] == "amp" else 4, "metrics": errors}

    table = made_up(tiny(grid={"gamma": [0]}, metrics=["support_errors"]), tmp_path, outcome).winners
    assert list(table) == ["metric", "gamma", "solver", "verdict", "typical"]
    assert list(table["metric"][::2]) == ["seconds", "mse", "support_errors"]
    assert list(table["verdict"]) == ["beaten", "wins", "ties", "ties", "wins", "unmeasured"]
    assert list(table["typical"][:5]) == pytest.approx([4, 2, 1e-8, 1e-8, 1])
