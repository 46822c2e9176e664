"""Whatever happened in a folder before, a run leaves the tables and figures that a fresh run would.

SWAMP_SEEDS=20 pytest tests/workflow/test_freshness.py tries more and longer histories.
"""

import contextlib
import copy
import json
import os
import random
import shutil
import signal
import subprocess
import time

import pandas as pd
import psutil
import pytest
from runs import command, run_here, snakemake, tiny

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import read_document, table_paths
from swamp.experiments.watching.status import describe_status
from swamp.plots.figure import save_figure

SEEDS = int(os.environ.get("SWAMP_SEEDS", "0"))
PNG, TABLE = "figures/tiny/sweep.png", "results/tiny/tables/sweep.csv"
# Few values of each, so that a history often returns to a config that it has had.
EXPERIMENT_EDITS = {
    "trials": [2, 3],
    "grid": [{"alpha": [0.2, 0.8]}, {"alpha": [0.2, 0.5, 0.8]}],
    "success": [{"mse": 1e-6}, {"mse": 10}],
    "solvers": [["swamp"], [{"method": "swamp", "options": {"max_iter": 3}}], [{"method": "swamp", "label": "ours"}]],
    "refine": [False, {"stride": 2, "pilot": 1}],
}
PANEL_EDITS = {"show": ["error", "success"], "title": ["one", "another"]}
ACTIONS = ["edit", "kill", "kill", "forget", "copy", "delete", "delete", "overwrite", "damage", "damage", "date ahead"]


def cut_short(path):
    path.write_bytes(path.read_bytes()[:100])


def change_digits(path):
    path.write_text(path.read_text().replace("e-0", "e+0").replace('"stride": 2', '"stride": 3'))


def drop_a_row(path):
    """As a person would, who knows nothing of checksums, from a file of any format."""
    with contextlib.suppress(ValueError):
        document = json.loads(path.read_text())
        document.pop("checksum", None)
        path.write_text(json.dumps(document | {"rows": document.get("rows", [])[1:], "format": 2}))


def copy_from_another_cell(path):
    if others := [other for other in path.parents[1].glob(f"*/{path.name}") if other != path]:
        shutil.copy(others[0], path)


DAMAGES = [cut_short, change_digits, drop_a_row, copy_from_another_cell]


class Folder:
    """A working folder and its config."""

    def __init__(self, path):
        self.path, self.panel = path / "used", {"experiment": "sweep"}
        first = {name: values[0] for name, values in EXPERIMENT_EDITS.items()}
        fixed = {"n": 64, "rho": 0.2, "noise": 1e-8}
        self.config = tiny({"figures": {"sweep": {"panels": [self.panel]}}}, fixed=fixed, **first)
        self.experiment = self.config["experiments"]["sweep"]
        self.path.mkdir()

    def files(self):
        return {path: path.stat().st_mtime_ns for path in self.path.glob("[rf]*/tiny/**/[!.]*.*")}

    def run(self, *targets):
        """Run, and compare what was asked for with a run from nothing."""
        printed = snakemake(self.path, self.config, "--cores", "2", *targets)
        fresh = self.path.with_name("fresh")
        shutil.rmtree(fresh, ignore_errors=True)
        run, plans = run_here(copy.deepcopy(self.config), fresh)
        expected = table_paths(run.results_folder, run.figures_folder, "sweep")
        Tables.aggregate(plans["sweep"], run.results_folder).write(expected)
        for name in ("trials", "summary", "transitions"):
            tables = (pd.read_csv(root / expected[name].relative_to(fresh)) for root in (self.path, fresh))
            pd.testing.assert_frame_equal(*(table.filter(regex="^(?!.*seconds)") for table in tables))
        if TABLE not in targets:
            save_figure(run.layouts["sweep"], {"sweep": Tables.read(expected)}, [fresh / PNG])
            assert (self.path / PNG).read_bytes() == (fresh / PNG).read_bytes()
        assert "stopped" not in next(describe_status(self.path / "results/tiny")) or targets
        if not targets:
            assert read_document(self.path / "results/tiny/run.json") == read_document(run.results_folder / "run.json")
        return printed

    def kill(self, when, jobs_too):
        """SIGKILL a run once `when` holds for the files that it has written, and wait for the jobs that outlive it."""
        before = self.files().items()
        arguments = command(self.path, self.config, "--cores", "2")
        running = psutil.Popen(arguments, cwd=self.path, stderr=subprocess.DEVNULL, start_new_session=True)
        while running.poll() is None:
            try:
                if when([path for path, _ in self.files().items() - before]):
                    jobs = running.children(recursive=True)
                    (os.killpg if jobs_too else os.kill)(running.pid, signal.SIGKILL)
                    running.wait()
                    while any(job.status() != psutil.STATUS_ZOMBIE for job in jobs if job.is_running()):
                        time.sleep(0.05)
            except (FileNotFoundError, psutil.NoSuchProcess):
                pass  # it went while we looked
            time.sleep(0.05)

    def forget(self):
        shutil.rmtree(self.path / ".snakemake", ignore_errors=True)

    def disturb(self, action, rng):
        """One thing that happens to a folder between two runs."""
        outputs = sorted(path for path in self.files() if "logs" not in path.parts)
        if action in ("edit", "restyle"):
            edits, section = (EXPERIMENT_EDITS, self.experiment) if action == "edit" else (PANEL_EDITS, self.panel)
            name = rng.choice(list(edits))
            section[name] = rng.choice([value for value in edits[name] if value != section.get(name)])
        elif action == "kill":
            count = rng.randint(1, 12)
            self.kill(lambda written: len(written) >= count, jobs_too=rng.random() < 0.5)
        elif action == "forget":
            self.forget()
        elif action == "copy":  # which gives the files new times, in any order
            for path in outputs:
                os.utime(path, (time.time() - 1 - rng.random(),) * 2)
        elif action == "date ahead":
            for path in rng.sample(outputs, len(outputs) // 2):
                os.utime(path, (time.time() + 3600,) * 2)
        elif action == "damage" and (documents := [path for path in outputs if path.suffix == ".json"]):
            rng.choice(DAMAGES)(rng.choice(documents))
        elif action == "delete" and outputs:
            rng.choice(outputs).unlink()
        elif derived := [path for path in outputs if path.suffix in (".csv", ".png")]:  # as `git checkout` does
            rng.choice(derived).write_text("from another run\n")


def test_histories_that_leave_snakemakes_records_wrong(tmp_path):
    folder = Folder(tmp_path)
    folder.experiment["refine"] = {"stride": 1, "pilot": 1}
    folder.kill(lambda written: any(path.parent.name == "plot" for path in written), jobs_too=False)
    folder.run()
    assert "out of date" not in snakemake(folder.path, None, "--report", "report.html")

    folder.forget()
    folder.panel["show"] = "success"
    folder.run(PNG)

    folder.experiment["trials"] = 3
    folder.run(PNG)
    assert len(pd.read_csv(folder.path / TABLE)) == 6


def test_damaged_and_misdated_files_are_made_again(tmp_path):
    folder = Folder(tmp_path)
    folder.experiment |= {"refine": {"stride": 2, "pilot": 1}, "grid": {"alpha": [0.2, 0.3, 0.7, 0.8, 0.9]}}
    folder.run()
    results = folder.path / "results/tiny"
    next(results.glob("plans/*/*.1.json")).unlink()
    for damage, path in zip(DAMAGES, sorted(results.glob("cells/*/0-1.*")), strict=True):
        damage(path)
    folder.run()

    for path in folder.files():
        os.utime(path, (time.time() + 3600,) * 2)
    folder.panel["show"] = "success"
    folder.run(PNG)
    folder.experiment["solvers"] = [{"method": "swamp", "label": "ours"}]
    folder.run(TABLE)


def test_forcing_computes_what_it_says_and_touching_is_refused(tmp_path):
    snakemake(tmp_path, tiny(solvers=["swamp"]), "--cores", "2", TABLE)
    before, more = pd.read_csv(tmp_path / TABLE), tiny(solvers=["swamp"], trials=5, refine={"stride": 1})
    printed = snakemake(tmp_path, more, "--cores", "2", "--touch", succeeds=False)
    assert "Nothing was touched" in printed
    assert "Traceback" not in printed
    assert "10 trials to do; 0 already" in snakemake(tmp_path, tiny(solvers=["swamp"], trials=5), "-c2", "-F", TABLE)
    assert not set(before["seconds"]) & set(pd.read_csv(tmp_path / TABLE)["seconds"])


@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_any_history(tmp_path, seed):
    rng, folder = random.Random(seed), Folder(tmp_path)
    folder.run(PNG)
    for _ in range(5 if SEEDS else 2):
        actions = [rng.choice(["edit", "restyle"]), *rng.choices(ACTIONS, k=4 if SEEDS else 2)]
        print(actions)  # shown if the test fails
        for action in actions:
            folder.disturb(action, rng)
        targets = rng.choice([[], [PNG], [TABLE]])
        folder.run(*targets)
    folder.forget()
    assert "Nothing to be done" in snakemake(folder.path, folder.config, "--dry-run", *targets)
