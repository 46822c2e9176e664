"""The same problem, with a prior that assumes no one size of effect."""

from dataclasses import replace

import numpy as np

from swamp.compiled.beliefs import Beliefs
from swamp.priors.adaptive import Adaptive, ComplexAdaptive
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result


def with_adaptive_prior(problem: Problem, start: Result | None = None) -> Problem:
    """`problem` with `Adaptive` to learn. Message passing goes on from `start`, a result of the same problem."""
    if start and start.status != "diverged" and np.isfinite(start.variance).all():
        beliefs = Beliefs.empty(start.mean.size, start.prior.is_complex)
        beliefs.mean[:], beliefs.variance[:], beliefs.probability[:] = (
            start.mean,
            start.variance,
            start.probability_nonzero,
        )
        problem = replace(problem, prior=start.prior, channel=start.channel, initial=beliefs)
    prior, family = problem.prior, ComplexAdaptive if problem.prior.is_complex else Adaptive
    first = family.guess(prior.rho, prior.power() / prior.rho, {})
    return replace(problem, prior=first, prior_to_learn=family.learned())
