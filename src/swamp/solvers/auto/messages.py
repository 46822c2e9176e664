"""`Result.doubts`: each finding that is left as a plain sentence, with its cause and what would help."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from swamp.checks import Array
from swamp.solvers.auto.findings import Finding, Findings
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# Findings of one line have one cause, and each brings about those after it. So only the first is said.
_CAUSES = (
    ("lost_phases", "clipped", "smooth", "serial", "baseline", "hidden_serial"),
    ("outliers", "hidden_outliers"),
    ("unbounded",),
    ("out_of_reach",),
    (
        "one_value",
        "two_values",
        "unaccounted",
        "clipped",
        "placeholders",
        "smooth",
        "curved",
        "serial",
        "uneven_noise",
        "outliers",
    ),
    ("repeats",),
    ("dense", "few_rows"),
    ("unlike_columns",),
)
# The log odds at which effects that are left in the residual are a doubt, and not only a reason to look further.
_CLEAR = 10
_MOST_NAMED = 4


def with_doubts(problem: Problem, result: Result) -> Result:
    """The result of a method that was asked for by name, with the doubts that the data raise."""
    found = None
    if problem.tol > 0:
        with np.errstate(all="ignore"), suppress(NotImplementedError):
            found = Findings(problem, result)
    return replace(result, doubts=doubts(problem, result, found, named=True))


def doubts(problem: Problem, result: Result, found: Findings | None, named: bool) -> tuple[str, ...]:
    """The solver's own doubts, and then those of the findings. `auto` is suggested only for a `named` method."""
    said = list(result.doubts or _about_status(problem, result, named))
    if found is not None and found.answer is not None and problem.tol > 0:
        with np.errstate(all="ignore"), suppress(NotImplementedError):
            said += [_sentence(finding, found, named) for finding in _worth_saying(found, named)]
    return tuple(said)


def about_memory(size: int) -> str:
    """The doubt of a search that left out the solvers that need an SVD of `size` bytes."""
    return (
        f"VAMP and whitened SwAMP may do better, but were not tried: their SVD needs {size / 1e9:.2g} GB, which is "
        "more than half of the memory at hand. Use a machine or a job with more memory, or try method 'vamp'."
    )


def _about_status(problem: Problem, result: Result, named: bool) -> Iterator[str]:
    other = "try method 'auto'" if named else "check the prior and the channel"
    if result.status == "diverged":
        yield f"The iteration diverged, so the estimate means nothing. Fit an intercept if y has one, or {other}."
    elif result.status == "max_iter" and problem.tol > 0:
        yield f"The estimate had not settled after {result.n_iter} iterations. Raise max_iter, or {other}."


def _worth_saying(found: Findings, named: bool) -> Iterator[Finding]:
    answer, problem = found.answer, found.problem
    assert answer is not None
    causes = {first.kind: first for kinds in _CAUSES if (first := next(found.among(*kinds), None))}
    yield from causes.values()
    if answer.settled and not (answer.gaussian and problem.channel_to_learn):
        yield from found.among("misfit")
    # What breaks message passing is no doubt once the fit is proof. With the prior given, it copes with few rows.
    assumed = ["correlated", "collinear"] * (problem.groups is None) + ["pooled"] * (problem.noise_shape is not None)
    assumed += ["small"] * bool(problem.prior_to_learn and problem.groups is None)
    one_slab = problem.prior.slab_is_gaussian and (named or not problem.default_prior)
    quick = named and answer.sharp and "dependent" not in found  # a named method is spared the search for rivals
    if not (quick or found.proven) and (first := next(found.among(*assumed, "contradicted"), None)):
        yield first
    # Only independent columns give the residual a known pull on each.
    elif not (causes or answer.joint) and one_slab and "leftover" in found:
        clear = found["leftover"] > _CLEAR or "many_sizes" in found
        yield from found.among("leftover") if clear and not found.any("dependent", "small") else ()


def _sentence(finding: Finding, found: Findings, named: bool) -> str:
    from swamp.solvers.auto.routes import can_be_sampled  # a solve with no doubts need not wait for the samplers

    problem, (m, n), evidence = found.problem, found.problem.matrix.shape, finding.evidence
    real = not (problem.matrix.is_complex or problem.prior.is_complex)
    mends = named and problem.default_channel and problem.matrix.is_stored
    overconfident = "which makes message passing overconfident. " + (
        "Method 'gibbs' allows for that."
        if named and can_be_sampled(problem)
        else "Trust the predictions more than the probabilities of single columns."
    )

    def advice(by_hand: str) -> str:
        return by_hand + (", or use method 'auto', which does so." if mends else ".")

    match finding.kind:
        case "baseline":
            return (
                "y has a baseline that the columns do not explain, which makes for false effects. Try intercept=True."
            )
        case "misfit":
            return (
                "The estimate misses y by more than the channel allows. Let the noise be learned, or check the prior."
            )
        case "out_of_reach":
            return (
                "No single positive can lift a pool over the channel's threshold. "
                "Lower it, or give a matrix of 0 and 1."
            )
        case "lost_phases":
            return "The matrix is complex but y is real and positive, as if it had lost its phases. Try Magnitude."
        case "one_value":
            return "All readings are the same, which any large enough intercept explains. They say nothing of x."
        case "two_values":
            return (
                "y takes only two values, which Gaussian noise does not explain. Give classes as -1 and +1, "
                "or use the AnyPositive channel for pools that read yes or no."
            )
        case "unaccounted":
            return (
                f"The estimate does not account for {evidence} positive readings, so a low probability clears no one. "
                "For loads of any size use the NonNegative prior, or the AnyPositive channel on y > 0."
            )
        case "clipped":
            cause = f"y piles up at its extremes in {evidence.size} of the {m} rows, as clipped readings do. "
            return cause + advice("Use the Clipped channel" if real else "Drop those rows")
        case "placeholders":
            cause = f"{evidence.size} of the {m} readings have one value, which looks like a code for a missing one. "
            return cause + advice("Drop those rows")
        case "curved":
            return (
                f"The response is curved: a bend in the prediction would explain {evidence:.0%} of the residual. "
                "Transform y, or use a channel that has the bend."
            )
        case "uneven_noise":
            cause = f"The size of the noise follows {evidence[0]}, so variances and probabilities are off. "
            return cause + advice("Give each row its own noise variance")
        case "outliers":
            cause = f"The noise is not Gaussian: outliers lie far from the fit in {evidence} of the {m} rows. "
            return cause + advice("Try the Outliers channel" if real else "Give those rows a large noise variance")
        case "repeats":
            cause = f"Rows repeat: {evidence} of the {m} are copies of others, so their noise passes for effects. "
            return cause + advice("Keep one of each")
        case "serial":
            return (
                f"The residual is not independent noise: nearby rows correlate at {evidence:.2f}, so small effects "
                "may be false. "
            ) + ("Method 'auto' allows for that." if mends else "Look for a missing term, or keep rows further apart.")
        case "hidden_serial":
            return (
                "Noise that is correlated between nearby rows explains y better than some of the calls do, so those "
                "may be false. "
            ) + ("Method 'auto' allows for that." if mends else "Keep rows further apart.")
        case "hidden_outliers":
            return (
                f"One wild reading would explain y better than the effect of {_named(evidence)} does. "
                "Check the rows in which such a column has its largest entries."
            )
        case "unbounded":
            return (
                f"The readings give no upper bound for the effect of {_named(evidence)}, as when all that tell of it "
                "are clipped. Take its size as a lower bound, whatever its variance says."
            )
        case "smooth":
            return (
                "The residual is smooth from row to row, and not noise. So small effects may only make up for an error "
                "of the model, such as that of a finite difference. Trust the large ones, or look for a missing term."
            )
        case "dense":
            return (
                f"x does not look sparse, so this is ridge regression, and there are too few rows ({m}) to settle "
                f"{evidence:.0%} of it. Trust the predictions more than the probabilities of single columns."
            )
        case "few_rows":
            return (
                f"There are too few rows ({m}) to tell which of the {n} columns have an effect, so the answer "
                "leans on the prior. Measure more, or give what is known of the prior and the noise."
            )
        case "leftover":
            return (
                "The residual still points at columns, so effects were taken for noise: they are not all of one size, "
                "or x is not sparse. Leave the prior to method 'auto'."
            )
        case "unlike_columns":
            return " ".join(evidence)
        case "correlated":
            return f"Some columns correlate at {evidence:.2f}, {overconfident}"
        case "collinear":
            return f"{evidence} of the columns are sums of others, {overconfident}"
        case "pooled":
            return f"The noise grows with the reading, {overconfident}"
        case "small":
            return f"The matrix has few rows, columns or entries, {overconfident}"
        case _:
            what = "columns" if problem.groups is None else "groups"
            return f"The exact odds refute {evidence} {what}. Others can stand in for them, {overconfident}"


def _named(columns: Array) -> str:
    """A few columns in words. They are counted from 0, as in `Result.mean`."""
    rest = f" or of {columns.size - _MOST_NAMED} more" * (columns.size > _MOST_NAMED)
    return f"column {' or '.join(map(str, columns[:_MOST_NAMED]))} (counted from 0){rest}"
