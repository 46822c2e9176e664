"""What channels declare: it is true, and a subclass keeps it for as long as it keeps the likelihood."""

from dataclasses import asdict

import numpy as np
import pytest
from problems import CHANNELS, name_of

import swamp
from swamp.channels import Gaussian, Logistic
from swamp.solvers.sampling.likelihoods import likelihood_table
from swamp.solvers.sampling.metropolis import evaluate_all


def compiled(channel, y, z, blur):
    """ln P(y | z) and its slope, as the sampler sees them."""
    rows = np.array([z, z, z, z])
    evaluate_all(likelihood_table(channel, y, blur, 1.0), rows)
    return rows[1:3]


def with_own_score(channel):
    family = type(channel)
    return type("Own", (family,), {"score": lambda *arguments: family.score(*arguments)})(**asdict(channel))


@pytest.mark.parametrize("own", [False, True], ids=["declared", "interpolated"])
@pytest.mark.parametrize("channel", CHANNELS, ids=name_of)
def test_the_row_likelihood_is_the_evidence_of_a_known_z(channel, own):
    rng, blur = np.random.default_rng(0), np.full(300, 1e-8)
    z = rng.normal(size=300)
    y = channel.sample(rng, z)
    value, slope = compiled(with_own_score(channel) if own else channel, y, z, 1e-8)
    np.testing.assert_allclose(value, channel.log_evidence(y, z, blur), atol=0.01 if own else 1e-5)
    if not own and channel.row_likelihood(y, 1e-8):
        np.testing.assert_allclose(slope, channel.score(y, z, blur)[0], atol=1e-4)


@pytest.mark.parametrize("channel", [channel for channel in CHANNELS if channel.is_log_concave], ids=name_of)
def test_a_log_concave_channel_has_no_negative_curvature(channel):
    rng = np.random.default_rng(0)
    y = channel.sample(rng, rng.normal(size=1000))
    assert channel.score(y, 3 * rng.normal(size=1000), np.full(1000, 0.01))[1].min() >= 0


def test_a_subclass_with_its_own_likelihood_loses_the_declarations_unless_it_makes_them_again():
    own = with_own_score(Gaussian(1.0))
    assert not any([own.is_conjugate, own.is_log_concave, own.sampled_parameters, own.row_likelihood(np.ones(1), 0)])

    class Again(type(own)):
        is_log_concave = True

    assert Again.is_log_concave
    assert not Again.is_conjugate


@pytest.mark.parametrize("channel", [Gaussian(0.1), Logistic(0.3)], ids=name_of)
@pytest.mark.parametrize("method", ["auto", "gibbs", "swamp"])
def test_an_empty_subclass_gives_the_answer_of_its_class(channel, method):
    rng, family = np.random.default_rng(0), type(channel)
    matrix = rng.normal(size=(40, 1)) + 0.4 * rng.normal(size=(40, 8))
    y = channel.sample(rng, matrix[:, 2])
    first, second = (
        swamp.solve(matrix, y, channel=item, method=method, max_iter=30)
        for item in (family, type("Own", (family,), {}))
    )
    assert first.method == second.method
    np.testing.assert_array_equal(first.mean, second.mean)
