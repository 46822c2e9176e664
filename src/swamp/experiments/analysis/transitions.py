"""The table of 50% points."""

import pandas as pd

from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.statistics import Transition
from swamp.experiments.analysis.summary import with_six_digits
from swamp.experiments.records import About

_COUNTED = ("n", "m", "k", "bits", "successes", "trials", "cell_key")


def transitions_table(summary: pd.DataFrame, about: About) -> pd.DataFrame:
    """The 50% point along the last axis, for each solver and each setting of the other axes.

    `success_is` says which way success goes there, since along an option it often rises and then falls.
    """
    axes, rows = about["axes"], []
    keys = ["solver", *(axis["name"] for axis in axes[:-1])]
    if axes and axes[-1]["numeric"]:
        along = axes[-1]["name"]
        counted = [name for name in summary if name == along or name in _COUNTED]
        for key, cells in summary.groupby(keys, sort=False):
            line = Line.of(about, cells[counted].to_dict("records"))
            point, low, high, status = line.transition
            if status.endswith("throughout") and len(cells) < len(axes[-1]["values"]):
                status += " the cells that ran"
            edge = "rising" if line.curve.slope > 0 else "falling" if line.curve.slope < 0 else None
            rows.append([*key, along, *with_six_digits([point, low, high]), status, edge])
    return pd.DataFrame(rows, columns=[*keys, "along", *Transition._fields, "success_is"])
