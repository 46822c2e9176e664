"""The scikit-learn estimators."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LassoCV, LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import swamp
from swamp.estimators import SparseClassifier, SparseRegressor


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks([SparseRegressor(), SparseClassifier()])
def test_scikit_learns_conventions(estimator, check):
    check(estimator)


def test_a_raw_table_predicts_as_well_as_the_lasso():
    table, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    lasso = cross_val_score(make_pipeline(StandardScaler(), LassoCV()), table, y, cv=3).mean()
    assert cross_val_score(SparseRegressor(), table, y, cv=3).mean() > lasso - 0.03
    fitted = swamp.estimators.SparseRegressor().fit(table, y)
    assert {"bmi", "bp"} <= set(fitted.feature_names_in_[fitted.probability_nonzero_ > 0.95])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_raw_clinical_features_classify_as_well_as_logistic_regression():
    table, y = load_breast_cancer(return_X_y=True)
    usual = make_pipeline(StandardScaler(), LogisticRegression()).fit(table[::2], y[::2])
    assert (
        SparseClassifier().fit(table[::2], y[::2]).score(table[1::2], y[1::2])
        > usual.score(table[1::2], y[1::2]) - 0.03
    )


@pytest.mark.parametrize("features", [10, 200])
def test_rare_named_classes_get_calibrated_probabilities(features):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(5, 1, (3000, features))).add_prefix("gene ")
    chance = expit(2 * (table["gene 3"] - table["gene 7"]) - 5)
    labels = np.where(rng.random(3000) < chance, "ill", "well")
    fitted = SparseClassifier().fit(table[:800], labels[:800])
    assert list(fitted.feature_names_in_[fitted.probability_nonzero_ > 0.95]) == ["gene 3", "gene 7"]
    best = log_loss(labels[800:] == "ill", chance[800:])
    assert log_loss(labels[800:], fitted.predict_proba(table[800:])) < 1.1 * best


def test_a_regressor_takes_two_values_as_numbers():
    x = np.repeat([[-1.0], [1.0]], 10, axis=0)
    np.testing.assert_allclose(SparseRegressor().fit(x, x[:, 0]).predict([[3.0]]), 3, rtol=1e-3)


def test_a_fit_that_did_not_settle_warns():
    table, y = load_diabetes(return_X_y=True)
    with pytest.warns(ConvergenceWarning, match="'swamp' did not converge"):
        SparseRegressor(method="swamp", max_iter=2).fit(table, y)
