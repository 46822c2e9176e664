"""Verdicts follow the tables, and say no more than their intervals show."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from runs import planned

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.claims.evidence import Evidence
from swamp.experiments.claims.intervals import Interval, difference
from swamp.experiments.claims.scorecard import CLAIMS, score
from swamp.experiments.published import published


@cache
def plans(preset):
    return planned({"preset": preset}).plans


def invented(experiment, outcome, preset="paper", trials=None, **overrides):
    """A preset's experiment with made-up trials: `outcome(method, parameters and trial)` gives their columns."""
    plan = plans(preset)[experiment]
    rows = [
        row | outcome(solver["settings"]["method"], row)
        for cell, (index, solver) in itertools.product(plan["cells"], enumerate(plan["solvers"]))
        if index in cell["solvers"]
        for trial in range(trials or solver["trials"])
        for row in [cell["parameters"] | {"solver": solver["label"], "trial": trial, "status": "converged"} | overrides]
    ]
    return Tables(plan, pd.DataFrame(rows), None, None, None)


def verdict(tables, start):
    (claim,) = (claim for claim in CLAIMS if claim.claim.startswith(start))
    return claim.measure(Evidence([tables]))[1]


def error(succeeds):
    return {"mse": 1e-8 if succeeds else 0.1}


def pooled(shifts, luck=0.0, **changes):
    """Each method's line is SwAMP's published one, moved. An instance's luck moves all of them alike."""
    line = published("pooling").query("method == 'swamp'")[["rho", "alpha"]].to_numpy().T
    lucks = np.random.default_rng(0).normal(0, luck, 1009)

    def outcome(method, row):
        edge = np.interp(row["rho"], *line) + lucks[(61 * row["m"] + row["trial"]) % lucks.size]
        return {"success": row["alpha"] > edge + shifts.get(method, 0)}

    tables = invented("pooling", outcome, **changes)
    return replace(tables, trials=tables.trials[tables.trials["rho"].isin([0.05, 0.15, 0.3])].copy())


@pytest.mark.parametrize(("successes", "expected"), [(12, "reproduced"), (8, "inconclusive"), (1, "differs")])
def test_the_noise_floor_takes_every_trial_once(successes, expected):
    tables = invented("mean_sweep", lambda _, row: error(row["gamma"] < 140 or row["trial"] < successes))
    assert verdict(tables, "SwAMP reaches") == expected
    assert verdict(tables, "ℓ1 stays") == "differs"


@pytest.mark.parametrize(("trials", "expected"), [(5, "inconclusive"), (20, "reproduced")])
def test_four_in_five_need_enough_trials(trials, expected):
    tables = invented("mean_traces", lambda _, row: error(row["gamma"] < 1.9 and row["trial"] % 5), trials=trials)
    assert verdict(tables, "AMP converges") == expected


@pytest.mark.parametrize(("threshold", "expected"), [(1.9, "reproduced"), (1, "inconclusive"), (3, "inconclusive")])
def test_a_threshold_off_the_grid_is_only_bounded(threshold, expected):
    tables = invented("mean_traces", lambda _, row: error(row["gamma"] < threshold))
    assert verdict(tables, "AMP fails from") == expected


def test_a_bound_can_be_enough_to_differ():
    assert verdict(invented("mean_traces", lambda *_: error(True), preset="quick"), "AMP fails from") == "differs"


@pytest.mark.parametrize("changes", [{"n": 512}, {"noise": 1e-6}, {"variance": 2}, {"group_size": 4}, {"snapshots": 2}])
def test_other_settings_are_not_tested(changes):
    assert score([invented("mean_sweep", lambda *_: error(True), **changes)]).empty


def test_signs_with_an_snr_are_not_the_papers():
    assert score([invented("one_bit", lambda *_: {"error_db": -3}, trials=2, snr_db=0)]).empty


def test_a_solver_that_is_misled_or_varied_is_not_the_papers():
    tables = invented("mean_sweep", lambda *_: error(False))
    wrong = {"assumes": {"prior": {"name": "binary", "arguments": {}}}}
    for change in (lambda own: {"settings": own["settings"] | wrong}, lambda _: {"uses": ["steps"]}):
        solvers = [solver | change(solver) for solver in tables.about["solvers"]]
        assert score([replace(tables, about=tables.about | {"solvers": solvers})]).empty


def test_the_pooling_lines_are_those_of_exact_recovery():
    tables = pooled({}, trials=1)
    assert score([replace(tables, about=tables.about | {"success": {"mse": 0.05}})]).empty


def test_a_smaller_run_is_scored_with_its_settings():
    card = score([invented("mean_sweep", lambda _, row: error(row["gamma"] < 45), preset="quick")])
    (row,) = card.itertuples()
    assert (row.verdict, row.settings) == ("reproduced", "only N = 1024; γ = 0, 10, 20, 30, 40")


@pytest.mark.parametrize(
    ("delay", "scatter", "expected"),
    [
        (0.015, 0, "reproduced"),
        (0.015, 2, "inconclusive"),
        (0.03, 0, "differs"),
        (-1, 0, "reproduced"),
        (1, 0, "differs"),
    ],
)
def test_the_low_rank_transition(delay, scatter, expected):
    def outcome(_, row):
        return {"mse": 10 ** (-4.6 - 10 * (row["eta"] - 0.467 - delay) + scatter * (-1) ** row["trial"])}

    assert verdict(invented("low_rank_sweep", outcome), "SwAMP's η") == expected


@pytest.mark.parametrize(("lead", "expected"), [(0.05, "reproduced"), (-0.05, "differs")])
def test_a_small_lead_shows_on_shared_instances(lead, expected):
    def outcome(method, row):
        return {"mse": 10 ** (-7 + (-1) ** row["trial"] + lead * (method != "swamp"))}

    assert verdict(invented("low_rank_sweep", outcome), "SwAMP is more accurate than ℓp") == expected


@pytest.mark.parametrize(("shift", "expected"), [(0.005, "reproduced"), (0.02, "inconclusive"), (0.035, "differs")])
def test_the_pooling_line(shift, expected):
    assert verdict(pooled({"swamp": shift}, luck=0.01, trials=20), "SwAMP's pooling line,") == expected


def test_pairing_narrows_the_distance_between_lines():
    tables = pooled({"l1_nonnegative": 0.007}, luck=0.03, trials=20)
    assert verdict(tables, "SwAMP's pooling line is below") == "reproduced"
    tables.trials.loc[tables.trials["solver"] == "swamp", "trial"] += 40
    assert verdict(tables, "SwAMP's pooling line is below") == "inconclusive"
    assert difference(Interval(5, 2, 8), Interval(1, -3, 5), 0) == (4, -1, 9)


@pytest.mark.parametrize(
    ("shift", "near", "anywhere"),
    [(1, "reproduced", "reproduced"), (0.2, "reproduced", "differs"), (0, "differs", "differs")],
)
def test_where_amp_fails_on_pools(shift, near, anywhere):
    tables = pooled({"amp": shift}, preset="quick")
    assert verdict(tables, "AMP does not recover pooled signals near") == near
    assert verdict(tables, "AMP does not recover pooled signals at any") == anywhere


@pytest.mark.parametrize(
    ("exponent", "slowed", "expected"),
    [
        (2.2, [1, 1, 1], "reproduced"),
        (1.6, [1, 1, 1], "differs"),
        (2, [3, 1, 1.05], "reproduced"),
        (2, [1.6, 2.2, 2.5], "inconclusive"),
    ],
)
def test_a_busy_machine_does_not_turn_the_timing(exponent, slowed, expected):
    def outcome(_, row):
        return {"seconds": row["n"] ** exponent * (slowed[row["trial"]] if row["n"] == 1024 else 1)}

    assert verdict(invented("timing", outcome, n_iter=500), "Time") == expected


@pytest.mark.parametrize(
    ("offset", "trials", "expected"), [(0, 200, "reproduced"), (0, 8, "inconclusive"), (2, 200, "differs")]
)
def test_sampling_noise_is_not_taken_for_a_distance_from_the_markers(offset, trials, expected):
    theirs = published("one_bit").query("method == 'swamp'").set_index(["rho", "alpha"])["mean_error_db"].to_dict()
    rng = np.random.default_rng(0)

    def outcome(_, row):
        return {"error_db": theirs[row["rho"], row["alpha"]] + rng.normal(offset, 5)}

    assert verdict(invented("one_bit", outcome, trials=trials), "G-SwAMP's 36") == expected


@pytest.mark.parametrize(("preset", "untested"), [("paper", 0), ("quick", 1)])
@pytest.mark.parametrize("succeeds", [False, True])
def test_a_preset_has_the_trials_for_its_claims_whatever_their_outcome(preset, untested, succeeds):
    columns = error(succeeds) | {"success": succeeds, "error_db": -20.0 * succeeds, "seconds": 1.0, "n_iter": 500}
    card = score(invented(name, lambda *_: columns, preset, trials=1) for name in plans(preset))
    # r-BP's fixed point cannot be compared where it recovers nothing.
    assert (card["verdict"] == "not tested").sum() == untested + (not succeeds)
    assert not card["measured"].str.contains("nan").any()
    assert preset == "quick" or not card["settings"].str.startswith("only").any()
