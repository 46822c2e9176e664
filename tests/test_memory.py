"""The memory that a job may use, and what a solve does where it is short."""

from types import SimpleNamespace

import numpy as np
import pytest
from runs import planned, tiny

import swamp
from swamp.channels import Gaussian
from swamp.ensembles.conditioned import conditioned
from swamp.experiments.planning.batches import job_of
from swamp.experiments.running.trial import run_trial
from swamp.memory import memory_limit
from swamp.priors import BernoulliGauss

MB = 10**6
UNLIMITED = 9223372036854771712  # as version 1 writes it


@pytest.mark.parametrize(
    ("groups", "mount", "limits"),
    [
        ("0::/slurm/job_7", "/ {} rw - cgroup2 cgroup2 rw", {"slurm/job_7": 5 * MB, "slurm/job_8": MB}),
        ("0::/job/step/task", "/ {} rw shared:4 - cgroup2 none rw", {"job/step/task": "max", "job": 5 * MB}),
        ("0::/job/step", "/ {} rw - cgroup2 cgroup2 rw", {"job/step": 5 * MB, "job": 9 * MB}),
        ("0::/", "/ {} rw - cgroup2 cgroup2 rw", {"": 5 * MB}),
        ("5:cpu:/a\n4:memory:/job/b\n0::/a", "/ {} rw - cgroup cgroup rw,memory", {"job/b": UNLIMITED, "job": 5 * MB}),
        ("4:cpu,memory:/docker/c/job", "/docker/c {} ro - cgroup cgroup rw,memory", {"job": 5 * MB, "": 9 * MB}),
    ],
    ids=["own", "above", "lowest", "container", "version 1", "version 1 in a container"],
)
def test_the_limit_is_the_lowest_of_the_jobs_control_groups(tmp_path, monkeypatch, groups, mount, limits):
    for folder, limit in limits.items():
        (tmp_path / "tree" / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / "tree" / folder / ("memory.max" if "cgroup2" in mount else "memory.limit_in_bytes")).write_text(
            f"{limit}\n"
        )
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    (tmp_path / "mountinfo").write_text(f"1 0 8:1 / / rw - ext4 disk rw\n2 1 0:9 {mount.format(tmp_path / 'tree')}\n")
    monkeypatch.setattr("swamp.memory._PROCESS", tmp_path, raising=False)
    assert memory_limit() == 5 * MB


@pytest.fixture
def machine(monkeypatch):
    """Sets the machine's memory, as a multiple of what the SVD of a 320 × 640 matrix needs."""
    monkeypatch.setattr("swamp.memory._NEGLIGIBLE", 0, raising=False)
    return lambda share: monkeypatch.setattr(
        "psutil.virtual_memory", lambda: SimpleNamespace(total=share * 48 * 320 * 640)
    )


def test_solvers_that_are_left_out_for_memory_are_named(machine):
    rng, prior = np.random.default_rng(0), BernoulliGauss(0.2)
    matrix = conditioned(rng, 320, 640, condition=100)
    y = matrix @ prior.sample(rng, 640)
    roomy = swamp.solve(matrix, y, prior, Gaussian(1e-10))
    assert (roomy.method, roomy.doubts) == ("vamp", ())
    machine(1.5)
    assert "VAMP and whitened SwAMP may do better, but" in swamp.solve(matrix, y, prior, Gaussian(1e-10)).doubts[-1]


def test_a_stored_trial_is_the_same_on_any_machine_or_is_not_stored(machine):
    fixed = {"n": 640, "m": 320, "rho": 0.2, "noise": 1e-10, "condition": 100}
    run = planned(tiny(ensemble="conditioned", fixed=fixed, grid={}, solvers=["auto"], trials=1))
    job = job_of(run.plans["sweep"], run.plans["sweep"]["batches"][0])

    def trial():
        (row,) = run_trial(job["problem"], 0, job["solvers"])
        return row["method"], row["mse"]

    roomy = trial()
    assert roomy[0] == "vamp"
    machine(1.5)
    assert trial() == roomy
    machine(0.5)
    with pytest.raises(MemoryError):
        trial()
