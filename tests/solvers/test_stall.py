"""The stop on a stall."""

import numpy as np
import pytest
from problems import QUIET, SPARSE, direction_db, make, mse

import swamp
from swamp.channels import Sign
from swamp.priors import Binary


def both(matrix, y, prior, channel, method="swamp"):
    """Without and with the stop. A `tol` is given, so that nothing else ends a run early."""
    limits = {"method": method, "tol": channel.tolerance}
    return (swamp.solve(matrix, y, prior, channel, stop_on_stall=stop, **limits) for stop in (False, True))


def test_hopeless_runs_stop_early_and_say_so():
    # A run that wanders is chaotic: rounding decides whether it stops after 150 sweeps or 350. So the sum counts.
    sweeps = []
    for seed in range(8):
        matrix, _, y = make(n=1024, alpha=0.44, prior=Binary(0.4), ensemble="pooling", seed=seed)
        full, stopped = both(matrix, y, Binary(0.4), QUIET)
        sweeps.append((full.n_iter, stopped.n_iter))
        assert ("stalled" in " ".join(stopped.doubts[:1])) == (stopped.n_iter < full.n_iter)
        assert stopped.status == "max_iter" or stopped.n_iter == full.n_iter
    without, with_stop = np.transpose(sweeps)
    assert without.max() == 500
    assert with_stop.sum() < 0.6 * without.sum()


def test_signs_stop_early_with_the_same_error():
    sweeps, gaps = [], []
    for seed in range(6):
        matrix, signal, y = make(alpha=3, channel=Sign(), gamma=14, seed=seed)
        full, stopped = both(matrix, y, SPARSE, Sign())
        sweeps.append((full.n_iter, stopped.n_iter))
        gaps.append(direction_db(stopped.mean, signal) - direction_db(full.mean, signal))
    assert np.sum(sweeps, axis=0) @ [1, -2] > 0
    assert abs(np.mean(gaps)) < 0.2


@pytest.mark.parametrize(("method", "gamma"), [("swamp", 18), ("amp", 0), ("rbp", 0)])
def test_a_recovery_is_not_cut_short(method, gamma):
    matrix, signal, y = make(gamma=gamma)
    full, stopped = both(matrix, y, SPARSE, QUIET, method)
    assert mse(full, signal) < 2e-8
    assert mse(stopped, signal) == pytest.approx(mse(full, signal), rel=0.01)
