"""Axes beyond the pieces' parameters: K/M, SNR, formulas, the pieces themselves, options and assumptions."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pytest
from click.testing import CliRunner
from runs import planned, run_here, simulate, tiny

from swamp.channels import Gaussian, Outliers
from swamp.cli.main import main
from swamp.experiments.config.formula import Formula
from swamp.experiments.config.mistakes import ConfigError
from swamp.experiments.rows import read_rows, solver_at
from swamp.experiments.running.instance import draw
from swamp.experiments.running.told import told
from swamp.priors import BernoulliGauss, FiniteAlphabet, Prior

FIXED = {"n": 64, "rho": 0.1, "alpha": 0.6, "noise": 1e-8}


def without(*names, **more):
    return {name: value for name, value in FIXED.items() if name not in names} | more


def plan_of(**changes):
    return planned(tiny(**{"grid": {}} | changes)).plans["sweep"]


def problems(**changes):
    return [cell["problem"] for cell in plan_of(**changes)["cells"]]


def constant(problem, *, level: float = 0.0, count: int = 1, text: str = ""):
    return problem.result(np.full(problem.matrix.shape[1], level), n_iter=count)


def test_k_over_m_gives_the_instances_of_its_k():
    fixed = without("rho")
    assert problems(fixed=fixed, grid={"k_over_m": [0.2, 0.5]}) == problems(fixed=fixed, grid={"k": [8, 19]})


@pytest.mark.parametrize(
    ("ensemble", "prior", "more"),
    [("gaussian", "bernoulli_gauss", {"gamma": 30}), ("pooling", "binary", {}), ("fourier", "binary", {})],
)
def test_snr_is_the_mean_square_of_z_over_the_noise(ensemble, prior, more):
    fixed = without("noise", n=512, **more)
    for problem in problems(ensemble=ensemble, prior=prior, fixed=fixed, grid={"snr_db": [0, 30]}, solvers=["vamp"]):
        instance = draw(problem, 0)
        z = instance.matrix @ instance.signal
        assert np.mean(abs(z) ** 2) / instance.channel.variance == pytest.approx(10 ** (problem["snr_db"] / 10))
        assert np.mean(abs(instance.y - z) ** 2) == pytest.approx(instance.channel.variance, rel=0.4)


@dataclass(frozen=True)
class OwnSnr(Gaussian):
    snr_db: float = 0.0
    k_over_m: float = 0.0
    prior: str = ""


def test_a_piece_keeps_a_parameter_with_one_of_the_newer_names():
    given = {"snr_db": 3, "k_over_m": 2}
    (problem,) = problems(channel="test_axes:OwnSnr", fixed=FIXED | given, grid={"prior": ["flat"]})
    assert problem["channel"]["arguments"] == given | {"variance": 1e-8, "prior": "flat"}
    assert "snr_db" not in problem


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 * lambda * log(n - 4)", math.log(96)),
        ("-2^2 + 1e2/n + 7 // 2 + 7 % 2", 1),
        ("max(1, $n, 3) ** lambda", 10),
        ("ceil(0.07 * n) + floor(0.29 * n) + round(2.6)", 39),
    ],
)
def test_formulas_are_arithmetic(text, value):
    assert Formula(text)({"n": 100.0, "lambda": 0.5}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "open('made', 'w')",
        "n.real",
        "[n][0]",
        "n if n else 1",
        "'a' * 3",
        "1 << 99",
        "2j",
        "2 n",
        "",
        "log()",
        "-" * 300,
    ],
)
def test_anything_else_is_no_formula(text):
    with pytest.raises(ValueError, match=r"arithmetic|function|takes one|at most"):
        Formula(text)


def test_formulas_and_sizes_follow_from_each_other_in_any_order():
    derived = {"noise": "sigma**2 / alpha", "m": "2 * theta * k * log(n - k)", "n": "k**2", "sigma": "1 / sqrt(e)"}
    plan = plan_of(fixed={"k": 10}, grid={"theta": [0.5, 1]}, derived=derived)
    assert [cell["parameters"]["m"] for cell in plan["cells"]] == [45, 90]
    assert plan["cells"][1]["problem"]["channel"]["arguments"]["variance"] == pytest.approx(1 / (0.9 * math.e))
    assert problems(fixed=without("alpha", delta=0.6), derived={"alpha": "delta"}) == problems()


def test_a_piece_on_an_axis_has_the_cells_and_keys_that_it_has_alone():
    grid = {"ensemble": ["gaussian", "low_rank"], "prior": ["binary", "bernoulli_gauss"]}
    plan = plan_of(ensemble=None, prior=None, fixed=FIXED | {"eta": 0.5}, grid=grid)
    alone = [
        plan_of(ensemble=ensemble, prior=prior, fixed=FIXED | ({"eta": 0.5} if ensemble == "low_rank" else {}))
        for ensemble in grid["ensemble"]
        for prior in grid["prior"]
    ]
    assert [batch["path"] for batch in plan["batches"]] == [each["batches"][0]["path"] for each in alone]
    assert (plan["ensemble"], plan["channel"], plan["success"]) == ("", "gaussian", {"mse": 1e-6})


def test_a_solver_is_checked_only_against_the_pieces_that_it_meets():
    grid = {"channel": ["gaussian", "sign"]}
    assert plan_of(grid=grid, solvers=["swamp", {"method": "biht", "only": {"channel": "sign"}}])["by_direction"]
    with pytest.raises(ConfigError, match=r"solvers\.1: method 'biht' needs the OneBit channel"):
        plan_of(grid=grid, solvers=["swamp", "biht"])


def test_an_option_is_an_axis_on_the_same_instances(tmp_path):
    solver = {"method": "test_axes:constant", "options": {"level": "$level", "count": "$k", "text": "$HOME"}}
    plan = plan_of(grid={"level": [0, 1, 2]}, solvers=[solver, "amp"], trials=1)
    assert len({cell["key"] for cell in plan["cells"]}) == 1
    assert solver_at(plan, 2, 0)["settings"]["options"] == {"level": 2, "count": 6, "text": "$HOME"}
    simulate(plan, tmp_path)
    rows, signal = list(read_rows(plan, tmp_path)), draw(plan["cells"][0]["problem"], 0).signal
    errors = [np.mean((signal - level) ** 2) for level in range(3)]
    assert [row["mse"] for _, solver, row in rows if solver == 0] == pytest.approx(errors)
    assert len({row["mse"] for _, solver, row in rows if solver == 1}) == 1
    typed = plan_of(solvers=[solver | {"options": {"level": 2, "count": 6, "text": "$HOME"}}])
    assert typed["solvers"][0]["key"] == solver_at(plan, 2, 0)["key"]


@pytest.mark.parametrize(
    ("solver", "prior", "channel"),
    [
        ({"assumes": {"prior": "bernoulli_gauss"}}, BernoulliGauss(0.1), Gaussian(1e-8)),
        ({"assumes": {"k": 16, "noise": "$rho"}}, FiniteAlphabet(0.25, (-2, 2)), Gaussian(0.1)),
        (
            {"assumes": {"channel": "outliers", "share": 0.1, "wild_variance": 2}},
            FiniteAlphabet(0.1, (-2, 2)),
            Outliers(1e-8, 0.1, 2),
        ),
        (
            {"assumes": {"prior": "bernoulli_gauss", "mean": 0}, "learn": True},
            BernoulliGauss.learned(mean=0),
            Gaussian.learned(),
        ),
        ({"assumes": {"rho": 0.3}, "learn": True}, FiniteAlphabet.learned(rho=0.3, values=[-2, 2]), Gaussian.learned()),
    ],
)
def test_a_solver_is_told_the_truth_but_for_what_it_assumes(solver, prior, channel):
    truth = {"prior": "finite_alphabet", "fixed": FIXED | {"values": [-2, 2]}}
    plan = plan_of(**truth, solvers=[{"method": "swamp"} | solver])
    assert [cell["problem"] for cell in plan["cells"]] == problems(**truth)
    assert told(draw(plan["cells"][0]["problem"], 0), plan["solvers"][0]["settings"]) == [prior, channel]


@pytest.mark.parametrize(
    ("assumes", "factor"), [({"snr_db": 10}, 100), ({"channel": "outliers", "share": 0.1, "wild_variance": 2}, 1)]
)
def test_an_assumed_channel_follows_the_snr(assumes, factor):
    plan = plan_of(fixed=without("noise", snr_db=30), solvers=[{"method": "swamp", "assumes": assumes}])
    instance = draw(plan["cells"][0]["problem"], 0)
    variance = told(instance, plan["solvers"][0]["settings"])[1].variance
    assert variance == pytest.approx(factor * instance.channel.variance)


@dataclass(frozen=True)
class Uniform(Prior):
    def sample_slab(self, rng, count):
        return rng.uniform(1, 2, count)


@pytest.mark.parametrize("prior", ["laplace", "student_t", "test_axes:Uniform"])
def test_a_signal_needs_a_slab_only_if_a_solver_is_told_it(tmp_path, prior):
    regressor = "sklearn.linear_model:OrthogonalMatchingPursuit"
    solvers = [
        "lasso",
        "omp",
        {"method": regressor, "options": {"n_nonzero_coefs": "$k", "fit_intercept": False}},
        {"method": "swamp", "assumes": {"prior": "bernoulli_gauss"}},
    ]
    plan = plan_of(prior=prior, fixed=FIXED | {"alpha": 1}, solvers=solvers, trials=1, success={"nmse": 1e-4})
    simulate(plan, tmp_path)
    assert [row["success"] for _, _, row in read_rows(plan, tmp_path)] == [True] * 4


def amp(**settings):
    return {"solvers": [{"method": "amp"} | settings]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"grid": {"delta": [0.5]}},
            "grid.delta = [0.5]: unknown parameter 'delta'; the nearest valid name is 'alpha'",
        ),
        ({"fixed": FIXED | {"SNR": 20}}, "fixed.SNR = 20: unknown parameter 'SNR'; the nearest valid name is 'snr_db'"),
        ({"fixed": FIXED | {"sigma": 1}}, "the nearest valid name is 'noise' (the variance of the noise, not its dev"),
        ({"grid": {"penalty": [1]}}, "must be used, in derived or as $penalty in a solver's options"),
        ({"fixed": FIXED | {"snr_db": 20}}, "give either noise or snr_db"),
        ({"fixed": without("noise", snr_db=1e9)}, "snr_db must be in"),
        ({"channel": "logistic", "fixed": without("noise", snr_db=3)}, "fixed.snr_db = 3: snr_db stands in for noise"),
        ({"grid": {"k_over_m": [0.2]}}, "found rho and k_over_m"),
        ({"fixed": without("rho", k_over_m=0.001)}, "k_over_m = 0.001 leaves no non-zero at m = 38"),
        ({"fixed": without("rho", k_over_m=2)}, "k = 76 is more than n = 64"),
        ({"derived": {"gama": "2 * n"}}, "derived.gama = '2 * n': unknown parameter 'gama'"),
        ({"derived": {"gamma": "2 * N"}}, "derived.gamma: unknown parameter 'N'; the nearest valid name is 'n'"),
        ({"derived": {"gamma": "sqr(n)"}}, "derived.gamma: unknown function 'sqr'; the nearest valid name is 'sqrt'"),
        ({"derived": {"gamma": "9**9**9"}}, "derived.gamma: '9**9**9' has no value: it is too large"),
        ({"derived": {"gamma": "(-n)**0.5"}}, "derived.gamma: '(-n)**0.5' has no value at n = 64"),
        ({"derived": {"gamma": "dtype"}, "grid": {"dtype": ["float32"]}}, "derived.gamma: dtype must be a number"),
        ({"derived": {"noise": "1"}}, "derived.noise: noise is also in fixed"),
        ({"derived": {"m": "n / 2"}}, "found alpha and m"),
        ({"fixed": without("alpha"), "derived": {"m": "k - 9"}}, "derived.m: 'k - 9' gives m = -3"),
        ({"fixed": without("alpha", "rho", k_over_m=0.2), "derived": {"m": "3 * k"}}, "m needs k needs m"),
        ({"fixed": without("noise", snr_db=3), "derived": {"gamma": "noise"}}, "with snr_db, each instance has its"),
        ({"ensemble": None}, "sweep.ensemble: this key is required"),
        ({"grid": {"ensemble": ["gaussian", "gausian"]}}, "grid.ensemble: unknown ensemble 'gausian'"),
        ({"grid": {"prior": ["binary"]}}, "grid.prior: the axis does not have the experiment's prior"),
        (amp(options={"damping": "$dampin"}), "solvers.0: options.damping: unknown parameter 'dampin'"),
        (amp(options={"damping": "$d"}) | {"grid": {"d": [0.5, 2]}}, "solvers.0: damping must be in [0, 1), not 2"),
        (amp(options={"dampin": "$rho"}), "the nearest valid name is 'damping'"),
        (amp(assumes={"prior": "gauss"}), "solvers.0: assumes: unknown prior 'gauss'"),
        (amp(assumes={"gamma": 1}), "solvers.0: assumes: unknown parameter 'gamma'"),
        (amp(assumes={"rho": 2}), "solvers.0: assumes: rho must be in (0, 1], not 2"),
        (amp(assumes={"rho": 2}, learn=True), "solvers.0: assumes: rho must be in (0, 1], not 2"),
        (amp(assumes={"channel": "sign_flip"}), "assumes: the channel 'sign_flip' needs the parameter 'flip'"),
        (amp(assumes={"prior": "complex_bernoulli_gauss"}), "one is complex"),
        (amp(assumes={"channel": "sign"}), "solvers.0: assumes: the Sign channel needs labels"),
        (amp(assumes={"channel": "outliers", "share": 7}, learn=True), "solvers.0: assumes: share must be in"),
        (amp(options={"damping": "$rho / 2"}), "options.damping: a value is one $name alone"),
        ({"fixed": without("n"), "derived": {"n": "1e300"}}, "too large"),
        ({"prior": "laplace"}, "solvers.0: method 'swamp' needs a prior with a `slab`, but 'laplace' only draws"),
        ({"prior": "laplace", "solvers": [{"method": "l1", "learn": True}]}, "tell it another, as in assumes"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        plan_of(**changes)


def test_extends_takes_back_what_a_newer_name_replaces():
    changes = {"fixed": {"snr_db": 20, "gamma": 0}, "derived": {"k": "n / 8"}, "grid": {"prior": ["non_negative"]}}
    plan = planned({"name": "a", "experiments": {"e": {"extends": "quick/mean_sweep"} | changes}}).plans["e"]
    ((problem, parameters),) = [(cell["problem"], cell["parameters"]) for cell in plan["cells"]]
    assert (problem["snr_db"], problem["prior"]["name"], parameters["rho"]) == (20, "non_negative", 0.125)


@pytest.mark.parametrize("learn", [False, True])
def test_all_of_it_is_reopened(tmp_path, monkeypatch, learn):
    monkeypatch.chdir(tmp_path)
    assumes = {"prior": "bernoulli_gauss", "variance": "$width"}
    config = tiny(
        fixed={"n": 64, "alpha": 0.6, "k_over_m": 0.2, "snr_db": 20},
        prior=None,
        grid={"prior": ["binary", "finite_alphabet"], "sweeps": [2, 3]},
        derived={"width": "sweeps / 2"},
        solvers=[{"method": "swamp", "options": {"max_iter": "$sweeps"}, "assumes": assumes, "learn": learn}],
        trials=1,
    )
    run, plans = run_here(config, tmp_path)
    (stored,) = [row["mse"] for cell, _, row in read_rows(plans["sweep"], run.results_folder) if cell == 3]
    reopen = ["reopen", "results/tiny", "sweep"]
    script = CliRunner().invoke(main, [*reopen, "--at=prior=finite_alphabet", "--at=sweeps=3"]).stdout
    assert "has changed" not in script
    assert "--prior=bernoulli_gauss" in script
    names = {}
    exec(script, names)
    assert np.mean((names["result"].mean - names["data"]["signal"].ravel()) ** 2) == pytest.approx(stored, rel=1e-9)
    shared = CliRunner().invoke(main, [*reopen, "--cell", plans["sweep"]["cells"][3]["key"]])
    assert "say which with --at" in shared.output
