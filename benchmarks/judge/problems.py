"""Problems, each composed of a design, a signal, a noise, a treatment of the rows and a way to hand over the matrix."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.sparse.linalg import LinearOperator

from judge.designs import DESIGNS, draw_design, phases
from swamp.checks import Array

COUNT = 324  # 18 of each design
# An ordinary effect, alone, would be this many standard errors.
STRENGTHS = 10, 30, 300
_OFFSET = 5  # deviations of the noise


def _signs(rng: Generator, k: int) -> Array:
    return rng.choice([-1.0, 1.0], k)


# Each gives the non-zero values, from a usual count k and the number of columns n. An ordinary effect has size 1.
SIGNALS: dict[str, Callable[[Generator, int, int], Array]] = {
    "normal": lambda rng, k, n: rng.normal(size=k),
    "signs": lambda rng, k, n: _signs(rng, k),
    "non_negative": lambda rng, k, n: rng.exponential(size=k),
    "four_decades": lambda rng, k, n: _signs(rng, k) * np.logspace(0, 4, k),
    "one_huge": lambda rng, k, n: _signs(rng, k) * np.append(1000, np.ones(k - 1)),
    "power_law": lambda rng, k, n: _signs(rng, n) * (np.arange(1, n + 1) / k) ** -1.5,
    "dense": lambda rng, k, n: rng.normal(size=n) * (k / n) ** 0.5,
    "none": lambda rng, k, n: np.zeros(0),
}
WITHOUT_PHASES = "signs", "non_negative"


def _by_part(change: Callable[[Array], Array], values: Array) -> Array:
    """A converter treats real and imaginary parts alike."""
    return change(values.view(float)).view(values.dtype)


def _clip(values: Array) -> Array:
    limit = np.quantile(np.abs(values), 0.85)
    return np.clip(values, -limit, limit)


# Each gives the readings, from the clean ones z and from white Gaussian noise e of deviation s.
NOISES: dict[str, Callable[[Generator, Array, Array, float], Array]] = {
    "white": lambda rng, z, e, s: z + e,
    "exact": lambda rng, z, e, s: z,
    "heavy_tails": lambda rng, z, e, s: z + e / np.sqrt(rng.chisquare(3, z.size)),
    "outliers": lambda rng, z, e, s: z + e * np.where(rng.random(z.size) < 0.04, 30, 1),
    "uneven": lambda rng, z, e, s: z + e * 10 ** rng.uniform(-1, 0.4, z.size),
    "growing": lambda rng, z, e, s: z + e * (0.2 + np.abs(z) / (np.abs(z).mean() or 1)),
    "serial": lambda rng, z, e, s: z + lfilter([(1 - 0.9**2) ** 0.5], [1, -0.9], e),
    "clipped": lambda rng, z, e, s: _by_part(_clip, z + e),
    "rounded": lambda rng, z, e, s: _by_part(lambda values: 3 * s * np.round(values / (3 * s)), z + e / 2),
    "offset": lambda rng, z, e, s: z + e + _OFFSET * s,
}
# Each factor's levels. One that is named several times is that much more common.
FACTORS = (
    [*DESIGNS],
    [*SIGNALS, "normal", "normal"],
    [*NOISES, "white", "white", "white", "exact"],
    ["distinct"] * 9 + ["resampled", "replicated", "masked"],
    ["real"] * 3 + ["complex"],
    ["matrix"] * 3 + ["operator"],
    ["origin"] * 3 + ["intercept"],
)


@dataclass(frozen=True)
class Problem:
    """`kinds` has its level of each factor. With "intercept", y has a baseline, and every solver is told to fit one."""

    number: int
    kinds: tuple[str, ...]
    matrix: Array
    y: Array
    signal: Array
    noise: Array  # all of y that the signal and a declared baseline leave

    @property
    def intercept(self) -> bool:
        return "intercept" in self.kinds

    @property
    def columns(self) -> Array:
        """The part of each column that y can tell of."""
        return self.matrix - self.matrix.mean(axis=0) if self.intercept else self.matrix

    def as_given(self) -> Any:
        """The matrix as a user would hand it over."""
        matrix, adjoint = self.matrix, self.matrix.conj().T
        if "operator" in self.kinds:
            return LinearOperator(matrix.shape, matrix.__matmul__, adjoint.__matmul__, dtype=matrix.dtype)
        return sp.csc_array(matrix) if np.mean(matrix != 0) < 0.2 else matrix.copy()


def problems(seed: int) -> list[Problem]:
    """Each factor's levels come in their proportions, and are shuffled independently of the others."""
    rng = np.random.default_rng(seed)
    levels = zip(*(rng.permutation(np.resize(factor, COUNT)).tolist() for factor in FACTORS), strict=True)
    return [compose(number, np.random.default_rng([seed, 1, number]), *kinds) for number, kinds in enumerate(levels)]


def compose(
    number: int, rng: Generator, design: str, signal: str, noise: str, rows: str, field: str, form: str, level: str
) -> Problem:
    """Rows are "resampled" with their noise, as by a bootstrap, "replicated" with fresh noise, or "masked" to zero."""
    noise = "white" if (signal, noise) == ("none", "exact") else noise  # or else y would be all zeros
    level = "origin" if rows == "masked" else level  # a masked row has no baseline
    matrix = draw_design(design, rng, field == "complex")
    m, is_complex = len(matrix), np.iscomplexobj(matrix)
    chosen = rng.integers(0, m, m) if rows == "resampled" else np.arange(m)
    if rows == "replicated":
        matrix, chosen = np.repeat(matrix, 2, axis=0), np.arange(2 * m)
    kept = rng.random(m) < 0.7 if rows == "masked" else np.ones(len(matrix), bool)
    matrix = matrix * kept[:, None]
    matrix = matrix[:, (matrix[chosen] != matrix[chosen[0]]).any(axis=0) | (level == "origin")]
    matrix = matrix[:, matrix[chosen].any(axis=0)]

    x, deviation = _signal(rng, signal, matrix), 1 / rng.choice(STRENGTHS)
    z, white = matrix @ x, rng.normal(size=(len(matrix), 2)) @ ([0.5**0.5, 0.5**0.5 * 1j] if is_complex else [1, 0])
    y = NOISES[noise](rng, z, deviation * white, deviation) * kept
    if noise == "offset" and level == "origin":
        x = _with_offset(x, matrix[kept], _OFFSET * deviation)
        z = matrix @ x
    baseline, unit = 3.0 * (level == "intercept"), 10 ** rng.uniform(-2, 2)
    kinds = design, signal, noise, rows, "complex" if is_complex else "real", form, level
    return Problem(number, kinds, matrix[chosen], unit * (y[chosen] + baseline), unit * x, unit * (y - z)[chosen])


def _with_offset(x: Array, matrix: Array, offset: float) -> Array:
    """If a column is constant, an offset is an effect of that column: the two give the very same y."""
    x = x.copy()
    for column in np.flatnonzero(np.isclose(matrix, matrix[0], rtol=1e-12, atol=0).all(axis=0) & (matrix[0] != 0))[:1]:
        x[column] += offset / matrix[0, column]
    return x


def _signal(rng: Generator, name: str, matrix: Array) -> Array:
    """Where the columns come in different units, so do their effects."""
    m, n = matrix.shape
    values = SIGNALS[name](rng, max(3, round(min(m, 2 * n, 150) * rng.uniform(0.03, 0.15))), n)
    x, norms = np.zeros(n, matrix.dtype), np.linalg.norm(matrix, axis=0)
    turned = np.iscomplexobj(matrix) and name not in WITHOUT_PHASES
    x[rng.choice(n, values.size, replace=False)] = values * phases(rng, values.size) if turned else values
    return x / (norms if np.percentile(norms, 90) > 5 * np.percentile(norms, 10) else norms.mean())
