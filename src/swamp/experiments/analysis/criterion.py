"""What an experiment's criterion of success means, and where it means nothing."""

import numpy as np
import pandas as pd

from swamp.experiments.columns import metric_column
from swamp.experiments.records import About

_METRIC_NAMES = {"mse": "MSE", "nmse": "NMSE", "error_db": "direction error (dB)", "support_errors": "support errors"}
_NO_DIRECTION_DB = 10 * np.log10(2)  # what an estimate of zero scores


def metric_title(metric: str) -> str:
    """Its name in a sentence."""
    return _METRIC_NAMES.get(metric, metric)


def criterion_text(about: About) -> str:
    """Such as "success is MSE < 1e-6"."""
    ((metric, limit),) = about["success"].items()
    if metric == "exact":
        return "success is exact recovery"
    if metric == "error_db":
        return f"success is a direction error < {limit:g} dB: only the direction counts, not the scale"
    return f"success is {metric_title(metric)} < {limit:.3g}".replace("e-0", "e-")


def zero_passes(about: About, trials: pd.DataFrame) -> str | None:
    """A warning, if an estimate of zero would meet the criterion in any of these trials."""
    ((metric, limit),) = about["success"].items()
    if metric == "exact" or trials.empty or not (count := int((_score_of_zero(metric, trials) < limit).sum())):
        return None
    return f"an estimate of zero would count as a success in {count:,} of {len(trials):,} trials"


def _score_of_zero(metric: str, trials: pd.DataFrame) -> "pd.Series[float]":
    """By trial, and NaN where the rows do not tell."""
    if metric == "support_errors":
        return trials["k"].astype(float)
    if metric in ("nmse", "error_db"):
        return pd.Series(1 if metric == "nmse" else _NO_DIRECTION_DB, trials.index, float)
    scores = trials[metric].where(np.isclose(trials["error_db"], _NO_DIRECTION_DB, rtol=1e-10))  # it returned zero
    nmse = metric_column("nmse", trials)
    if metric == "mse" and nmse in trials:  # their ratio is the signal's mean square, unless either is cut off
        errors = trials[["mse", nmse]]
        scores = scores.fillna((errors["mse"] / errors[nmse]).where(((errors > 0) & (errors < 1e299)).all(axis=1)))
    instance = [trials[name] for name in trials.loc[:, :"trial"] if name != "solver"]
    return scores.groupby(instance, sort=False, dropna=False).transform("max")
