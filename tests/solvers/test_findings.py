"""Each finding is made where its cause is, and not on a problem that has none."""

from dataclasses import replace

import cases
import numpy as np
import pytest
from problems import QUIET, SPARSE, make
from scipy.sparse import diags_array
from scipy.sparse.linalg import aslinearoperator

import swamp
from swamp.channels import AnyPositive, Clipped, Gaussian, Sign
from swamp.operators import dct
from swamp.priors import BernoulliGauss, Binary
from swamp.solvers.auto.findings import CHECKS, Findings
from swamp.solvers.auto.odds import Support, too_precise
from swamp.solvers.auto.ridge import averaged
from swamp.solvers.auto.rows import repeated_rows

KINDS = [*CHECKS, "contradicted"]


def examined(draw, seed=0, **arguments):
    """The findings on a named method's answer, and its doubts."""
    matrix, _, y = draw(np.random.default_rng(seed))
    found, original = [], Findings.__init__

    def remember(self, *given):
        original(self, *given)
        found.append(self)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Findings, "__init__", remember)
        result = swamp.solve(matrix, y, **{"method": "swamp", **arguments})
    return found[-1], " ".join(result.doubts)


def changed(change, draw=cases.plain):
    def drawn(rng):
        matrix, signal, y = draw(rng)
        return matrix, signal, change(y)

    return drawn


def uneven_operator(rng):
    operator = dct(2048, 1000) @ aslinearoperator(diags_array(np.geomspace(0.1, 10, 2048)))
    return cases.observe(rng, operator, cases.effects(rng, 2048, 50), 0.01)


def faint_pools(_):
    return np.eye(4) / 8, None, np.array([0, 1, 0, 0])


# For each kind: a problem, the arguments of its solve, and words of its doubt. Some findings only choose a route.
EXAMPLES = {
    "baseline": (changed(lambda y: y + 1), {}, "intercept=True"),
    "misfit": (cases.plain, {"prior": BernoulliGauss(0.01), "channel": Gaussian(0.03)}, "misses y"),
    "lost_phases": (changed(np.abs, cases.clipped_parts), {}, "lost its phases"),
    "one_value": (changed(np.ones_like), {"channel": Sign, "intercept": True}, "All readings are the same"),
    "two_values": (changed(lambda y: y > 0), {}, "two values"),
    "unaccounted": (cases.viral_loads, {"prior": Binary, "method": "auto"}, "does not account for"),
    "repeats": (cases.bootstrap, {}, "Rows repeat"),
    "clipped": (cases.clipped, {}, "piles up at its extremes in 40 of the 200"),
    "curved": (changed(lambda y: np.tanh(y / 3)), {}, "curved"),
    "uneven_noise": (cases.growing_noise, {}, "noise follows the prediction"),
    "outliers": (cases.wild_readings, {}, "outliers"),
    "smooth": (cases.oscillator, {"method": "gibbs"}, "smooth"),
    "serial": (cases.drifting_noise, {}, "nearby rows correlate"),
    "hidden_serial": (cases.imitated_drift, {"method": "gibbs"}, "correlated between nearby rows"),
    "hidden_outliers": (cases.imitated_outlier, {}, "than the effect of column 99"),
    "unbounded": (cases.clipped_effect, {"channel": Clipped}, "no upper bound for the effect of column 0 "),
    "placeholders": (cases.missing_readings, {}, "a code for a missing one"),
    "out_of_reach": (faint_pools, {"channel": AnyPositive(0.01, 0.01), "max_iter": 5}, "threshold"),
    "few_rows": (lambda _: make(alpha=0.27), {"prior": SPARSE, "channel": QUIET}, "too few rows"),
    "dense": (cases.faint_everywhere, {"method": "auto"}, "does not look sparse"),
    "many_sizes": (cases.power_law, {}, ""),
    "leftover": (cases.one_huge_effect, {}, "still points at columns"),
    "small": (cases.similar_effects, {}, "few rows, columns or entries"),
    "pooled": (cases.viral_loads, {}, ""),
    "correlated": (cases.steering_grid, {}, "columns correlate at 0.90"),
    "dependent": (cases.one_hot_levels, {"intercept": True}, ""),
    "uneven_spectrum": (lambda _: make(ensemble="conditioned", condition=10), {}, ""),
    "unlike_columns": (
        uneven_operator,
        {"method": "vamp", "max_iter": 20, "prior": BernoulliGauss(0.025), "channel": Gaussian(1e-4)},
        "columns differ in size",
    ),
    "collinear": (cases.one_hot_levels, {"intercept": True}, "30 of the columns are sums of others"),
    "contradicted": (cases.whole_lines, {}, ""),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_finding_is_made_and_said(kind):
    draw, arguments, words = EXAMPLES[kind]
    found, doubts = examined(draw, **arguments)
    assert kind in found
    assert words in doubts


def test_a_plain_problem_seldom_has_a_finding():
    runs = [examined(cases.plain, seed) for seed in range(20)]
    assert sum(found.any(*KINDS) or bool(doubts) for found, doubts in runs) <= 2


def test_collinear_calls_are_refuted_by_their_variances():
    def every_level(rng):
        matrix = np.eye(4)[rng.integers(0, 4, (200, 10))].reshape(200, 40)
        return cases.observe(rng, matrix, cases.effects(rng, 40, 40), 0.01)

    answer = examined(every_level)[0].answer
    assert too_precise(answer, Support.of(answer, answer.likely)) > 20


def test_a_sampler_that_does_not_confirm_the_calls_refutes_them():
    found = examined(cases.plain)[0]
    chances = np.roll(found.result.probability_nonzero, 1)
    found.compare(Findings(found.problem, replace(found.result, method="gibbs")).answer)
    assert "contradicted" not in found
    found.compare(Findings(found.problem, replace(found.result, probability_nonzero=chances, method="gibbs")).answer)
    assert "contradicted" in found


def test_a_fit_that_uses_up_the_rows_is_no_proof():
    found = examined(lambda rng: cases.observe(rng, rng.normal(size=(80, 80)), cases.effects(rng, 80, 5), 0.1))[0]
    mean = np.linalg.solve(found.problem.matrix.array(), found.problem.y)
    exact = {"variance": np.full(80, 1e-20), "probability_nonzero": np.ones(80), "channel": Gaussian(1e-20)}
    saturated = Findings(found.problem, replace(found.result, mean=mean, **exact))
    assert not saturated.proven
    assert "few_rows" in saturated


def test_a_check_is_run_once(monkeypatch):
    found, calls = examined(cases.plain)[0], []
    monkeypatch.setitem(CHECKS, "dependent", calls.append)
    found = Findings(found.problem, found.result)
    assert [found.any("dependent", "contradicted") for _ in range(2)] == [False, False]
    assert len(calls) == 1


def test_a_table_that_is_sorted_by_y_has_no_serial_noise():
    def sorted_by_y(rng):
        matrix, signal, y = cases.plain(rng, 3)
        return matrix[y.argsort()], signal, np.sort(y)

    assert not examined(sorted_by_y)[0].any("serial", "smooth")


@pytest.mark.parametrize("labels", [False, True])
def test_only_rows_that_repeat_with_their_reading_are_copies(labels):
    rng = np.random.default_rng(0)
    matrix = np.repeat(rng.standard_normal((60, 70)), 2, axis=0)
    y = rng.normal(matrix[:, 0], 1)
    y = np.sign(y) if labels else y.round(1)
    for readings, expected in ((y, None), (np.repeat(y[::2], 2), 60)):
        copies = repeated_rows(examined(lambda _: (matrix, None, readings))[0].problem)  # noqa: B023
        assert (copies if copies is None else copies.size) == expected


@pytest.mark.parametrize("draw", [cases.neighbours, cases.steering_grid])
def test_the_odds_of_a_swap_are_those_of_two_fits(draw):
    answer = examined(draw)[0].answer
    columns, y = answer.problem.matrix.array(), answer.problem.y
    support = Support.of(answer, np.array([10, 50, 52]))
    left = [np.linalg.lstsq(columns[:, members], y)[1][0] for members in ([10, 50, 52], [10, 51, 52])]
    parts = 2 if np.iscomplexobj(y) else 1
    assert support.swapping[1, 51] == pytest.approx(parts / 2 * (left[0] - left[1]) / support.noise, rel=1e-5)


def test_an_average_of_two_answers_owns_up_to_their_difference():
    sparse = examined(cases.plain)[0].result
    dense = replace(sparse, mean=sparse.mean + 2, intercept=4.0)
    both = averaged(sparse, dense)
    np.testing.assert_allclose([both.mean, both.variance], [sparse.mean + 1, sparse.variance + 1])
    assert (both.intercept, len(both.mends)) == (2, 1)
