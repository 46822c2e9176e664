"""Operator ensembles, complex ensembles and magnitudes in an experiment's trials."""

import tracemalloc

import pytest

from swamp.experiments.planning.resources import memory_mb
from swamp.experiments.running.trial import run_trial


def cell(ensemble, n, alpha, prior="bernoulli_gauss", channel="gaussian", dtype="float64"):
    return {
        "seed": 0,
        "m": round(alpha * n),
        "n": n,
        "dtype": dtype,
        "files": {},
        "ensemble": {"name": ensemble, "arguments": {}},
        "prior": {"name": prior, "arguments": {"rho": 0.1}},
        "channel": {"name": channel, "arguments": {"variance": 1e-8}},
    }


def solver(method, storage=None):
    flags = {"learn": False, "oracle": False, "trace": True, "timing": False}
    return {"method": method, "options": {}, "storage": storage, **flags}


@pytest.mark.parametrize(
    "problem",
    [
        cell("dct", 1024, 0.4, dtype="float32"),
        cell("hadamard", 1024, 0.4),
        cell("fourier", 1024, 0.3),
        cell("fourier", 1024, 0.4, "complex_bernoulli_gauss"),
        cell("complex_gaussian", 256, 0.4, "complex_bernoulli_gauss"),
    ],
    ids=lambda problem: problem["ensemble"]["name"],
)
def test_a_trial_recovers_its_signal(problem):
    for row in run_trial(problem, 0, {"free": solver("vamp"), "stored": solver("swamp", "dense")}):
        assert (row["status"], row["error"]) == ("converged", "")
        assert 0 < row["mse"] < 1e-7


def test_errors_ignore_the_phase_that_magnitudes_lose():
    problem = cell("complex_gaussian", 128, 2.5, "complex_bernoulli_gauss", channel="magnitude")
    (row,) = run_trial(problem, 0, {"swamp": solver("swamp")})
    assert max(row["mse"], row["trace"][-1], row["direction_error"]) < 1e-6


def test_errors_ignore_the_sign_that_magnitudes_lose():
    for trial in range(8):
        (row,) = run_trial(cell("gaussian", 128, 1.5, channel="magnitude"), trial, {"vamp": solver("vamp")})
        assert max(row["mse"], row["trace"][-1], row["direction_error"]) < 1e-6


@pytest.mark.parametrize(("ensemble", "prior"), [("dct", "bernoulli_gauss"), ("fourier", "complex_bernoulli_gauss")])
def test_an_operator_asks_for_the_memory_of_its_vectors(ensemble, prior):
    run_trial(cell(ensemble, 1024, 0.5, prior), 0, {"auto": solver("auto")})  # imports and compiles
    tracemalloc.start()
    run_trial(cell(ensemble, 2**14, 0.5, prior), 0, {"auto": solver("auto")})
    used_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    least, asked = (memory_mb(cell(ensemble, n, 0.5, prior), [solver("auto")]) for n in (2, 2**20))
    assert 64 * used_mb < asked - least < 64 * 5 * used_mb
