"""`swamp.solve` as scikit-learn estimators, for pipelines and cross-validation."""

import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, Self

import numpy as np
from scipy.sparse import issparse
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from swamp.channels import Channel, Gaussian, Logistic
from swamp.channels.base import are_signs, noise_variance
from swamp.channels.weighted import Weighted
from swamp.checks import Array
from swamp.model import Learned, family_of
from swamp.priors import Prior
from swamp.solvers.prepare.groups import number_groups
from swamp.solvers.prepare.scaled_rows import solve_scaled
from swamp.solvers.prepare.weights import fingerprints, is_continuous, merged, weighted_rows, written_out
from swamp.solvers.result import Result
from swamp.solvers.solve import solve

__all__ = ["SparseClassifier", "SparseRegressor"]

# Above this share of repeated samples, a classifier says so.
_MANY_COPIES = 0.1
_INPUT = {"accept_sparse": ("csc", "csr"), "dtype": (np.float64, np.float32)}


class _SparseModel(BaseEstimator):
    """What both estimators share."""

    # For a pickle of a release that had neither.
    groups: Any = None
    joint = False

    def __init__(
        self,
        prior: Prior | type[Prior] | Learned | None = None,
        *,
        method: str | Callable[..., Result] = "auto",
        fit_intercept: bool = True,
        groups: Any = None,
        max_iter: int | None = None,
        tol: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.prior = prior
        self.method = method
        self.fit_intercept = fit_intercept
        self.groups = groups
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def _solve(self, X: Any, y: Array, channel: Any, spare_columns: int = 0, **options: Any) -> Result:
        """`solve` with this estimator's settings. The last `spare_columns` are not features, and stand alone."""
        groups = number_groups(self.groups, X.shape[1] - spare_columns)
        options["groups"] = None if groups is None else np.append(groups, np.arange(-spare_columns, 0))
        options["seed"] = check_random_state(self.random_state).randint(2**31)
        return solve(X, y, self.prior, channel, method=self.method, max_iter=self.max_iter, tol=self.tol, **options)

    def _keep(self, result: Result) -> None:
        self.result_, self.n_iter_, self.doubts_ = result, result.n_iter, result.doubts
        self.variance_, self.probability_nonzero_ = result.variance.T, result.probability_nonzero.T
        if result.status == "max_iter":
            message = " ".join([f"Method {result.method!r} did not converge.", *result.doubts])
            warnings.warn(message, ConvergenceWarning, stacklevel=3)

    def _coefficients(self) -> Array:
        return np.asarray(self.coef_[0] if np.shape(self.coef_)[:-1] == (1,) else self.coef_).T

    def _project(self, X: Any) -> Array:
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, **_INPUT)
        return np.asarray(X @ self._coefficients().astype(np.float64) + self.intercept_)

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
    groups : sequence of length n_features, optional
        A label for each feature. Features with the same label are all zero or all non-zero.
    joint : bool
        Whether several outputs use the same features.
    random_state : int, RandomState or None

    Attributes
    ----------
    coef_, variance_, probability_nonzero_ : ndarray of shape (n_features,) or (n_outputs, n_features)
        Each coefficient's posterior mean, variance and probability of being non-zero.
    intercept_ : float, or ndarray of shape (n_outputs,)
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
        groups: Any = None,
        joint: bool = False,
        max_iter: int | None = None,
        tol: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        limits: dict[str, Any] = {"max_iter": max_iter, "tol": tol, "random_state": random_state}
        super().__init__(prior, method=method, fit_intercept=fit_intercept, groups=groups, **limits)
        self.channel = channel
        self.joint = joint

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit to an array, a sparse matrix or a data frame. y may have a column for each of several outputs.

        A sample of weight 2 counts as two copies of it. Under additive noise its variance is half that of weight 1.
        """
        X, y = validate_data(self, X, y, y_numeric=True, multi_output=True, ensure_min_samples=2, **_INPUT)
        y = y.toarray() if issparse(y) else y
        rows = weighted_rows(X, y.ravel() if y.size == len(y) else y, sample_weight)
        channel, family = self._channel()
        additive = family.is_conjugate or family.additive
        if np.ndim(channel.given.get("variance", 0) if isinstance(channel, Learned) else noise_variance(channel)):
            if sample_weight is not None:
                raise ValueError("the channel has a noise variance for each sample; give that or sample_weight")
        else:
            # Copies of a continuous reading say how precise it is. Only readings of their own tell of the noise.
            rows = merged(rows) if additive else rows
            rows = rows if additive and is_continuous(rows.y) else written_out(rows)

        def run(X: Any, y: Array, channel: Any = self.channel, **options: Any) -> Result:
            # Left to itself, `solve` would take a y of −1 and +1 for labels.
            channel = channel or (Gaussian if are_signs(y) else None)
            return self._solve(X, y, channel, joint=self.joint or None, **options)

        if (rows.weights == 1).all():
            result = run(rows.matrix, rows.y, intercept=self.fit_intercept)
        elif additive:
            result = solve_scaled(run, rows, self.fit_intercept, self.prior)
        else:
            weighted = Weighted(channel if fields(family) else family(), rows.weights)
            result = run(rows.matrix, rows.y, weighted, intercept=self.fit_intercept)
        self._keep(result)
        self.coef_, self.intercept_ = result.mean.T, result.intercept
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def predict(self, X: Any) -> Array:
        """The posterior mean of Xw + b; with the Poisson channel, the mean count that it gives."""
        return np.asarray(self._channel()[1].prediction(self._project(X)))

    def _channel(self) -> tuple[Any, Any]:
        """The channel, as an instance or a `Learned`, and its class."""
        channel = self.channel or Gaussian
        channel = Learned(channel, {}) if isinstance(channel, type) else channel
        if not issubclass(family := family_of(channel), Channel):
            raise ValueError(f"channel must be an instance or a class from swamp.channels, not {family.__name__}")
        return channel, family


class SparseClassifier(ClassifierMixin, _SparseModel):
    """Bayesian sparse logistic regression for two classes, of any labels and any balance.

    The parameters and attributes are those of `SparseRegressor`, without `channel` and `joint`. As in scikit-learn's
    `LogisticRegression`, `coef_` has the shape (1, n_features) and `intercept_` (1,), and they give the log
    odds of ``classes_[1]``.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit to an array, a sparse matrix or a data frame. A sample of weight 2 counts as two copies of it."""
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
        rows = merged(weighted_rows(X, 2 * numbers - 1, sample_weight))
        if np.ptp(rows.y) == 0:
            raise ValueError(f"only one class, {classes[int(rows.y[0] > 0)]!r}, has any weight; a classifier needs two")
        channel = Logistic(1.0) if (rows.weights == 1).all() else Weighted(Logistic(1.0), rows.weights)
        result = self._solve(rows.matrix, rows.y, channel, intercept=self.fit_intercept)
        # Samples that are alike by chance would sometimes differ in their class.
        copies = len(y) - len(rows.y)
        if sample_weight is None and copies > _MANY_COPIES * len(y) and np.unique(fingerprints(X)).size == len(rows.y):
            doubt = f"{copies} samples repeat others, and each counts. If they are only copies, the fit is too sure."
            result = replace(result, doubts=(*result.doubts, doubt))
        self._keep(result)
        self.classes_, self.coef_, self.intercept_ = classes, result.mean[None], np.array([result.intercept])
        self._spread = self._typical_variance(rows.matrix, rows.weights)
        return self

    def _typical_variance(self, X: Any, weights: Array) -> float:
        """The posterior variance of a typical sample's log odds; zero for a point estimate.

        The coefficients' variances leave out their covariances, which cancel most of them among similar features.
        The number of effects over the information in the labels does not, but it ignores the prior.
        """
        X, shares = X.astype(np.float64), weights / weights.sum()
        squares = shares @ (X.power(2) if issparse(X) else X * X) - self.fit_intercept * (shares @ X) ** 2
        odds = X @ self.coef_[0] + self.intercept_
        effects, information = self.probability_nonzero_.sum() + 1, weights @ (expit(odds) * expit(-odds))
        variance = np.minimum(np.maximum(squares, 0) @ self.variance_, effects / (information + 1e-300))
        return float(np.nan_to_num(variance))

    def decision_function(self, X: Any) -> Array:
        """The posterior mean of the log odds of ``classes_[1]``."""
        return self._project(X)

    def predict_proba(self, X: Any) -> Array:
        """The probability of each class, as a column, averaged over the posterior's spread in those log odds.

        The average is MacKay's (1992) approximation, with one variance for all samples, so it keeps their order.
        """
        odds = self._project(X) / np.sqrt(1 + np.pi / 8 * getattr(self, "_spread", 0.0))  # an old pickle has none
        return np.asarray(expit(odds[:, None] * [-1, 1]))

    def predict(self, X: Any) -> Array:
        """The likelier class."""
        likelier = self._project(X) > 0
        return np.asarray(self.classes_[likelier.astype(int)])

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
