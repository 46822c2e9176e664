"""The paper's plotted numbers, for comparison only: no solver, and no curve of ours, reads them.

They are the results of Manoel, Krzakala, Tramel and Zdeborová, "Swept Approximate Message Passing for
Sparse Estimation", ICML 2015 (PMLR 37), read off the coordinates of its vector figures.
"""

from pathlib import Path

import pandas as pd

# This package's names for the published curves and columns.
_METHODS = {"bpdn": "l1", "lp_half": "lp", "bayes": "counting_bound"}
_COLUMNS = {"line": "method", "solver": "method", "log10_mse": "mean_log10_mse", "error_db": "mean_error_db"}


def published(figure: str) -> pd.DataFrame:
    """The table "mean", "low_rank", "pooling" or "one_bit", with a `method` column."""
    table = pd.read_csv(Path(__file__).with_name(f"{figure}.csv")).rename(columns=_COLUMNS)
    names = _METHODS | ({"l1": "l1_nonnegative"} if figure == "pooling" else {})
    return table.assign(method=table["method"].replace(names))
