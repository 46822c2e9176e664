"""The columns that the tables have of their own, which no parameter's may replace."""

from collections.abc import Container, Sequence

_ESTIMATES = ("success_rate", "mean_log10_mse", "mean_error_db", "db_of_mean_error", "mean_mse", "mean_nmse")

TRIALS = {"solver", "trial", "mse", "success", "status", "n_iter", "seconds", "method", "error", "error_db"}
SUMMARY = {
    *("solver", "trials", "successes", "converged", "diverged", "raised", "timed_out", "log_of_mean"),
    *(f"{name}{end}" for name in _ESTIMATES for end in ("", "_low", "_high")),
    *("log10_mse", "direction_error", "median_n_iter", "median_seconds", "cell_key", "solver_variant"),
}
TRANSITIONS = {"solver", "along", "point", "low", "high", "status", "ended", "success_is"}
TRACES = {"solver", "trial", "iteration", "value"}


def metric_column(metric: str, columns: Container[str]) -> str:
    """A metric's column in trials with these columns. It gives way to a parameter of its name, such as `nmse`."""
    return aside if (aside := set_aside(metric)) in columns else metric


def set_aside(metric: str) -> str:
    """Its column where a parameter has its name."""
    return f"{metric} of the estimate"


def column_of(parameter: str) -> str:
    """A parameter's column in the trials and the summary. An axis with such a name is refused."""
    return f"fixed_{parameter}" if parameter in TRIALS or parameter in SUMMARY else parameter


def clashing_axes(axes: Sequence[str], trace: bool) -> list[str]:
    """The axes that some table cannot have a column for. The transitions have none for the last."""
    taken = TRIALS | SUMMARY | (TRACES if trace else set())
    return [name for name in axes if name in taken or (name in TRANSITIONS and name != axes[-1])]
