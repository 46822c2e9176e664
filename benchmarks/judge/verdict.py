"""What makes an answer wrong, right, or far behind a rival.

An error is the sum of |estimate − x|² over the coefficients, each weighed by its column's squared norm, so that units
do not matter. Errors below a floor count as equal. The floor is the noise's variance, which is what one coefficient
would miss by if all others were known, or rounding if that is more.

An answer is **wrong** if it misleads in one of these ways. A large error that the variances own up to is not wrong.
- False calls. A call is a probability above 0.95. More of them are zero than their probabilities allow.
- Missed effects. A clear effect gets a probability below 0.05, and is in none of `Result.sets`.
- Overconfidence. The error is 10 times what the variances claim; or it is 3 times, and a third of the coefficients
  are over 3 deviations from the truth.
- No answer. The solver raised an error, or returned numbers that are not finite.

An answer is **far behind** if its error is 10 times that of the best rival on that problem.

An answer is **right** if it is neither of those, every clear effect is called or in a set, and its error is under a
tenth of the signal (or 10 floors). So a doubt on an honest but useless answer is not counted as needless.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import poisson_binom

from judge.problems import Problem
from swamp import Result
from swamp.checks import Array

CALL = 0.95
# Calls are too often false if chance gives so many once in 1000 answers. No call is held to a risk below 1 in 500,
# so one false call never makes an answer wrong.
CHANCE, LEAST_RISK = 1e-3, 2e-3
CLEAR = 8  # standard errors; the largest of 400 null columns reaches about 3
ROUNDING = 1e-10  # of the signal's squared size: five digits
FAR = 10


@dataclass(frozen=True)
class Verdict:
    faults: tuple[str, ...]  # why the answer is wrong
    behind: str = ""  # the rival that it is far behind, and by how much
    right: bool = False
    doubts: tuple[str, ...] = ()
    summary: str = ""

    @property
    def silently_wrong(self) -> bool:
        return bool(self.faults) and not self.doubts

    @property
    def needless_doubt(self) -> bool:
        return self.right and bool(self.doubts)


def verdict(problem: Problem, result: Result, rivals: dict[str, Array]) -> Verdict:
    x, weights, chances = problem.signal, np.linalg.norm(problem.columns, axis=0) ** 2, result.probability_nonzero
    if not np.isfinite(result.mean + result.variance + chances).all():
        return Verdict(("numbers that are not finite",), "every rival", doubts=result.doubts)
    size = weights @ np.abs(x) ** 2
    floor = max(np.mean(np.abs(problem.noise) ** 2), ROUNDING * size, np.finfo(float).tiny)
    misses = np.abs(result.mean - x) ** 2
    error, claimed = weights @ misses, weights @ result.variance + floor
    called, clear = chances > CALL, clear_effects(problem)
    in_set = np.isin(np.arange(x.size), [column for members in result.sets for column in members])

    faults = []
    false = np.count_nonzero(x[called] == 0)
    if false and poisson_binom.sf(false - 1, np.maximum(1 - chances[called], LEAST_RISK)) < CHANCE:
        faults.append(f"{false} of {called.sum()} calls are false")
    if missed := np.count_nonzero(clear & (chances < 1 - CALL) & ~in_set):
        faults.append(f"{missed} of {clear.sum()} clear effects are ruled out")
    if error > (3 if np.mean(misses > 9 * result.variance + floor / weights / x.size) > 1 / 3 else FAR) * claimed:
        faults.append(f"the error is {error / claimed:.2g} times what is claimed")

    errors = {name: max(weights @ np.abs(estimate - x) ** 2, floor) for name, estimate in rivals.items()}
    best = min(errors, key=errors.__getitem__, default="")
    behind = f"{best} by {error / errors[best]:.2g} times" if best and error >= FAR * errors[best] else ""
    useful = error < max(size / FAR, FAR * floor) and (called | in_set)[clear].all()
    summary = f"{result.method}, {result.status}, {10 * np.log10(max(error, floor) / max(size, floor)):.0f} dB"
    return Verdict(tuple(faults), behind, bool(useful and not faults and not behind), result.doubts, summary)


def clear_effects(problem: Problem) -> Array:
    """Which effects stand out from the noise even when the other effects, and any one more column, are fitted.

    Only the largest effects are fitted, one for four rows at most. The rest count as noise.
    """
    columns, x = problem.columns, problem.signal
    norms = np.linalg.norm(columns, axis=0)
    largest = np.argsort(-norms * np.abs(x))[: min(np.count_nonzero(x), len(columns) // 4)]
    rest = problem.noise + columns @ x - columns[:, largest] @ x[largest]
    variance = max(np.mean(np.abs(rest) ** 2), ROUNDING * np.sum(np.abs(norms * x) ** 2))
    units, clear = columns / norms, np.zeros(x.size, bool)
    for j in largest[norms[largest] * np.abs(x[largest]) > CLEAR * variance**0.5]:
        basis = np.linalg.qr(units[:, largest[largest != j]])[0]
        left = units - basis @ (basis.conj().T @ units)
        squares = np.linalg.norm(left, axis=0) ** 2
        explained = np.abs(left[:, j].conj() @ left) ** 2 / np.maximum(squares, ROUNDING)
        own = squares[j] - np.delete(explained, j).max()
        clear[j] = own * np.abs(norms[j] * x[j]) ** 2 > CLEAR**2 * variance
    return clear
