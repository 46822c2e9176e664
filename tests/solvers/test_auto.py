"""Each turn that the default solver can take, on a problem where it changes the answer."""

from dataclasses import replace

import cases
import numpy as np
import pytest
from problems import QUIET, SPARSE, make, mse
from scipy.sparse import csc_array

import swamp
from swamp.channels import AnyPositive, Gaussian
from swamp.ensembles.pooling import pooling
from swamp.priors import BernoulliGauss, Binary
from swamp.solvers.sampling.gibbs import NOTHING, sample


def noisy(m, n, seed=0):
    rng = np.random.default_rng(seed)
    return cases.observe(rng, rng.normal(size=(m, n)), cases.effects(rng, n, 3), 0.5)


@pytest.mark.parametrize(("m", "n", "method"), [(50, 100, "gibbs"), (100, 10, "gibbs"), (200, 200, "swamp")])
def test_few_rows_or_columns_are_sampled_and_need_no_doubt(m, n, method):
    result = swamp.solve(*noisy(m, n)[::2])
    assert (result.method, result.doubts) == (method, ())


def test_pools_that_read_yes_or_no_are_sampled_though_message_passing_settles():
    rng, models = np.random.default_rng(0), (Binary(0.01), AnyPositive(0.01, 0.05))
    design = pooling(rng, 150, 200)
    y = (design[:, [11, 70]].sum(axis=1) > 0) * 1.0
    assert swamp.solve(design, y, *models, method="swamp").status == "converged"
    result = swamp.solve(design, y, *models)
    assert (result.method, np.flatnonzero(result.probability_nonzero > 0.5).tolist()) == ("gibbs", [11, 70])


@pytest.fixture
def cut_short(monkeypatch):
    """The sampler's chains start from nothing, and are stopped before they mix. The list holds what they gave."""
    results = []

    def sampler(problem, start, budget):
        results.append(replace(sample(replace(problem, max_iter=2), NOTHING), status="max_iter"))
        return results[-1]

    monkeypatch.setattr("swamp.solvers.sampling.gibbs.sample", sampler)
    return results


def test_an_exact_fit_is_kept_where_the_sampler_misses_it(cut_short):
    matrix, signal, y = make(n=60, alpha=0.7, prior=BernoulliGauss(0.25))
    result = swamp.solve(matrix, y, BernoulliGauss(0.25), QUIET)
    assert len(cut_short) == 1
    assert (result.status, mse(result, signal) < 1e-6) == ("converged", True)


def test_an_exact_fit_is_kept_where_the_chains_agree_that_all_is_noise(monkeypatch):
    def sampler(problem, start, budget):
        zeros, channel = np.zeros(problem.matrix.shape[1]), Gaussian(np.mean(problem.y**2))
        asked.append(start)
        return swamp.Result(zeros, zeros, zeros, "converged", 100, problem.prior, channel, "gibbs")

    asked = []
    monkeypatch.setattr("swamp.solvers.sampling.gibbs.sample", sampler)
    matrix, signal, y = make(n=60, alpha=0.9, prior=BernoulliGauss(0.15))
    assert (mse(swamp.solve(matrix, y), signal) < 1e-6, len(asked)) == (True, 1)


def test_a_sound_answer_gives_way_to_chains_that_did_not_mix_only_if_it_is_suspect(cut_short):
    prior, channel = BernoulliGauss(0.05), Gaussian(1e-3)
    matrix, _, y = make(prior=prior, channel=channel, ensemble="conditioned", condition=30)
    assert (swamp.solve(matrix, y).status, len(cut_short)) == ("converged", 1)
    assert swamp.solve(*noisy(50, 100)[::2]).method == "gibbs"


def test_swamp_without_annealing_is_tried_on_a_matrix_too_large_for_an_svd(monkeypatch):
    monkeypatch.setattr("swamp.solvers.auto.routes.LARGEST_TO_DENSIFY", 0)
    matrix, signal, y = make(n=512, alpha=0.5, ensemble="conditioned", condition=30)
    assert mse(swamp.solve(matrix, y, SPARSE, QUIET, method="swamp"), signal) > 1e-3
    assert mse(swamp.solve(csc_array(matrix), y, SPARSE, QUIET), signal) < 1e-6
