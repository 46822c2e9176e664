"""Groups of coefficients that are zero together: a member's log odds also count the others' log slabs.

Kernels take `groups` as None, which compiles all of this away, or as the pair that `compile_groups` makes.
"""

from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import inner


def compile_groups(labels: Array | None) -> tuple[Array, Array] | None:
    """Each coefficient's group, and room for each group's evidence: the sum of its members' log slabs."""
    return None if labels is None else (labels, np.zeros(int(labels.max()) + 1))


@inner
def count_evidence(groups: Any, log_slabs: Array) -> None:
    """Sum the evidence afresh. With little noise a log slab is huge, and its rounding would outlast it in a sum."""
    if groups is not None:
        labels, evidence = groups
        for group in range(evidence.size):
            evidence[group] = 0
        for i in range(log_slabs.size):
            evidence[labels[i]] += log_slabs[i].real


@inner
def add_evidence(groups: Any, i: int, change: float) -> None:
    """Follow a change of coefficient i's log slab."""
    if groups is not None:
        groups[1][groups[0][i]] += change


@inner
def evidence_of(groups: Any, i: int, log_slab: float) -> float:
    """The evidence that coefficient i, which has this log slab, is not zero."""
    if groups is not None:
        return float(groups[1][groups[0][i]])
    return log_slab


@inner
def member_prior(prior: Any, groups: Any, i: int, log_slab: float) -> Any:
    """The prior of coefficient i, which has this log slab, given what is known of the rest of its group."""
    if groups is not None:
        return prior[0], prior[1], prior[2] + (evidence_of(groups, i, log_slab) - log_slab)
    return prior
