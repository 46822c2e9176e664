"""The paper's plotted numbers, for comparison only: no solver, and no curve of ours, reads them.

They are the results of Manoel, Krzakala, Tramel and Zdeborová, "Swept Approximate Message Passing for
Sparse Estimation", ICML 2015 (PMLR 37), read off the coordinates of its vector figures.
"""

from pathlib import Path

import pandas as pd

from swamp.experiments.records import Expected

# This package's names for the published curves and columns.
_METHODS = {"bpdn": "l1", "lp_half": "lp", "bayes": "counting_bound"}
_COLUMNS = {"line": "method", "solver": "method", "log10_mse": "mean_log10_mse", "error_db": "mean_error_db"}


def published(figure: str) -> pd.DataFrame:
    """The table "mean", "low_rank", "pooling" or "one_bit", with a `method` column."""
    table = pd.read_csv(Path(__file__).with_name(f"{figure}.csv")).rename(columns=_COLUMNS)
    names = _METHODS | ({"l1": "l1_nonnegative"} if figure == "pooling" else {})
    return table.assign(method=table["method"].replace(names))


def as_expected(figure: str, labels: dict[str, str]) -> list[Expected]:
    """A table's numbers for the solvers with these labels, by method. A bound has an empty label."""
    table, labels = published(figure), labels | {"counting_bound": ""}
    _, *axes, column = table
    quantity = "point" if column == "alpha" else str(column).removeprefix("mean_")
    return [
        Expected(solver=labels[row["method"]], at={str(a): row[a] for a in axes}, quantity=quantity, value=row[column])
        for row in table.to_dict("records")
        if row["method"] in labels
    ]
