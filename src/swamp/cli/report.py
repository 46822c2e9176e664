"""What `swamp solve` says of a result."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from swamp.cli.models import describe
from swamp.model import Learned
from swamp.registry import BUILT_IN
from swamp.solvers.prepare.snapshots import Snapshots
from swamp.solvers.result import Result

_OUTCOMES = {
    "converged": "converged after {} iterations",
    "max_iter": "did not converge in {} iterations; try a higher --max-iter, or more measurements",
    "diverged": "diverged after {} iterations; the estimate is not to be trusted",
}
_MOST_LISTED = 10  # sets, and members of a set; the CSV has them all


def report(
    result: Result,
    prior: Learned,
    channel: Learned,
    names: list[str] | None,
    intercept: bool,
    seconds: float,
    signals: list[str] | None = None,
) -> Iterator[str]:
    """The lines on what ran, what it found, and what looks wrong. `signals` names the columns of y."""
    yield f"Method: {result.method} {_OUTCOMES[result.status].format(result.n_iter)} ({seconds:.1f} s)."
    if not (isinstance(result, Snapshots) and len(result.parts) > 1):
        yield from _findings(result, prior, channel, names, intercept)
        return
    for number, part in enumerate(result.parts):
        if number < _MOST_LISTED or part.doubts or part.status != "converged":
            name = repr(signals[number]) if signals else number
            yield f"Column {name} of y: {part.method} {_OUTCOMES[part.status].format(part.n_iter)}."
            yield from (f"  {line}" for line in _findings(part, prior, channel, names, intercept))
    if len(result.parts) > _MOST_LISTED:
        yield "The columns that are not listed converged, with no doubts."


def _findings(
    result: Result, prior: Learned, channel: Learned, names: list[str] | None, intercept: bool
) -> Iterator[str]:
    yield describe("prior", result.prior, prior)
    yield describe("channel", result.channel, channel)
    yield from (f"Changed: {_in_options(mend)}" for mend in result.mends)
    if intercept:
        yield f"Intercept: {_listed([f'{level:.6g}' for level in np.ravel(result.intercept)])}"
    chances = result.probability_nonzero.reshape(len(result.mean), -1)[:, 0]
    if result.status != "diverged" and np.isfinite(result.variance).all():
        variance = float(result.variance.sum())
        error = np.sqrt(variance / (variance + float(np.linalg.norm(result.mean)) ** 2 or 1))
        likely = np.count_nonzero(chances > 0.5)
        yield f"{likely} coefficients are probably non-zero; the model expects a relative error of {error:.2g}."
    for number, columns in enumerate(result.sets[:_MOST_LISTED], start=1):
        members = [f"{names[n] if names else n} ({chances[n]:.2f})" for n in columns]
        yield f"Set {number} holds at least one effect, but the data do not say in which column: {_listed(members)}."
    if len(result.sets) > _MOST_LISTED:
        yield f"The estimate's `set` column has all {len(result.sets)} sets."
    for doubt in result.doubts:
        yield f"Doubt: {_in_options(doubt)}"


def _listed(items: Sequence[str]) -> str:
    rest = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + f" and {rest} more" * (rest > 0)


def _in_options(advice: str) -> str:
    """The library's advice, with the command's options in place of its arguments and classes."""
    for kind in ("prior", "channel"):
        for name, target in BUILT_IN[kind].items():
            model = target.partition(":")[2]
            advice = re.sub(rf"\b([Tt]ry|[Uu]se|or) (the {model} {kind}|{model}\b)", rf"\1 --{kind} {name}", advice)
    advice = re.sub(r"\b[Mm]ethod '(\w+)'", r"--method \1", advice)
    advice = re.sub(r"\b(?<=--method )(\w+) or '(\w+)'", r"\1 or \2", advice)
    return advice.replace("intercept=True", "--intercept").replace("max_iter", "--max-iter").replace("tol=", "--tol ")
