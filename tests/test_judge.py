"""The judge of benchmarks/judge: its problems, its rivals and its verdicts."""

import importlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from swamp import Result
from swamp.channels import Gaussian
from swamp.priors import BernoulliGauss


@pytest.fixture
def judge(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return importlib.import_module("judge")


def easy(field="real"):
    from judge.problems import compose

    return compose(0, np.random.default_rng(0), "gaussian", "signs", "white", "distinct", field, "matrix", "origin")


def test_the_problems_cover_every_kind(judge):
    problems = judge.problems(0)
    assert len(problems) >= 300
    assert {kind for problem in problems for kind in problem.kinds} == set(judge.KINDS)
    for problem in problems:
        baseline = problem.y - problem.as_given() @ problem.signal - problem.noise
        expected = baseline[0] if problem.intercept else 0
        np.testing.assert_allclose(baseline, expected, atol=1e-9 * np.abs(problem.y).max())
        assert problem.columns.any(axis=0).all()


@pytest.mark.parametrize("field", ["real", "complex"])
def test_the_rivals_solve_an_easy_problem(judge, field):
    problem = easy(field)
    found = judge.rivals.estimates(problem.matrix, problem.y + 3, True)
    for name, most in {"OMP": 0.2, "LassoCV": 0.4, "ridge": 0.95}.items():
        assert np.linalg.norm(found[name] - problem.signal) < most * np.linalg.norm(problem.signal)


def test_each_way_to_mislead_is_caught_and_honest_ignorance_is_not(judge):
    problem = easy()
    x, zeros = problem.signal, np.zeros(problem.signal.size)
    perfect = Result(x, zeros, 1.0 * (x != 0), "converged", 1, BernoulliGauss(0.1), Gaussian(1))

    def judged(**changes):
        return judge.verdict(problem, replace(perfect, **changes), {"oracle": x})

    assert judged().right
    assert judged(doubts=("Hm.",)).needless_doubt
    assert "calls are false" in judged(probability_nonzero=zeros + 1).faults[0]
    assert "ruled out" in judged(probability_nonzero=zeros).faults[0]
    assert "what is claimed" in judged(mean=2 * x).faults[0]
    assert judged(mean=2 * x).silently_wrong
    assert not judged(mean=2 * x, doubts=("Hm.",)).silently_wrong
    ignorant = judged(mean=zeros, variance=x**2, probability_nonzero=zeros + 0.5)
    assert (ignorant.faults, ignorant.right, ignorant.behind.split()[0]) == ((), False, "oracle")


def test_the_command_reports_the_three_targets(judge, tmp_path, capsys):
    judge.main(["--kind", "tall", "real", "white,exact", "--share", "0.01", "--by-kind", "--cache", str(tmp_path)])
    printed = capsys.readouterr().out
    assert "| tall | 1 |" in printed
    assert printed.count("| met |") + printed.count("| MISSED |") == 3


def test_an_offset_is_an_effect_of_a_constant_column(judge):
    from judge.problems import compose

    kinds = "none", "offset", "distinct", "real", "matrix", "origin"
    with_one, without = (compose(0, np.random.default_rng(0), design, *kinds) for design in ("fourier", "gaussian"))
    assert np.flatnonzero(with_one.signal).tolist() == [0]
    assert not without.signal.any()
    np.testing.assert_allclose(with_one.matrix @ with_one.signal + with_one.noise, with_one.y)


@pytest.mark.parametrize(
    ("seed", "number"),
    [
        pytest.param(1, 29, id="rounded readings that tie look free of noise"),
        pytest.param(1, 97, id="weights hide every effect"),
        pytest.param(2, 136, id="a faint component of the prior fits the noise"),
        pytest.param(5, 11, id="weights mute the rows of an effect"),
        pytest.param(3, 130, id="copies have rounded readings"),
    ],
)
def test_the_default_solver_is_not_misled(judge, seed, number):
    assert not judge.try_problem(judge.problems(seed)[number], lambda _: {}).verdict.silently_wrong
