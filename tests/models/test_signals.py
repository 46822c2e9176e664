"""A signal needs only a way to be drawn, and a solver of one's own only a dense matrix."""

from dataclasses import dataclass

import numpy as np
import pytest
from problems import QUIET, make, mse, name_of
from scipy import sparse, stats
from scipy.sparse.linalg import aslinearoperator

import swamp
import swamp.theory
from swamp.channels import Gaussian
from swamp.priors import BernoulliGauss, Laplace, Prior, StudentT
from swamp.registry import load
from swamp.solvers.traits import check_use, needs_slab


@dataclass(frozen=True)
class Uniform(Prior):
    def sample_slab(self, rng, count):
        return rng.uniform(1, 2, count)


SIGNALS = [Laplace(0.05), StudentT(0.05), StudentT(0.05, degrees=1.5), Uniform(0.05)]


def least_norm(problem):
    return problem.result(np.linalg.lstsq(problem.matrix.dense(), problem.y, rcond=None)[0])


@pytest.mark.parametrize(
    ("prior", "law"),
    [
        (Laplace(0.2, variance=8), stats.laplace(scale=2)),
        (StudentT(0.2, degrees=5, scale=3), stats.t(5, scale=3)),
        (StudentT(0.2, degrees=1.5), stats.t(1.5)),
        (Uniform(0.2), stats.uniform(1, 1)),
    ],
)
def test_a_signal_has_its_law_and_its_moments(prior, law):
    signal = prior.sample(np.random.default_rng(0), 50_000)
    assert np.count_nonzero(signal) == 10_000
    assert stats.kstest(signal[signal != 0], law.cdf).pvalue > 1e-3
    assert prior.power() == pytest.approx(0.2 * (law.var() + law.mean() ** 2), rel=0.01)


@pytest.mark.parametrize("prior", SIGNALS, ids=name_of)
@pytest.mark.parametrize("method", ["omp", "niht", "subspace_pursuit", "amp_soft", "lasso", "l1", "lp"])
def test_a_solver_that_needs_no_slab_runs_on_any_signal(prior, method):
    matrix, signal, y = make(n=200, prior=prior)
    assert not needs_slab(load("method", method))
    assert mse(swamp.solve(matrix, y, prior, QUIET, method=method), signal) < 1e-6


@pytest.mark.parametrize("prior", SIGNALS, ids=name_of)
def test_the_noise_need_not_be_given_with_such_a_signal(prior):
    matrix, signal, y = make(n=200, prior=prior)
    assert mse(swamp.solve(matrix, y, prior, method="omp", k=10), signal) < 1e-6


@pytest.mark.parametrize("method", ["auto", "swamp", "amp", "vamp", "gibbs", "rbp"])
def test_a_solver_that_needs_a_slab_is_refused_beforehand(method):
    check_use(method, load("method", method), BernoulliGauss, Gaussian)
    with pytest.raises(ValueError, match=f"method '{method}' needs a prior with a `slab`, but Uniform only draws"):
        check_use(method, load("method", method), Uniform, Gaussian)


def test_every_other_use_of_a_missing_slab_is_named():
    matrix, _, y = make(n=50)
    for call in (
        lambda: swamp.solve(matrix, y, Laplace, method="l1"),
        lambda: swamp.solve(matrix, y, Laplace(0.1), QUIET, method=lambda problem: problem.start()),
        lambda: swamp.theory.phase_boundaries(Laplace(0.1), QUIET),
    ):
        with pytest.raises(ValueError, match="Laplace only draws signals"):
            call()


@pytest.mark.parametrize("stored", [np.asfortranarray, sparse.csc_array, aslinearoperator])
def test_dense_gives_a_copy_whatever_the_storage(stored):
    matrix, _, y = make(n=1100, alpha=0.02)

    def careless(problem):
        problem.matrix.dense()[:] = 0
        return least_norm(problem)

    estimate = swamp.solve(stored(matrix), y, Laplace(0.1), QUIET, method=careless).mean
    np.testing.assert_allclose(estimate, np.linalg.pinv(matrix) @ y, atol=1e-10)
