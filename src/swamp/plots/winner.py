"""A map of the best solver in each cell. A tie is striped in its solvers' colours; markers tell them apart in grey."""

import numpy as np
from scipy import ndimage

from swamp.checks import Array
from swamp.experiments.analysis.criterion import metric_title
from swamp.experiments.analysis.winner import ABSENT, TIES, UNMEASURED, WINS, winners
from swamp.plots.chart import BEHIND, CELLS, Chart, Entry, Look, Map, Shades
from swamp.plots.scales import at_shares, shares
from swamp.plots.style import blend
from swamp.plots.tiles import fails_nearby, frame, tile
from swamp.plots.view import View, cells_of

_GREYS = (0.70, 0.86, 0.60, 0.78, 0.82)  # how light the solvers' colours are made, in turn, so that they differ in grey
_STRONGEST = 0.65  # the most of a colour in its tint
_LUMA = (0.299, 0.587, 0.114)  # what red, green and blue add to a grey
_NONE, _BLANK, _TIE = "#5A6270", "#FFFFFF", Look(dashes=None, area="#B4B4B4", striped=True)
# In shares of the panel's side: from one stripe to the next, a stripe without its white edge, and a marker.
_STRIPES, _STRIPE, _MARKER = 0.03, 0.024, 0.036
_LATTICE = 10  # markers along each side
_BORDER = Look("#3A404A", width=0.5)


def draw_winner(view: View) -> None:
    """Among the solvers that succeed in a cell, the one with the least of the panel's `by`."""
    chart, axes, metric, labels = view.chart, frame(view), view.layout.get("by") or "seconds", list(view.names)
    found, names = winners(view.trials, view.about, metric, labels), np.array([*view.names.values()], object)
    verdicts, typical = (found.iloc[:, column].to_numpy().reshape(-1, len(labels)) for column in (-2, -1))
    cells = found.iloc[:: len(labels)]
    if view.about["refine"]:  # which takes each solver to cells of its own, where it must not win for want of rivals
        fair = ((verdicts != ABSENT) | np.transpose([fails_nearby(view, axes, own, cells) for own in labels])).all(
            axis=1
        )
        verdicts, typical, cells = (part[fair | ~fair.any()] for part in (verdicts, typical, cells))
    best = np.isin(verdicts, [WINS, TIES])
    x, y, rows, ran = tile(view, axes, cells)
    # A region holds the cells with one set of winners. The last column marks successes that have no value.
    unmeasured = (verdicts == UNMEASURED).any(axis=1) & ~best.any(axis=1)
    teams, team_of = np.unique(np.column_stack([best, unmeasured]), axis=0, return_inverse=True)
    regions = np.where(rows < 0, -1, team_of.ravel()[rows])
    looks = [_as_area(view.panel.looks[label], _GREYS[k % len(_GREYS)]) for k, label in enumerate(labels)]

    colours, u, v = [], shares(chart.x, x).clip(0, 1), shares(chart.y, y).clip(0, 1)
    for number, team in enumerate(teams):
        own = [looks[k] for k in np.flatnonzero(team[:-1])]
        colours.append(own[0].area if len(own) == 1 else _BLANK if team.any() else _NONE)
        _draw_stripes(chart, u, v, regions == number, own if len(own) > 1 else [])
        _draw_markers(chart, u, v, regions == number, own)
    _draw_borders(chart, x, y, regions)
    # A click opens the trials of the first winner, or else of the first solver that ran.
    opened = cells.assign(solver=np.array(labels, object)[(2 * best + (verdicts != ABSENT)).argmax(axis=1)])
    remarks = np.array([_ranking(names, *own, metric) for own in zip(verdicts, typical, strict=True)], object)
    chart.map = Map(x, y, np.where(regions < 0, np.nan, regions), Shades((*colours, _BLANK), 0, len(colours)))
    chart.map.experiment, chart.map.remarks = view.about["name"], np.where(ran, remarks[rows], "")
    chart.map.cells = np.where(ran, cells_of(opened, view.tables)[rows], -1)

    has_ties = bool((best.sum(axis=1) > 1).any())
    entries = [
        *zip(names, looks, best.sum(axis=0), strict=True),
        ("tie", _TIE, has_ties),
        ("none succeeds", Look(dashes=None, area=_NONE), _NONE in colours),
        (f"no {metric_title(metric)}", Look(dashes=None, area=_BLANK), unmeasured.any()),
    ]
    chart.legend = {name: Entry(look) for name, look, is_there in entries if is_there} | chart.legend
    least = "the fastest" if metric == "seconds" else f"the least {metric_title(metric)}"
    view.notes.append(f"colours: {least} among solvers that succeed in half the trials")
    view.notes += ["stripes: no clear difference on the same instances"] * has_ties
    partial = (verdicts == ABSENT).any(axis=0) & (not view.about["refine"])
    for text, whose in (("never best", names[~best.any(axis=0)]), ("not run everywhere", names[partial])):
        view.notes += [f"{text}: {', '.join(whose)}"] * bool(whose.size)


def _as_area(look: Look, grey: float) -> Look:
    """A tint of a solver's colour, under its marker in a shade of it."""
    darkness = 1 - np.dot(_LUMA, list(bytes.fromhex(look.colour[1:]))) / 255
    tint = blend([_BLANK, look.colour], (1 - grey) / max(darkness, (1 - grey) / _STRONGEST))
    return look._replace(colour=blend([look.colour, "#000000"], 0.25), dashes=None, size=3.4, area=tint)


def _ranking(names: Array, verdicts: Array, typical: Array, metric: str) -> str:
    """A line for each solver, from the best."""
    values = ["" if np.isnan(value) else f", {metric} {value:.3g}" for value in typical]
    return "\n".join(f"{names[k]}: {verdicts[k]}{values[k]}" for k in np.argsort(typical))


def _draw_stripes(chart: Chart, u: Array, v: Array, region: Array, looks: list[Look]) -> None:
    """Diagonal bands of each colour in turn, cut to each run of tiles in a column. `u` and `v` are their edges."""
    runs = np.argwhere(np.diff(region.T, axis=1, prepend=False, append=False)).reshape(-1, 2, 2)
    for turn, look in enumerate(looks):
        rings = [np.empty((2, 0))]
        for (column, first), (_, stop) in runs:
            left, right, top, bottom = u[column], u[column + 1], 1 - v[stop], 1 - v[first]
            for band in range(int((left + top) / _STRIPES), int((right + bottom) / _STRIPES) + 1):
                if band % len(looks) == turn:  # along each of its sides, the distances from the left and top add up
                    start, end = np.clip(band * _STRIPES + np.array([0, _STRIPE]), left + top, right + bottom)
                    sums = np.clip([start, right + top, end, end, left + bottom, start, np.nan], start, end)
                    across = np.r_[np.minimum(sums[:3] - top, right), np.maximum(sums[3:] - bottom, left)]
                    rings.append(np.array([across, 1 - (sums - across)]))
        x, y = np.hstack(rings)
        chart.add(Look(area=look.area), at_shares(chart.x, x), at_shares(chart.y, y), layer=CELLS)


def _draw_markers(chart: Chart, u: Array, v: Array, region: Array, looks: list[Look]) -> None:
    """On an even lattice, where tied solvers take turns; and in a tile of each patch that the lattice misses."""
    (across, columns), (up, rows), (patches, count) = _lattice(u), _lattice(v), ndimage.label(region)
    met = patches[np.ix_(rows, columns)]
    points = [(across[i], up[j], i + j) for j, i in np.argwhere(met)]
    rooms = np.minimum.outer(np.diff(v), np.diff(u))
    for j, i in ndimage.maximum_position(rooms, patches, np.setdiff1d(range(1, count + 1), met)) if count else ():
        points += [(u[i : i + 2].mean(), v[j : j + 2].mean(), i + j)] * bool(rooms[j, i] > _MARKER / 2)
    x, y, turns = np.reshape(points, (-1, 3)).T
    for turn, look in enumerate(looks):
        own = turns % len(looks) == turn
        chart.add(look._replace(area=""), at_shares(chart.x, x[own]), at_shares(chart.y, y[own]), layer=BEHIND)


def _lattice(edges: Array) -> tuple[Array, Array]:
    """Even places, each moved clear of the edges of its tile; and those tiles."""
    places = edges[0] + (np.arange(_LATTICE) + 0.5) / _LATTICE * np.ptp(edges)
    tiles = (np.searchsorted(edges, places) - 1).clip(0, edges.size - 2)
    margins = np.minimum(np.diff(edges)[tiles], _MARKER) / 2
    return places.clip(edges[tiles] + margins, edges[tiles + 1] - margins), tiles


def _draw_borders(chart: Chart, x: Array, y: Array, regions: Array) -> None:
    (j, i), (k, h) = np.nonzero(np.diff(regions, axis=1)), np.nonzero(np.diff(regions, axis=0))
    ends = np.hstack([[x[i + 1], x[i + 1], y[j], y[j + 1]], [x[h], x[h + 1], y[k + 1], y[k + 1]]])
    gaps = np.full(ends.shape[1], np.nan)
    chart.add(_BORDER, np.ravel([*ends[:2], gaps], "F"), np.ravel([*ends[2:], gaps], "F"), layer=BEHIND)
