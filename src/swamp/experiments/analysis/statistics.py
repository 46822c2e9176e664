"""95% intervals, and the fit of a 50% point."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri, stdtrit, xlogy

from swamp.checks import Array

Z = float(ndtri(0.975))
RESAMPLES = 1000
_MISFIT_LEVEL = 0.01
_TURN_LEVEL = 0.025  # on one side, as a 95% interval has
_CERTAIN = 20  # log odds beyond which a cell is the same in every resample, and bears on no fit
_JUMP = 0.9  # a rise of the success rate between neighbours that leaves its course between them unseen
NOT_ONE_STEP = "bracketed, but not one step: fitted to the nearest cells"


def wilson_interval(successes: Array, trials: Array) -> tuple[Array, Array]:
    """Wilson's interval for a success rate."""
    centre = (successes + Z**2 / 2) / (trials + Z**2)
    half = Z * np.sqrt(successes * (trials - successes) / trials + Z**2 / 4) / (trials + Z**2)
    return np.clip(centre - half, 0, successes / trials), np.clip(centre + half, successes / trials, 1)


def mean_interval(mean: Array, deviation: Array, count: Array) -> tuple[Array, Array]:
    """Student's interval for a mean; NaN for a single trial."""
    half = stdtrit(count - 1, 0.975) * deviation / np.sqrt(count)
    return mean - half, mean + half


def positive_mean_interval(mean: Array, deviation: Array, count: Array) -> tuple[Array, Array]:
    """Student's interval for the logarithm of a mean, which keeps that of skewed, positive values above 0."""
    low, high = mean_interval(np.zeros_like(mean), deviation / np.where(mean > 0, mean, 1), count)
    return mean * np.exp(low), mean * np.exp(high)


class Transition(NamedTuple):
    """A 50% point with its band. `status` is "bracketed" or `NOT_ONE_STEP`, or says why there is none."""

    point: float
    low: float
    high: float
    status: str


class Curve(NamedTuple):
    """A logistic curve: its 50% point, the slope of its log odds, and the places of the cells that it is fitted to."""

    transition: Transition
    slope: float
    kept: Array
    step: tuple[int, int] | None = None  # the cells that the band must reach, where the counts do not show the slope


def fit_transition(x: Array, successes: Array, trials: Array) -> Transition:
    """Where a logistic curve through the success counts crosses 50%, with a parametric bootstrap band."""
    return fit_curve(x, successes, trials).transition


def fit_curve(x: Array, successes: Array, trials: Array, allowance: float = 1, problems: Array | None = None) -> Curve:
    """The logistic curve through the success counts at increasing `x`.

    Success may level off below 100%, or fall again, which would drag the curve's crossing far from that of
    the data. So while the counts reject the curve, the cells farthest from their main crossing are left out.
    The band is the bootstrap's, stretched by `allowance`. At a step it covers that step.
    Cells with the same entry in `problems` ran on the same instances, and so are not independent.
    """
    rates = successes / trials
    if x.size < 2 or not (rates.min() < 0.5 <= rates.max()):
        side = "above" if rates.min() >= 0.5 else "below"
        return _not_bracketed(f"success is {side} 50% throughout")
    before = _main_crossing(successes, trials)
    # The fit does not depend on the origin, but converges best from one near the crossing.
    centre, width = float(x[before] + x[before + 1]) / 2, float(np.ptp(x))
    nearest, count = np.argsort(np.abs(np.arange(x.size) - before - 0.5), kind="stable"), x.size
    while True:
        kept = np.sort(nearest[:count])
        counts = (x[kept] - centre) / width, successes[kept], trials[kept]
        crossings, slope, rejected = _bootstrap(*counts)
        if not rejected or count == 2:
            break
        count -= max(1, count // 5)
    if problems is not None and np.unique(problems[kept]).size < kept.size:
        crossings = _bootstrap(*counts, problems[kept])[0]
    points = centre + width * crossings
    if not x[kept].min() <= points[0] <= x[kept].max():
        return _not_bracketed("the fitted 50% point is outside the grid")
    band = points[0] + allowance * (np.quantile(points[1:], [0.025, 0.975]) - points[0])
    step = _step(successes, trials, kept, before)
    reached = [points[0], *band, *x[list(step or ())]]
    status = NOT_ONE_STEP if count < x.size and _turns_back(successes, trials, slope > 0) else "bracketed"
    transition = Transition(float(points[0]), float(min(reached)), float(max(reached)), status)
    return Curve(transition, slope / width, kept, step)


def _turns_back(successes: Array, trials: Array, rising: bool) -> bool:
    """Whether the rate clearly goes the other way somewhere, as one that is only slow or levels off does not.

    The nearest monotone curve is level wherever the counts go the other way. Each such stretch is cut in two at every
    place, and a likelihood-ratio test compares the halves, at a level that is shared among all cuts.
    """
    from scipy.optimize import isotonic_regression  # which few lines need

    def fit(good: Array, count: Array) -> Array:
        return np.asarray(xlogy(good, good / count) + xlogy(count - good, 1 - good / count))

    gains: list[float] = []
    for first, stop in itertools.pairwise(
        isotonic_regression(successes / trials, weights=trials, increasing=rising).blocks
    ):
        good, count = successes[first:stop].cumsum(), trials[first:stop].cumsum()
        if 0 < good[-1] < count[-1]:
            halves = fit(good[:-1], count[:-1]) + fit(good[-1] - good[:-1], count[-1] - count[:-1])
            gains.extend(2 * (halves - fit(good[-1], count[-1])))
    return bool(gains and max(gains) > ndtri(_TURN_LEVEL / len(gains)) ** 2)


def _step(successes: Array, trials: Array, kept: Array, before: int) -> tuple[int, int] | None:
    """The cells beside the crossing at which the 50% point could lie, for all that the counts show.

    If every trial on one side has the same outcome, the rate may get there at once, from the other side's first cell.
    """
    after = before + 1
    later = successes if 2 * successes[after] >= trials[after] else trials - successes  # what prevails at large x
    low, high = wilson_interval(later, trials)
    jump = round(later[after] / trials[after] - later[before] / trials[before], 9)
    if jump >= _JUMP and high[before] < 0.5 < low[after]:
        return before, after
    reached = [before] * bool((later == trials)[kept[kept > before]].all())
    reached += [after] * bool((later == 0)[kept[kept <= before]].all())
    return (reached[0], reached[-1]) if reached else None


def _not_bracketed(reason: str) -> Curve:
    return Curve(Transition(np.nan, np.nan, np.nan, f"not bracketed: {reason}"), np.nan, np.arange(0))


def _main_crossing(successes: Array, trials: Array) -> int:
    """The cell after which a step between all-failure and all-success would agree with the most trials."""
    most = 2 * successes >= trials
    crossings, surplus = np.flatnonzero(np.diff(most)), np.cumsum(2 * successes - trials)
    agreement = (surplus[-1] - 2 * surplus[crossings]) * np.where(most[crossings], -1, 1)
    return int(crossings[agreement.argmax()])


def _bootstrap(x: Array, successes: Array, trials: Array, problems: Array | None = None) -> tuple[Array, float, bool]:
    """The 50% points of the counts and then of their resamples, the slope, and whether the deviance rejects it."""
    fit = _logistic_fit(x, successes[None], trials, np.zeros(2), 1e-7)
    deviance = _deviances(x, successes[None], trials, fit)[0]
    log_odds = fit[0, 0] + fit[0, 1] * x
    resampled, unsure = _resample(trials, expit(log_odds), problems), np.abs(log_odds) < _CERTAIN
    if unsure.sum() > 1:
        x, trials, resampled = x[unsure], trials[unsure], np.ascontiguousarray(resampled[:, unsure])
    # Beside a steep curve most resamples are alike, so each kind is fitted once.
    kinds: dict[bytes, int] = {}
    kind = np.array([kinds.setdefault(counts.tobytes(), len(kinds)) for counts in resampled])
    distinct = resampled[np.unique(kind, return_index=True)[1]]
    fits = _logistic_fit(x, distinct, trials, fit[0], 1e-3)
    rejected = np.mean(_deviances(x, distinct, trials, fits)[kind] >= deviance - 1e-2) < _MISFIT_LEVEL
    intercepts, slopes = np.vstack([fit, fits[kind]]).T
    return -intercepts / np.where(slopes == 0, 1e-300, slopes), float(slopes[0]), bool(rejected)


def _deviances(x: Array, counts: Array, trials: Array, fits: Array) -> Array:
    """Half the deviance of each row of counts from its fit."""
    log_odds = fits[:, :1] + fits[:, 1:] * x
    saturated = xlogy(counts, counts / trials) + xlogy(trials - counts, 1 - counts / trials)
    return np.asarray((saturated - counts * log_odds + trials * np.logaddexp(0, log_odds)).sum(axis=1))


def _resample(trials: Array, chances: Array, problems: Array | None) -> Array:
    """Rows of success counts. An instance has the same luck in every cell that shares it, which is the worst case."""
    rng = np.random.default_rng(0)
    if problems is None:
        return np.asarray(rng.binomial(trials, chances, (RESAMPLES, trials.size)))
    counts = np.zeros((RESAMPLES, trials.size), int)
    for problem in np.unique(problems):
        cells = np.flatnonzero(problems == problem)
        cells = cells[np.argsort(chances[cells])]
        shares, stops = np.diff(chances[cells], prepend=0, append=1), np.unique(trials[cells])
        for stop, size in zip(stops, np.diff(stops, prepend=0), strict=True):  # a cell has the first trials
            lucky = rng.multinomial(size, shares, RESAMPLES)[:, :-1].cumsum(axis=1)
            counts[:, cells] += lucky * (trials[cells] >= stop)
    return counts


def _logistic_fit(x: Array, successes: Array, trials: Array, start: Array, tolerance: float) -> Array:
    """(intercept, slope) for each row of counts, with Firth's penalty, which keeps a sharp step finite.

    `tolerance` is in standard errors.
    """
    powers = x ** np.arange(4)[:, None]
    observed = (successes - trials / 2) @ powers[:2].T
    fits, active = np.tile(start, (len(successes), 1)), np.arange(len(successes))
    for _ in range(300):
        lean = fits[active] / 2 @ powers[:2]
        np.tanh(lean, out=lean)  # twice the chance, less 1
        spread = lean * lean
        np.subtract(1 + 1e-12, spread, out=spread)  # four times the variance of a trial
        w0, w1, w2 = (trials * powers[:3] / 4) @ spread.T
        spread *= lean
        s0, s1, s2, s3 = (trials * powers / 8) @ spread.T
        v00, v01, v11 = np.array([w2, -w1, w0]) / (w0 * w2 - w1**2)  # the covariance
        penalty = np.array([v00 * s0 + 2 * v01 * s1 + v11 * s2, v00 * s1 + 2 * v01 * s2 + v11 * s3])
        score = observed[active].T - (trials * powers[:2] / 2) @ lean.T - penalty
        step = np.array([v00 * score[0] + v01 * score[1], v01 * score[0] + v11 * score[1]])
        length = np.sqrt(np.abs((step * score).sum(axis=0)))  # in standard errors
        # The penalty up to doubles the curvature, and two thirds of Newton's step suit both ends of that range.
        fits[active] += (2 / 3 * step / np.maximum(length, 1)).T
        active = active[length > tolerance]
        if not active.size:
            break
    return fits


def fit_exponent(x: Array, point: Array, low: Array, high: Array) -> tuple[float, float, float, float]:
    """Fit point = factor · x^exponent; gives the factor, the exponent and its interval.

    The points are weighted by their bands, and the interval grows if they scatter more than those allow.
    """
    errors = np.maximum((np.log(high) - np.log(np.maximum(low, high * 1e-6))) / (2 * Z), 1e-3)
    (exponent, log_factor), covariance = np.polyfit(np.log(x), np.log(point), 1, w=1 / errors, cov="unscaled")
    scatter = np.sum(((np.log(point) - log_factor - exponent * np.log(x)) / errors) ** 2) / (x.size - 2)
    half = float(np.sqrt(covariance[0, 0]) * max(Z, stdtrit(x.size - 2, 0.975) * np.sqrt(scatter)))
    return float(np.exp(log_factor)), float(exponent), float(exponent - half), float(exponent + half)
