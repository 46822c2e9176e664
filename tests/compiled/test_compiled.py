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


KERNELS = """
from swamp.compiled.jit import kernel

@kernel
def first(values):
    return values[0] + 1
"""

CALLS = """
import errno, sys
import numba, numpy as np
from numba.core.caching import IndexDataCacheFile

def full(*arguments):
    raise OSError(errno.ENOSPC, "No space left on device")

if "upgraded" in sys.argv:
    numba.__version__ += ".1"
if "full" in sys.argv:
    IndexDataCacheFile._save_data = full
from kernels import first
print(first(np.full(1, 2, sys.argv[1])), len(first.stats.cache_hits))
"""


@pytest.fixture
def call(tmp_path):
    """A new process calls a kernel with an array of some type. It says what it got, and whether from the cache."""
    (tmp_path / "kernels.py").write_text(KERNELS)

    def call(*arguments):
        run = python(CALLS, *arguments, folder=tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        assert run.returncode == 0, run.stderr
        value, hits = run.stdout.split()
        return float(value), hits == "1"

    return call


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content.replace(b".nbc", b"/\0bc")),
        ("nbc", lambda content: content[: len(content) // 2]),
        ("nbc", lambda content: content.replace(b"\x7fELF", bytes(4))[:-200] + bytes(100) + content[-100:]),
    ],
    ids=["empty index", "wrong index", "half of the code", "zeros in the code"],
)
def test_a_damaged_cache_file_is_a_miss_and_is_written_again(tmp_path, call, ending, damage):
    call("float64")
    (file,) = tmp_path.glob(f"cache/*/kernels.first*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [call("float64"), call("float64")] == [(3, False), (3, True)]


def test_a_disk_that_fills_after_an_upgrade_leaves_no_wrong_code(call):
    call("float64")
    call("float32", "upgraded", "full")
    assert [call("float32", "upgraded"), call("float32", "upgraded")] == [(3, False), (3, True)]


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


def test_a_missing_internal_of_numba_is_named_with_the_remedy():
    from swamp.compiled.cache import cache_on_disk

    class Changed:
        def enable_caching(self):
            pass

    with pytest.raises(ImportError, match=r"part of numba .* no attribute '_cache'.* constraints\.txt"):
        cache_on_disk(Changed())
