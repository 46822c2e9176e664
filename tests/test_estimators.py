"""The scikit-learn estimators."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.special import expit
from sklearn.base import clone, is_classifier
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


def unequal_noise(outputs=()):
    rng = np.random.default_rng(0)
    table, x = rng.normal(size=(200, 400)), np.zeros((400, *outputs))
    x[:10] = 0.5 * rng.choice([-1, 1], (10, *outputs))
    deviations = np.exp(rng.uniform(np.log(0.1), np.log(5), 200))
    return table, table @ x + (deviations * rng.normal(size=(*outputs, 200))).T, x, deviations**-2


@pytest.mark.parametrize("store", [np.asarray, csr_array])
@pytest.mark.parametrize(("intercept", "outputs"), [(0, ()), (40, ()), (40, (2,))])
@pytest.mark.parametrize("whole", [False, True])
def test_weights_say_how_precise_each_sample_is(store, intercept, outputs, whole):
    table, y, x, weights = unequal_noise(outputs)
    model = SparseRegressor(fit_intercept=bool(intercept))
    model.fit(store(table), y + intercept, sample_weight=np.round(100 * weights) if whole else weights)
    assert np.linalg.norm(model.coef_.T - x) < 0.07 * np.linalg.norm(x)  # unweighted, it is 0.7
    np.testing.assert_array_equal(model.probability_nonzero_.T > 0.95, x != 0)
    np.testing.assert_allclose(model.intercept_, intercept, atol=0.1)
    assert model.result_.interval()[0].shape == x.shape
    assert model.predict(table).shape == y.shape


@pytest.mark.parametrize("model", [SparseRegressor(), SparseClassifier()])
def test_a_weight_is_a_number_of_copies(model):
    table, y, _, _ = unequal_noise()
    table, y = table[:, :30], y > 0 if is_classifier(model) else y
    counts = np.random.default_rng(1).integers(0, 4, 200)
    copied = clone(model).fit(table.repeat(counts, axis=0), y.repeat(counts))
    np.testing.assert_array_equal(model.fit(table[::-1], y[::-1], counts[::-1]).coef_, copied.coef_)
    assert any("samples repeat others" in doubt for doubt in copied.doubts_) == is_classifier(model)


def test_weights_move_a_classifiers_odds():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(2000, 5))
    labels = rng.random(2000) < expit(2 * table[:, 0])
    fitted = SparseClassifier().fit(table, labels, np.where(labels, 2.5, 0.5))
    assert fitted.intercept_[0] == pytest.approx(np.log(5), abs=0.25)


def test_readings_that_tie_by_chance_each_count():
    rng = np.random.default_rng(0)
    table = rng.integers(0, 2, (4000, 3)).astype(float)
    fitted = SparseRegressor().fit(table, np.round(0.3 * table[:, 0] + rng.normal(size=4000)))
    assert fitted.result_.channel.variance == pytest.approx(1 + 1 / 12, rel=0.1)
    assert (fitted.probability_nonzero_ > 0.95).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([1] * 5, "5 values, but there are 6 samples"),
        ([1, 1, -2, 1, 1, 1], "not be negative, but is -2 at index 2"),
        ([1, np.nan, 1, 1, 1, 1], "sample_weight contains NaN"),
        ([0] * 6, "every sample_weight is zero"),
        ([1, 0] * 3, "only one class"),
    ],
)
def test_bad_weights_are_named(weights, cause):
    with pytest.raises(ValueError, match=cause):
        SparseClassifier().fit(np.eye(6), [0, 1] * 3, weights)


def test_groups_and_outputs_share_their_support():
    rng = np.random.default_rng(0)
    table, x = rng.normal(size=(30, 200)), np.zeros((200, 4))
    x[:16] = rng.normal(size=(16, 4))
    y = table @ x + 0.01 * rng.normal(size=(30, 4)) + [1, 2, 3, 4]
    fitted = SparseRegressor(groups=[f"gene {n // 4}" for n in range(200)], joint=True).fit(table, y)
    np.testing.assert_allclose(fitted.coef_, x.T, atol=0.03)
    np.testing.assert_allclose(fitted.intercept_, [1, 2, 3, 4], atol=0.03)


@pytest.mark.parametrize("weight", [None, 2, 0.5])
def test_counts_are_predicted_as_counts(weight):
    rng = np.random.default_rng(0)
    table = rng.normal(size=(400, 40))
    means = np.exp(2 + 0.5 * table[:, 0] - 0.3 * table[:, 1])
    fitted = SparseRegressor(channel=swamp.channels.Poisson).fit(table, rng.poisson(means), weight)
    np.testing.assert_allclose(fitted.predict(table), means, rtol=0.25)


def test_probabilities_allow_for_the_spread_where_classes_are_separable():
    rng = np.random.default_rng(0)
    labels, table = rng.random(1040) < 0.35, rng.normal(size=(1040, 300))
    table[:, :5] += 2.2 * labels[:, None]
    fitted = SparseClassifier().fit(table[:40], labels[:40])
    odds, chances = fitted.decision_function(table[40:]), fitted.predict_proba(table[40:])
    assert (np.abs(np.log(chances[:, 1] / chances[:, 0])) < 0.95 * np.abs(odds)).all()
    assert odds.std() < 15
    assert log_loss(labels[40:], chances) < 0.3


def test_twin_features_leave_probabilities_as_sure_as_the_labels_allow():
    rng = np.random.default_rng(0)
    table = np.repeat(rng.normal(size=(3000, 1)), 2, axis=1)
    fitted = SparseClassifier().fit(table, rng.logistic(3 * table[:, 0]) > 0)
    chances = fitted.predict_proba(table)
    np.testing.assert_allclose(np.log(chances[:, 1] / chances[:, 0]), fitted.decision_function(table), rtol=0.01)


def weighted_indicators():
    rng = np.random.default_rng(0)
    table, x, weights = 1.0 * (rng.random((120, 40)) < 0.15), 1.0 * (np.arange(40) < 6), rng.uniform(0.2, 3, 120)
    return table, x, 3 + rng.normal(0, 0.01 / np.sqrt(weights)), weights


@pytest.mark.parametrize("prior", [swamp.priors.NonNegative, swamp.priors.Binary, swamp.priors.BernoulliGauss])
def test_the_prior_does_not_hold_the_intercept_of_a_weighted_sparse_table(prior):
    table, x, rest, weights = weighted_indicators()
    fitted = SparseRegressor(prior, method="swamp").fit(csr_array(table), table @ x + rest, weights)
    np.testing.assert_allclose([*fitted.coef_, fitted.intercept_], [*x, 3], atol=0.02)


@pytest.mark.parametrize(("channel", "method"), [(swamp.channels.Outliers, "swamp"), (None, "auto")])
def test_weights_do_not_spread_a_wild_reading_over_the_others(channel, method):
    table, x, rest, weights = weighted_indicators()
    table = table + np.random.default_rng(1).normal(size=table.shape)
    rest[:4] += [1e4, 1e4, 1e3, 10]
    fitted = SparseRegressor(channel=channel, method=method).fit(table, table @ x + rest, weights)
    np.testing.assert_allclose([*fitted.coef_, fitted.intercept_], [*x, 3], atol=0.02)
