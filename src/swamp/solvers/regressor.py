"""A scikit-learn regressor as a solver."""

import inspect
import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import Traits

# A model is linear if its predictions differ from Φx by a constant, to within this share of their size.
_LINEAR = 1e-6
_PROBES = 1024  # the columns whose coefficients one call of `predict` reads


class Regressor:
    """Fits a copy of the estimator to the matrix and y. Its parameters are the options.

    Parameters
    ----------
    estimator : class or instance
    limits : dict
        The `max_iter` and `tol` that the caller gave, which go to an estimator that has parameters of those names.
    """

    def __init__(self, estimator: Any, limits: Mapping[str, Any]) -> None:
        self._estimator, family = estimator, estimator if isinstance(estimator, type) else type(estimator)
        self.__name__, self.__module__ = family.__name__, family.__module__
        if estimator is family:
            defaults = {name: parameter.default for name, parameter in inspect.signature(family).parameters.items()}
        else:
            defaults = estimator.get_params()
        self._limits = {name: value for name, value in limits.items() if name in defaults and value is not None}
        first = inspect.Parameter("problem", inspect.Parameter.POSITIONAL_ONLY)
        options = [inspect.Parameter(name, first.KEYWORD_ONLY, default=value) for name, value in defaults.items()]
        self.__signature__ = inspect.Signature([first, *options])
        self.traits = Traits(
            intercept="fit_intercept" in defaults, operators=True, empty_rows=True, dense_copies=3, check=self._build
        )

    def __call__(self, problem: Problem, /, **options: Any) -> Result:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.utils import get_tags

        model = self._build(options | ({"fit_intercept": True} if problem.intercept else {}))
        unseeded = [
            name for name, value in model.get_params().items() if name.endswith("random_state") and value is None
        ]
        model.set_params(**{name: int(problem.rng.integers(2**31)) for name in unseeded})

        def matrix() -> Any:
            """A new copy, since an estimator may centre the one that it is given."""
            if problem.matrix.sparse and hasattr(model, "__sklearn_tags__") and get_tags(model).input_tags.sparse:
                return problem.matrix.array().astype(np.float64)
            return problem.matrix.dense(f"the matrix for {self.__name__}", self.traits.dense_copies)

        with warnings.catch_warnings(record=True, action="always") as caught:
            model.fit(matrix(), problem.y.copy())
        unsettled = [warning for warning in caught if issubclass(warning.category, ConvergenceWarning)]
        for warning in caught:
            if warning not in unsettled:
                warnings.warn(warning.message, stacklevel=2)
        estimate, intercept = self._linear_model(model, matrix())
        n_iter = np.max(getattr(model, "n_iter_", 1)) or 1
        result = problem.result(estimate, "max_iter" if unsettled else "converged", int(n_iter))
        return replace(result, intercept=intercept, doubts=tuple(str(warning.message) for warning in unsettled[:1]))

    def _build(self, options: Mapping[str, Any]) -> Any:
        """A new estimator with these options, or a ValueError that says which one it cannot take."""
        from sklearn.base import clone

        given = {**options, **self._limits}
        try:
            if isinstance(self._estimator, type):
                model = clone(self._estimator(**given))
            else:
                model = clone(clone(self._estimator).set_params(**given))
            if hasattr(model, "_parameter_constraints"):
                model._validate_params()  # what `fit` does first; there is no public way to ask
        except TypeError as error:
            raise ValueError(f"method {self.__name__!r}: {error}") from error
        if not hasattr(model, "predict"):
            raise ValueError(f"method {self.__name__!r} is not a regressor: it has no `predict`")
        return model

    def _linear_model(self, model: Any, matrix: Any) -> tuple[Array, float]:
        """x and b. A model without `coef_`, such as a pipeline, shows x by what it predicts for unit vectors."""
        n = matrix.shape[1]
        if stated := math.prod(np.shape(getattr(model, "coef_", []))) == n:
            estimate = np.ravel(model.coef_.toarray() if hasattr(model.coef_, "toarray") else model.coef_)
        else:
            units = (np.eye(min(_PROBES, n - start), n, start) for start in range(0, n, _PROBES))
            estimate = np.concatenate([model.predict(unit) for unit in units], axis=None)
            estimate = estimate - np.ravel(model.predict(np.zeros((1, n))))
        projection = matrix @ estimate
        offsets = np.ravel(model.predict(matrix)) - projection
        if np.ptp(offsets) <= _LINEAR * np.abs([projection, offsets]).max():
            return estimate, float(offsets.mean()) if np.any(getattr(model, "intercept_", True)) else 0.0
        if stated:  # it predicts a function of Φx + b, as a Poisson or a logistic regression does
            return estimate, float(np.mean(getattr(model, "intercept_", 0.0)))
        raise ValueError(f"method {self.__name__!r} is not a linear model, so it gives no estimate of x")
