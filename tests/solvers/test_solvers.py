"""Each solver does what it is there for."""

import itertools

import numpy as np
import pytest
from problems import QUIET, SPARSE, direction_db, make, mse
from scipy import optimize, sparse

import swamp
from swamp.channels import Gaussian, Sign
from swamp.priors import BernoulliGauss, Binary

pytestmark = pytest.mark.filterwarnings("ignore::swamp.DivergenceWarning")


@pytest.mark.parametrize(
    ("method", "problem"),
    [
        ("swamp", {"gamma": 20}),
        ("swamp", {"ensemble": "low_rank", "eta": 0.6}),
        ("amp_damped", {"gamma": 5}),
        ("amp_mean_removal", {"gamma": 1000}),
        ("vamp", {"ensemble": "conditioned", "condition": 100}),
        ("swamp_whitened", {"ensemble": "correlated", "correlation": 0.8}),
    ],
)
def test_recovers_where_amp_diverges(method, problem):
    matrix, signal, y = make(n=512, **problem)
    assert swamp.solve(matrix, y, SPARSE, QUIET, method="amp").status == "diverged"
    result = swamp.solve(matrix, y, SPARSE, QUIET, method=method)
    assert (result.status, result.method) == ("converged", method)
    assert mse(result, signal) < 1e-7


@pytest.mark.parametrize("method", ["swamp", "amp_mean_removal", "vamp", "swamp_whitened", "l1", "lp"])
def test_noisy_rows_are_discounted(method):
    channel = Gaussian(np.where(np.arange(120) % 6, 1e-8, 1.0))
    matrix, signal, y = make(n=128, alpha=120 / 128, channel=channel)
    assert mse(swamp.solve(matrix, y, SPARSE, channel, method=method), signal) < 1e-6


def test_sequential_rbp_shares_swamps_fixed_point():
    channel = Gaussian(1e-3)
    matrix, signal, y = make(n=256, channel=channel, gamma=5)
    swept, relaxed = (swamp.solve(matrix, y, SPARSE, channel, method=method) for method in ("swamp", "rbp"))
    assert mse(swept, relaxed.mean) < 0.02 * mse(swept, signal)


def test_rbp_refuses_messages_that_cannot_fit(monkeypatch):
    monkeypatch.setattr("swamp.memory.memory_limit", lambda: 70_000_000)
    with pytest.raises(ValueError, match=r"messages of r-BP would need 0\.1 GB"):
        swamp.solve(np.ones((2500, 2000), np.float32, order="F"), np.ones(2500), SPARSE, QUIET, method="rbp")


def test_bp_is_exact_on_a_tree():
    pools = [[0, 1, 2, 3], [3, 4, 5], [5, 6, 7, 8], [1, 9]]
    design = np.array([np.isin(range(10), pool) for pool in pools], float)
    y, states = np.array([2, 1, 2, 1]), np.array(list(itertools.product([0, 1], repeat=10)))
    weights = (states @ design.T == y).all(axis=1) * (0.3 / 0.7) ** states.sum(axis=1)
    result = swamp.solve(design, y, Binary(0.3), Gaussian(0), method="bp", tol=1e-12)
    np.testing.assert_allclose(result.mean, weights @ states / weights.sum(), atol=1e-10)


def test_bp_refuses_what_is_not_pooling():
    with pytest.raises(ValueError, match="matrix of 0 and 1"):
        swamp.solve([[1, 2]], [1], Binary(0.3), QUIET, method="bp")
    with pytest.raises(ValueError, match="exact counts"):
        swamp.solve([[1, 1]], [3], Binary(0.3), QUIET, method="bp")


@pytest.mark.parametrize(
    ("method", "recovers"), [("swamp", True), ("bp", True), ("l1_box", True), ("l1_nonnegative", False)]
)
def test_pooling_between_the_two_lines(method, recovers):
    design, signal, y = make(n=400, alpha=0.56, prior=Binary(0.45), ensemble="pooling")
    estimate = swamp.solve(design, y, Binary(0.45), QUIET, method=method).mean
    assert np.array_equal(np.rint(estimate), signal) == recovers
    np.testing.assert_allclose(design @ estimate, y, atol=1e-3)


@pytest.mark.parametrize("scale", [1e-5, 1, 1e5])
def test_l1_agrees_with_a_linear_program(scale):
    matrix, _, y = make(n=100, alpha=0.4, channel=Gaussian(0))
    parts = optimize.linprog(np.ones(200), A_eq=np.hstack([matrix, -matrix]), b_eq=y).x
    result = swamp.solve(matrix, scale * y, SPARSE, Gaussian(1e-10 * scale**2), method="l1", max_iter=20_000)
    assert np.abs(result.mean).sum() / scale == pytest.approx(parts.sum(), rel=1e-3)
    assert swamp.solve(matrix, y, SPARSE, QUIET, method="l1", max_iter=5).status == "max_iter"


def test_reweighting_recovers_beyond_l1():
    matrix, signal, y = make(n=200, alpha=0.45)
    assert mse(swamp.solve(matrix, y, SPARSE, QUIET, method="adaptive_lasso", exponent=0), signal) > 1e-4
    assert mse(swamp.solve(matrix, y, SPARSE, QUIET, method="lp"), signal) < 1e-6


def test_g_swamp_beats_biht_which_is_consistent_without_a_mean():
    prior = BernoulliGauss(1 / 8)
    matrix, signal, y = make(alpha=3, prior=prior, channel=Sign())
    estimate = swamp.solve(matrix, y, prior, Sign(), method="biht").mean
    assert (np.sign(matrix @ estimate) == y).all()
    assert np.count_nonzero(estimate) == 32
    matrix, signal, y = make(alpha=3, prior=prior, channel=Sign(), gamma=10)
    swept, biht = (swamp.solve(matrix, y, prior, Sign(), method=method).mean for method in ("swamp", "biht"))
    assert direction_db(swept, signal) < min(direction_db(biht, signal), -10)


def test_a_baseline_gets_its_missing_parameters_learned():
    matrix, signal, y = make(alpha=0.7)
    assert mse(swamp.solve(matrix, y, method="l1"), signal) < 1e-5


@pytest.mark.parametrize("models", [(SPARSE, QUIET), ()])
@pytest.mark.parametrize(
    ("problem", "escalates"),
    [({}, False), ({"gamma": 10}, False), ({"gamma": 1000}, True), ({"ensemble": "low_rank", "eta": 0.42}, True)],
)
def test_auto_escalates_only_where_swamp_fails(models, problem, escalates):
    matrix, signal, y = make(n=512, **problem)
    result = swamp.solve(matrix, y, *models)
    assert (result.method != "swamp") == escalates
    assert result.status == "converged"
    assert mse(result, signal) < 1e-6


def test_auto_does_not_factorise_iid_or_large_sparse_matrices(monkeypatch):
    monkeypatch.setattr("swamp.solvers.message_passing.spectrum._decompose", None)
    matrix, signal, y = make(n=512, alpha=0.25)
    assert mse(swamp.solve(matrix, y, SPARSE, QUIET), signal) > 1e-2
    design, _, y = make(n=6000, alpha=0.2, prior=Binary(0.3), ensemble="pooling")
    assert sparse.issparse(design)
    assert swamp.solve(design, y, Binary(0.3), QUIET, max_iter=20).method == "swamp"


def test_labels_are_taken_as_signs():
    matrix, signal, y = make(alpha=3, channel=Sign())
    result = swamp.solve(matrix, y)
    assert isinstance(result.channel, Sign)
    assert direction_db(result.mean, signal) < -14


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("gamma", [0, 1000])
def test_units_only_rescale_the_answer(dtype, gamma):
    matrix, _, y = make(gamma=gamma, channel=Gaussian(1e-6))
    base = swamp.solve(matrix.astype(dtype), y)
    for of_matrix, of_y in [(1e6, 1), (1e-6, 1), (1, 1e6), (1, 1e-6), (1e6, 1e-6), (1e-6, 1e6)]:
        result = swamp.solve((of_matrix * matrix).astype(dtype), of_y * y)
        assert (result.status, result.method) == (base.status, base.method)
        np.testing.assert_allclose(result.mean * (of_matrix / of_y), base.mean, atol=1e-4)
        assert result.channel.variance / of_y**2 == pytest.approx(base.channel.variance, rel=1e-2)
        assert result.prior.rho == pytest.approx(base.prior.rho, rel=1e-2)


@pytest.mark.parametrize("method", ["swamp", "amp", "vamp"])
@pytest.mark.parametrize(("channel", "alpha"), [(Gaussian(0.01), 0.6), (Sign(0.02), 2)])
def test_posteriors_are_calibrated(method, channel, alpha):
    problems = [make(n=400, alpha=alpha, channel=channel, seed=seed) for seed in range(20)]
    results = [swamp.solve(matrix, y, SPARSE, channel, method=method, tol=1e-4) for matrix, _, y in problems]
    signal = np.concatenate([signal for _, signal, _ in problems])
    mean, variance, chance = (
        np.concatenate([getattr(result, name) for result in results])
        for name in ("mean", "variance", "probability_nonzero")
    )
    assert np.mean((mean - signal) ** 2) == pytest.approx(variance.mean(), rel=0.12)
    for low, high in itertools.pairwise([0, 0.05, 0.2, 0.5, 0.9, 1]):
        group = (chance > low) & (chance <= high)
        spread = np.sqrt(np.sum(chance[group] * (1 - chance[group])))
        assert abs(np.count_nonzero(signal[group]) - chance[group].sum()) < 4 * spread + 1
