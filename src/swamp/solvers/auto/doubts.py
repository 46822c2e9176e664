"""`Result.doubts`: a plain sentence on each thing that looks wrong with a result, and what to try."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from swamp.channels.any_positive import AnyPositive
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.solvers.auto.diagnosis import Diagnosis
from swamp.solvers.auto.offset import missing_intercept
from swamp.solvers.design.operator import Operator
from swamp.solvers.design.probes import about_columns
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# The standard errors at which an intercept is missed: by chance, once in 15,000 solves.
_OFFSET = 4
# A wild residual is beyond this many robust deviations, and beyond the second number of the channel's own.
_WILD = 6, 3
# A pool's reading is not accounted for if this share of it is left.
_UNACCOUNTED = 0.85
# The rows that it takes to learn the noise, besides those that find the support.
_SPARE_ROWS = 10
# Columns that correlate this much span far fewer dimensions than there are rows, so that a support of this
# share of the rows can fit any y.
_COLLINEAR, _CROWDED = 0.9, 1 / 8


def with_doubts(problem: Problem, result: Result, diagnosis: Diagnosis | None = None) -> Result:
    """The result, with the doubts that the data raise added to its solver's own."""
    doubts = list(result.doubts or _about_status(problem, result))
    if (
        problem.tol > 0
        and result.status != "diverged"
        and np.isfinite(result.variance + result.probability_nonzero).all()
    ):
        # A user's channel may leave out what only the checks and experiments call.
        with np.errstate(all="ignore"), suppress(NotImplementedError):
            checked = diagnosis or Diagnosis(problem, result)
            doubts += [*_about_model(checked), *_about_rows(checked), *_about_method(checked, diagnosis is not None)]
            if isinstance(problem.matrix, Operator):
                doubts += about_columns(
                    problem.matrix, result.mean, checked.sharp and checked.sound, checked.unexplained
                )
    return replace(result, doubts=tuple(doubts))


def about_memory(size: int) -> str:
    """The doubt of a search that left out the solvers that need an SVD of `size` bytes."""
    return (
        f"VAMP and whitened SwAMP may do better, but were not tried: their SVD needs {size / 1e9:.2g} GB, which is "
        "more than half of the memory at hand. Use a machine or a job with more memory, or try method 'vamp'."
    )


def _about_status(problem: Problem, result: Result) -> Iterator[str]:
    if result.status == "diverged":
        yield "The iteration diverged, so the estimate means nothing. Try method 'gibbs' or 'vamp', or an intercept."
    elif result.status == "max_iter" and problem.tol > 0:
        yield f"The estimate had not settled after {result.n_iter} iterations. Raise max_iter, or try another method."


def _about_model(found: Diagnosis) -> Iterator[str]:
    problem, channel = found.problem, found.result.channel
    gaussian = is_gaussian(channel)
    shiftable = gaussian or channel.blind_to_scale or channel.additive
    if shiftable and not problem.intercept and missing_intercept(found) > _OFFSET:
        yield "y has a baseline that the columns do not explain, which makes for false effects. Try intercept=True."
    if not found.fits and found.result.status == "converged" and not (gaussian and problem.channel_to_learn):
        yield "The estimate misses y by more than the channel allows. Let the noise be learned, or check the prior."
    if isinstance(channel, AnyPositive) and _largest_effect(problem) <= channel.threshold:
        yield "No single positive can lift a pool over the channel's threshold. Lower it, or give a matrix of 0 and 1."
    if problem.intercept and channel.outcomes() is not None and np.ptp(problem.y) == 0:
        yield "All readings are the same, which any large enough intercept explains. They say nothing of x."
    if not gaussian or found.sharp:
        return
    if problem.channel_to_learn and problem.y.size > 2 and np.unique(problem.y).size == 2:
        yield (
            "y takes only two values, which Gaussian noise does not explain. Give classes as -1 and +1, "
            "or use the AnyPositive channel for pools that read yes or no."
        )
    elif problem.noise_shape is not None and (count := _count_unaccounted(found, problem.noise_shape)) > 1:
        yield (
            f"The estimate does not account for {count} positive readings, so a low probability clears no one. "
            "For loads of any size use the NonNegative prior, or the AnyPositive channel on y > 0."
        )
    elif problem.noise_shape is None and (count := _count_wild(found)):
        yield (
            f"The noise is not Gaussian: outliers lie far from the fit in {count} of the {problem.y.size} rows. "
            "Try the Outliers channel, or transform y."
        )


def _about_rows(found: Diagnosis) -> Iterator[str]:
    m, n = found.problem.matrix.shape
    count = float(found.result.probability_nonzero.sum()) + 1  # one more effect must be findable
    needed = count * np.log(max(n / count, np.e)) + _SPARE_ROWS * bool(found.problem.channel_to_learn)
    if not found.sharp and (found.loose or (m < needed and found.result.prior.alphabet() is None)):
        yield (
            f"There are too few rows ({m}) to tell which of the {n} columns have an effect, so the answer "
            "leans on the prior. Measure more, or give what is known of the prior and the noise."
        )


def _about_method(found: Diagnosis, thorough: bool) -> Iterator[str]:
    """A method that was asked for by name is spared the search for rivals once its fit is proof.

    An exact fit proves nothing if it takes many free coefficients, as on a blur.
    """
    discrete = found.result.prior.alphabet() is not None
    proof = found.sharp and found.sound and (discrete or 2 * found.likely.size <= found.problem.y.size)
    crowded = found.problem.prior_to_learn and not discrete and found.likely.size > _CROWDED * found.problem.y.size
    if found.sampled or (proof and not (thorough or crowded)):
        return
    if (found.twins or (crowded and found.correlation > _COLLINEAR)) if proof else found.correlated:
        cause = f"Some columns correlate at {found.correlation:.2f}"
    elif found.problem.noise_shape is not None and not found.sharp:
        cause = "The noise grows with the reading"
    elif found.small and not found.sharp and found.problem.prior_to_learn:
        cause = "The matrix has few rows, columns or entries"
    else:
        return
    yield f"{cause}, which makes message passing overconfident. Method 'gibbs' allows for that."


def _largest_effect(problem: Problem) -> float:
    """The most that one coefficient can add to a row."""
    alphabet = problem.prior.alphabet()
    if alphabet is None or isinstance(problem.matrix, Operator):
        return np.inf
    return float(np.abs(alphabet).max() * abs(problem.matrix.array()).max())


def _count_unaccounted(found: Diagnosis, shape: Array) -> int:
    """The positive pools whose reading is mostly left in the residual."""
    return int(np.count_nonzero((shape > shape.min()) & (found.residual > _UNACCOUNTED * np.sqrt(shape))))


def _count_wild(found: Diagnosis) -> int:
    residual = found.residual / np.sqrt(found.noise)
    sizes = np.abs(residual - np.median(residual))
    deviation = 1.4826 * np.median(sizes) * (1 + 10 / sizes.size)  # the last factor allows for the median's own error
    return int(np.count_nonzero(sizes > max(_WILD[0] * deviation, _WILD[1])))
