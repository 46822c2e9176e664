"""Refinement to a precision. benchmarks/precision.py measures its coverage on more repeats."""

import itertools
import json
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from runs import batch_files, planned, snakemake, tiny, trials
from scipy.special import ndtr

from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.statistics import fit_transition
from swamp.experiments.planning.refine import add_round

GAMMAS = np.linspace(0, 1, 101)


def plan_of(trials=1000, solvers=("swamp",), log=False, **refine):
    grid = {"gamma": {"values": list(np.exp(GAMMAS) if log else GAMMAS), "log": log}}
    config = tiny(grid=grid, solvers=list(solvers), trials=trials, refine={"stride": 10, "pilot": 2} | refine)
    return planned(config).plans["sweep"]


def refine(plan, *chances, seed=0):
    """The last plan, each solver's line, and the rounds. A trial's outcome is fixed by the seed, as a real one's is."""
    draws = np.random.default_rng(seed).random((len(chances), GAMMAS.size, plan["solvers"][0]["trials"]))
    for number in itertools.count(1):
        outcomes = defaultdict(list)
        for batch in plan["batches"]:
            for solver, stop in batch["members"]:
                seen = outcomes[batch["cell"], solver]
                assert len(seen) == batch["first"]
                seen += list(draws[solver, batch["cell"], batch["first"] : stop] < chances[solver][batch["cell"]])
        if (plan := add_round(plan, outcomes, number))["settled"]:
            break
    counted = [
        [
            cell["parameters"] | {"successes": sum(outcomes[index, solver]), "trials": len(outcomes[index, solver])}
            for index, cell in enumerate(plan["cells"])
        ]
        for solver in range(len(chances))
    ]
    return plan, [Line.of(plan, cells) for cells in counted], number


def curve(point, spread=0.025):
    return ndtr((GAMMAS - point) / spread)


def test_the_width_takes_a_fifth_of_a_uniform_grid_and_the_bands_cover():
    plan, rng, results = plan_of(width=0.012), np.random.default_rng(0), []
    for seed, truth in enumerate(rng.uniform(0.3, 0.7, 30)):
        last, (line,), _ = refine(plan, curve(truth, 0.025 * (-1) ** seed), seed=seed)
        point, low, high, _ = line.transition
        assert (last["ended"], high - low <= 0.012) == (["width"], True)
        results.append((line.trials.sum(), low <= truth <= high, point - truth))
    spent, covered, misses = np.array(results).T
    assert covered.mean() >= 0.85
    assert abs(misses.mean()) < 3 * misses.std() / np.sqrt(misses.size)
    each = np.full(GAMMAS.size, int(5 * spent.mean() / GAMMAS.size))
    uniform = [fit_transition(GAMMAS, rng.binomial(each, curve(0.5)), each) for _ in range(5)]
    assert np.mean([band.high - band.low for band in uniform]) > 0.012


@pytest.mark.parametrize("width", [{"width": 1e-4}, {}])
def test_the_budget_is_spent_and_never_passed(width):
    last, lines, _ = refine(plan_of(solvers=["swamp", "amp"], budget=501, **width), curve(0.3), curve(0.6))
    assert last["ended"] == ["budget", "budget"]
    assert sum(line.trials.sum() for line in lines) == 501
    assert min(line.trials.sum() for line in lines) > 150


def test_a_flat_curve_gets_more_trials_than_a_steep_one():
    last, (steep, flat), _ = refine(plan_of(solvers=["swamp", "amp"], width=0.01), curve(0.3, 0.015), curve(0.6, 0.06))
    assert last["ended"] == ["width", "width"]
    assert flat.trials.sum() > 2 * steep.trials.sum()


@pytest.mark.parametrize(
    ("chances", "most", "reason"),
    [
        (curve(2), 1000, "not bracketed"),
        (0.3 * curve(0.8), 100, "not bracketed"),
        (curve(0.5), 8, "trials"),
        (curve(0.505, 1e-9), 1000, "grid"),
        (curve(0.5, 1e-9), 1000, None),
    ],
)
def test_a_width_out_of_reach_ends_soon_and_says_why(chances, most, reason):
    last, (line,), rounds = refine(plan_of(trials=most, width=0.002), chances)
    assert last["ended"][0] in ([reason] if reason else ["grid", "width"])
    assert rounds <= 12
    assert line.trials.max() <= most
    if reason == "grid":
        assert line.transition[1:3] == pytest.approx((0.5, 0.51))


def test_the_width_is_in_the_units_of_a_logarithmic_axis():
    last, (line,), _ = refine(plan_of(log=True, width=0.02), curve(0.5))
    assert last["ended"] == ["width"]
    assert 0.01 < line.transition.high - line.transition.low <= 0.02
    assert line.transition.point == pytest.approx(np.exp(0.5), abs=0.02)


def test_a_budget_below_the_first_round_is_refused():
    with pytest.raises(ValueError, match=r"refine\.budget: the first round takes 22 trials, more than 21"):
        plan_of(budget=21)


def test_through_the_workflow_and_resumed(tmp_path):
    fixed, grid = {"n": 50, "rho": 0.2, "noise": 1e-8}, {"alpha": {"start": 0.1, "stop": 0.9, "step": 0.1}}
    config = tiny(fixed=fixed, grid=grid, solvers=["swamp"], trials=25, refine={"width": 0.001, "budget": 20})
    snakemake(tmp_path, config)
    assert "missed the width; ended by: budget" in (tmp_path / "results/tiny/logs/aggregate/sweep.log").read_text()
    table, kept = trials(tmp_path), batch_files(tmp_path)
    (line,) = pd.read_csv(tmp_path / "figures/tiny/transitions/sweep.csv").itertuples()
    assert (len(table), line.ended) == (20, "budget")
    # As if it had been killed before its last trials were chosen.
    last = json.loads((tmp_path / "results/tiny/run.json").read_text())["plans"]["sweep"]
    for path in sorted((tmp_path / "results/tiny" / last).parent.iterdir())[-2:]:
        path.unlink()
    snakemake(tmp_path, config)
    pd.testing.assert_frame_equal(trials(tmp_path), table)
    assert batch_files(tmp_path) == kept
