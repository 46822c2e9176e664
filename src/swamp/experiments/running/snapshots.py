"""A traced solver that takes each snapshot alone. Each then has its own iterations, and its own best one."""

from collections.abc import Sequence

import numpy as np

from swamp.experiments.running.outcome import Outcome
from swamp.solvers.result import WORST_FIRST


def side_by_side(outcomes: Sequence[Outcome]) -> Outcome:
    """One outcome for all the snapshots, as `solve` would give it."""
    chances = [outcome.probability for outcome in outcomes if outcome.probability is not None]
    return Outcome(
        np.column_stack([outcome.estimate for outcome in outcomes]),
        np.column_stack(chances) if len(chances) == len(outcomes) else None,
        min((outcome.status for outcome in outcomes), key=WORST_FIRST.index),
        max(outcome.n_iter for outcome in outcomes),
        ", ".join(dict.fromkeys(outcome.method for outcome in outcomes)),
    )


def mean_trace(traces: Sequence[list[float]]) -> list[float]:
    """The mean error by iteration. A snapshot that has finished keeps its last."""
    traces = [trace for trace in traces if trace]
    length = max(map(len, traces), default=0)
    return [sum(trace[min(step, len(trace) - 1)] for trace in traces) / len(traces) for step in range(length)]
