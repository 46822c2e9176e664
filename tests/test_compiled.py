"""The layer over numba: a cache that is never stale, its switches, and the inline exponential."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from swamp.compiled.decay import decay
from swamp.compiled.jit import FAST_MATH

SLABS = """
import settings
from settings import HEIGHT

def in_a_comprehension(precision, field, parameters):
    return sum([HEIGHT for _ in range(1)]), 0.0, 0.0

def in_an_inner_function(precision, field, parameters):
    def height():
        return settings.HEIGHT
    return height(), 0.0, 0.0
"""

HEIGHTS = """
import numpy as np, slabs
from swamp.compiled.beliefs import Beliefs, denoise_all
from swamp.compiled.jit import compile_slab

for slab in filter(callable, vars(slabs).values()):
    beliefs = Beliefs.empty(1)
    denoise_all((compile_slab(slab).address, np.zeros(1), np.inf), beliefs.table)
    print(beliefs.mean[0])
"""

COMMAND = "import sys; from swamp.cli.main import main; sys.exit(main())"


def python(code, *arguments, folder, **environment):
    return subprocess.run(
        [sys.executable, "-B", "-c", code, *arguments],
        cwd=folder,
        env=os.environ | environment,
        text=True,
        capture_output=True,
    )


def test_a_slab_follows_its_constants(tmp_path):
    (tmp_path / "slabs.py").write_text(SLABS)
    for height in (2.0, 3.0):
        (tmp_path / "settings.py").write_text(f"HEIGHT = {height}")
        run = python(HEIGHTS, folder=tmp_path)
        assert run.stdout.split() == [str(height)] * 2, run.stderr


def test_a_slab_edited_while_a_program_runs_is_not_cached_as_the_new_one(tmp_path):
    slab = "def slab(precision, field, parameters):\n    return {}, 0.0, 0.0\n"
    (tmp_path / "slabs.py").write_text(slab.format(2.0))
    edit = f"import slabs; open('slabs.py', 'w').write({slab.format(3.0)!r})"
    assert python(edit + HEIGHTS, folder=tmp_path).stdout == "2.0\n"
    assert python(HEIGHTS, folder=tmp_path).stdout == "3.0\n"


def test_the_version_needs_no_jit(tmp_path):
    run = python(COMMAND, "--version", folder=tmp_path, NUMBA_DISABLE_JIT="1")
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("call", ["solve([[1.0]], [1.0])", "priors.Binary(0.1).power()"])
def test_computing_without_the_jit_says_why_it_cannot(tmp_path, call):
    run = python(f"import swamp; swamp.{call}", folder=tmp_path, NUMBA_DISABLE_JIT="1")
    assert "while NUMBA_DISABLE_JIT is set" in run.stderr.splitlines()[-1]


def test_decay_is_the_exponential():
    compiled = numba.njit(fastmath=FAST_MATH)(lambda x: decay(x))
    points = np.concatenate([np.linspace(0, 3, 1001), np.geomspace(1e-20, 708, 1001)])
    errors = np.array(list(map(compiled, points))) / np.exp(-points) - 1
    assert np.abs(errors / (1 + points)).max() < 3 * np.finfo(float).eps
    np.testing.assert_equal(list(map(compiled, [0.0, 709.0, 1e300, np.inf, np.nan])), [1, 0, 0, 0, np.nan])
