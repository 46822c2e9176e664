"""The default solver's cross-validated R² on raw real tables, beside that of LassoCV on standardised ones."""

import warnings

import numpy as np
from common import print_table
from real_data import tables
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import swamp
from swamp.checks import Array

FOLDS, MARGIN = KFold(5, shuffle=True, random_state=1), 0.03


def row(name: str, matrix: Array, y: Array) -> list[str]:
    predicted = np.empty(y.size)
    for train, test in FOLDS.split(matrix):
        result = swamp.solve(matrix[train], y[train], intercept=True)
        predicted[test] = matrix[test] @ result.mean + result.intercept
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        lasso = r2_score(y, cross_val_predict(make_pipeline(StandardScaler(), LassoCV()), matrix, y, cv=FOLDS))
    ours = r2_score(y, predicted)
    verdict = "met" if ours >= lasso - MARGIN else "MISSED"
    return [name, f"{len(matrix)} × {matrix.shape[1]}", f"{ours:.3f}", f"{lasso:.3f}", verdict]


def main() -> None:
    print_table(["table", "size", "swamp", "LassoCV", "target"], (row(*table) for table in tables()))
