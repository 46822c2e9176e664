"""Verdicts follow the tables."""

import itertools

import numpy as np
import pandas as pd
import pytest
from runs import planned

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.claims.scorecard import score
from swamp.experiments.published import published


def invented(experiment, outcome, preset="paper", **overrides):
    """A preset's experiment with made-up trials: `outcome(solver label, parameters)` gives their columns."""
    plan = planned({"preset": preset}).plans[experiment]
    rows = [
        cell["parameters"]
        | {"solver": solver["label"], "trial": trial, "status": "converged"}
        | overrides
        | outcome(solver["label"], cell["parameters"])
        for cell, (index, solver) in itertools.product(plan["cells"], enumerate(plan["solvers"]))
        if index in cell["solvers"]
        for trial in range(solver["trials"])
    ]
    return Tables(plan, pd.DataFrame(rows), None, None, None)


def verdict(tables, start):
    card = score([tables])
    return card.loc[card["claim"].str.startswith(start), "verdict"].item()


@pytest.mark.parametrize(("limit", "expected"), [(140, "reproduced"), (120, "differs")])
def test_the_noise_floor(limit, expected):
    tables = invented("mean_sweep", lambda _, cell: {"mse": 1e-8 if cell["gamma"] <= limit else 0.1})
    assert verdict(tables, "SwAMP reaches") == expected
    assert verdict(tables, "ℓ1 stays") == "differs"
    assert verdict(tables, "G-SwAMP's") == "not tested"


@pytest.mark.parametrize("changes", [{"preset": "quick"}, {"noise": 1e-6}, {"variance": 2}])
def test_other_settings_are_not_tested(changes):
    assert set(score([invented("mean_sweep", lambda *_: {"mse": 1e-8}, **changes)])["verdict"]) == {"not tested"}


@pytest.mark.parametrize(("delay", "expected"), [(0.015, "reproduced"), (0.03, "differs")])
def test_the_low_rank_transition(delay, expected):
    tables = invented("low_rank_sweep", lambda _, cell: {"mse": 10 ** (-4.6 - 10 * (cell["eta"] - 0.467 - delay))})
    assert verdict(tables, "SwAMP's η") == expected


@pytest.mark.parametrize(("shift", "expected"), [(0.005, "reproduced"), (0.035, "differs")])
def test_the_pooling_line(shift, expected):
    line = published("pooling").query("method == 'swamp'")[["rho", "alpha"]].to_numpy().T
    tables = invented("pooling", lambda _, cell: {"success": cell["alpha"] > np.interp(cell["rho"], *line) + shift})
    assert verdict(tables, "SwAMP's pooling line,") == expected


@pytest.mark.parametrize(("exponent", "expected"), [(2.2, "reproduced"), (1.6, "differs")])
def test_the_timing(exponent, expected):
    assert (
        verdict(invented("timing", lambda _, cell: {"seconds": cell["n"] ** exponent}, n_iter=500), "Time") == expected
    )
