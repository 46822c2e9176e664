"""Random problems and the models that the common suites run over."""

import numpy as np

from swamp.channels import (
    AnyPositive,
    Clipped,
    Gaussian,
    Logistic,
    Magnitude,
    Outliers,
    Poisson,
    Quantised,
    Sign,
    SignFlip,
)
from swamp.priors import BernoulliGauss, Binary, FiniteAlphabet, GaussianMixture, NonNegative
from swamp.registry import load

SPARSE, QUIET = BernoulliGauss(0.2), Gaussian(1e-8)
PRIORS = [
    BernoulliGauss(0.2, mean=0.5, variance=2),
    Binary(0.2),
    NonNegative(0.2, variance=2),
    FiniteAlphabet(0.2, values=(-1, 1, 3), weights=(2, 1, 1)),
    GaussianMixture(0.2, weights=(0.3, 0.7), means=(-1, 0.5), variances=(0.2, 1.5)),
]
CHANNELS = [Gaussian(0.01), Sign(), Sign(0.02), SignFlip(0.05), Logistic(0.1), Quantised(3, step=0.3, variance=1e-3)]
CHANNELS += [AnyPositive(0.01, 0.05, threshold=0.1), AnyPositive(0, 0), Outliers(0.01, 0.05, 4), Magnitude(0.01)]
CHANNELS += [Clipped(0.01, -0.6, 0.3), Clipped(0.01, low=0), Poisson()]


def name_of(model):
    return type(model).__name__


def make(n=256, alpha=0.6, prior=SPARSE, channel=QUIET, seed=0, ensemble="gaussian", **parameters):
    rng = np.random.default_rng(seed)
    matrix = load("ensemble", ensemble)(rng, round(alpha * n), n, **parameters).astype(np.float64)
    signal = prior.sample(rng, n)
    return matrix, signal, channel.sample(rng, matrix @ signal)


def mse(result, signal):
    return np.mean((result.mean - signal) ** 2)


def direction_db(estimate, signal):
    return 10 * np.log10(np.sum((estimate / np.linalg.norm(estimate) - signal / np.linalg.norm(signal)) ** 2) + 1e-30)
