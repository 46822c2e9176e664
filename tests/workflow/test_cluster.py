"""Both cluster profiles on a real SLURM. Run with `make test-cluster`."""

import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
from runs import ROOT, command, snakemake, tiny, trials

pytestmark = pytest.mark.cluster

FIELDS = "id", "state", "partition", "account", "memory", "limit"


def queue():
    lines = subprocess.check_output(["squeue", "--noheader", "--states=all", "--format=%i %T %P %a %m %l"], text=True)
    return {line.split()[0]: dict(zip(FIELDS, line.split(), strict=True)) for line in lines.splitlines()}


@pytest.fixture(scope="module")
def config():
    fixed = {"n": 128, "rho": 0.2, "noise": 1e-8}
    grid = {"gamma": [0, 1, 2], "alpha": [0.2, 0.5, 0.9]}
    config = tiny({"max_job_minutes": 11}, fixed=fixed, grid=grid, refine={"stride": 2, "pilot": 2})
    config["experiments"]["clock"] = tiny(grid={}, timing=True)["experiments"]["sweep"]
    return config


@pytest.fixture(scope="module")
def local_table(tmp_path_factory, config):
    folder = tmp_path_factory.mktemp("local")
    snakemake(folder, config)
    return trials(folder)


def test_a_run_whose_jobs_were_cancelled_resumes_at_once(tmp_path):
    flags = "--workflow-profile", str(ROOT / "profiles/generic"), "--seconds-between-status-checks", "1", "record"
    earlier = queue()
    with subprocess.Popen(command(tmp_path, tiny(), *flags), cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        while not list(tmp_path.glob(".snakemake/incomplete/*")) or len(queue()) < len(earlier) + 2:
            assert run.poll() is None
            time.sleep(0.1)
        time.sleep(0.5)
        run.send_signal(signal.SIGINT)
    assert {job["state"] for number, job in queue().items() if number not in earlier} <= {"CANCELLED", "COMPLETING"}
    printed = snakemake(tmp_path, None, *flags, "--logger-swamp-full")
    assert not any(words in printed for words in ("Resuming incomplete", "Waiting at most", "Trying to restart"))


@pytest.mark.parametrize("profile", ["slurm", "generic"])
def test_a_cancelled_job_is_retried_and_the_table_is_the_local_one(tmp_path, config, local_table, profile):
    shutil.copytree(ROOT / "profiles", tmp_path / "profiles")
    site, flags, environment = tmp_path / "site", [], dict(os.environ)
    site.mkdir()
    if profile == "slurm":
        (site / "config.yaml").write_text(
            "default-resources: {slurm_account: physics, slurm_partition: site, mem_mb_per_cpu: 100}\n"
        )
        # This SLURM has no accounting: job states come from squeue, and a stand-in confirms the account.
        (site / "sacctmgr").write_text("#!/bin/sh\necho physics\n")
        (site / "sacctmgr").chmod(0o755)
        environment["PATH"] = f"{site}:{environment['PATH']}"
        flags = [
            "--profile",
            str(site),
            "--slurm-status-command",
            "squeue",
            "--slurm-init-seconds-before-status-checks",
            "2",
        ]
    else:
        environment |= {"SBATCH_ACCOUNT": "physics", "SBATCH_PARTITION": "site"}
    arguments = command(
        tmp_path, config, "--workflow-profile", f"profiles/{profile}", "--seconds-between-status-checks", "2", *flags
    )
    arguments += ["--directory", "work", "--jobs", "2"]
    earlier, cancelled, log = queue(), None, tmp_path / "log"
    with (
        log.open("w") as output,
        subprocess.Popen(arguments, cwd=tmp_path, env=environment, stdout=output, stderr=output) as run,
    ):
        while cancelled is None and run.poll() is None:
            cancelled = next((job for job in queue().values() if job["state"] == "RUNNING"), None)
            time.sleep(0.2)
        assert cancelled, log.read_text()
        subprocess.run(["scancel", cancelled["id"]], check=True)
        assert run.wait(timeout=900) == 0, log.read_text()

    jobs = [job for number, job in queue().items() if number not in earlier]
    assert [job["state"] for job in jobs if job["state"] != "COMPLETED"] == ["CANCELLED"]
    assert {(job["partition"], job["account"]) for job in jobs} == {("site", "physics")}
    (retry,) = [job for job in jobs if int(job["memory"].rstrip("M")) > 1.4 * int(cancelled["memory"].rstrip("M"))]
    assert int(retry["limit"].split(":")[0]) == min(2 * int(cancelled["limit"].split(":")[0]), 11)
    assert len(jobs) < len(list(tmp_path.glob("work/results/tiny/cells/*/*.json")))
    pd.testing.assert_frame_equal(trials(tmp_path / "work"), local_table)
