"""The default solver is right, or says that it may not be, where message passing alone is confidently wrong."""

import cases
import numpy as np
import pytest
from problems import QUIET, SPARSE, make
from scipy import sparse

import swamp
from swamp.channels import AnyPositive, Gaussian, Outliers, Sign
from swamp.ensembles.conditioned import conditioned
from swamp.priors import BernoulliGauss, Binary, GaussianMixture, NonNegative


def trials(case, count=3, **arguments):
    for seed in range(count):
        matrix, signal, y = case(np.random.default_rng(seed))
        yield matrix, signal, y, swamp.solve(matrix, y, **arguments)


def error(matrix, signal, result):
    """The relative error of the standardised coefficients."""
    sizes = matrix.std(axis=0)
    return np.linalg.norm((result.mean - signal) * sizes) / np.linalg.norm(signal * sizes)


def doubts(result, words):
    return any(words in doubt for doubt in result.doubts)


@pytest.mark.parametrize(
    ("case", "arguments", "most"),
    [
        (cases.baseline_column, {}, 0.13),
        (cases.hidden_baseline, {"intercept": True}, 0.03),
        (cases.mixed_units, {}, 0.035),
        (cases.clinical_table, {}, 0.04),
        (cases.denoising, {}, 0.012),
        (cases.blur, {}, 1e-6),
        (lambda rng: cases.blur(rng, width=3), {}, 1e-6),
        (cases.wild_readings, {"channel": Outliers}, 0.1),
        (cases.wild_readings, {}, 0.04),
        (cases.one_huge_effect, {}, 2e-4),
        (cases.steering_grid, {}, 0.03),
        (cases.whole_lines, {}, 1e-6),
        (cases.bootstrap, {"intercept": True}, 0.15),
        (cases.clipped, {}, 1e-3),
        (cases.drifting_noise, {"intercept": True}, 0.01),
    ],
)
def test_the_estimate_is_right(case, arguments, most):
    runs = list(trials(case, **arguments))
    assert np.median([error(matrix, signal, result) for matrix, signal, _, result in runs]) < most
    for _, signal, _, result in runs:
        assert (result.status, result.doubts) == ("converged", ())
        assert signal[result.probability_nonzero > 0.95].all()


def test_a_few_clear_effects_bring_no_false_call():
    def few_effects(rng):
        return cases.observe(rng, rng.standard_normal((100, 300)), cases.effects(rng, 300, 3), 0.1)

    runs = trials(few_effects, 30)
    assert sum(np.count_nonzero(signal[result.probability_nonzero > 0.95] == 0) for _, signal, _, result in runs) <= 1


def test_variances_own_up_to_the_error_of_a_signal_that_is_not_sparse():
    for _, signal, _, result in trials(cases.power_law):
        assert np.sum((result.mean - signal) ** 2) < 2.5 * result.variance.sum()


def test_an_answer_that_finds_nothing_allows_for_faint_effects_that_the_rows_could_hide():
    rng = np.random.default_rng(0)
    matrix, signal = np.linalg.qr(rng.standard_normal((300, 100)))[0].T, rng.standard_normal(300)
    result = swamp.solve(matrix, matrix @ signal)
    assert np.sum((result.mean - signal) ** 2) < 6 * result.variance.sum()


def test_levels_that_fit_alike_share_the_probability_on_average():
    chances = [result.probability_nonzero[0] for *_, result in trials(cases.one_hot_levels, 5, intercept=True)]
    assert 0.1 < np.mean(chances) < 0.95


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("case", "words"),
    [
        (cases.bootstrap, "copies"),
        (cases.clipped, "clipped"),
        (cases.drifting_noise, "correlated"),
        (cases.growing_noise, "noise follows"),
        (cases.wild_readings, "heavy tails"),
    ],
)
def test_a_mend_is_reported_and_undone(case, words, storage):
    matrix, signal, y = case(np.random.default_rng(0))
    result = swamp.solve(storage(matrix + 0.5), y + 0.5 * signal.sum() + 7, intercept=True)
    assert words in result.mends[0]
    assert result.intercept == pytest.approx(7, abs=0.6)
    assert result.channel.variance > 0
    assert 0 < result.prior.rho < 0.2


def test_an_effect_that_only_clipped_rows_know_of_is_not_lost():
    *_, result = next(trials(cases.clipped_effect))
    assert (result.probability_nonzero[0] > 0.95, result.mean[0] > 2.5) == (True, True)
    assert doubts(result, "no upper bound")


@pytest.mark.parametrize("code", [0, -999, 9999])
def test_a_code_for_missing_readings_is_dropped(code):
    matrix, signal, y = cases.plain(np.random.default_rng(0), 0.1)
    result = swamp.solve(matrix, np.where(np.arange(y.size) % 9, y, code), intercept=True)
    assert (error(matrix, signal, result) < 0.02, result.doubts) == (True, ())
    assert "missing" in result.mends[0]


def test_levels_that_stand_in_for_a_baseline_get_its_doubt():
    assert all(doubts(result, "intercept=True") for *_, result in trials(cases.imitated_baseline))


def test_a_column_of_one_entry_is_not_taken_for_a_wild_reading():
    def diagonal(rng):
        return cases.observe(rng, np.diag(rng.uniform(0.3, 3, 150)), cases.effects(rng, 150, 12), 0.01)

    assert not any(doubts(result, "wild") for *_, result in trials(diagonal))


def test_a_channel_that_was_named_is_not_mended():
    result = swamp.solve(*cases.clipped(np.random.default_rng(0))[::2], channel=Gaussian)
    assert (result.mends, doubts(result, "piles up")) == ((), True)


def test_an_empty_subclass_gets_the_answer_of_its_class():
    class Own(BernoulliGauss):
        pass

    class OwnNoise(Gaussian):
        pass

    for _, signal, _, result in trials(cases.blur, 1, prior=Own, channel=OwnNoise):
        np.testing.assert_allclose(result.mean, signal, atol=1e-4)


def test_calls_and_sets_among_neighbours_are_true():
    held = []
    for _, signal, _, result in trials(cases.neighbours, 5):
        calls = np.flatnonzero(result.probability_nonzero > 0.95)[:, None]
        held += [signal[list(columns)].any() for columns in (*calls, *result.sets)]
    assert len(held) >= 10
    assert np.mean(held) >= 0.9


def test_twins_share_their_effect_and_make_a_set():
    for _, signal, _, result in trials(cases.twins):
        pairs = [{column, column + 40} for column in np.flatnonzero(signal).tolist()]
        assert sorted(map(set, result.sets), key=min) == pairs
        np.testing.assert_allclose(result.probability_nonzero[np.ravel(result.sets)], 0.5, atol=0.06)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_one_twin_in_a_large_matrix_is_found(noise):
    rng = np.random.default_rng(0)
    matrix, signal = rng.standard_normal((200, 400)), np.pad(cases.effects(rng, 10, 10), (0, 390))
    matrix[:, -1] = -5 * matrix[:, 0]
    y = rng.normal(matrix @ signal, noise)
    result = swamp.solve(matrix, y)
    assert [set(members) for members in result.sets] == [{0, 399}]
    assert result.channel.variance == pytest.approx(noise**2, rel=0.4, abs=1e-7)


def test_one_twin_in_a_very_sparse_matrix_is_found():
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((500, 500)) * (rng.random((500, 500)) < 0.03)
    matrix[:, -1] = matrix[:, 0]
    result = swamp.solve(sparse.csc_array(matrix), rng.normal(matrix[:, :5].sum(axis=1), 0.1))
    assert [set(members) for members in result.sets] == [{0, 499}]


@pytest.mark.parametrize("method", ["auto", "swamp"])
def test_no_signal_gives_no_call(method):
    for _, _, _, result in trials(cases.pure_noise, method=method):
        assert result.status == "converged"
        assert result.probability_nonzero.max() < 0.95
        assert result.channel.variance == pytest.approx(1, rel=0.2)


@pytest.mark.parametrize(
    ("method", "prior"), [("auto", None), ("swamp", None), ("swamp", NonNegative), ("swamp", GaussianMixture)]
)
def test_similar_effects_get_the_intervals_of_least_squares(method, prior):
    for matrix, _, y, result in trials(cases.similar_effects, method=method, prior=prior):
        fit, squares = np.linalg.lstsq(matrix, y)[:2]
        deviations = np.sqrt(squares / 98 * np.linalg.inv(matrix.T @ matrix).diagonal())
        np.testing.assert_allclose(np.sqrt(result.variance), deviations, rtol=0.1)
        np.testing.assert_allclose(result.mean, fit, atol=0.3 * deviations.max())


@pytest.mark.parametrize("method", ["auto", "swamp"])
def test_few_rows_do_not_collapse_the_noise(method):
    def few_rows(rng):
        return cases.observe(rng, rng.standard_normal((15, 100)), cases.effects(rng, 100, 3), 1)

    for _, signal, _, result in trials(few_rows, 2, method=method):
        assert result.channel.variance > 0.1
        assert signal[result.probability_nonzero > 0.95].all()
        assert doubts(result, "too few rows")


@pytest.mark.parametrize("arguments", [{}, {"intercept": True}, {"prior": NonNegative}])
def test_an_empty_pool_clears_its_samples_and_no_positive_is_ruled_out(arguments):
    for design, loads, y, result in trials(cases.viral_loads, 2, **arguments):
        assert result.probability_nonzero[design[y == 0].any(axis=0)].max() < 0.05
        assert result.probability_nonzero[loads > 0].min() > 0.1


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
def test_a_weak_load_is_found_beside_one_ten_thousand_times_as_high(storage):
    design = cases.viral_loads(np.random.default_rng(0))[0]
    y = design[:, :2] @ [1e2, 1e6] * np.random.default_rng(1).lognormal(0, 0.3, 24)
    result = swamp.solve(storage(design), y)
    assert np.flatnonzero(result.probability_nonzero > 0.95).tolist() == [0, 1]
    np.testing.assert_allclose(result.mean[:2], [1e2, 1e6], rtol=0.5)


def changed(change, **problem):
    matrix, _, y = make(**problem)
    return matrix, change(y)


@pytest.mark.parametrize(
    ("data", "arguments", "words"),
    [
        (cases.hidden_baseline(np.random.default_rng(0))[::2], {"max_iter": 100}, "intercept=True"),
        (changed(lambda y: y + 0.3, channel=Gaussian(0.01)), {}, "intercept=True"),
        (changed(lambda y: np.sign(y + 0.5), alpha=3), {}, "intercept=True"),
        (cases.wild_readings(np.random.default_rng(0))[::2], {"channel": Gaussian}, "outliers"),
        (changed(np.copy, alpha=0.27), {"prior": SPARSE, "channel": QUIET}, "too few rows"),
        (changed(np.copy, alpha=2, channel=Gaussian(0.1)), {"prior": SPARSE, "channel": Gaussian(0.01)}, "misses y"),
        (changed(lambda y: y > 0, alpha=2), {"method": "swamp"}, "two values"),
        (changed(np.copy), {"method": "swamp", "max_iter": 3}, "not settled"),
        (cases.twins(np.random.default_rng(0))[::2], {"method": "swamp"}, "correlate at 1.00"),
        (cases.neighbours(np.random.default_rng(0))[::2], {"method": "gibbs", "max_iter": 3}, "did not mix"),
        (cases.viral_loads(np.random.default_rng(0))[::2], {"prior": Binary}, "does not account for"),
        ((np.eye(4) / 8, [0, 1, 0, 0]), {"channel": AnyPositive(0.01, 0.01), "max_iter": 5}, "threshold"),
    ],
)
def test_doubts_name_the_cause(data, arguments, words):
    assert doubts(swamp.solve(*data, **arguments), words)


def test_easy_problems_stay_with_swamp_and_raise_no_doubt():
    kinds = [(0.2, 0.6, QUIET), (0.1, 0.6, Gaussian(1e-3)), (0.02, 1, Gaussian(1e-2)), (0.05, 3, Sign(0.01))]
    results = [
        swamp.solve(*make(256, alpha, BernoulliGauss(rho), channel, seed)[::2])
        for rho, alpha, channel in kinds
        for seed in range(10)
    ]
    assert sum(bool(result.doubts) or result.method != "swamp" for result in results) <= 2


def test_columns_with_a_mean_raise_no_doubt_without_a_baseline():
    for seed in range(6):
        matrix, _, y = cases.hidden_baseline(np.random.default_rng(seed))
        assert swamp.solve(matrix, y - 2).doubts == ()


def test_a_large_mean_needs_no_decomposition(monkeypatch):
    monkeypatch.setattr("swamp.solvers.message_passing.spectrum._decompose", None)
    matrix, _, y = make(gamma=1000, channel=Gaussian(1e-4))
    result = swamp.solve(matrix, y)
    assert (result.method, result.doubts) == ("amp_mean_removal", ())
    assert np.mean((matrix @ result.mean - y) ** 2) < 1e-4


@pytest.mark.parametrize("rows", [192, 205])
def test_an_exact_answer_is_not_given_up_for_chains_that_did_not_mix(rows):
    rng, prior, channel = np.random.default_rng(0), swamp.priors.BernoulliGauss(0.18), swamp.channels.Gaussian(1e-8)
    matrix, signal = conditioned(rng, rows, 512, condition=1000), prior.sample(rng, 512)
    result = swamp.solve(matrix, channel.sample(rng, matrix @ signal), prior, channel)
    assert result.status == "converged"
    assert np.mean((result.mean - signal) ** 2) < 1e-5
