"""Each rung of the default solver has a problem that is solved with it, and not without it."""

from collections.abc import Callable
from typing import NamedTuple

import cases
import numpy as np
import pytest
from problems import QUIET, SPARSE, make
from scipy.sparse import diags_array
from scipy.sparse.linalg import aslinearoperator

import swamp
from swamp.channels import Logistic
from swamp.operators import dct
from swamp.priors import Binary
from swamp.solvers.auto.ladder import LADDER

KNOWN = SPARSE, QUIET
SPECTRAL = "vamp_first", "vamp", "whitened"


class Case(NamedTuple):
    """`draw` gives the matrix, the signal and y. The rungs in `absent` could stand in, so they are left out."""

    draw: Callable
    decibels: float
    method: str = ""
    models: tuple = ()
    absent: tuple[str, ...] = ()
    only_iterations: bool = False
    most_optimism: float = np.inf


def drawn(**problem):
    return lambda _: make(**problem)


def through(operator):
    def draw(rng):
        signal = cases.effects(rng, 2048, 100)
        return operator, signal, rng.normal(operator @ signal, 1e-4)

    return draw


def tall_labels(rng):
    matrix, signal = cases.chain(rng, 3000, 20, 0.8), cases.effects(rng, 20, 3) / 2
    return matrix, signal, Logistic(1.0).sample(rng, matrix @ signal)


def blur_operator(rng):
    kernel = np.exp(-(np.arange(-8, 9) ** 2) / 8)
    blur = diags_array(list(kernel), offsets=list(range(-8, 9)), shape=(1100, 1100))
    return cases.observe(rng, aslinearoperator(blur), cases.effects(rng, 1100, 10), 0.01)


def low_frequencies(_):
    weights, rng = 1 / (30 + np.arange(2048)), np.random.default_rng(0)
    operator = dct(2048, rng.choice(2048, 1000, replace=False, p=weights / weights.sum()))
    return cases.observe(rng, operator, SPARSE.sample(rng, 2048), 1e-4)


CASES = {
    "distinct_rows": Case(cases.bootstrap, -14),
    "products": Case(through(dct(2048, 700)), -60, "vamp", absent=("scaled_products",)),
    "damped_products": Case(low_frequencies, -60, "vamp", KNOWN, absent=("scaled_products",)),
    "stored": Case(blur_operator, -35, absent=("scaled_products",)),
    "scaled_products": Case(
        through(dct(2048, 700) @ aslinearoperator(diags_array(np.geomspace(0.2, 5, 2048)))), -60, absent=("stored",)
    ),
    "sampler_first": Case(tall_labels, -15, "gibbs", only_iterations=True, models=(None, Logistic(1.0))),
    "mean_removal": Case(drawn(gamma=1000), -60, models=KNOWN, only_iterations=True),
    "vamp_first": Case(drawn(ensemble="conditioned", condition=300), -50, models=KNOWN, only_iterations=True),
    "swamp": Case(drawn(), -60, "swamp", models=KNOWN),
    "vamp": Case(drawn(gamma=200), -60, "vamp", KNOWN, ("mean_removal",)),
    "whitened": Case(drawn(gamma=200), -60, "", KNOWN, ("mean_removal", "vamp", "unannealed", "damped")),
    "unannealed": Case(
        drawn(n=512, alpha=0.5, ensemble="conditioned", condition=30), -50, "", KNOWN, (*SPECTRAL, "damped")
    ),
    "damped": Case(
        drawn(alpha=0.5, prior=Binary(0.2), gamma=40),
        -60,
        "",
        (Binary(0.2), QUIET),
        (*SPECTRAL, "mean_removal", "unannealed"),
    ),
    "many_sizes": Case(cases.one_huge_effect, -75, absent=("sampler",)),
    "sampler": Case(cases.steering_grid, -30),
    "ridge": Case(cases.faint_everywhere, -2, "ridge"),
    "unclipped_rows": Case(cases.clipped_parts, -50, absent=("noise_trend", "tame_outliers")),
    "clipped_channel": Case(cases.censored, -18),
    "filtered_rows": Case(cases.drifting_noise, -40),
    "real_readings": Case(cases.missing_readings, -35),
    "filtered_calls": Case(cases.imitated_drift, -25),
    "faint_effects": Case(cases.hidden_by_few_rows, 1, most_optimism=4),
    "noise_trend": Case(cases.growing_noise, -38, absent=("tame_outliers",)),
    "tame_outliers": Case(cases.wild_readings, -28),
}


def faults(case, absent, monkeypatch):
    """What is wrong with the answer of a ladder that lacks these rungs."""
    monkeypatch.setattr("swamp.solvers.auto.ladder.LADDER", [rung for rung in LADDER if rung.name not in absent])
    (matrix, signal, y), seen = case.draw(np.random.default_rng(0)), []
    try:
        result = swamp.solve(
            matrix,
            y,
            *case.models,
            callback=lambda step, _: seen.append(step),
        )
    except (AssertionError, ValueError):
        return ["no answer"]
    error = 20 * np.log10(np.linalg.norm(result.mean - signal) / np.linalg.norm(signal))
    found = [f"{error:.0f} dB"] * bool(error > case.decibels) + [result.method] * (
        case.method not in ("", result.method)
    )
    found += ["too sure"] * bool(np.linalg.norm(result.mean - signal) ** 2 / case.most_optimism > result.variance.sum())
    found += ["another solver ran first"] * (case.only_iterations and seen != sorted(set(seen)))
    return found + [doubt for doubt in result.doubts if "too few rows" not in doubt or case.method != "ridge"]


@pytest.mark.filterwarnings("ignore::swamp.DivergenceWarning")
@pytest.mark.parametrize("name", [rung.name for rung in LADDER])
def test_a_rung_is_needed(name, monkeypatch):
    case = CASES[name]
    assert faults(case, case.absent, monkeypatch) == []
    assert faults(case, (*case.absent, name), monkeypatch)
