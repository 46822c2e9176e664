"""The table of 50% points."""

import pandas as pd

from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.statistics import Transition
from swamp.experiments.analysis.summary import with_six_digits
from swamp.experiments.records import About

_COUNTED = ("n", "m", "k", "bits", "successes", "trials", "cell_key")


def transitions_table(summary: pd.DataFrame, about: About) -> pd.DataFrame:
    """The 50% point along the last axis, for each solver and each setting of the other axes."""
    axes, rows = about["axes"], []
    keys = ["solver", *(axis["name"] for axis in axes[:-1])]
    if axes and axes[-1]["numeric"]:
        along = axes[-1]["name"]
        counted = [name for name in summary if name == along or name in _COUNTED]
        for key, cells in summary.groupby(keys, sort=False):
            *band, status = Line.of(about, cells[counted].to_dict("records")).transition
            rows.append([*key, along, *with_six_digits(band), status])
    return pd.DataFrame(rows, columns=[*keys, "along", *Transition._fields])
