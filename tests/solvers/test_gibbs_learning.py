"""The collapsed sampler with nothing given: complex data, effects of many sizes, groups, and its budget."""

from dataclasses import replace

import cases
import numpy as np
import pytest
from scipy import sparse

import swamp
from swamp.channels import Gaussian, Sign
from swamp.priors import BernoulliGauss, Binary, GaussianMixture
from swamp.solvers.sampling import chains, collapsed, row_cache
from swamp.solvers.sampling.gibbs import NOTHING, sample
from swamp.solvers.traits import traits


def steering(angles, antennas=32):
    return np.exp(1j * np.pi * np.outer(np.arange(antennas), angles))


def assert_calls(result, signal):
    assert result.status == "converged"
    np.testing.assert_array_equal(result.probability_nonzero > 0.95, signal != 0)


@pytest.mark.parametrize(("prior", "values"), [(None, [1j, -1, 0.6 - 0.8j]), (BernoulliGauss, [1, -1, 0.8])])
def test_sources_on_a_fine_grid_of_angles(prior, values):
    matrix, signal = steering(np.linspace(-1, 1, 128, endpoint=False)), np.zeros(128, np.array(values).dtype)
    signal[[20, 64, 101]] = values
    y = Gaussian(0.01).sample(np.random.default_rng(0), matrix @ signal)
    result = swamp.solve(matrix, y, prior, method="gibbs")
    assert_calls(result, signal)
    np.testing.assert_allclose(result.mean, signal, atol=0.07)
    assert result.channel.variance == pytest.approx(0.01, rel=0.6)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
def test_angles_that_the_array_cannot_resolve_make_a_set(storage):
    matrix = steering([-0.6, -0.3, -1e-4, 0, 1e-4, 0.3, 0.6])
    y = Gaussian(0.1).sample(np.random.default_rng(0), 1j * matrix[:, 3] + matrix[:, 5])
    result = swamp.solve(storage(matrix), y, method="gibbs")
    assert [sorted(members) for members in result.sets] == [[2, 3, 4]]


@pytest.mark.parametrize("sizes", [np.append(3000, np.ones(14)), np.geomspace(1, 1e4, 15)], ids=["huge", "decades"])
@pytest.mark.parametrize("phase", [1, 1j])
def test_large_effects_do_not_hide_small_ones(sizes, phase):
    rng = np.random.default_rng(0)
    matrix, signal = rng.standard_normal((150, 300)), np.pad(phase * sizes * rng.choice([-1, 1], 15), (0, 285))
    assert_calls(swamp.solve(matrix, Gaussian(1.0).sample(rng, matrix @ signal), method="gibbs"), signal)


def test_the_interval_of_a_twin_reaches_from_zero_to_the_effect():
    matrix, signal, y = cases.twins(np.random.default_rng(0))
    lower, upper = swamp.solve(matrix, y, method="gibbs").interval()
    for column in np.flatnonzero(signal):
        expected = sorted([0, signal[column]])
        np.testing.assert_allclose(
            [lower[[column, column + 40]], upper[[column, column + 40]]], np.c_[expected, expected], atol=0.3
        )


def test_twin_groups_share_their_probability():
    rng = np.random.default_rng(0)
    half, signal = cases.chain(rng, 60, 40, 0.9), np.zeros(40)
    signal[[4, 5, 6, 7, 20, 21, 22, 23]] = cases.effects(rng, 8, 8)
    y, groups = rng.normal(half @ signal, 0.1), np.arange(48) // 4
    result = swamp.solve(np.hstack([half, half[:, 4:12]]), y, method="gibbs", groups=groups)
    assert result.status == "converged"
    np.testing.assert_allclose(result.probability_nonzero[::4], [0, 0.5, 0, 0, 0, 1, 0, 0, 0, 0, 0.5, 0], atol=0.15)


@pytest.mark.parametrize("models", [(Binary(0.2), Gaussian(1.0)), (GaussianMixture(0.2), None), (None, Sign)])
def test_groups_are_refused_where_the_coefficients_cannot_be_integrated_out(models):
    matrix = np.random.default_rng(0).standard_normal((20, 8))
    with pytest.raises(ValueError, match=r"takes groups.*only with Gaussian noise and a Gaussian slab"):
        swamp.solve(matrix, np.sign(matrix[:, 0]), *models, method="gibbs", groups=np.arange(8) // 2)


def test_a_group_that_no_chain_could_hold_is_refused():
    with pytest.raises(ValueError, match="at most 500 non-zeros at this size, but a group has 2000 columns"):
        swamp.solve(np.ones((2, 4000)), [1, 2], method="gibbs", groups=np.arange(4000) % 2)


@pytest.mark.parametrize("factor", [1e-80, 1e80])
def test_units_change_nothing(factor):
    matrix, signal, y = cases.mixed_units(np.random.default_rng(0))
    assert_calls(swamp.solve(matrix, y * factor, method="gibbs"), signal)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
def test_rows_that_are_forgotten_are_computed_again(storage, monkeypatch):
    matrix, _, y = cases.neighbours(np.random.default_rng(0))
    options = {"prior": BernoulliGauss(0.02), "channel": Gaussian(1.0), "method": "gibbs", "max_iter": 100}
    whole = swamp.solve(storage(matrix), y, **options)
    monkeypatch.setattr(row_cache, "_BYTES", 0)
    monkeypatch.setattr(collapsed, "largest_support", lambda *_: 15)
    piecemeal = swamp.solve(storage(matrix), y, **options)
    np.testing.assert_allclose(piecemeal.probability_nonzero, whole.probability_nonzero, atol=0.15)


@pytest.mark.parametrize(("budget", "status"), [(2e7, "max_iter"), (6e7, "max_iter"), (chains.BUDGET, "converged")])
def test_all_the_work_stays_within_the_budget(budget, status, monkeypatch):
    rng, work = np.random.default_rng(0), []

    def counting(problem, advancing, budget, spent):
        def advance(chain, sweeps):
            work.append((batch := chain(sweeps)).work)
            return batch

        work.append(spent)
        return chains.run_chains(problem, [lambda n, chain=c: advance(chain, n) for c in advancing], budget, spent)

    monkeypatch.setattr(collapsed, "run_chains", counting)
    matrix, signal, y = cases.observe(rng, cases.chain(rng, 100, 1500, 0.9), cases.effects(rng, 1500, 5), 0.5)
    result = swamp.solve(matrix, y, method=traits(doubts=True)(lambda problem: sample(problem, NOTHING, budget)))
    assert (result.status, bool(result.doubts)) == (status, status == "max_iter")
    assert sum(work) < 1.1 * budget
    assert np.var(matrix @ (result.mean - signal)) < 0.2 * np.var(y)


def test_chains_that_never_agree_use_up_the_budget_and_no_more():
    def run(problem):
        def chain(level):
            values = np.full(2, level)
            batch = chains.Batch(values, values, values, [NOTHING], 0.0, problem.prior, problem.channel, 0.0)
            return lambda sweeps: batch._replace(work=10.0 * sweeps)

        limited = chains.run_chains(problem, [chain(0.0), chain(1.0)], budget=5000, spent=1000)
        assert (limited.status, 170 < limited.n_iter <= 200) == ("max_iter", True)
        return chains.run_chains(replace(problem, tol=0, max_iter=500), [chain(0.0), chain(1.0)], budget=5000)

    assert swamp.solve(np.eye(2), np.ones(2), method=run).n_iter == 500
