"""From an experiment's trials to a row for each cell and solver."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from swamp.checks import Array
from swamp.experiments.analysis.statistics import mean_interval, positive_mean_interval, wilson_interval
from swamp.experiments.columns import metric_column

# Exact recovery has an error of zero, which has no logarithm.
LEAST_ERROR = 1e-30
# Below this relative error a recovery is exact, and the error's size tells only of rounding or of a stopping rule.
EXACT_DB = -120
_FATES = {"converged": "converged", "diverged": "diverged", "raised": "error", "timed_out": "timeout"}


def summarise(trials: pd.DataFrame, parameters: list[str], metrics: list[str]) -> pd.DataFrame:
    """Counts, and means with their 95% intervals. A metric's mean is over the trials that have a value of it."""
    place = trials.groupby(parameters, sort=False, dropna=False).ngroup()
    cell = trials.groupby([place, "solver"], sort=False).ngroup()
    summary: dict[str, Any] = {"trials": cell.groupby(cell).size(), "successes": trials["success"].groupby(cell).sum()}
    summary |= {column: (trials["status"] == status).groupby(cell).sum() for column, status in _FATES.items()}

    def add(name: str, parts: Iterable[Any]) -> None:
        summary.update(zip((name, f"{name}_low", f"{name}_high"), parts, strict=True))

    successes, count = summary["successes"].to_numpy(), summary["trials"].to_numpy()
    add("success_rate", [successes / count, *wilson_interval(successes, count)])
    # The logarithm of an exact recovery's error is arbitrary, and would rule a mean of logarithms. So where any solver
    # has one, all of them get the logarithm of the mean, which ranks them as their mean errors do.
    exact = (trials["error_db"] < EXACT_DB).groupby(place).transform("any").groupby(cell).any().to_numpy()
    log_mse, db = _log_of_mean(trials["mse"], cell), 10 * _log_of_mean(10 ** (trials["error_db"] / 10), cell)
    add("mean_log10_mse", np.where(exact, log_mse, _mean(trials["mse"].clip(lower=LEAST_ERROR).apply(np.log10), cell)))
    add("mean_error_db", np.where(exact, db, _mean(trials["error_db"], cell)))
    summary["db_of_mean_error"] = db[0]
    summary |= {f"median_{name}": trials[name].groupby(cell).median() for name in ("n_iter", "seconds")}
    summary |= {"log_of_mean": exact, "db_of_mean_error_low": db[1], "db_of_mean_error_high": db[2]}
    with np.errstate(over="ignore"):
        add("mean_mse", 10**log_mse)
        add("mean_nmse", 10 ** _log_of_mean(trials[metric_column("nmse", trials)], cell))
    for name in metrics:
        means = _mean(trials[metric_column(name, trials)], cell)
        add(f"mean_{name}", means.clip(min=0 if name == "support_errors" else -np.inf))
    values = pd.DataFrame({name: with_six_digits(part) for name, part in summary.items()})
    return pd.concat([trials.loc[~cell.duplicated(), [*parameters, "solver"]].reset_index(drop=True), values], axis=1)


def _mean(values: pd.Series, cell: pd.Series, interval: Callable[..., tuple[Array, Array]] = mean_interval) -> Array:
    """Three rows: each cell's mean, and the ends of its interval."""
    groups = values.groupby(cell)
    parts = [part.to_numpy(float) for part in (groups.mean(), groups.std(), groups.count())]
    with np.errstate(all="ignore"):
        return np.array([parts[0], *interval(*parts)])


def _log_of_mean(values: pd.Series, cell: pd.Series) -> Array:
    """Each cell is scaled by its largest value, since the square of a diverged trial's error may overflow."""
    values = values.clip(lower=LEAST_ERROR)
    largest = values.groupby(cell).max().to_numpy()
    return np.asarray(np.log10(_mean(values / largest[cell], cell, positive_mean_interval)) + np.log10(largest))


def with_six_digits(values: Any) -> Any:
    """Rounded as the small tables are. Counts stay whole."""
    values = np.asarray(values)
    return np.array([float(f"{value:.6g}") for value in values.tolist()]) if values.dtype.kind == "f" else values
