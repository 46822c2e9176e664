"""The digest of the code behind a result."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from runs import planned, tiny

import swamp
from swamp.experiments.planning import digest, syntax
from swamp.experiments.store import fingerprint

SAMPLE = b'''
"""A docstring."""
class Box(dict, metaclass=type):
    def spell(self, /, *parts, width=3, **more):
        for (one, two) in parts:  # brackets that only some versions print
            yield f"{one!r:>{width}} and {two:.3g}" " more" f'{more["a"]}{one=}', lambda: u"\\U0001fae8", f"{one:}"
'''


def test_the_meaning_of_a_module_is_the_same_on_every_python():
    assert fingerprint(syntax.parse(SAMPLE, "").meaning) == "8524d92c0ee80288"


@pytest.mark.parametrize("version", ["3.11", "3.12", "3.13"])
def test_other_pythons_read_the_whole_package_alike(version):
    found = [*Path.home().glob(f".pyenv/versions/{version}.*/bin/python"), shutil.which(f"python{version}")]
    if not found[0] or sys.version.startswith(version):
        pytest.skip(f"needs a Python {version} beside this one")
    code = f"""
import hashlib, pathlib, runpy
parse = runpy.run_path({syntax.__file__!r})["parse"]
sources = [{SAMPLE!r}, *(path.read_bytes() for path in sorted(pathlib.Path({swamp.__path__[0]!r}).rglob("*.py")))]
print(*(hashlib.md5(parse(source, "swamp").meaning.encode()).hexdigest() for source in sources))
"""
    theirs, ours = (subprocess.check_output([python, "-c", code]).split() for python in (found[0], sys.executable))
    assert theirs == ours


@pytest.mark.parametrize(
    ("before", "after"),
    [("x = 1", "x = 1.0"), ("x = 0", "x = None"), ("f(a, b)", "f((a, b))"), ("f'{a}'", "'{a}'"), ("x[a:]", "x[:a]")],
)
def test_small_edits_change_the_meaning(before, after):
    assert syntax.parse(before.encode(), "").meaning != syntax.parse(after.encode(), "").meaning


@pytest.fixture
def edited(monkeypatch):
    """Gives a function that pretends that a module's source has changed."""

    def forget():
        digest.code_digest.cache_clear()
        digest._find.cache_clear()

    def edit(module):
        read = digest._read
        monkeypatch.setattr(
            digest, "_read", lambda name, path: (read(name, path)[0], name) if name == module else read(name, path)
        )
        forget()

    forget()
    yield edit
    forget()


@pytest.mark.parametrize(
    ("body", "options", "reached"),
    [
        ("importlib.import_module('helpers.first')", {}, "helpers.first"),
        ("importlib.import_module(f'helpers.{inner}')", {}, "helpers.first"),
        ("import helpers.first", {}, "helpers"),
        ("solve(problem, method='biht')", {}, "swamp.solvers.baselines.biht"),
        ("solve(problem, method='helpers.first:method')", {}, "helpers.first"),
        ("solve(problem, method=inner)", {"inner": "biht"}, "swamp.solvers.baselines.biht"),
        ("solve(problem)", {}, "swamp.solvers.auto.ladder"),
    ],
)
def test_a_solver_depends_on_what_it_loads_by_name(tmp_path, monkeypatch, edited, body, options, reached):
    (tmp_path / "helpers").mkdir()
    for name in ("__init__", "first"):
        (tmp_path / f"helpers/{name}.py").touch()
    module = f"own_{fingerprint(body)}"
    source = f"import importlib\nfrom swamp.solvers.solve import solve\ndef method(problem, *, inner=''):\n    {body}\n"
    (tmp_path / f"{module}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)

    def keys():
        config = tiny(solvers=[{"method": f"{module}:method", "options": options}, "l1"])
        return [solver["key"] for solver in planned(config).plans["sweep"]["solvers"]]

    before = keys()
    edited(reached)
    assert [old != new for old, new in zip(before, keys(), strict=True)] == [True, False]


def test_a_figure_depends_on_the_published_numbers(tmp_path):
    shutil.copytree(swamp.__path__[0], tmp_path / "swamp", ignore=shutil.ignore_patterns("__pycache__"))
    code = "from swamp.experiments.planning.digest import code_digest; print(code_digest('swamp.plots.figure'))"

    def copied_digest():
        return subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(tmp_path)})

    assert copied_digest().decode().strip() == (before := digest.code_digest("swamp.plots.figure"))
    with (tmp_path / "swamp/experiments/published/mean.csv").open("a") as file:
        file.write("\n")
    assert copied_digest().decode().strip() != before
