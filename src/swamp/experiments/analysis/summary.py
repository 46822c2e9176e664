"""From an experiment's trials to a row for each cell and solver."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from swamp.experiments.analysis.statistics import mean_interval, positive_mean_interval, wilson_interval

# Exact recovery has an error of zero, which has no logarithm.
LEAST_ERROR = 1e-30
# Below this relative error a recovery is exact, and the error's size tells only of rounding or of a stopping rule.
EXACT_DB = -120
_FATES = {"converged": "converged", "diverged": "diverged", "raised": "error", "timed_out": "timeout"}


def summarise(trials: pd.DataFrame, parameters: list[str], metrics: list[str]) -> pd.DataFrame:
    """Counts, and means with their 95% intervals. A metric's mean is over the trials that have a value of it."""
    keys = [*parameters, "solver"]
    cell = trials.groupby(keys, sort=False, dropna=False).ngroup()
    summary: dict[str, Any] = {"trials": cell.groupby(cell).size(), "successes": trials["success"].groupby(cell).sum()}
    summary |= {column: (trials["status"] == status).groupby(cell).sum() for column, status in _FATES.items()}
    exact = (trials["error_db"] < EXACT_DB).groupby(cell).sum()

    def mean(values: pd.Series, interval: Any = mean_interval) -> Any:
        groups = values.groupby(cell)
        parts = [part.to_numpy(float) for part in (groups.mean(), groups.std(), groups.count())]
        with np.errstate(all="ignore"):
            return np.array([parts[0], *interval(*parts)])

    def log_of_mean(values: pd.Series) -> Any:
        """Each cell is scaled by its largest, since the square of a diverged trial's error may overflow."""
        values = values.clip(lower=LEAST_ERROR)
        largest = values.groupby(cell).max().to_numpy()
        return np.log10(mean(values / largest[cell], positive_mean_interval)) + np.log10(largest)

    def add(name: str, parts: Iterable[Any]) -> None:
        summary.update(zip((name, f"{name}_low", f"{name}_high"), parts, strict=True))

    successes, count = summary["successes"].to_numpy(), summary["trials"].to_numpy()
    add("success_rate", [successes / count, *wilson_interval(successes, count)])
    # The logarithm of an exact recovery's error is arbitrary, and would rule a mean of logarithms. The logarithm of
    # the mean, which stands in for it there, is never the lower of the two, so such trials cannot buy a solver a lead.
    log_mse, db = log_of_mean(trials["mse"]), 10 * log_of_mean(10 ** (trials["error_db"] / 10))
    add("mean_log10_mse", np.where(exact > 0, log_mse, mean(np.log10(trials["mse"].clip(lower=LEAST_ERROR)))))
    add("mean_error_db", np.where(exact > 0, db, mean(trials["error_db"])))
    summary["db_of_mean_error"] = db[0]
    summary |= {f"median_{name}": trials[name].groupby(cell).median() for name in ("n_iter", "seconds")}
    summary |= {"exact_trials": exact, "db_of_mean_error_low": db[1], "db_of_mean_error_high": db[2]}
    with np.errstate(over="ignore"):
        add("mean_mse", 10**log_mse)
        add("mean_nmse", 10 ** log_of_mean(trials["nmse"]))
    for name in metrics:
        add(f"mean_{name}", mean(trials[name]).clip(min=0 if name == "support_errors" else -np.inf))
    values = pd.DataFrame({name: with_six_digits(part) for name, part in summary.items()})
    return pd.concat([trials.loc[~cell.duplicated(), keys].reset_index(drop=True), values], axis=1)


def with_six_digits(values: Any) -> Any:
    """Rounded as the small tables are. Counts stay whole."""
    values = np.asarray(values)
    return np.array([float(f"{value:.6g}") for value in values.tolist()]) if values.dtype.kind == "f" else values
