"""`swamp.solve` as scikit-learn estimators, for pipelines and cross-validation."""

import warnings
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from swamp.channels import Channel, Gaussian, Logistic
from swamp.checks import Array
from swamp.model import Learned
from swamp.priors import Prior
from swamp.solvers.result import Result
from swamp.solvers.solve import solve

__all__ = ["SparseClassifier", "SparseRegressor"]

_INPUT = {"accept_sparse": ("csc", "csr"), "dtype": (np.float64, np.float32)}


class _SparseModel(BaseEstimator):
    """What both estimators share."""

    def __init__(
        self,
        prior: Prior | type[Prior] | Learned | None = None,
        *,
        method: str | Callable[..., Result] = "auto",
        fit_intercept: bool = True,
        max_iter: int | None = None,
        tol: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.prior = prior
        self.method = method
        self.fit_intercept = fit_intercept
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def _solve(self, X: Any, y: Array, channel: Channel | type[Channel] | Learned) -> Result:
        seed = check_random_state(self.random_state).randint(2**31)
        limits: dict[str, Any] = {"max_iter": self.max_iter, "tol": self.tol, "seed": seed}
        result = solve(X, y, self.prior, channel, method=self.method, intercept=self.fit_intercept, **limits)
        self.result_, self.n_iter_, self.doubts_ = result, result.n_iter, result.doubts
        self.variance_, self.probability_nonzero_ = result.variance, result.probability_nonzero
        if result.status == "max_iter":
            message = " ".join([f"Method {result.method!r} did not converge.", *result.doubts])
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return result

    def _project(self, X: Any) -> Array:
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, **_INPUT)
        return np.asarray(X @ np.ravel(self.coef_).astype(np.float64) + self.intercept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class SparseRegressor(RegressorMixin, _SparseModel):
    """Bayesian sparse regression, y = Xw + b + noise. The columns need no scaling.

    Parameters
    ----------
    prior, channel, method, max_iter, tol
        As for `swamp.solve`. By default the sparsity, the effects' size and the noise are learned.
        ``channel=swamp.channels.Outliers`` makes the fit robust.
    fit_intercept : bool
    random_state : int, RandomState or None

    Attributes
    ----------
    coef_, variance_, probability_nonzero_ : ndarray of shape (n_features,)
        Each coefficient's posterior mean, variance and probability of being non-zero.
    intercept_ : float
    doubts_ : tuple of str
        What looks wrong with the fit.
    n_iter_ : int
    result_ : swamp.Result
    """

    def __init__(
        self,
        prior: Prior | type[Prior] | Learned | None = None,
        channel: Channel | type[Channel] | Learned | None = None,
        *,
        method: str | Callable[..., Result] = "auto",
        fit_intercept: bool = True,
        max_iter: int | None = None,
        tol: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        super().__init__(
            prior, method=method, fit_intercept=fit_intercept, max_iter=max_iter, tol=tol, random_state=random_state
        )
        self.channel = channel

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to an array, a sparse matrix or a data frame."""
        X, y = validate_data(self, X, y, y_numeric=True, ensure_min_samples=2, **_INPUT)
        # Named, since `solve` would take a y of −1 and +1 for labels.
        result = self._solve(X, y, Gaussian if self.channel is None else self.channel)
        self.coef_, self.intercept_ = result.mean, result.intercept
        return self

    def predict(self, X: Any) -> Array:
        """The posterior mean of Xw + b."""
        return self._project(X)


class SparseClassifier(ClassifierMixin, _SparseModel):
    """Bayesian sparse logistic regression for two classes, of any labels and any balance.

    The parameters and attributes are those of `SparseRegressor`, without `channel`. As in scikit-learn's
    `LogisticRegression`, `coef_` has the shape (1, n_features) and `intercept_` (1,), and they give the log
    odds of ``classes_[1]``.
    """

    def fit(self, X: Any, y: Any) -> Self:
        """Fit to an array, a sparse matrix or a data frame."""
        X, y = validate_data(self, X, y, ensure_min_samples=2, **_INPUT)
        check_classification_targets(y)
        classes, numbers = np.unique(y, return_inverse=True)
        if classes.size == 1:
            raise ValueError(f"y has only one class, {classes[0]!r}; a classifier needs two")
        if classes.size > 2:
            raise ValueError(
                f"Only binary classification is supported, but y has {classes.size} classes; "
                "wrap this estimator in sklearn.multiclass.OneVsRestClassifier"
            )
        result = self._solve(X, 2 * numbers - 1, Logistic(1.0))
        self.classes_, self.coef_, self.intercept_ = classes, result.mean[None], np.array([result.intercept])
        return self

    def decision_function(self, X: Any) -> Array:
        """The posterior mean of the log odds of ``classes_[1]``."""
        return self._project(X)

    def predict_proba(self, X: Any) -> Array:
        """The probability of each class, as a column, at those log odds."""
        return np.asarray(expit(self._project(X)[:, None] * [-1, 1]))

    def predict(self, X: Any) -> Array:
        """The likelier class."""
        likelier = self._project(X) > 0
        return np.asarray(self.classes_[likelier.astype(int)])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
