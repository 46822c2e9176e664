"""The whole 50% boundary of a map. test_following.py has its coverage, and its refinement."""

import numpy as np
import pandas as pd
import pytest
from made_up import made_up, mse
from runs import tiny
from scipy.special import ndtr

from swamp.experiments.analysis.boundary import boundary
from swamp.experiments.analysis.line import Line
from swamp.experiments.store import table_paths

EVEN = np.linspace(0, 1, 21)


def outlines(chance, xs=EVEN, ys=EVEN, trials=20, run=lambda x, y: True, log=False):
    axes = [{"name": "x", "values": list(xs), "log": log}, {"name": "y", "values": list(ys), "log": False}]
    rng = np.random.default_rng(0)
    cells = [
        {"x": x, "y": y, "trials": trials, "successes": rng.binomial(trials, float(chance(x, y)))}
        for x in xs
        for y in ys
        if run(x, y)
    ]
    return boundary({"axes": [axis | {"numeric": True} for axis in axes], "refine": None}, cells[::-1])


def test_a_wall_between_two_columns_has_their_gap_as_its_band():
    (wall,) = outlines(lambda x, y: x > 20, xs=[1, 3, 10, 40, 100, 1000], log=True)
    assert (wall.closed, len(wall.points), *sorted(wall.points[[0, -1], 1])) == (False, 6, 0, 1)
    assert wall.points[:, 0] == pytest.approx(20, rel=0.01)  # halfway in the logarithm
    assert (wall.failing[:, 0], wall.succeeding[:, 0]) == (pytest.approx(10), pytest.approx(40))


def test_a_floor_turns_into_a_wall_in_one_ordered_line():
    (line,) = outlines(lambda x, y: x > 0.32 and y > 0.42)
    assert {tuple(line.points[end].round(3)) for end in (0, -1)} == {(0.325, 1), (1, 0.425)}
    assert np.hypot(*np.diff(line.points, axis=0).T).max() < 0.1


def test_a_strip_and_an_island_are_three_pieces():
    def chance(x, y):
        return max(0.12 < y < 0.33, ndtr((0.2 - np.hypot(x - 0.5, y - 0.7)) / 0.02))

    island, *edges = sorted(outlines(chance), key=lambda piece: not piece.closed)
    assert [piece.closed for piece in (island, *edges)] == [True, False, False]
    assert np.hypot(*(island.points - [0.5, 0.7]).T) == pytest.approx(0.2, abs=0.03)
    assert np.hypot(*(island.failing - island.points).T).min() > 0
    assert (np.hypot(*(island.failing - [0.5, 0.7]).T) > np.hypot(*(island.succeeding - [0.5, 0.7]).T)).all()
    bands = sorted((piece.failing[0, 1], piece.succeeding[0, 1]) for piece in edges)
    assert np.array(bands) == pytest.approx(np.array([(0.1, 0.15), (0.35, 0.3)]))


def test_an_island_on_one_column_has_a_width():
    (island,) = outlines(lambda x, y: x == 0.5 and 0.42 < y < 0.58, xs=[0, 0.25, 0.5, 0.75, 1])
    assert (island.closed, np.ptp(island.points, axis=0)) == (True, pytest.approx([0.25, 0.15], abs=0.01))


def test_few_columns_give_one_point_each_and_no_staircase():
    xs = [0, 0.1, 0.3, 0.6, 1]
    (line,) = outlines(lambda x, y: ndtr((y - 0.1 - 0.8 * x**0.6) / 0.02), xs, np.linspace(0, 1, 81))
    assert (sorted(line.points[:, 0]), set(line.along)) == (xs, {1})


@pytest.mark.parametrize("turned", [False, True])
def test_the_band_allows_for_the_bend_between_few_points(turned):
    def height(x):
        return 0.4 + 0.4 * (x - 0.5) ** 2

    few, fine = np.linspace(0, 1, 9), np.linspace(0, 1, 201)
    if turned:
        (line,) = outlines(lambda x, y: ndtr((x - height(y)) / 0.005), fine, few, trials=300)
    else:
        (line,) = outlines(lambda x, y: ndtr((y - height(x)) / 0.005), few, fine, trials=300)
    below, above = (abs(end - line.points).sum(axis=1)[1:-1].mean() for end in (line.failing, line.succeeding))
    assert below > 2 * above


def test_stray_outcomes_make_no_pieces():
    (line,) = outlines(lambda x, y: 0.08 + 0.84 * ndtr((y - 0.5) / 0.08), trials=3)
    assert line.points[:, 1].mean() == pytest.approx(0.5, abs=0.04)


def test_a_vague_band_ends_at_the_edges_of_the_map():
    pieces = outlines(lambda x, y: 0.5 + 0.1 * np.log10(x), xs=np.geomspace(0.01, 100, 5), ys=[0], trials=3, log=True)
    ends = np.concatenate([end[:, 0] for piece in pieces for end in (piece.failing, piece.succeeding)])
    assert 0.01 <= ends.min() < ends.max() <= 100


def test_cells_without_trials_make_no_boundary():
    (line,) = outlines(lambda x, y: y > x + 0.01, run=lambda x, y: abs(y - x) < 0.12)
    assert line.points[:, 1] - line.points[:, 0] == pytest.approx(0.025, abs=0.01)
    assert len(line.points) == 20


@pytest.mark.parametrize(("xs", "ys", "count"), [([0.5], EVEN, 1), (EVEN, [0.5], 1), ([0.9], [0.9], 0), ([], [], 0)])
def test_a_single_line_has_single_points(xs, ys, count):
    assert [len(piece.points) for piece in outlines(lambda x, y: x + y > 1.02, xs, ys)] == [1] * count


def test_the_table_holds_the_50_percent_points_and_the_wall(tmp_path):
    grid = {"gamma": list(range(11)), "alpha": {"start": 0.125, "stop": 1, "step": 0.125}}
    config = tiny(fixed={"n": 64, "rho": 0.1, "noise": 0}, grid=grid, trials=8)

    def outcome(row):
        return mse(row["solver"] == "swamp" and row["gamma"] < 7 and row["alpha"] > 0.3 + row["trial"] / 40)

    tables = made_up(config, tmp_path, outcome)
    tables.write(table_paths(tmp_path, tmp_path, "sweep"))
    table = pd.read_csv(tmp_path / "boundary/sweep.csv")
    floor, wall = (table[table["along"] == axis] for axis in ("alpha", "gamma"))
    expected = tables.transitions.dropna(subset="point")[["gamma", "point", "low", "high"]].to_numpy()
    assert floor.sort_values("gamma")[["gamma", "alpha", "low", "high"]].to_numpy() == pytest.approx(expected)
    assert set(wall[["solver", "low", "high", "success_is"]].itertuples(index=False)) == {("swamp", 6, 7, "falling")}


def test_cells_that_round_to_one_m_are_not_evidence_against_each_other():
    """Two of the cells with M = 24 have only its first two trials, which happen to succeed."""
    counts = {0: (0, 2), 8: (6, 27), 11: (103, 371), 13: (0, 2), 14: (2, 2), 15: (2, 2), 16: (165, 400)}
    counts |= {19: (211, 400), 24: (261, 400), 27: (173, 233), 32: (2, 2), 35: (19, 21), 48: (2, 2)}
    alphas = np.linspace(0.4, 0.64, 49)
    cells = [
        {"x": x, "alpha": alphas[place], "n": 50, "m": m, "cell_key": m + x / 2, "successes": good, "trials": trials}
        for x in (0, 1)
        for place, (good, trials) in counts.items()
        for m in [round(50 * alphas[place])]
    ]
    axes = [{"name": "x", "values": [0, 1]}, {"name": "alpha", "values": list(alphas)}]
    about = {"axes": [axis | {"numeric": True, "log": False} for axis in axes], "refine": None}
    (line,) = boundary(about, cells)
    assert line.points[:, 1] == pytest.approx(Line.of(about, cells[: len(counts)]).transition.point)
