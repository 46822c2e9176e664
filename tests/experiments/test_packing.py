"""Which batches go into which of Snakemake's jobs, and what those ask for."""

import asyncio
import os
import subprocess
import sys
import types

import pytest
import yaml
from runs import ROOT, planned, run_here, snakemake, tiny

from swamp.experiments.planning.packing import share_out
from swamp.experiments.planning.resources import memory_mb, runtime_minutes
from swamp.experiments.running import slurm
from swamp.experiments.running.dispatch import Dispatcher


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def packs_of(config, cores=2, **options):
    dispatcher = Dispatcher(planned(config), cores, **options)
    for name in dispatcher.run.plans:
        dispatcher.markers(name, 0)
    return dispatcher


@pytest.mark.parametrize(
    ("each", "at_once", "measured", "count"),
    [
        (1e-4, 8, False, 8),
        (1e-4, 8, True, 1),
        (0.02, 8, True, 8),
        (60, 2, True, 100),
        (1, 2, True, 8),
        (1, 5000, True, 1000),
    ],
)
def test_jobs_hold_their_minutes_and_leave_no_core_idle(each, at_once, measured, count):
    seconds = {str(number): each for number in range(1000)}
    packs = share_out(seconds, 600, at_once, measured)
    assert len(packs) == count
    assert sorted(path for pack in packs for path in pack) == sorted(seconds)
    assert max(map(len, packs)) - min(map(len, packs)) <= 1


def test_a_long_batch_gets_a_job_of_its_own():
    assert sorted(map(len, share_out({"long": 10, **dict.fromkeys("abcdefghij", 1)}, 600, 2, True))) == [1, 10]


def test_a_job_asks_for_its_largest_memory_and_its_summed_time_under_the_cap():
    changes = {"fixed": {"rho": 0.1, "alpha": 0.5, "noise": 1e-8}, "grid": {"n": [64, 4000, 8000]}, "trials": 1}
    ((name, pack),) = (dispatcher := packs_of(tiny(**changes), cores=1)).packs.items()
    jobs = list(pack["jobs"].values())
    memories = [memory_mb(job["problem"], list(job["solvers"].values())) for job in jobs]
    assert (dispatcher.memory_mb(name), len(set(memories))) == (max(memories), 3)
    minutes = dispatcher.runtime_minutes(name)
    assert minutes - 5 == pytest.approx(sum(runtime_minutes([job]) - 5 for job in jobs), abs=2)
    assert dispatcher.runtime_minutes(name, attempt=2) == 2 * minutes
    capped = packs_of(tiny({"max_job_minutes": minutes + 1}, **changes), cores=1)
    assert [capped.runtime_minutes(*capped.packs, attempt) for attempt in (1, 2)] == [minutes, minutes + 1]


def test_only_new_cells_are_packed_and_a_shared_one_only_once(tmp_path):
    run_here(tiny(), tmp_path)
    config = tiny(grid={"gamma": [0, 5, 7]})
    config["experiments"]["other"] = config["experiments"]["sweep"] | {"grid": {"gamma": [7]}}
    dispatcher = packs_of(config)
    assert [len(pack["jobs"]) for pack in dispatcher.packs.values()] == [1]
    assert dispatcher.markers("other", 0) == dispatcher.markers("sweep", 0)


def test_a_node_runs_the_pack_that_was_submitted_or_none():
    name, pack = packs_of(tiny()).packs.popitem()
    assert Dispatcher(planned(tiny()), 1).pack(name)["jobs"] == pack["jobs"]
    with pytest.raises(ValueError, match="was the config or the code edited"):
        Dispatcher(planned(tiny(solvers=["swamp"])), 1).pack(name)


def test_a_resumed_run_reuses_no_marker_that_snakemake_knows_of():
    assert not set(packs_of(tiny()).markers("sweep", 0)) & set(packs_of(tiny()).markers("sweep", 0))


def requests(printed, rule):
    return printed.split(f"rule {rule}:")[1].split("\n\n")[0]


def with_timing():
    config = tiny()
    config["experiments"]["clock"] = tiny(timing=True)["experiments"]["sweep"]
    return config


@pytest.mark.parametrize("profile", [["--workflow-profile", str(ROOT / "profiles/slurm")], ["--executor", "slurm"]])
def test_timing_jobs_ask_for_a_node_beside_the_sites_own_requests(tmp_path, profile):
    site = {"set-resources": {"simulate": {"mem_mb": 8001}}, "default-resources": {"slurm_extra": "'--nice=5'"}}
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text(yaml.safe_dump(site))
    printed = snakemake(tmp_path, with_timing(), "-n", "--jobs", "10", "--profile", "site", *profile)
    assert "mem_mb=8001" in requests(printed, "simulate")
    if "slurm_extra=<TBD>" in requests(printed, "simulate"):
        pytest.skip("this Snakemake knows neither the executor nor the default resources in a dry run")
    assert "threads:" not in requests(printed, "time")
    assert "slurm_extra=--nice=5 --exclusive" in requests(printed, "time")


WITNESS = """
import os, time

def method(problem):
    start = time.time()
    time.sleep(1)
    with open("spans", "a") as file:
        print(start, time.time(), file=file)
    return problem.result(problem.matrix.multiply_transposed(problem.y))
"""


def test_timing_jobs_run_alone_where_jobs_are_counted(tmp_path):
    (tmp_path / "witness.py").write_text(WITNESS)
    config = tiny({"job_minutes": 1e-9}, timing=True, solvers=["witness:method"], trials=1)
    snakemake(tmp_path, config, "--cores", "2", "--jobs", "2", "--until", "time")
    times = [float(word) for word in (tmp_path / "spans").read_text().split()]
    assert len(times) == 8
    assert times == sorted(times)


def test_cancelled_and_preempted_jobs_end_as_failures(monkeypatch):
    plugin = pytest.importorskip("snakemake_executor_plugin_slurm")
    if not hasattr(plugin, "query_job_status"):
        pytest.skip("this release of the plugin reads states in another way")
    monkeypatch.setattr(plugin, "query_job_status", plugin.query_job_status)
    slurm.mend_plugin()

    def states(answer):
        command = f"{sys.executable} -c \"print('{answer}')\""
        return asyncio.run(plugin.query_job_status(command, types.SimpleNamespace(debug=print)))[0]

    assert states(r"1|CANCELLED by 1000\n2|PREEMPTED\n3|PREEMPTED") == {
        "1": "CANCELLED",
        "2": "PREEMPTED",
        "3": "PREEMPTED",
    }
    assert states(r"2|PREEMPTED\n3|REQUEUED") == {"2": "FAILED", "3": "REQUEUED"}


def mock(folder, **programs):
    """An environment in which each of these commands notes its arguments, and prints its text."""
    for name, text in programs.items():
        (folder / name).write_text(f'#!/bin/sh\necho "$@" >>{folder}/asked\nprintf "{text}"\n')
        (folder / name).chmod(0o755)
    return os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}


def test_array_jobs_are_refused(tmp_path):
    if "--slurm-array-jobs" not in snakemake(tmp_path, tiny(), "--help"):
        pytest.skip("this release of the plugin has none")
    flags = "--executor", "slurm", "--jobs", "2", "--slurm-array-jobs", "all"
    environment = mock(tmp_path, sbatch="1", sacct="", squeue="", scontrol="", sinfo="", sacctmgr="")
    assert "raise job_minutes" in snakemake(tmp_path, None, *flags, succeeds=False, env=environment, timeout=300)


def test_the_generic_profile_keeps_the_clusters_name(tmp_path):
    assert "rule simulate" in snakemake(tmp_path, tiny(), "-n", "--workflow-profile", str(ROOT / "profiles/generic"))
    environment = mock(tmp_path, squeue=r"CLUSTER: north\nCANCELLED\n", scancel="")
    status = yaml.safe_load((ROOT / "profiles/generic/config.yaml").read_text())["cluster-generic-status-cmd"]
    assert subprocess.check_output(f"{status} '12;north'", shell=True, env=environment, text=True) == "failed\n"
    subprocess.run([ROOT / "profiles/generic/cancel", "12;north", "7", "13;north"], env=environment, check=True)
    asked = (tmp_path / "asked").read_text().splitlines()
    assert asked[0].endswith("--jobs=12 --clusters=north")
    assert asked[1:] == ["--clusters=north 12 13", "7"]
