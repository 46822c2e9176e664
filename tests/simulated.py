"""Refinement on made-up laws of success, with no solver. benchmarks/boundary.py uses it too."""

import itertools
from collections import defaultdict

import numpy as np
from contourpy import contour_generator
from matplotlib.path import Path
from runs import planned, tiny
from scipy.special import ndtr

from swamp.experiments.analysis.boundary import boundary
from swamp.experiments.planning.refine import add_round

SPREAD = 0.02  # of the rise of success, as for SwAMP at N = 400
# Over the unit square, each is 0 on its boundary and grows by about the distance into its region of success.
LAWS = {
    "curve": lambda x, y: (y - 0.15 - 0.75 * x + 0.3 * x**2) / np.hypot(1, 0.75 - 0.6 * x),
    "wall": lambda x, y: -0.04 * np.logaddexp((0.31 - x) / 0.04, (0.27 - y) / 0.04),
    "island": lambda x, y: 0.24 - np.hypot(x - 0.52, y - 0.47),
}


def map_plan(columns, rows, trials, **refine):
    """A plan over the unit square. The parameters' meaning plays no part."""
    grid = {"gamma": {"start": 0, "stop": 1, "num": columns}, "noise": {"start": 0, "stop": 1, "num": rows}}
    fixed = {"n": 400, "rho": 0.2, "alpha": 0.5}
    config = tiny(fixed=fixed, grid=grid, solvers=["swamp"], trials=trials, refine=refine or False, batch=trials)
    return planned(config).plans["sweep"]


def chances_of(plan, law, spread=SPREAD):
    return ndtr(
        law(*np.array([[cell["parameters"][n] for n in ("gamma", "noise")] for cell in plan["cells"]]).T) / spread
    )


def rounds(plan, chances, rng):
    """Each round's plan, with the outcomes of the one solver's trials up to its end."""
    outcomes, done = defaultdict(list), 0
    for number in itertools.count(1):
        for batch in plan["batches"][done:]:
            seen, ((_, stop),) = outcomes[batch["cell"], 0], batch["members"]
            assert len(seen) == batch["first"]
            seen += (rng.random(stop - len(seen)) < chances[batch["cell"]]).tolist()
        yield plan, outcomes
        if not plan["refine"] or plan.get("settled"):
            return
        done, plan = len(plan["batches"]), add_round(plan, outcomes, number)


def simulated(plan, chances, rng):
    """The last plan, its summary's rows, and the number of rounds that had trials."""
    *earlier, (plan, outcomes) = rounds(plan, chances, rng)
    cells = [
        plan["cells"][cell]["parameters"] | {"successes": sum(seen), "trials": len(seen)}
        for (cell, _), seen in sorted(outcomes.items())
    ]
    return plan, cells, len(earlier)


def true_points(law, count=400):
    """Points of the whole boundary, evenly spaced along it."""
    fine = np.linspace(0.001, 0.999, 500)
    (line,) = contour_generator(fine, fine, law(*np.meshgrid(fine, fine))).lines(0)
    length = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    return np.column_stack([np.interp(np.linspace(0, length[-1], count), length, part) for part in line.T])


def judged(plan, cells, law):
    """The share of the true boundary that the band covers as it is drawn, the points' mean width, and the pieces."""
    outlines, truth = boundary(plan, cells), true_points(law)
    covered = np.zeros(len(truth), bool)
    for piece in outlines:
        for one, other in itertools.pairwise([*range(len(piece.points)), *[0] * piece.closed]):
            corners = [piece.failing[one], piece.failing[other], piece.succeeding[other], piece.succeeding[one]]
            covered |= Path(corners).contains_points(truth)
    widths = np.concatenate([np.abs(piece.failing - piece.succeeding).sum(axis=1) for piece in outlines])
    return covered.mean(), widths.mean(), len(outlines)


def uniform_trials(plan, law, width, rng, each):
    """Those at which a uniform grid's points have this mean width, scaled from `each` a cell; and what that covers."""
    counts = rng.binomial(each, chances_of(plan, law))
    cells = [
        cell["parameters"] | {"successes": n, "trials": each} for cell, n in zip(plan["cells"], counts, strict=True)
    ]
    covered, found, _ = judged(plan | {"refine": None}, cells, law)
    return each * len(cells) * (found / width) ** 2, covered
