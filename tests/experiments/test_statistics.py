"""Intervals, the 50% line, and the refinement rule."""

import numpy as np
import pytest
from runs import planned, tiny
from scipy import stats
from scipy.special import expit, ndtr
from simulated import rounds

from swamp.experiments.analysis.statistics import (
    NOT_ONE_STEP,
    fit_curve,
    fit_exponent,
    fit_transition,
    mean_interval,
    wilson_interval,
)


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (3, 10), (200, 200)])
def test_wilson_interval(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert wilson_interval(np.array(successes), np.array(trials)) == pytest.approx(tuple(expected), abs=1e-12)


def test_mean_interval():
    sample = np.array([1.0, 2, 4, 9])
    assert mean_interval(sample.mean(), sample.std(ddof=1), 4) == pytest.approx(
        tuple(stats.ttest_1samp(sample, 0).confidence_interval())
    )


@pytest.mark.parametrize("direction", [1, -1])
def test_the_band_covers_the_true_point(direction):
    rng, x, trials = np.random.default_rng(0), np.linspace(0, 1, 11), np.full(11, 12)
    fits = [fit_transition(x, rng.binomial(trials, expit(direction * (x - 0.43) / 0.06)), trials) for _ in range(100)]
    assert np.mean([fit.low <= 0.43 <= fit.high for fit in fits]) >= 0.88
    assert np.mean([fit.point for fit in fits]) == pytest.approx(0.43, abs=0.008)
    assert np.mean([fit.status == "bracketed" for fit in fits]) >= 0.95


def test_the_band_is_of_95_percent():
    """With many trials the point is normal, and its variance is the inverse of their information. 90% gives 0.84."""
    x, trials = np.linspace(-3, 3, 13), np.full(13, 2000)
    fit = fit_transition(x, np.round(trials * expit(x)).astype(int), trials)
    deviation = np.sum(trials * expit(x) * expit(-x)) ** -0.5
    assert (fit.high - fit.low) / (2 * 1.96 * deviation) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("successes", [[0, 0, 20, 20, 20], [0, 1, 19, 20, 20], [1, 0, 20, 20, 19]])
def test_a_step_has_its_gap_as_its_band(successes):
    fit = fit_transition(np.array([0.1, 0.2, 0.3, 0.4, 0.5]), np.array(successes), np.full(5, 20))
    assert fit.low <= 0.2 < fit.point < 0.3 <= fit.high
    assert successes[0] or (fit.low, fit.high) == (0.2, 0.3)


def test_a_rate_may_fall_to_nothing_at_once_from_the_last_cell_with_successes():
    fit = fit_transition(np.arange(5.0), np.array([200, 190, 170, 0, 0]), np.full(5, 200))
    assert fit.low <= 2 < fit.point


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("successes", [[0, 0, 20, 20, 20, 16, 13, 12, 11], [0, 0, 20, 20, 20, 20, 20, 10, 0]])
def test_success_that_falls_again_does_not_move_the_line(successes, mirrored):
    sign = -1 if mirrored else 1
    fit = fit_transition(sign * np.arange(9.0)[::sign], np.array(successes[::sign]), np.full(9, 20))
    assert fit.status == NOT_ONE_STEP
    assert all(1 <= sign * value <= 2 for value in fit[:3])


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(
    "successes", [[0, 0, 60, 130, 160, 175, 183, 181, 190], [0, 0, 20, 140, 144, 137, 141, 135, 140]]
)
def test_success_that_rises_slowly_or_levels_off_is_one_step(successes, mirrored):
    sign = -1 if mirrored else 1
    curve = fit_curve(sign * np.arange(9.0)[::sign], np.array(successes[::sign]), np.full(9, 200))
    assert (curve.transition.status, curve.kept.size < 9) == ("bracketed", True)
    assert all(2 <= sign * value <= 3 for value in curve.transition[:3])


@pytest.mark.parametrize(("successes", "side"), [([9, 10, 10], "above"), ([0, 1, 4], "below")])
def test_a_grid_that_misses_the_transition_says_so(successes, side):
    fit = fit_transition(np.arange(3.0), np.array(successes), np.full(3, 10))
    assert fit.status == f"not bracketed: success is {side} 50% throughout"
    assert np.isnan(fit.point)


def test_exponent():
    x = np.array([1.0, 4, 16, 64])
    factor, exponent, low, high = fit_exponent(x, 3 * x**0.5, 2.8 * x**0.5, 3.2 * x**0.5)
    assert (factor, exponent) == pytest.approx((3, 0.5))
    assert 0.45 < low < 0.5 < high < 0.55


def test_refinement_saves_trials_without_moving_the_line():
    grid = {"gamma": {"start": 0, "stop": 1, "num": 49}}
    plan = planned(tiny(grid=grid, solvers=["swamp"], trials=40, refine={"stride": 6, "pilot": 3})).plans["sweep"]
    rng, x, misses, spent = np.random.default_rng(0), np.linspace(0, 1, 49), [], []
    for _ in range(150):
        truth = rng.uniform(0.3, 0.7)
        *_, (_, outcomes) = rounds(plan, ndtr((x - truth) / 0.03), rng)
        cells = sorted(cell for cell, _ in outcomes)
        counts = np.array([(sum(outcomes[cell, 0]), len(outcomes[cell, 0])) for cell in cells])
        misses.append(fit_transition(x[cells], *counts.T).point - truth)
        spent.append(counts[:, 1].sum())
    assert abs(np.mean(misses)) < 3 * np.std(misses) / np.sqrt(150)
    assert np.std(misses) < 0.006
    assert np.mean(spent) < 49 * 40 / 4
