"""Check each place where a config names a metric."""

from swamp.checks import unknown
from swamp.experiments import columns
from swamp.experiments.config.figures import PANELS
from swamp.experiments.config.mistakes import Mistakes
from swamp.experiments.config.schema import Config, Experiment
from swamp.experiments.metrics import BUILT_IN, STANDARD, is_own, metric_name

# The sizes are columns of every table, and the others mean something else in `success`, `show` or `expect`.
# A metric could be called `winner` before a panel was, and still can.
_TAKEN = ("n", "m", "k", "alpha", "rho", "exact", "point", "mse_db", "nmse_db", *(set(PANELS) - {"winner"}))


def check_metric_names(config: Config) -> None:
    """Raise a ConfigError for a metric that does not exist, or whose name is in use."""
    mistakes = Mistakes()
    for name, experiment in config.experiments.items():
        for index, metric in enumerate(experiment.metrics):
            with mistakes.at(f"experiments.{name}.metrics.{index}"):
                _check_listed(metric, experiment)
        for metric in experiment.success.limit() if experiment.success else ():
            if metric not in (known := experiment.metric_names()):
                mistakes.append(f"experiments.{name}.success: {_unknown('metric', metric, known)}")
    for name, figure in config.figures.items():
        for index, panel in enumerate(figure.panels):
            for drawn in filter(None, map(config.experiments.get, panel.experiment)):
                for key, value, kinds in (("show", panel.show, PANELS), ("by", panel.by, ["seconds"])):
                    if value and value not in (known := [*kinds, *drawn.metric_names()]):
                        place = f"figures.{name}.panels.{index}.{key}"
                        mistakes.append(f"{place} = {value!r}: {_unknown('value', value, known)}")
    mistakes.raise_any()


def _unknown(kind: str, name: str, known: list[str]) -> str:
    hint = f"; list it under metrics, and call it {metric_name(name)!r} here" if is_own(name) else ""
    return unknown(kind, name, known) + hint


def _check_listed(metric: str, experiment: Experiment) -> None:
    if metric in STANDARD:
        return
    if not is_own(metric) and metric not in BUILT_IN:
        raise ValueError(f"{unknown('metric', metric, [*STANDARD, *BUILT_IN])}; your own is written module:function")
    name = metric_name(metric)
    taken = {*_TAKEN, *columns.TRIALS, *columns.SUMMARY, *experiment.fixed, *experiment.grid, *experiment.derived}
    if experiment.metric_names().count(name) > 1 or {name, f"mean_{name}"} & taken:
        raise ValueError(f"{metric!r} would give the column {name!r}, and that name is in use")
