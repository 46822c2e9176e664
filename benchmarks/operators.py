"""Fast operators: the cost of an iteration, memory, growth with N, a race with ℓ1, and plain SciPy operators."""

import contextlib
import itertools
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pylops
from common import print_table, seconds, verdict
from scipy import fft
from scipy.sparse.linalg import LinearOperator
from spgl1 import spgl1

import swamp
from swamp.channels import Gaussian
from swamp.checks import Array
from swamp.operators import dct
from swamp.priors import BernoulliGauss, ComplexBernoulliGauss, Prior

NOISE, GOAL = Gaussian(1e-8), 1e-6
# At α = 0.5, ℓ1 recovers signals up to ρ = 0.193.
RACE_RHOS = 0.1, 0.18
# The baselines are tuned at this size, where they take about as many iterations as at any larger one.
TUNING_N = 2**14
MOST_ITERATIONS = 500

Watch = Callable[[Array], None]
Racer = Callable[..., object]


def measure(operator: LinearOperator, prior: Prior) -> tuple[Array, Array]:
    rng = np.random.default_rng(1)
    signal = prior.sample(rng, operator.shape[1])
    return signal, NOISE.sample(rng, operator @ signal)


def error(estimate: Array, signal: Array) -> float:
    return float(np.mean(np.abs(estimate - signal) ** 2))


def costs(n: int) -> tuple[float, float, float, int, float]:
    """The seconds of a forward-and-adjoint pair, of an iteration and of a solve; its iterations and its MSE."""
    operator, prior, marks = dct(n, n // 2), BernoulliGauss(0.2), []
    signal, y = measure(operator, prior)
    pair = np.median([seconds(lambda: operator.rmatvec(operator.matvec(signal))) for _ in range(11)])
    start = time.perf_counter()
    result = swamp.solve(operator, y, prior, NOISE, callback=lambda *_: marks.append(time.perf_counter()))
    total = time.perf_counter() - start
    return float(pair), float(np.median(np.diff(marks))), total, result.n_iter, error(result.mean, signal)


def peak_vectors(n: int) -> float:
    """The most that a solve with nothing given allocates at once, in vectors of length N."""
    operator = dct(n, n // 2)
    y = measure(operator, BernoulliGauss(0.2))[1]
    tracemalloc.start()
    swamp.solve(operator, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (8 * n)


def given(operator: LinearOperator, y: Array, watch: Watch, rho: float) -> None:
    swamp.solve(operator, y, BernoulliGauss(rho), NOISE, callback=lambda _, estimate: watch(estimate))


def learned(operator: LinearOperator, y: Array, watch: Watch) -> None:
    swamp.solve(operator, y, callback=lambda _, estimate: watch(estimate))


def run_spgl1(operator: LinearOperator, y: Array, watch: Watch, bound: float, dec_tol: float) -> None:
    def norm(estimate: Array, weights: float) -> float:  # SPGL1 has no callback, but takes each iterate's norm
        watch(estimate)
        return float(np.abs(estimate).sum())

    operator.imag = np.float64(0)  # for np.isreal
    sigma = bound * np.sqrt(y.size * NOISE.variance)
    tolerances = {"opt_tol": 1e-9, "bp_tol": 1e-9, "dec_tol": dec_tol}
    spgl1(operator, y, sigma=sigma, iter_lim=MOST_ITERATIONS, primal_norm=norm, **tolerances)


def run_fista(operator: LinearOperator, y: Array, watch: Watch, first: float, rate: float, last: float) -> None:
    """FISTA at its exact step, 1, with a threshold that falls geometrically from `first` to `last`."""
    decay = np.maximum(first * rate ** np.arange(MOST_ITERATIONS), last)
    pylops.optimization.sparsity.fista(
        pylops.aslinearoperator(operator), y, niter=decay.size, eps=2, alpha=1, decay=decay, callback=watch
    )


RATES = 0.97, 0.95, 0.93, 0.91, 0.88, 0.85, 0.8, 0.75, 0.68, 0.6
BASELINES: dict[str, tuple[Racer, dict[str, tuple[float, ...]]]] = {
    "SPGL1": (run_spgl1, {"bound": (2, 1, 0), "dec_tol": (1e-2, 1e-1, 1e-3, 1e-4)}),
    "FISTA, fixed threshold": (
        run_fista,
        {"first": (0,), "rate": (1,), "last": (2e-3, 1.4e-3, 1e-3, 7e-4, 5e-4, 3e-4)},
    ),
    "FISTA, falling threshold": (run_fista, {"first": (0.1, 0.3, 1), "rate": RATES, "last": (1e-4,)}),
}


class Finished(Exception):
    """Ends a racer's run."""


def race(
    racer: Racer, n: int, rho: float, most: float = MOST_ITERATIONS, longest: float = np.inf
) -> tuple[float, float]:
    """The iterations and the seconds until the MSE is below the goal, or infinity beyond `most` and `longest`.

    The time to check the MSE is left out.
    """
    operator = dct(n, n // 2)
    signal, y = measure(operator, BernoulliGauss(rho))
    errors, start = [np.inf], time.perf_counter()

    def watch(estimate: Array) -> None:
        nonlocal start
        start += seconds(lambda: errors.append(error(estimate, signal)))
        if errors[-1] < GOAL or len(errors) > most or time.perf_counter() - start > longest:
            raise Finished

    with contextlib.suppress(Finished):
        racer(operator, y, watch)
    return (len(errors) - 1, time.perf_counter() - start) if errors[-1] < GOAL else (np.inf, np.inf)


def tune(racer: Racer, grid: dict[str, tuple[float, ...]], rho: float) -> partial[object]:
    """A baseline with the settings of its grid at which it needs the fewest iterations."""
    choices = [partial(racer, **dict(zip(grid, values, strict=True))) for values in itertools.product(*grid.values())]
    best, fewest = choices[0], float(MOST_ITERATIONS)
    for choice in choices:
        if (count := race(choice, TUNING_N, rho, most=fewest)[0]) < fewest:
            best, fewest = choice, count
    return best


def print_race(n: int, rho: float) -> None:
    """A baseline is stopped once it has taken as long as the aim: 20 times as long as the default solver."""
    ours = {"auto, models given": race(partial(given, rho=rho), n, rho), "auto, nothing given": race(learned, n, rho)}
    taken = ours["auto, models given"][1]
    tuned = {name: tune(racer, grid, rho) for name, (racer, grid) in BASELINES.items()}
    theirs = {name: race(racer, n, rho, longest=20 * taken) for name, racer in tuned.items()}
    print_table(
        [f"to MSE {GOAL:g} at ρ = {rho}", "iterations", "seconds", "times as long", "tuned to"],
        (
            [
                name,
                str(count),
                f"{total:.2f}",
                f"{total / taken:.1f}",
                str(tuned[name].keywords if name in tuned else ""),
            ]
            for name, (count, total) in (ours | theirs).items()
        ),
    )
    lead = min(total for _, total in theirs.values()) / taken
    print(f"\nThe lead on the fastest baseline is {lead:.1f}: {verdict(lead, 5, 20)}. (inf: stopped at 20 times.)")


def plain_operator(n: int, is_complex: bool, condition: float) -> LinearOperator:
    """Scaled rows of a transform, written with SciPy alone."""
    rng, m = np.random.default_rng(0), round(0.4 * n)
    rows, scales = rng.choice(n, m, replace=False), np.geomspace(1, 1 / condition, m)
    scales /= np.sqrt(np.mean(scales**2))
    forward, inverse, dtype = (fft.fft, fft.ifft, complex) if is_complex else (fft.dct, fft.idct, float)

    def adjoint(residual: Array) -> Array:
        padded = np.zeros(n, dtype)
        padded[rows] = scales * residual
        return inverse(padded, norm="ortho")

    return LinearOperator((m, n), lambda x: scales * forward(x, norm="ortho")[rows], adjoint, dtype=dtype)


def plain_rows(n: int) -> Iterator[list[str]]:
    for name, is_complex, condition in [("real", False, 1), ("complex", True, 1), ("condition 100", False, 100)]:
        operator = plain_operator(n, is_complex, condition)
        signal, y = measure(operator, (ComplexBernoulliGauss if is_complex else BernoulliGauss)(0.1))
        start = time.perf_counter()
        result = swamp.solve(operator, y)
        taken, mse = time.perf_counter() - start, error(result.mean, signal)
        yield [name, result.status, str(result.n_iter), f"{taken:.1f}", f"{mse:.1e}", verdict(mse, GOAL, 0)]


def main(n: int = 2**20) -> None:
    costs(2**12)  # compiles
    small, large = costs(n // 8), costs(n)
    print_table(
        ["N", "pair, ms", "iteration, ms", "solve, s", "iterations", "MSE"],
        (
            [str(size), f"{1e3 * pair:.1f}", f"{1e3 * each:.1f}", f"{total:.2f}", str(count), f"{mse:.1e}"]
            for size, (pair, each, total, count, mse) in ((n // 8, small), (n, large))
        ),
    )
    pairs, vectors, growth = large[1] / large[0], peak_vectors(n), np.divide(large[:3], small[:3])
    print(f"\nAn iteration costs {pairs:.2f} pairs: {verdict(pairs, 2.5, 1.5)}")
    print(f"Memory is {vectors:.1f} vectors of length N: {verdict(vectors, 40, 0)}")
    print(
        f"A pair's time grows {growth[0]:.1f} times, an iteration's {growth[1]:.1f} and a solve's {growth[2]:.1f}: "
        f"{verdict(growth[2], growth[0], 0)}"
    )

    for rho in RACE_RHOS:
        print_race(n, rho)
    print_table([f"operator, N = {n // 16}", "status", "iterations", "seconds", "MSE", "target"], plain_rows(n // 16))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
