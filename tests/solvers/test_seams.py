"""Features in combination, and a user's own pieces with the default method and an intercept."""

import math
from dataclasses import dataclass

import cases
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

import swamp
from swamp import theory
from swamp.channels import Gaussian, Magnitude, Sign
from swamp.priors import BernoulliGauss, ComplexBernoulliGauss, Prior
from swamp.solvers.prepare.standardise import learns_scale
from swamp.solvers.traits import traits

LAYOUTS = [np.asarray, sparse.csc_array]


@dataclass(frozen=True)
class Amplified(Gaussian):
    """y = 3 z + noise."""

    def log_evidence(self, y, mean, variance):
        return super().log_evidence(y, 3 * mean, 9 * variance)

    def score(self, y, mean, variance):
        slope, curvature = super().score(y, 3 * mean, 9 * variance)
        return 3 * slope, 9 * curvature

    def linearise(self, y, mean, variance):
        return y / 3 - mean, self.variance / 9

    def sample(self, rng, projection):
        return super().sample(rng, 3 * projection)


@dataclass(frozen=True)
class Spikes(Prior):
    """±height, which is learned. It does not list its alphabet."""

    height: float = 1.0

    @staticmethod
    def slab(precision, field, parameters):
        height = parameters[0]
        pull, mean = abs(field * height), height * math.tanh(field * height)
        return mean, height**2 - mean**2, pull + math.log((1 + math.exp(-2 * pull)) / 2) - precision * height**2 / 2

    def slab_parameters(self):
        return [self.height]

    def sample_slab(self, rng, count):
        return rng.choice([-self.height, self.height], count)

    def learn_slab(self, beliefs):
        return {"height": float(beliefs.mean @ beliefs.field / (beliefs.probability @ beliefs.precision) / self.height)}


class ListedSpikes(Spikes):
    def alphabet(self):
        return np.array([-self.height, self.height, 0])


def least_squares(problem):
    array, gain = problem.matrix.array(), 3 if isinstance(problem.channel, Amplified) else 1
    assert problem.channel.variance is not None
    return problem.result(np.linalg.lstsq(sparse.csc_array(array).toarray(), problem.y / gain)[0])


def design(m, n):
    rng = np.random.default_rng(0)
    return rng, (rng.random((m, n)) < 0.15) * 1.0, np.r_[2, -2, 2, 2, np.zeros(n - 4)]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("level", [0, 5])
@pytest.mark.parametrize("method", ["auto", "vamp"])
def test_a_subclass_of_gaussian_keeps_its_own_likelihood(method, level, layout):
    (rng, matrix, signal), channel = design(100, 150), Amplified(1e-4)
    y = channel.sample(rng, matrix @ signal + level)
    result = swamp.solve(layout(matrix), y, channel=channel, method=method, intercept=bool(level))
    np.testing.assert_allclose(result.mean, signal, atol=0.02)
    assert result.intercept == pytest.approx(level, abs=0.02)
    assert not result.doubts


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("channel", [Gaussian(1e-4), Gaussian(np.linspace(1e-4, 2e-4, 200)), Amplified(1e-4)])
def test_an_own_solver_fits_an_intercept(channel, layout):
    rng, matrix, signal = design(200, 20)
    y = channel.sample(rng, matrix @ signal + 5)
    result = swamp.solve(layout(matrix), y, channel=channel, method=least_squares, intercept=True)
    np.testing.assert_allclose(result.mean, signal, atol=0.02)
    assert result.intercept == pytest.approx(5, abs=0.02)


def test_an_own_solver_with_traits_gets_the_columns_as_they_are():
    _, matrix, signal = design(200, 20)

    @traits(takes_complex=True)
    def own(problem):
        np.testing.assert_array_equal(problem.matrix.array(), matrix + 1)
        return least_squares(problem)

    np.testing.assert_allclose(swamp.solve(matrix + 1, (matrix + 1) @ signal, method=own).mean, signal, atol=1e-9)


@pytest.mark.parametrize(("method", "prior"), [("auto", Spikes), ("gibbs", ListedSpikes)])
def test_an_own_slab_is_learned_on_a_small_problem(method, prior):
    rng, _, signal = design(40, 50)
    matrix = rng.normal(size=(40, 50)) / 7
    result = swamp.solve(matrix, rng.normal(matrix @ signal, 0.05), prior, method=method)
    np.testing.assert_allclose(result.mean, signal, atol=0.15)


def test_a_named_method_does_not_need_a_channel_to_draw():
    class Undrawn(Sign):
        def sample(self, rng, projection):
            raise NotImplementedError

    rng, _, signal = design(300, 20)
    matrix = rng.normal(size=(300, 20))
    result = swamp.solve(matrix, np.sign(matrix @ signal), BernoulliGauss(0.2), Undrawn(), method="swamp")
    assert np.corrcoef(result.mean, signal)[0, 1] > 0.99


def test_a_given_mean_sets_the_scale_however_small_it_is():
    assert not learns_scale(BernoulliGauss.learned(mean=1e-9))
    assert learns_scale(BernoulliGauss.learned(mean=0))


def test_a_learned_complex_prior_is_in_the_callers_units():
    rng = np.random.default_rng(0)
    sizes = np.r_[np.full(10, 1e-3), np.ones(90)]
    matrix, signal = rng.normal(size=(80, 200)).view(complex) * sizes, np.r_[np.full(10, 1e3j), np.zeros(90)]
    result = swamp.solve(matrix, matrix @ signal)
    assert isinstance(result.prior, ComplexBernoulliGauss)
    assert result.prior.variance == pytest.approx(1e6, rel=0.1)


def test_an_operator_for_a_real_signal_keeps_the_imaginary_part_of_its_intercept():
    rng, _, signal = design(100, 150)
    matrix = rng.normal(size=(100, 300)).view(complex) + 2j
    operator = LinearOperator(matrix.shape, matrix.__matmul__, lambda r: (matrix.conj().T @ r).real, dtype=float)
    result = swamp.solve(operator, matrix @ signal + 1 + 3j, intercept=True)
    np.testing.assert_allclose(result.mean, signal, atol=1e-3)
    assert result.intercept == pytest.approx(1 + 3j, abs=1e-2)


def test_a_data_frame_may_mix_numbers_flags_and_nullable_types():
    _, matrix, signal = design(100, 20)
    frame = pd.DataFrame(matrix).astype({0: bool, 1: "Int64"})
    np.testing.assert_allclose(swamp.solve(frame, matrix @ signal, method="swamp").mean, signal, atol=1e-4)
    frame.loc[3, 1] = pd.NA
    with pytest.raises(ValueError, match=r"NaN.*row 3"):
        swamp.solve(frame, matrix @ signal)


def test_theory_follows_a_subclass_of_gaussian():
    prior = BernoulliGauss(0.2)
    own, same = (theory.state_evolution(prior, channel, 0.6)[-1] for channel in (Amplified(9e-3), Gaussian(1e-3)))
    assert own == pytest.approx(same, rel=0.02)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["auto", "lasso", "l1"])
def test_empty_rows_with_an_intercept_and_similar_columns(method):
    rng, matrix, signal = design(200, 40)
    matrix[:, 5], matrix[:5] = 0.9 * matrix[:, 0] + 0.1 * matrix[:, 5], 0
    y = rng.normal(matrix @ signal + 5, 1e-3)
    result = swamp.solve(sparse.csr_array(matrix), y, method=method, intercept=True)
    np.testing.assert_allclose(result.mean, signal, atol=0.05)


@pytest.mark.filterwarnings("error")
def test_empty_rows_with_an_intercept_and_magnitudes():
    rng, matrix, signal = design(200, 40)
    matrix[:5], channel = 0, Magnitude(1e-4)
    y = channel.sample(rng, matrix @ signal + 2)
    result = swamp.solve(sparse.csr_array(matrix), y, channel=channel, intercept=True)
    np.testing.assert_allclose(result.mean * np.sign(result.intercept), signal, atol=0.05)


@pytest.mark.parametrize("channel", [Gaussian(0.01), Sign(0.01)])
def test_a_sparse_table_may_hold_a_column_of_years(channel):
    rng, matrix, signal = design(400, 100)
    matrix[:, 0] = rng.normal(2000, 1, 400)
    y = channel.sample(rng, matrix @ signal - 4000)
    result = swamp.solve(sparse.csr_array(matrix), y, channel=channel, method="swamp", intercept=True)
    assert np.corrcoef(result.mean, signal)[0, 1] > 0.98
    assert result.intercept / result.mean[0] == pytest.approx(-2000, abs=0.5)


@pytest.mark.parametrize("seed", range(4))
def test_an_exact_fit_by_many_collinear_columns_is_no_proof(seed):
    matrix, signal, y = cases.blur(np.random.default_rng(seed), width=3)
    result = swamp.solve(matrix, y, method="vamp")
    assert "columns correlate" in "".join(result.doubts) or np.linalg.norm(
        result.mean - signal
    ) < 0.01 * np.linalg.norm(signal)


def test_labels_of_one_class_do_not_fix_an_intercept():
    result = swamp.solve(design(100, 100)[1], np.ones(100), channel=Sign, method="swamp", intercept=True)
    assert any("All readings are the same" in doubt for doubt in result.doubts)


def test_the_column_of_an_own_solvers_intercept_is_a_group_too():
    def own(problem):
        assert problem.groups.tolist() == [0, 0, 1, 1, 2]
        return problem.result(np.ones(5))

    matrix = np.random.default_rng(0).normal(size=(40, 4))
    y = np.sign(matrix[:, 0] + 0.5)
    swamp.solve(matrix, y, BernoulliGauss(0.5), Sign(0.1), method=own, intercept=True, groups=list("aabb"))


def test_a_callback_gets_the_loads_of_pools_in_the_callers_units():
    rng = np.random.default_rng(0)
    matrix, seen = 1.0 * (rng.random((40, 60)) < 0.1), []
    y = matrix[:, :3] @ [5, 500, 50_000] * np.exp(rng.normal(0, 0.1, 40))
    result = swamp.solve(matrix, y, method="gibbs", max_iter=100, callback=lambda _, estimate: seen.append(estimate))
    np.testing.assert_allclose(seen[-1], result.mean)
