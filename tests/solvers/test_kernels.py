"""The compiled solvers against plain NumPy transcriptions of the paper."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from problems import QUIET, SPARSE, direction_db, make, mse
from scipy import sparse
from scipy.special import erfcx, expit

import swamp
from swamp.channels import Gaussian, Sign
from swamp.solvers.message_passing import annealing


def moments(r, sigma2, rho):
    """f_a and f_c of the standard Bernoulli-Gauss prior."""
    chance = expit(np.log(rho / (1 - rho) * np.sqrt(sigma2 / (1 + sigma2))) + r**2 / (2 * sigma2 * (1 + sigma2)))
    mean = r / (1 + sigma2)
    return chance * mean, chance * sigma2 / (1 + sigma2) + chance * (1 - chance) * mean**2


def algorithm_1(phi, y, rho, noise, sweeps, onsager=True, anneal=False, damping=0.0):
    rng, n = np.random.default_rng(0), phi.shape[1]
    a, v = np.zeros(n), np.full(n, rho)
    omega, big_v = y.copy(), phi**2 @ v
    level = np.mean(np.sum(phi**2, axis=1)) if anneal else 0
    for t in range(sweeps):
        delta = np.maximum(noise, level)
        g = (y - omega) / (delta + big_v)
        big_v = phi**2 @ v
        omega = phi @ a - big_v * g
        for i in rng.permutation(n):
            sigma2 = 1 / np.sum(phi[:, i] ** 2 / (delta + big_v))
            r = a[i] + sigma2 * np.sum(phi[:, i] * (y - omega) / (delta + big_v))
            da, dv = (1 - damping) * (np.array(moments(r, sigma2, rho)) - (a[i], v[i]))
            a[i], v[i] = a[i] + da, v[i] + dv
            big_v = big_v + phi[:, i] ** 2 * dv
            omega = omega + phi[:, i] * da - onsager * g * phi[:, i] ** 2 * dv
        if anneal and t > 0:
            level *= np.sum(((y - omega) / (delta + big_v)) ** 2) / np.sum(1 / (delta + big_v))
            level = max(level, np.min(noise))
    return a, v


def sign_score(y, omega, big_v):
    u = y * omega / np.sqrt(big_v)
    hazard = np.sqrt(2 / np.pi) / erfcx(-u / np.sqrt(2))
    return y * hazard / np.sqrt(big_v), hazard * (hazard + u) / big_v


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("per_row", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"onsager": True, "anneal": False},
        {"onsager": False, "anneal": False},
        {"onsager": True, "anneal": True},
        {"onsager": False, "anneal": True, "damping": 0.3},
    ],
)
def test_sweep_is_algorithm_1(storage, per_row, options):
    matrix, _, y = make(n=75, gamma=4)  # 45 rows: whole lines and a remainder
    matrix[np.random.default_rng(1).random(matrix.shape) < 0.3] = 0
    noise = np.geomspace(1e-4, 1e-2, y.size) if per_row else 1e-3
    result = swamp.solve(storage(matrix), y, SPARSE, Gaussian(noise), method="swamp", max_iter=12, tol=0, **options)
    mean, variance = algorithm_1(matrix, y, 0.2, noise, 12, **options)
    np.testing.assert_allclose(result.mean, mean, atol=1e-9)
    np.testing.assert_allclose(result.variance, variance, atol=1e-9)


def test_the_late_brake_saves_sweeps_and_keeps_the_fixed_point(monkeypatch):
    matrix, _, y = make(n=512, alpha=0.5, gamma=10)
    braked = swamp.solve(matrix, y, SPARSE, QUIET, method="swamp", tol=1e-10)
    monkeypatch.setattr(annealing, "_LATE", 0)
    free = swamp.solve(matrix, y, SPARSE, QUIET, method="swamp", tol=1e-10)
    assert braked.n_iter < free.n_iter
    np.testing.assert_allclose(braked.mean, free.mean, atol=1e-8)


def test_increments_do_not_drift_on_the_way_to_a_tiny_noise():
    matrix, _, y = make(n=100, alpha=0.8, channel=Gaussian(1e-16))
    result = swamp.solve(matrix, y, SPARSE, Gaussian(1e-16), method="swamp", max_iter=90, tol=0)
    mean, variance = algorithm_1(matrix, y, 0.2, 1e-16, 90, onsager=False, anneal=True)
    np.testing.assert_allclose(result.mean, mean, atol=1e-12)
    np.testing.assert_allclose(result.variance, variance, rtol=1e-3)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("channel", [Gaussian(1e-3), Sign()])
def test_amp_is_the_parallel_iteration(storage, channel):
    phi, _, y = make(n=75, channel=channel)
    a, v, g = np.zeros(75), np.full(75, 0.2), 0
    for _ in range(8):
        big_v = phi**2 @ v
        omega = phi @ a - big_v * g
        g, h = sign_score(y, omega, big_v) if channel == Sign() else ((y - omega) / (1e-3 + big_v), 1 / (1e-3 + big_v))
        sigma2 = 1 / (h @ phi**2)
        a, v = moments(a + sigma2 * (g @ phi), sigma2, 0.2)
    result = swamp.solve(storage(phi), y, SPARSE, channel, method="amp", max_iter=8, tol=0)
    np.testing.assert_allclose([result.mean, result.variance], [a, v], atol=1e-10)


def test_g_swamp_ends_where_the_papers_form_does():
    """The paper evaluates the channel after every coefficient; the solver does so once a sweep."""
    phi, signal, y = make(n=64, alpha=3, channel=Sign(0.01), gamma=3)
    rng, a, v, g = np.random.default_rng(0), np.zeros(64), np.full(64, 0.2), 0
    for _ in range(150):
        big_v = phi**2 @ v
        omega = phi @ a - big_v * g
        for i in rng.permutation(64):
            slope, curvature = sign_score(y, omega, big_v + 0.01)
            sigma2 = 1 / (curvature @ phi[:, i] ** 2)
            da, dv = np.array(moments(a[i] + sigma2 * (slope @ phi[:, i]), sigma2, 0.2)) - (a[i], v[i])
            a[i], v[i] = a[i] + da, v[i] + dv
            big_v, omega = big_v + phi[:, i] ** 2 * dv, omega + phi[:, i] * (da - g * phi[:, i] * dv)
        g = sign_score(y, omega, big_v + 0.01)[0]
    result = swamp.solve(phi, y, SPARSE, Sign(0.01), method="swamp", tol=1e-10)
    np.testing.assert_allclose(result.mean, a, atol=1e-5)
    assert direction_db(a, signal) < -8


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize("sequential", [True, False])
def test_relaxed_bp_is_the_papers_recursion(storage, sequential):
    phi, _, y = make(n=30)
    rng, a, v, means = np.random.default_rng(0), np.zeros(phi.shape), np.full(phi.shape, 0.2), np.zeros(30)
    for _ in range(5):
        old_a, old_v = (a, v) if sequential else (a.copy(), v.copy())
        for i in rng.permutation(30):
            others = np.arange(30) != i
            spread = 1e-3 + np.sum(phi**2 * old_v, axis=1, where=others)
            big_a, big_b = phi[:, i] ** 2 / spread, phi[:, i] * (y - np.sum(phi * old_a, axis=1, where=others)) / spread
            sigma2 = 1 / (big_a.sum() - big_a)
            a[:, i], v[:, i] = moments(sigma2 * (big_b.sum() - big_b), sigma2, 0.2)
            means[i] = moments(big_b.sum() / big_a.sum(), 1 / big_a.sum(), 0.2)[0]
    result = swamp.solve(
        storage(phi), y, SPARSE, Gaussian(1e-3), method="rbp", max_iter=5, tol=0, sequential=sequential
    )
    np.testing.assert_allclose(result.mean, means, atol=1e-9)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csc_array])
@pytest.mark.parametrize(("method", "gamma"), [("swamp", 0), ("swamp", 30), ("amp", 0)])
def test_float32_ends_within_a_tenth_of_float64(storage, method, gamma):
    matrix, signal, y = make(n=1024, alpha=0.5, gamma=gamma)
    single, double = (
        swamp.solve(storage(matrix.astype(dtype)), y, SPARSE, QUIET, method=method)
        for dtype in (np.float32, np.float64)
    )
    assert (single.status, single.mean.dtype) == ("converged", np.float32)
    assert mse(single, signal) == pytest.approx(mse(double, signal), rel=0.1)
    assert mse(double, signal) < 2e-8


def test_kernels_need_no_particular_instructions(tmp_path):
    code = (
        "import swamp; from problems import *; from scipy.sparse import csc_array; matrix, x, y = make()\n"
        "for stored in matrix, csc_array(matrix): print(mse(swamp.solve(stored, y, SPARSE, QUIET, method='swamp'), x))"
    )
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[1], env=generic, text=True
    )
    matrix, signal, y = make()
    assert list(map(float, output.split())) == pytest.approx(
        [mse(swamp.solve(matrix, y, SPARSE, QUIET), signal)] * 2, rel=1e-3
    )


@pytest.mark.parametrize(("method", "options"), [("swamp", {}), ("swamp", {"onsager": True}), ("amp", {})])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_bursts_are_the_same_iterations(method, options, dtype):
    matrix, _, y = make(n=101)
    matrix[7] = y[7] = 0

    def solve(channel, **more):
        return swamp.solve(
            matrix.astype(dtype), y, SPARSE, channel, method=method, tol=0, max_iter=25, **options, **more
        )

    iterations = []
    burst, watched = solve(QUIET), solve(QUIET, callback=lambda iteration, _: iterations.append(iteration))
    assert iterations == list(range(1, 26))
    assert np.array_equal(burst.mean, watched.mean)
    stepped = solve(Gaussian(np.full(y.size, QUIET.variance)))  # a variance for each row rules bursts out
    np.testing.assert_allclose(burst.mean, stepped.mean, atol=1e-9 if dtype == np.float64 else 1e-4)
