"""Every code block of the manual, and every example, is run.

A page's blocks run from top to bottom in one folder. A block that follows "as `NAME`:" is saved under that name.
"""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from runs import ROOT, planned, tiny
from warm import run_snakemake

from swamp.experiments.config.reference import reference
from swamp.experiments.config.schema import Config, Experiment

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:as `(\S+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"""(?:\]\(|src=")(?!\w+:)([^)"#]*)#?([^)"]*)""")
GALLERY = runpy.run_path(str(ROOT / "docs/site/gallery.py"))
OUTPUTS = shutil.ignore_patterns("results", "figures")
# These install the project or run its tests, or have words in capitals that the reader must replace.
NOT_RUN = re.compile(r"^(make|pip|git|\.|python3? -m venv) |\b(MATRIX|NAME|FOLDER|N)\b")
# A whole preset takes minutes, and a profile needs a cluster, so such a command is only planned.
ONLY_PLANNED = re.compile(r"\bsnakemake (?!.*--configfile)|--workflow-profile")


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def run_python(code, names, capsys):
    exec(code, names)
    promised = re.findall(r"# prints (.*)", code)
    assert [line for line in capsys.readouterr().out.splitlines() if line in promised] == promised


def run_shell(code):
    for line in code.replace("\\\n", " ").splitlines():
        line = line.partition("  #")[0].strip()
        if not line or NOT_RUN.search(line) or "--report" in line:
            continue
        if line.startswith("cd ") and "&&" not in line:
            os.chdir(shlex.split(line)[1])
            continue
        line += " --dry-run" * bool(ONLY_PLANNED.search(line))
        if line.startswith("snakemake ") and line.endswith("--dry-run"):
            status, printed = run_snakemake(shlex.split(line)[1:], Path.cwd())
        else:
            status, printed = subprocess.getstatusoutput(line)
        assert status == 0, f"{line}\n{printed}"


def write_a_readers_table():
    """The files that stand for the reader's own data in the README."""
    table = np.random.default_rng(0).normal(size=(80, 100))
    np.savetxt("table.csv", table[:, 1:], delimiter=",")
    np.savetxt("y.csv", 5 + table[:, 7] + table[:, 0] / 10)


def check_config(text):
    """A whole config is planned. Some keys of an experiment, or of a run, are checked as part of a small one."""
    keys = yaml.safe_load(text) or {}
    if "experiments" in keys:
        assert planned(keys)
    elif keys.keys() <= Experiment.model_fields.keys():
        Config.model_validate(tiny(**keys))
    else:
        Config.model_validate(tiny(keys))


@pytest.mark.filterwarnings("ignore:amp diverged")  # the introduction shows that it does
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: str(page.relative_to(ROOT)))
def test_a_pages_code_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    if not page.name.startswith("tutorial"):  # those start in an empty folder, and the others in the repository
        shutil.copy(ROOT / "Snakefile", tmp_path)
        for folder in ("workflow", "config", "profiles", "examples"):
            shutil.copytree(ROOT / folder, folder, ignore=OUTPUTS)
        write_a_readers_table()
    names = {"__name__": "__main__"}
    for name, language, code in blocks(page):
        assert language in ("python", "sh", "yaml", "csv", "text")
        if name:
            Path(name).write_text(code, encoding="utf-8")
        elif language == "python":
            run_python(code, names, capsys)
        elif language == "sh":
            run_shell(code)
        elif language == "yaml":
            check_config(code)


def anchors(page):
    """The names that GitHub and the site give to a page's headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in {*PAGES, *ROOT.glob("*.md"), ROOT / "config/keys.md"}:
        for path, anchor in LINK.findall(BLOCK.sub("", page.read_text(encoding="utf-8"))):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(ROOT)}: {path}#{anchor}")
    assert not broken


# Other tests run these: test_notebook.py, test_workflow.py and test_command.py.
RUN_ELSEWHERE = ("own_solver.py", "mean_sweep.yaml", "single_pixel_camera.py")
EXAMPLES = [path for path in GALLERY["examples"](ROOT) if path.name not in RUN_ELSEWHERE]
# The full sizes take minutes, and are run by `make docs`.
SMALLER = {
    "fourier_image.py": ("= 256,", "= 32,"),
    "phase_diagram.yaml": ("n: 1024", "n: 100"),
    "spatial_coupling.py": ("= 12288,", "= 1200,"),
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example_draws_a_picture(example, tmp_path):
    copy = shutil.copytree(example.parent, tmp_path / "examples", ignore=OUTPUTS) / example.name
    if example.name in SMALLER:
        text, (full, small) = example.read_text(encoding="utf-8"), SMALLER[example.name]
        assert full in text
        copy.write_text(text.replace(full, small), encoding="utf-8")
    GALLERY["run"](copy, tmp_path / "work")
    assert list((tmp_path / "work").rglob("*.png"))


def test_the_page_of_keys_is_current():
    assert (ROOT / "config/keys.md").read_text(encoding="utf-8") == reference(), "run `make schema`"


@pytest.mark.parametrize("path", sorted(ROOT.glob("figures/*/*.txt")), ids=lambda path: path.stem)
def test_a_caption_is_short(path):
    assert len(path.read_text(encoding="utf-8").split()) <= 130
