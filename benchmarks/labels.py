"""`SparseClassifier` beside scikit-learn's logistic regression: on many rows, rare features and separable classes."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import print_table, verdict
from scipy.sparse import csr_array
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

from swamp.checks import Array
from swamp.estimators import SparseClassifier

REPEATS, TRAINING = 3, 57


def tall(rng: np.random.Generator) -> tuple[Any, Array, Array]:
    """Neighbouring features correlate at 0.8, and nine have an effect."""
    table, effects = rng.normal(size=(100_000, 50)), np.zeros(50)
    for j in range(1, 50):
        table[:, j] = 0.8 * table[:, j - 1] + 0.6 * table[:, j]
    effects[::6] = 0.3 * rng.normal(size=9)
    return table, rng.random(len(table)) < expit(table @ effects - 1), effects


def rare(rng: np.random.Generator) -> tuple[Any, Array, Array]:
    """Indicators of 0.05% to 2% of the samples, of which the five commonest have an effect; 4% are cases."""
    table, effects = (
        1.0 * (rng.random((3000, 1000)) < np.exp(rng.uniform(np.log(5e-4), np.log(0.02), 1000))),
        np.zeros(1000),
    )
    effects[np.argsort(-table.sum(axis=0))[:5]] = 2.5
    return csr_array(table), rng.random(3000) < expit(table @ effects - 3.5), effects


def fit_seconds(model: Any, table: Any, labels: Array) -> float:
    start = time.process_time()
    model.fit(table, labels)
    return time.process_time() - start


def timings() -> Iterator[list[str]]:
    for make in (tall, rare):
        (table, labels, effects), ours = make(np.random.default_rng(0)), SparseClassifier()
        times = [[fit_seconds(model, table, labels) for model in (ours, LogisticRegression())] for _ in range(REPEATS)]
        (own, rival), called = np.min(times, axis=0), ours.probability_nonzero_ > 0.5
        yield [
            make.__name__,
            ours.result_.status,
            f"{called[effects != 0].sum()} of {np.count_nonzero(effects)}, and {called[effects == 0].sum()} false",
            f"{own:.2f}",
            f"{own / rival:.1f}" + (f": {verdict(own / rival, 10, 5)}" if make is tall else ""),
        ]


def losses(markers: int, shift: float) -> list[str]:
    """Of 3600 features, the `markers` differ between the classes by about `shift` deviations."""
    found = []
    for seed in range(REPEATS):
        rng = np.random.default_rng(seed)
        labels, table = rng.random(1000) < 0.35, rng.normal(size=(1000, 3600))
        table[:, :markers] += np.outer(labels, shift * rng.uniform(0.5, 1.5, markers))
        lasso = LogisticRegression(penalty="l1", solver="liblinear", random_state=0)
        models = [model.fit(table[:TRAINING], labels[:TRAINING]) for model in (SparseClassifier(), lasso)]
        found.append([log_loss(labels[TRAINING:], model.predict_proba(table[TRAINING:])) for model in models])
    return [str(markers), *(f"{loss:.2f}" for loss in np.mean(found, axis=0))]


def main() -> None:
    for category in (ConvergenceWarning, FutureWarning, UserWarning):  # the last two are about the name `penalty`
        warnings.simplefilter("ignore", category)
    print_table(["features", "status", "effects found", "seconds", "over LogisticRegression"], timings())
    print_table(["markers", "log loss", "ℓ1 logistic regression"], (losses(*case) for case in ((5, 2.2), (150, 1.5))))
