"""Any scikit-learn regressor is a method."""

import numpy as np
import pytest
from problems import make
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn import linear_model as models
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

import swamp
from swamp.channels import Gaussian
from swamp.registry import load
from swamp.solvers.traits import check_options

OMP = "sklearn.linear_model:OrthogonalMatchingPursuit"
MATRIX, _, Y = make(n=40, alpha=1.5, channel=Gaussian(1e-3))


@pytest.mark.parametrize("stored", [np.asarray, sparse.csr_array, aslinearoperator])
def test_a_name_a_class_and_an_instance_give_the_regressors_own_answer(stored):
    options = {"n_nonzero_coefs": 8, "fit_intercept": False}
    instance = models.OrthogonalMatchingPursuit(**options)
    results = [swamp.solve(stored(MATRIX), Y, method=method, **options) for method in (OMP, type(instance))]
    results.append(swamp.solve(stored(MATRIX), Y, method=instance))
    assert not hasattr(instance, "coef_")
    assert [result.method for result in results] == [OMP, *["OrthogonalMatchingPursuit"] * 2]
    for result in results:
        np.testing.assert_allclose(result.mean, instance.fit(MATRIX, Y).coef_, atol=1e-12)
        assert (result.status, result.intercept) == ("converged", 0)


@pytest.mark.parametrize("stored", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize(
    "model",
    [
        models.Lasso(1e-3, tol=1e-12, copy_X=False),
        models.LassoLarsCV(cv=3),
        models.ARDRegression(),
        models.RANSACRegressor(random_state=1, max_trials=3),
        PLSRegression(3),
        SVR(kernel="linear", tol=1e-9),
        make_pipeline(StandardScaler(with_mean=False), models.Ridge(alpha=1e-12, tol=1e-12)),
        GridSearchCV(models.Lars(), {"n_nonzero_coefs": [4, 8]}, cv=2),
    ],
    ids=lambda model: type(model).__name__,
)
def test_the_result_predicts_what_the_regressor_does(model, stored):
    matrix = np.asfortranarray(MATRIX * (np.arange(60) > 4)[:, None])  # an empty row counts for a regressor
    given = stored(matrix.copy(order="F"))
    result = swamp.solve(given, Y + 2, method=model)
    expected = model.fit(matrix.copy(), Y + 2).predict(matrix)
    np.testing.assert_allclose(given @ result.mean + result.intercept, expected, atol=1e-5)


@pytest.mark.parametrize("stored", [np.asarray, sparse.csc_array])
def test_an_intercept_is_fitted_when_it_is_asked_for(stored):
    result = swamp.solve(stored(MATRIX), Y + 2, method=models.Lars(fit_intercept=False), intercept=True)
    assert result.intercept == pytest.approx(models.Lars().fit(MATRIX, Y + 2).intercept_)


@pytest.mark.parametrize("model", [models.SGDRegressor(), make_pipeline(StandardScaler(), models.SGDRegressor())])
def test_the_seed_fixes_a_random_state(model):
    first, again, other = (swamp.solve(MATRIX, Y, method=model, seed=seed).mean for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_max_iter_and_tol_are_the_regressors_own():
    stopped = swamp.solve(MATRIX, Y, method=models.Lasso, alpha=1e-5, max_iter=2)
    assert (stopped.status, stopped.n_iter) == ("max_iter", 2)
    assert "did not converge" in stopped.doubts[0]
    for limits in ({}, {"tol": 1e-7}):
        theirs = models.Lasso(1e-4, **limits).fit(MATRIX, Y).n_iter_
        assert swamp.solve(MATRIX, Y, method=models.Lasso, alpha=1e-4, **limits).n_iter == theirs
    assert swamp.solve(MATRIX, Y, method=OMP, max_iter=2).status == "converged"


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        (OMP, {"n_nonzero_coef": 3}, "nearest valid name is 'n_nonzero_coefs'"),
        (OMP, {"n_nonzero_coefs": -3}, "'n_nonzero_coefs' parameter"),
        ("sklearn.model_selection:GridSearchCV", {}, "missing 2 required"),
        ("sklearn.preprocessing:StandardScaler", {}, "not a regressor"),
    ],
)
def test_a_mistake_is_found_without_a_fit(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        check_options(name, load("method", name), options)


def test_a_model_that_is_not_linear_is_refused():
    with pytest.raises(ValueError, match="not a linear model"):
        swamp.solve(MATRIX, Y, method=DecisionTreeRegressor)
