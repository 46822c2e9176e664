"""Each rival against scikit-learn's and PyLops' versions of it, at the same accuracy.

Neither library has subspace pursuit or soft AMP. So the first is set against their OMP, and the second against their
solvers of the Lasso. Neither has anything like COMP or DD. Our time includes all that `swamp.solve` does.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pylops
from common import print_table, verdict
from sklearn.linear_model import Lasso, LassoLars, orthogonal_mp

import swamp
from swamp.checks import Array
from swamp.ensembles.spherical import spherical
from swamp.priors import BernoulliGauss

Version = Callable[[], Array]
SIZES = [(250, 500), (500, 1000), (1000, 4000)]
REPEATS = 11
SAME = 1e-4  # the relative distance within which two estimates are equally accurate
MOST_ITERATIONS = 2048


def draw(m: int, n: int, k: int, snr_db: float, seed: int = 0) -> tuple[Array, Array, Array]:
    """Unit columns, as the libraries assume, and stored by columns, which suits them best."""
    rng = np.random.default_rng(seed)
    matrix, signal = spherical(rng, m, n), BernoulliGauss(k / n).sample(rng, n)
    return matrix, signal, rng.normal(matrix @ signal, np.sqrt(k / m) * 10 ** (-snr_db / 20))


def ours(matrix: Array, y: Array, method: str, **options: Any) -> Array:
    return swamp.solve(matrix, y, method=method, **options).mean


def to_tolerance(matrix: Array, y: Array, method: str, k: int, tol: float) -> Array:
    return ours(matrix, y, method, k=k, tol=tol)


def cheapest(version: Callable[[Any], Array], efforts: Any, target: Array) -> Version | None:
    """The version at the least of these efforts that comes near enough to `target`."""
    for effort in efforts:
        if np.linalg.norm(version(effort) - target) <= SAME * np.linalg.norm(target):
            return partial(version, effort)
    return None


def iterations() -> Array:
    return np.unique(np.geomspace(8, MOST_ITERATIONS, 25).astype(int))


def greedy_versions(matrix: Array, y: Array, k: int, target: Array) -> dict[str, Version | None]:
    operator = pylops.MatrixMult(matrix)
    return {
        "orthogonal_mp": partial(orthogonal_mp, matrix, y, n_nonzero_coefs=k),
        "orthogonal_mp, Gram": partial(orthogonal_mp, matrix, y, n_nonzero_coefs=k, precompute=True),
        "PyLops omp": cheapest(
            lambda inner: pylops.optimization.sparsity.omp(operator, y, k, inner, sigma=0)[0], [5, 10, 20, 40], target
        ),
    }


def thresholding_versions(matrix: Array, y: Array, k: int, target: Array) -> dict[str, Version | None]:
    """PyLops' hard thresholding has a fixed step. It is given several for free, and the best one counts."""

    def run(step: float, count: int) -> Array:
        options = {"alpha": step, "threshkind": "hard-percentile", "perc": 100 * k / matrix.shape[1], "tol": 0}
        return pylops.optimization.sparsity.ista(pylops.MatrixMult(matrix), y, niter=count, **options)[0]

    return {f"PyLops ista, step {step}": cheapest(partial(run, step), iterations()[:13], target) for step in (0.5, 0.7)}


def lasso_versions(matrix: Array, y: Array, penalty: float, target: Array) -> dict[str, Version | None]:
    shared = {"alpha": penalty / y.size, "fit_intercept": False, "max_iter": 100_000}
    step = 1 / (1 + np.sqrt(matrix.shape[1] / y.size)) ** 2  # the edge of the spectrum, so that FISTA need not seek it

    def fista(count: int) -> Array:
        operator = pylops.MatrixMult(matrix)
        return pylops.optimization.sparsity.fista(operator, y, niter=count, eps=2 * penalty, alpha=step, tol=0)[0]

    return {
        "Lasso": cheapest(lambda tol: Lasso(tol=tol, **shared).fit(matrix, y).coef_, 0.1 ** np.arange(2, 10), target),
        "LassoLars": cheapest(lambda _: LassoLars(fit_path=False, **shared).fit(matrix, y).coef_.ravel(), [0], target),
        "PyLops fista": cheapest(fista, iterations()[::2], target) if matrix.size < 10**6 else None,
    }


def race(name: str, own: Version, versions: dict[str, Version | None]) -> list[str]:
    entrants = {"ours": own} | {label: version for label, version in versions.items() if version}
    times = dict.fromkeys(entrants, np.inf)
    for repeat in range(REPEATS):
        for label, version in entrants.items():
            if not repeat or label == "ours" or times[label] < 3 * min(t for o, t in times.items() if o != "ours"):
                start = time.process_time()
                version()
                times[label] = min(times[label], time.process_time() - start)
    seconds = times.pop("ours")
    if not times:
        return [name, f"{1e3 * seconds:.1f}", "none is as accurate", "", ""]
    fastest = min(times, key=times.__getitem__)
    ratio = seconds / times[fastest]
    return [name, f"{1e3 * seconds:.1f}", fastest, f"{ratio:.2f}", verdict(ratio, 1.2, 1)]


def races(m: int, n: int) -> Iterator[list[str]]:
    for k in (m // 25, m // 5):
        matrix, signal, y = draw(m, n, k, np.inf)
        for method in ("omp", "subspace_pursuit", "niht"):
            own = cheapest(partial(to_tolerance, matrix, y, method, k), [1e-4, 1e-5, 1e-6], signal)
            versions = thresholding_versions if method == "niht" else greedy_versions
            yield race(f"{method}, {m} × {n}, K = {k}", own, versions(matrix, y, k, signal))
    matrix, _, y = draw(m, n, m // 5, 40)
    for penalty in (0.3, 0.03, 0.003):
        own = partial(ours, matrix, y, "lasso", penalty=penalty)
        yield race(f"lasso, {m} × {n}, λ = {penalty}", own, lasso_versions(matrix, y, penalty, own()))
    target = ours(matrix, y, "amp_soft", threshold=1.4)
    own = cheapest(lambda tol: ours(matrix, y, "amp_soft", threshold=1.4, tol=tol), [1e-4, 1e-5, 1e-6], target)
    penalty = np.abs((y - matrix @ target) @ matrix).max()  # the Lasso that it has solved
    yield race(f"amp_soft, {m} × {n}", own, lasso_versions(matrix, y, penalty, target))


def main() -> None:
    with warnings.catch_warnings(action="ignore"):
        rows = (row for size in SIZES for row in races(*size))
        print_table(["rival", "ms", "fastest other version", "time, as a share of that", ""], rows)
