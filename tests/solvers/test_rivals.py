"""The standard rivals: the suite that they all pass, and what each one is."""

import numpy as np
import pytest
from problems import QUIET, make, mse
from scipy import sparse, stats
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import orthogonal_mp

import swamp
from swamp.channels import AnyPositive, Gaussian
from swamp.priors import BernoulliGauss, Binary, ComplexBernoulliGauss
from swamp.registry import load

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FEW, EXACT = BernoulliGauss(0.05), Gaussian(0)
GREEDY = ["omp", "niht", "subspace_pursuit"]
RIVALS = [*GREEDY, "amp_soft"]
OPTIONS = {method: {"k": 10} for method in GREEDY} | {"amp_soft": {"threshold": 1.4}, "lasso": {"penalty": 1e-6}}


def easy(**changes):
    return make(**{"n": 200, "alpha": 0.6, "prior": FEW, "channel": EXACT} | changes)


@pytest.mark.parametrize("method", RIVALS)
@pytest.mark.parametrize("ensemble", ["gaussian", "rademacher", "spherical"])
@pytest.mark.parametrize("stored", [np.asarray, np.float32, sparse.csr_array])
def test_a_rival_recovers_whatever_the_storage_and_changes_nothing(method, ensemble, stored):
    matrix, signal, y = easy(ensemble=ensemble)
    given, seen = stored(matrix.copy(order="F")), []
    result = swamp.solve(given, y, FEW, EXACT, method=method, callback=lambda *step: seen.append(step))
    assert (result.status, result.method, result.doubts) == ("converged", method, ())
    assert mse(result, signal) < 1e-10
    assert [number for number, _ in seen] == list(range(1, result.n_iter + 1))
    np.testing.assert_allclose(seen[-1][1], result.mean, atol=1e-6)
    assert abs(given - stored(matrix)).max() == 0


@pytest.mark.parametrize("method", RIVALS)
def test_a_rival_takes_an_operator(method):
    matrix, signal, y = easy(n=1100, alpha=0.25, prior=BernoulliGauss(0.01))
    assert mse(swamp.solve(aslinearoperator(matrix), y, BernoulliGauss(0.01), EXACT, method=method), signal) < 1e-10


@pytest.mark.parametrize("method", RIVALS)
@pytest.mark.parametrize(("dtype", "unit"), [(np.float64, 1e-40), (np.float64, 1e40), (np.float32, 1e-8)])
def test_a_rival_does_not_depend_on_units(method, dtype, unit):
    matrix, signal, y = easy()
    for of_y in (1, unit):
        result = swamp.solve((unit * matrix).astype(dtype), of_y * y, FEW, EXACT, method=method)
        np.testing.assert_allclose(result.mean * (unit / of_y), signal, atol=1e-4)


@pytest.mark.parametrize("method", RIVALS)
def test_a_rival_discounts_noisy_rows(method):
    channel = Gaussian(np.where(np.arange(120) % 12, 1e-8, 1.0))
    matrix, signal, y = easy(channel=channel)
    assert mse(swamp.solve(matrix, y, FEW, channel, method=method), signal) < 1e-6


@pytest.mark.parametrize("method", OPTIONS)
def test_with_its_option_a_rival_needs_no_model_and_reports_the_one_that_it_found(method, monkeypatch):
    monkeypatch.setattr("swamp.solvers.auto.ladder.auto", None)
    matrix, signal, y = easy(channel=Gaussian(1e-6))
    result = swamp.solve(matrix, y, method=method, **OPTIONS[method] | ({"penalty": 2e-3} if method == "lasso" else {}))
    assert mse(result, signal) < 1e-5
    assert result.prior.rho == np.count_nonzero(result.mean) / 200
    assert 3e-7 < result.channel.variance < 3e-6


@pytest.mark.parametrize("method", RIVALS)
def test_with_nothing_given_a_rival_has_its_density_learned(method):
    matrix, signal, y = easy()
    assert mse(swamp.solve(matrix, y, method=method), signal) < 1e-10


@pytest.mark.parametrize("method", OPTIONS)
def test_a_rival_fits_an_intercept_stops_at_its_limit_and_takes_a_y_of_zeros(method):
    matrix, signal, y = easy()
    result = swamp.solve(matrix, y + 3, method=method, intercept=True, **OPTIONS[method])
    assert (result.intercept, mse(result, signal)) == pytest.approx((3, 0), abs=1e-5)
    matrix, _, y = easy(prior=BernoulliGauss(0.2))
    stopped = swamp.solve(matrix, y, method=method, max_iter=1, **OPTIONS[method])
    assert (stopped.status, stopped.n_iter) == ("max_iter", 1)
    silent = swamp.solve(matrix, 0 * y, method=method, **OPTIONS[method])
    assert (silent.status, silent.mean.any()) == ("converged", False)


@pytest.mark.parametrize("method", GREEDY)
@pytest.mark.parametrize("k", [10, 70, 130, 240])
def test_a_greedy_solver_survives_twins_empty_columns_and_any_k(method, k):
    matrix, _, y = easy()
    matrix = np.hstack([matrix, matrix[:, :30], np.zeros((120, 10))])
    estimate = swamp.solve(matrix, y, method=method, k=k).mean
    assert np.count_nonzero(estimate) <= min(k, 120)
    assert not estimate[-10:].any()
    assert np.linalg.norm(y - matrix @ estimate) < 0.5 * np.linalg.norm(y)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("omp", {"k": 0}, "k must be a whole number of at least 1"),
        ("niht", {"k": 2.5}, "k must be a whole number"),
        ("subspace_pursuit", {"k": 201}, "only N = 200"),
        ("amp_soft", {"threshold": 0}, r"threshold must be in \(0, inf\)"),
        ("lasso", {"penalty": -1}, r"penalty must be in \(0, inf\)"),
        ("lasso", {"penalty": "0.1"}, "penalty must be a finite number"),
        ("comp", {}, "negative entries"),
    ],
)
def test_a_bad_option_is_named(method, options, cause):
    matrix, _, y = easy()
    with pytest.raises(ValueError, match=cause):
        swamp.solve(matrix, y, method=method, **options)


@pytest.mark.parametrize("k", [1, 40, 100])
def test_omp_is_that_of_scikit_learn_on_unit_columns(k):
    matrix, _, y = make(n=200, ensemble="spherical", channel=Gaussian(1e-2))
    sizes = np.geomspace(1e-3, 1e3, 200)
    ours = swamp.solve(matrix * sizes, y, method="omp", k=k).mean * sizes
    np.testing.assert_allclose(ours, orthogonal_mp(matrix, y, n_nonzero_coefs=k), atol=1e-9)


def test_niht_never_raises_the_residual_even_where_the_matrix_has_a_mean():
    matrix, _, y = make(n=200, gamma=20)
    misfits = []
    swamp.solve(matrix, y, method="niht", k=40, callback=lambda _, x: misfits.append(np.linalg.norm(y - matrix @ x)))
    assert len(misfits) > 20
    assert np.diff(misfits).max() < 1e-12


def test_soft_amp_ends_at_a_minimiser_of_the_lasso_and_diverges_on_a_mean():
    matrix, _, y = easy(n=500, channel=Gaussian(1e-3))
    estimate = swamp.solve(matrix, y, method="amp_soft", threshold=1.5, tol=1e-10).mean
    penalty = np.abs((y - matrix @ estimate) @ matrix).max()
    np.testing.assert_allclose(estimate, swamp.solve(matrix, y, method="lasso", penalty=penalty).mean, atol=1e-7)
    matrix, _, y = easy(gamma=50)
    with pytest.warns(swamp.DivergenceWarning):
        assert np.isfinite(swamp.solve(matrix, y, FEW, QUIET, method="amp_soft").mean).all()


POOLS = np.array([[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 1], [1, 0, 0, 0, 0]])


@pytest.mark.parametrize("stored", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("y", "channel"),
    [([0, 1, 1, 0], None), ([-1, 1, 1, -1], None), ([0, 0.2, 7, 0], None), ([-1e-4, 1, 2, 1e-4], QUIET)],
)
def test_comp_names_what_is_not_cleared_and_dd_what_is_proved(stored, y, channel):
    possible, definite = (swamp.solve(stored(POOLS), y, channel=channel, method=method) for method in ("comp", "dd"))
    assert (possible.mean.tolist(), definite.mean.tolist()) == ([0, 0, 1, 1, 1], [0, 0, 1, 0, 0])
    assert "neither clear nor prove 2 of the items" in definite.doubts[0]


def test_a_screen_says_when_its_readings_cannot_be_right():
    assert "Some readings are wrong" in swamp.solve(POOLS, [0, 0, 0, 1], method="comp").doubts[0]
    with pytest.raises(ValueError, match="neither yes nor no"):
        swamp.solve(POOLS, [-1e-4, 1, 2, 1e-4], method="dd")


def test_comp_succeeds_as_often_as_its_formula_says_and_dd_more_often():
    m, n, k, density, rng = 60, 100, 4, 0.2, np.random.default_rng(0)
    exact = []
    for _ in range(300):
        design, signal = load("ensemble", "bernoulli")(rng, m, n, density=density), Binary(k / n).sample(rng, n)
        arguments = design, 1.0 * (design @ signal > 0), Binary(k / n), AnyPositive(0, 0)
        possible, definite = (swamp.solve(*arguments, method=method).mean for method in ("comp", "dd"))
        assert (definite <= signal).all()
        assert (signal <= possible).all()
        exact.append([(possible == signal).all(), (definite == signal).all()])
    negatives = np.arange(m + 1)
    chance = stats.binom.pmf(negatives, m, (1 - density) ** k) @ (1 - (1 - density) ** negatives) ** (n - k)
    by_comp, by_dd = np.mean(exact, axis=0)
    assert by_comp == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 300))
    assert by_dd > by_comp + 0.2


def test_soft_amp_damps_a_run_that_swings_to_and_fro():
    matrix, signal, y = easy(gamma=2)
    assert mse(swamp.solve(matrix, y, FEW, EXACT, method="amp_soft"), signal) < 1e-10
    with pytest.warns(swamp.DivergenceWarning):
        swamp.solve(matrix, y, FEW, EXACT, method="amp_soft", damping=0)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("OMP", "nearest valid name is 'omp'"),
        ("soft_amp", "nearest valid name is 'amp_soft'"),
        ("subspace", "nearest valid name is 'subspace_pursuit'"),
        ("SP", "nearest valid name is 'subspace_pursuit'"),
        ("CoSaMP", "nearest valid name is 'subspace_pursuit'"),
        ("iht", "nearest valid name is 'niht'"),
        ("gamp", "nearest valid name is 'amp'"),
        ("fista", "nearest valid name is 'lasso'"),
        ("basis pursuit", "nearest valid name is 'l1'"),
        ("orthogonal_matching_pursuit", "nearest valid name is 'omp'"),
        ("elastic_net", "'sklearn.linear_model:ElasticNet'"),
        ("Ridge", "'sklearn.linear_model:Ridge'"),
        ("sklearn.linear_model.Lars", "'sklearn.linear_model:Lars'"),
        ("focuss", "no built-in method has a name like it"),
    ],
)
def test_an_unknown_method_gets_advice_that_makes_sense(name, advice):
    with pytest.raises(ValueError, match=f"unknown method '{name}'; .*{advice}"):
        load("method", name)


@pytest.mark.parametrize("method", RIVALS)
@pytest.mark.parametrize("ensemble", ["gaussian", "complex_gaussian"])
@pytest.mark.parametrize("stored", [np.asarray, sparse.csr_array, aslinearoperator])
def test_a_rival_recovers_a_complex_signal_from_rows_of_uneven_noise(method, ensemble, stored):
    rng, prior = np.random.default_rng(0), ComplexBernoulliGauss(0.033)
    matrix, signal = load("ensemble", ensemble)(rng, 300, 1050) * np.float64(1), prior.sample(rng, 1050)
    channel = Gaussian(rng.uniform(1e-12, 2e-12, 300))
    result = swamp.solve(stored(matrix), channel.sample(rng, matrix @ signal), prior, channel, method=method)
    assert mse(result, signal) < 1e-10
